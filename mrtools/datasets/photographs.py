"""The photographs that ship with the book."""

from mrtools.core.checks import unknown
from mrtools.core.files import BOOK
from mrtools.core.image_files import read_grey
from mrtools.core.types import FloatArray

PHOTOGRAPHS = (
    "ascent",
    "astronaut",
    "brick",
    "camera",
    "china",
    "coffee",
    "grass",
    "gravel",
    "immunohistochemistry",
    "rocket",
)


def photograph(name: str) -> FloatArray:
    """Return one of `PHOTOGRAPHS` in grey, as floats from 0 to 255.

    Examples
    --------
    >>> photograph("china").shape
    (427, 640)
    """
    if name not in PHOTOGRAPHS:
        raise unknown("photograph", name, PHOTOGRAPHS)
    return read_grey(BOOK / "data" / "images" / f"{name}.png")
