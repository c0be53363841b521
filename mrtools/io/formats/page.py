"""What the readers give and the writers take."""

import logging
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mrtools.io.formats.metadata import Metadata, swaps_axes

ORIENTATION = 274  # the tag, in TIFF and EXIF alike
MOST_CHANNELS = 4
BYTES_TO_HOLD = 2**29  # a larger page is mapped from disk


@dataclass(frozen=True, eq=False)
class Page:
    """One image of a file, upright and with white as its highest value.

    Attributes
    ----------
    pixels : ndarray, shape (rows, columns) or (rows, columns, channels)
    alpha : int
        How many of the last channels are opacity. It is seldom more than one.
    bits : int, optional
        How many bits of an integer type are in use, if not all.
    metadata : Metadata
    no_data : float, optional
        The value that marks a missing pixel.
    rgb : bool, optional
        Whether the first three channels are colours, if the file says.
    places : tuple of int, optional
        Where each channel lies in the file, if they were moved to bring alpha last.
    """

    pixels: NDArray[Any]
    alpha: int = 0
    bits: int | None = None
    metadata: Metadata = field(default_factory=Metadata)
    no_data: float | None = None
    rgb: bool | None = None
    places: tuple[int, ...] | None = None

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
        count = self.channels - self.alpha
        return count == 3 if self.rgb is None else self.rgb and count >= 3

    @property
    def colours(self) -> NDArray[Any]:
        """A view of all but alpha, of shape (rows, columns, channels)."""
        return np.atleast_3d(self.pixels)[..., : self.channels - self.alpha]

    def negative(self) -> "Page":
        """Swap black and white. Alpha stays, and so does which pixels are missing."""
        pixels, bits = np.array(self.pixels), self.bits or 8 * self.pixels.itemsize
        shades = replace(self, pixels=pixels).colours
        shades[...] = inverted(shades, bits)
        no_data = self.no_data
        if no_data is not None and pixels.dtype.kind == "f":
            no_data = float(inverted(np.array(no_data, pixels.dtype), bits))
        elif no_data is not None:
            no_data = int(inverted(np.zeros((), pixels.dtype), bits)) - no_data
        return replace(self, pixels=pixels, no_data=no_data)


@dataclass(frozen=True)
class Source:
    """An open file, whose pages are decoded one at a time.

    Attributes
    ----------
    total : int
    page_at : function of an index
    shape : tuple of int, optional
        The axes along which the pages lie, if the file is an array.
    stacks : function, optional
        Gives each page a label, which is the same for the pages of one channel of one stack.
    guessed_alpha : bool
        Whether only the number of channels says that one is alpha.
    linked : set of Path
        The results of other files to which its metadata now points.
    places : function, optional
        Gives each page's index along each axis that the file names, such as Z and T.
    """

    total: int
    page_at: Callable[[int], Page]
    shape: tuple[int, ...] | None = None
    stacks: Callable[[], Sequence[Hashable]] | None = None
    guessed_alpha: bool = False
    linked: frozenset[Path] = frozenset()
    places: Callable[[], Sequence[dict[str, int]]] | None = None

    @property
    def each(self) -> Iterator[Page]:
        """The pages in order."""
        return map(self.page_at, range(self.total))

    def indices(self) -> Sequence[dict[str, int]]:
        """Return each page's index along each axis, as far as that is known."""
        if self.places is not None:
            return self.places()
        if self.shape is None:
            return [{}] * self.total
        names = axis_names("Q" * len(self.shape), range(len(self.shape)))
        return [dict(zip(names, place, strict=True)) for place in np.ndindex(self.shape)]


def axis_names(letters: str, of_pages: Sequence[int]) -> list[str]:
    """Give each axis a name of its own, where the letter Q stands for none.

    If several axes `of_pages` have no name, and there is no T or Z, the last two are T and Z.
    """
    names = [letter if letter != "Q" else f"Q{k}" for k, letter in enumerate(letters)]
    unnamed = [k for k in of_pages if letters[k] == "Q"]
    if len(unnamed) > 1 and not {"T", "Z"} & set(letters):
        names[unnamed[-2]], names[unnamed[-1]] = "T", "Z"
    return names


class Pages(NamedTuple):
    """Pages to write as they come, the axes along which they lie, and what was done to them."""

    total: int
    each: Iterable[Page]
    shape: tuple[int, ...] | None = None
    history: str = ""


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
    if swaps_axes(orientation):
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
def silenced(library: str) -> Iterator[None]:
    """Keep what a library logs from reaching the terminal. We find the faults for ourselves."""

    def refuse(record: logging.LogRecord) -> bool:
        return False

    logging.getLogger(library).addFilter(refuse)
    try:
        yield
    finally:
        logging.getLogger(library).removeFilter(refuse)
