"""What the readers give and the writers take."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

ORIENTATION = 274  # the tag, in TIFF and EXIF alike
MOST_CHANNELS = 4
BYTES_TO_HOLD = 2**29  # a larger page is mapped from disk


@dataclass(frozen=True, eq=False)
class Page:
    """One picture of a file, upright and with white as its highest value.

    Attributes
    ----------
    pixels : ndarray, shape (rows, columns) or (rows, columns, channels)
    alpha : bool
        Whether the last channel is opacity.
    bits : int, optional
        How many bits of an integer type are in use, if not all.
    notes : dict
        Metadata worth writing back, such as a colour profile or the size of a pixel.
    no_data : float, optional
        The value that marks a missing pixel.
    """

    pixels: NDArray[Any]
    alpha: bool = False
    bits: int | None = None
    notes: dict[str, Any] = field(default_factory=dict)
    no_data: float | None = None

    @classmethod
    def of(cls, pixels: NDArray[Any], **details: Any) -> "Page":
        """Make a page on which a second or a fourth channel is alpha."""
        return cls(pixels, pixels.ndim == 3 and pixels.shape[2] in (2, 4), **details)

    @property
    def channels(self) -> int:
        """The number of channels, with alpha."""
        return int(self.pixels.shape[2]) if self.pixels.ndim == 3 else 1

    @property
    def is_rgb(self) -> bool:
        """Whether the first three channels are colours, and not separate measurements."""
        return bool(self.notes.get("rgb", self.channels - self.alpha == 3))

    @property
    def colours(self) -> NDArray[Any]:
        """A view of all but alpha, of shape (rows, columns, channels)."""
        return np.atleast_3d(self.pixels)[..., : self.channels - self.alpha]


class Pages(NamedTuple):
    """A file's number of pages, and the pages themselves, which are decoded one at a time."""

    total: int
    each: Iterable[Page]


def check_size(pixels: int, limit: int) -> None:
    """Refuse a header that claims too many pixels, or none."""
    if pixels > limit:
        raise ValueError(
            f"its header claims {pixels:,} pixels, and the limit is {limit:,}; if that is right, "
            "raise max_pixels (--max-pixels)"
        )
    if pixels == 0:
        raise ValueError("it holds no pixels")


def native_copy(pixels: NDArray[Any]) -> NDArray[Any]:
    """Copy pixels, row by row and in this machine's byte order."""
    return np.array(pixels, pixels.dtype.newbyteorder("="), order="C")


def upright(pixels: NDArray[Any], orientation: object) -> NDArray[Any]:
    """Apply the value of an orientation tag. One that is not from 2 to 8 changes nothing."""
    if orientation in (5, 6, 7, 8):
        pixels = pixels.swapaxes(0, 1)
    if orientation in (3, 4, 7, 8):
        pixels = pixels[::-1]
    return pixels[:, ::-1] if orientation in (2, 3, 6, 7) else pixels


def inverted(pixels: NDArray[Any], bits: int) -> NDArray[Any]:
    """Swap black and white, within the range of the bits in use."""
    if pixels.dtype.kind == "f":
        return np.asarray(1 - pixels)
    return np.asarray(pixels.dtype.type(2**bits - 1 if pixels.dtype.kind == "u" else -1) - pixels)


@contextmanager
def complaints(library: str) -> Iterator[list[logging.LogRecord]]:
    """Collect what a library logs, instead of letting it reach the terminal."""
    records: list[logging.LogRecord] = []

    def collect(record: logging.LogRecord) -> bool:
        records.append(record)
        return False

    logging.getLogger(library).addFilter(collect)
    try:
        yield records
    finally:
        logging.getLogger(library).removeFilter(collect)
