"""Gathering, for one file that is denoised, what a reader needs in order to judge the result."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mrtools.core.types import FloatArray
from mrtools.io.reading import open_pages
from mrtools.noise import NoiseModel
from mrtools.restoration.arrays import Picture
from mrtools.restoration.assessing import Assessment, assess_picture
from mrtools.restoration.files import Outcome
from mrtools.restoration.request import Request
from mrtools.restoration.sources import Reader

_SIDE = 512


class Excerpt(NamedTuple):
    """The middle of a file's first page, with the channels last, and NaN for what is missing."""

    pixels: FloatArray
    channels: int
    is_8_bit: bool
    description: str


@dataclass(frozen=True)
class Inspection:
    """An excerpt before and after, and all that is known about it. `removed` is in sigmas."""

    name: str
    part: str
    before: FloatArray
    after: FloatArray
    is_8_bit: bool
    removed: FloatArray
    noise: list[str]
    assessment: Assessment | None
    doubts: list[str]


def excerpt(path: Path, max_pixels: int, mask: NDArray[Any] | None = None) -> Excerpt:
    """Read the colours, or else the first channel, of up to 512×512 pixels."""
    with open_pages(path, max_pixels) as source:
        page = source.page_at(0)
        rows, columns, channels = page.colours.shape
        top, left = (max((length - _SIDE) // 2, 0) for length in (rows, columns))
        window = np.s_[top : top + _SIDE, left : left + _SIDE]
        stored = page.colours[window][..., : 3 if page.is_rgb else 1]
        pixels = np.array(Reader(np.float64, page.no_data)(stored))
    if mask is not None and mask.shape == (rows, columns):
        pixels[mask[window]] = np.nan
    parts = []
    if pixels.shape[:2] != (rows, columns):
        parts.append(f"the middle {pixels.shape[1]}×{pixels.shape[0]} pixels")
    if pixels.shape[2] < channels:
        parts.append("the first channel")
    if source.total > 1:
        parts.append(f"the first of {source.total} pages")
    shown = " of ".join(parts) or "the whole image"
    description = f"{columns}×{rows} pixels of {stored.dtype.name}. Shown and judged here: {shown}."
    return Excerpt(pixels, channels, stored.dtype == np.uint8, description)


def removed_in_sigmas(before: FloatArray, after: FloatArray, noise: NoiseModel) -> FloatArray:
    """Divide the difference of two images, whose channels come last, by the noise's strength."""
    planes = np.moveaxis(np.nan_to_num(after), -1, 0)
    local = np.dstack([curve(plane) for curve, plane in zip(noise.curves, planes, strict=False)])
    return np.asarray(np.divide(before - after, local, np.zeros(local.shape), where=local > 0))


def inspect(
    name: str,
    before: Excerpt,
    after: Excerpt,
    request: Request,
    outcome: Outcome,
    *,
    alone: bool = True,
) -> Inspection:
    """Assess an excerpt, with the noise that the whole file was denoised with.

    The error of a page can be estimated only if that page was denoised `alone`.
    """
    shown, doubts = before.pixels.shape[2], list(outcome.warnings)
    request = replace(request, fills="nothing").for_channels(slice(shown), before.channels)
    if outcome.findings:  # the first is that of the first page's first channels
        request = replace(request, given=outcome.findings[0].noise)
    given = request.given
    noise = given if isinstance(given, NoiseModel) else request.noise_in(shown)
    result = after.pixels[..., :shown]
    removed, assessment = np.zeros_like(result), None
    if noise is not None:
        removed = removed_in_sigmas(before.pixels, result, noise)
    if not alone:
        doubts.append("The error of pages that helped each other is not estimated here.")
    elif noise is not None and noise.channels == shown and not np.isnan(before.pixels).all():
        assessment = assess_picture(Picture.of(before.pixels, None, -1), request)
        doubts += assessment.doubts
    found = [str(finding) for finding in outcome.findings] or [f"As given: {noise or 'a factor.'}"]
    pixels, description = before.pixels, before.description
    return Inspection(
        name, description, pixels, result, before.is_8_bit, removed, found, assessment, doubts
    )
