"""Pictures that we may not ship, but can recognise in a reader's copy."""

import hashlib
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from mrtools.core.checks import unknown
from mrtools.core.types import FloatArray
from mrtools.io.reading import read_image

_ORIGINALS = {
    "lake": (
        "USC-SIPI 4.2.06, in 8-bit colour",
        "582fb4392223be94fa19853202c923ba496568749069fc32851abc31d9ca73b9",
    ),
    "girl256": (
        "USC-SIPI 4.1.01, in 8-bit Rec. 601 luma",
        "4f82429ae6c9434655125b462d71f5a5d7585ce12ac261955b2d1cc5d499ca9e",
    ),
}


def checksum(pixels: ArrayLike) -> str:
    """Return the SHA-256 of a picture's values, whatever file or type they came in."""
    return hashlib.sha256(np.asarray(pixels, "<f8").tobytes()).hexdigest()


def read_original(name: str, file: Path) -> FloatArray:
    """Read a file that must hold exactly the named picture."""
    if name not in _ORIGINALS:
        raise unknown("original", name, _ORIGINALS)
    pixels, (description, expected) = read_image(file), _ORIGINALS[name]
    if checksum(pixels) != expected:
        raise ValueError(f"{file} is not the original {name}, which is {description}")
    return pixels.astype(np.float64)
