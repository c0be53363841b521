"""The pixels that lie outside the scan, which a value or a range of values marks."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mrtools.io.formats.metadata import Extra, Metadata
from mrtools.io.formats.page import Page

if TYPE_CHECKING:
    from pydicom import Dataset

PADDING = "the range of padding values (all padding now has one value)"
_PREFIXES = {"float32": "Float", "float64": "DoubleFloat"}


class Padding(NamedTuple):
    """A frame as it was stored, and the least and greatest values that mark padding."""

    stored: NDArray[Any]
    low: float
    high: float

    def covers(self, pixels: NDArray[Any]) -> NDArray[np.bool_]:
        """Tell which pixels would pass for padding."""
        return (self.low <= pixels) & (pixels <= self.high)

    def put_back(self, result: NDArray[Any]) -> NDArray[Any]:
        """Give the padding its own values again, and move any other pixel out of their range."""
        if result.dtype.kind == "f":
            ends = np.array([[self.low, self.high], [-np.inf, np.inf]], result.dtype)
            below, above = np.nextafter(*ends)
        else:
            below, above = self.low - 1, self.high + 1
        nearest = np.where(self.stored < self.low, below, above)
        moved = np.where(self.covers(result), nearest, result)
        return np.where(self.covers(self.stored), self.stored, moved)


def with_padding_missing(page: Page, dataset: "Dataset") -> Page:
    """Give all padding the one value that a page can mark as missing, and remember what it was."""
    pixels, prefix = page.pixels, _PREFIXES.get(page.pixels.dtype.name, "")
    stated = [dataset.get(f"{prefix}PixelPadding{part}") for part in ("Value", "RangeLimit")]
    if page.channels > 1 or not isinstance(stated[0], int | float):
        return page
    ends = [end for end in stated if isinstance(end, int | float)]
    if pixels.dtype.kind == "i":  # some scanners give a negative value the type of an unsigned one
        ends = [end - 2**16 if end >= 2**15 else end for end in ends]
    padding, value = Padding(pixels, min(ends), max(ends)), ends[0]
    name = PADDING if padding.low < padding.high else ""
    if name and pixels.dtype.kind != "f":
        span = 2 ** (page.bits or 8 * pixels.itemsize)
        least = -span // 2 if pixels.dtype.kind == "i" else 0
        reachable = min(max(value, least), least + span - 1)
        if padding.low <= reachable <= padding.high:
            value = reachable
    if name and (covered := padding.covers(pixels)).any():
        pixels = np.where(covered, pixels.dtype.type(value), pixels)
    metadata = Metadata(extras=(Extra("DICOM", name, PADDING, padding),))
    return replace(page, pixels=pixels, no_data=value, metadata=metadata)
