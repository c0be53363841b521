"""Bringing a chapter's fresh files into an output folder, or holding them against it."""

from pathlib import Path

from mrtools.core.files import write_atomically
from mrtools.report.chapter import FORMATS
from mrtools.runner import gallery, tolerances
from mrtools.runner.records import Record, load_records, record_files


def _files(record: Record, scratch: Path) -> dict[Path, bytes]:
    made = (Path(record.source, item["file"]) for item in record.items)
    return {file: (scratch / file).read_bytes() for file in made} | record_files(record)


def publish(record: Record, scratch: Path, out: Path, *, exact_text: bool) -> None:
    """Copy what a chapter wrote, and rebuild the gallery.

    A file that was made in the same way and is within the tolerances stays, so that another
    processor changes nothing. With `exact_text`, that goes only for images.
    """
    earlier = next((each for each in load_records(out) if each.name == record.name), None)
    same_way = earlier is not None and earlier.recipe == record.recipe
    for file, content in _files(record, scratch).items():
        may_stay = same_way and (file.suffix == ".png" or not exact_text)
        if not may_stay or tolerances.difference(out / file, content):
            write_atomically(out / file, content)
    for suffix in FORMATS:
        for path in scratch.glob(f"{record.source}/*.{suffix}"):
            write_atomically(out / record.source / path.name, path.read_bytes())
    gallery.rebuild(out)


def differences(record: Record, scratch: Path, out: Path) -> list[str]:
    """List the files of a folder that differ from what a chapter wrote, each with how."""
    return _listed(_files(record, scratch), out)


def gallery_differences(out: Path) -> list[str]:
    """List the scorecard and the gallery, if they are not what the folder's records give."""
    return _listed(gallery.pages(out), out)


def _listed(files: dict[Path, bytes], out: Path) -> list[str]:
    found = {file: tolerances.difference(out / file, content) for file, content in files.items()}
    return [f"{file.as_posix()}: {how}" for file, how in found.items() if how]
