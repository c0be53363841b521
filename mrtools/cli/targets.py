"""Naming the results of `mrtools denoise`."""

import os
from collections import Counter
from pathlib import Path

from mrtools.core.checks import unknown
from mrtools.io.writing import FORMATS, format_of


def targets_of(inputs: list[Path], output: str, file_format: str | None) -> list[Path]:
    """Name each result. In a folder it keeps its name, and gains a suffix if its format changes."""
    place, suffix = Path(output).expanduser(), None
    if file_format is not None:
        suffix = "." + file_format.lower().removeprefix(".")
        if suffix not in FORMATS:
            raise unknown("--format", file_format, (each[1:] for each in FORMATS))
    if not (place.is_dir() or output.endswith(("/", os.sep))):
        if len(inputs) == 1 and place.suffix:
            if format_of(place) != FORMATS[suffix or place.suffix.lower()]:
                raise ValueError(f"--format {file_format} does not agree with the name {place}")
            return [place]
        if place.exists() or place.suffix.lower() in FORMATS:
            raise ValueError(f"{place} must be a folder here, as in -o results/")
    return [place / _name(path, suffix) for path in inputs]


def _name(path: Path, suffix: str | None) -> str:
    own = FORMATS.get(path.suffix.lower())
    if suffix is None:
        return path.name + ".tif" * (own in (None, "DICOM"))
    return path.name + suffix * (own != FORMATS[suffix])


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
