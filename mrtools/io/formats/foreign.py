"""Scientific formats that we recognise and leave to their own fields' readers."""

import gzip
import zlib
from pathlib import Path

_READERS = {"FITS": "astropy", "MRC": "mrcfile", "NIfTI": "nibabel"}
_MARKS = (
    ("FITS", 0, b"SIMPLE  ="),
    ("MRC", 208, (b"MAP ", b"MAP\0")),
    ("NIfTI", 344, (b"n+1\0", b"ni1\0")),
    ("NIfTI", 4, (b"n+2\0", b"ni2\0")),
)
_HEADER = 348
_MRC_SUFFIXES = (".mrc", ".mrcs", ".st", ".ali", ".rec")  # older files have no mark


def refuse(path: Path) -> None:
    """Raise an error that says what to do, if a file is FITS, MRC or NIfTI, gzipped or not."""
    start = _start(path)
    found = [name for name, place, mark in _MARKS if start.startswith(mark, place)]
    if path.name.lower().removesuffix(".gz").endswith(_MRC_SUFFIXES):
        found.append("MRC")
    if found:
        raise ValueError(
            f"it is {found[0]}, which mrtools does not read; for a recipe with "
            f'{_READERS[found[0]]}, see "Other formats" in docs/files.md'
        )


def _start(path: Path) -> bytes:
    try:
        with gzip.open(path) as unpacked:
            return unpacked.read(_HEADER)
    except (OSError, EOFError, zlib.error):
        with path.open("rb") as file:
            return file.read(_HEADER)
