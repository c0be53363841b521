"""Finding the inputs and naming the results of `mrtools denoise`."""

import os
from collections import Counter
from contextlib import suppress
from pathlib import Path

from mrtools.core.checks import unknown
from mrtools.core.files import refuse_to_replace
from mrtools.io.writing import FORMATS, format_of

_READ_ONLY, _MOST_NAMED = (".bmp", ".gif", ".webp", ".lsm"), 5


def pictures_in(inputs: list[Path]) -> tuple[list[Path], dict[Path, list[str]], bool]:
    """Return the files, what was passed over in each folder, and whether there was a folder."""
    files, skipped = [], {}
    folders = [path for path in inputs if path.expanduser().is_dir()]
    for path in inputs:
        if path not in folders:
            files.append(path)
            continue
        entries = sorted(each for each in path.expanduser().iterdir() if each.name[0] != ".")
        pictures = dict.fromkeys(filter(_is_picture, entries))
        if not pictures:
            raise ValueError(f"{path} holds no image files; its subfolders are not searched")
        files += pictures
        if others := [each.name for each in entries if each not in pictures]:
            skipped[path] = others[:_MOST_NAMED]
            if len(others) > _MOST_NAMED:
                skipped[path].append(f"and {len(others) - _MOST_NAMED} more")
    return files, skipped, bool(folders)


def _is_picture(path: Path) -> bool:
    if not path.is_file() or path.name == "DICOMDIR":
        return False
    if path.suffix.lower() in (*FORMATS, *_READ_ONLY):
        return True
    with suppress(OSError), path.open("rb") as file:  # a scanner's files often have no suffix
        return file.read(132)[128:] == b"DICM"
    return False


def targets_of(
    inputs: list[Path],
    output: str,
    file_format: str | None,
    *,
    floats: bool = False,
    several: bool = False,
) -> list[Path]:
    """Name each result. In a folder it keeps its name, and gains a suffix if its format changes."""
    place, suffix = Path(output).expanduser(), None
    if file_format is not None:
        suffix = "." + file_format.lower().removeprefix(".")
        if suffix not in FORMATS:
            raise unknown("--format", file_format, (each[1:] for each in FORMATS))
    if not (place.is_dir() or output.endswith(("/", os.sep))):
        if len(inputs) == 1 and place.suffix and not several:
            if format_of(place) != FORMATS[suffix or place.suffix.lower()]:
                raise ValueError(f"--format {file_format} does not agree with the name {place}")
            return [place]
        if place.exists() or place.suffix.lower() in FORMATS:
            raise ValueError(f"{place} must be a folder here, as in -o results/")
    return [place / _name(path, suffix, floats) for path in inputs]


def _name(path: Path, suffix: str | None, floats: bool) -> str:
    own = FORMATS.get(path.suffix.lower())
    if suffix is None:
        kept = ("TIFF", "NPY") if floats else ("TIFF", "NPY", "PNG", "JPEG")
        return path.name if own in kept else f"{path.name}.tif"
    return path.name if own == FORMATS[suffix] else path.name + suffix


def check_noise_target(
    path: Path, inputs: list[Path], targets: list[Path], measures: bool, force: bool
) -> None:
    """Refuse `--save-noise` before any work is done, if it cannot succeed or would lose a file."""
    if not measures:
        raise ValueError("--save-noise saves the noise that is measured, but here it is given")
    if len(inputs) > 1:
        raise ValueError("--save-noise takes one input; then give the rest that file as --noise")
    place = path.expanduser()
    pictures = {os.path.realpath(each.expanduser()) for each in (*inputs, *targets)}
    if place.is_dir() or os.path.realpath(place) in pictures:
        raise ValueError(f"--save-noise needs a file of its own, such as noise.json, not {path}")
    if not force:
        refuse_to_replace(place)


def check_report_target(path: Path, others: list[Path | None], force: bool) -> None:
    """Refuse `--report` before any work is done, if it would lose a file."""
    place = path.expanduser()
    taken = {os.path.realpath(each.expanduser()) for each in others if each is not None}
    if place.suffix.lower() not in (".html", ".htm") or os.path.realpath(place) in taken:
        raise ValueError(f"--report needs a file of its own, such as report.html, not {path}")
    if not force:
        refuse_to_replace(place)


def results_of(inputs: list[Path], targets: list[Path], force: bool) -> dict[Path, Path]:
    """Map each input's real path to the TIFF that it will become, where that is certain."""
    claims = Counter(targets)
    return {
        Path(os.path.realpath(source)): target
        for source, target in zip(inputs, targets, strict=True)
        if format_of(target) == "TIFF"
        and claims[target] == 1
        and (force or not os.path.lexists(target))
    }
