"""Putting restored values in the place of a page's own."""

from dataclasses import replace
from tempfile import TemporaryFile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mrtools.core.types import FloatArray
from mrtools.io.formats.page import BYTES_TO_HOLD, Page, native_copy
from mrtools.io.writing import to_depth

_ROWS = 64
_MOST_TURNS = 0.1  # noise turns at two pixels in three, and a mask or a fade at almost none


def writable_copy(page: Page) -> Page:
    """Copy a page's pixels, into a temporary file if they are large."""
    pixels = page.pixels
    if pixels.nbytes <= BYTES_TO_HOLD:
        return replace(page, pixels=native_copy(pixels))
    with TemporaryFile() as spool:
        copy = np.memmap(spool, pixels.dtype.newbyteorder("="), "w+", shape=pixels.shape)
    copy[...] = pixels
    return replace(page, pixels=copy)


def store(values: FloatArray, place: NDArray[Any], page: Page) -> None:
    """Write a result over the noisy pixels, so that none becomes missing or stops being so."""
    if page.no_data is None:
        place[...] = to_depth(values, place.dtype, page.bits)
        return
    stored = to_depth(np.nan_to_num(values), place.dtype, page.bits)
    if stored.dtype.kind in "iu" and (taken := stored == page.no_data).any():
        below, above = to_depth(np.add(page.no_data, [-1, 1]), place.dtype, page.bits)
        downwards = ((values < page.no_data) & (below != page.no_data)) | (above == page.no_data)
        stored = np.where(taken, np.where(downwards, below, above), stored)
    np.copyto(place, stored, where=~np.isnan(values))


def doubt_about_alpha(page: Page, guessed: bool) -> str | None:
    """Return a line of warning if a page's alpha is only a guess, or is as rough as noise."""
    rows = page.pixels[:: -(-len(page.pixels) // _ROWS), :, -1]
    rising, falling = rows[:, 1:] > rows[:, :-1], rows[:, 1:] < rows[:, :-1]
    turns = (rising[:, 1:] & falling[:, :-1]) | (falling[:, 1:] & rising[:, :-1])
    if guessed:
        reason = "was taken for alpha, and left as it is"
    elif np.count_nonzero(turns) > _MOST_TURNS * turns.size:
        reason = "is marked as alpha, so it was left as it is, but it looks noisy"
    else:
        return None
    return (
        f"plane {page.channels} {reason}; if it is data, use --denoise-alpha (denoise_alpha=True)"
    )
