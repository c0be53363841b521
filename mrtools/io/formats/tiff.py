"""TIFF, in any depth and with any number of pages."""

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import tifffile
from numpy.typing import NDArray
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC, RESUNIT

from mrtools.io.formats.page import (
    BYTES_TO_HOLD,
    MOST_CHANNELS,
    ORIENTATION,
    Page,
    Pages,
    check_size,
    complaints,
    inverted,
    upright,
)

_NO_DATA = 42113  # GDAL's tag, which holds the value as text
_CLASSIC_BYTES = 2**32 - 2**27
_GREY = (PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.MINISWHITE)
_UNDERSTOOD = (*_GREY, PHOTOMETRIC.RGB, PHOTOMETRIC.PALETTE, PHOTOMETRIC.SEPARATED)
_JPEG = (COMPRESSION.JPEG, COMPRESSION.OJPEG)  # whose decoder turns YCbCr into RGB
_ALPHA = (EXTRASAMPLE.ASSOCALPHA, EXTRASAMPLE.UNASSALPHA)


@contextmanager
def read(path: Path, limit: int) -> Iterator[Pages]:
    """Open a TIFF file. Previews, which the file marks as reduced copies, are left out."""
    with complaints("tifffile") as records, tifffile.TiffFile(path) as tiff:
        stored = [page.aspage() for page in tiff.pages]
        if all(page.is_reduced for page in stored):  # as in DNG, which hides the picture below them
            stored += [below.aspage() for page in stored for below in page.pages or ()]
        stored = [page for page in stored if not page.is_reduced] or stored
        check_size(sum(map(_pixels_in, stored)), limit)
        # tifffile only logs a broken chain of pages, and would give the first few as the whole.
        broken = any(r.levelno >= logging.ERROR and "offset" in r.getMessage() for r in records)
        ends = (
            sum(part) for p in stored for part in zip(p.dataoffsets, p.databytecounts, strict=False)
        )
        if broken or max(ends, default=math.inf) > tiff.filehandle.size:
            raise ValueError("it is cut short")
        first = stored[0]
        if tiff.is_shaped and (len(tiff.series) > 1 or tiff.series[0].is_truncated):
            for page in stored:
                page.description = ""  # it describes a layout that we do not write back
        if len(stored) == 1 and tiff.series[0].is_truncated:
            # ImageJ describes only the first page of a very large stack.
            count = tiff.series[0].size // first.size
            check_size(count * _pixels_in(first), limit)
            stack = tiff.series[0].asarray(out="memmap").reshape(count, *first.shape)
            yield Pages(count, (_page(first, pixels) for pixels in stack))
        else:
            yield Pages(len(stored), map(_decode, stored))


def _pixels_in(page: tifffile.TiffPage) -> int:
    return int(page.imagelength * page.imagewidth * -(-page.samplesperpixel // MOST_CHANNELS))


def _decode(page: tifffile.TiffPage) -> Page:
    return _page(page, page.asarray(out="memmap" if page.nbytes > BYTES_TO_HOLD else None))


def _page(stored: tifffile.TiffPage, pixels: NDArray[Any]) -> Page:
    kind, bits = stored.photometric, stored.bitspersample
    if kind == PHOTOMETRIC.YCBCR and stored.compression in _JPEG:
        kind = PHOTOMETRIC.RGB
    if kind not in _UNDERSTOOD or stored.imagedepth > 1 or not isinstance(bits, int):
        raise ValueError(
            f"its layout ({getattr(kind, 'name', kind)}, {stored.axes}) is not supported"
        )
    if stored.dtype is None or stored.dtype.kind not in "biuf":
        raise ValueError("its values are not real numbers of a type that we know")
    if planar := stored.axes[0] == "S":
        pixels = np.moveaxis(pixels, 0, -1)
    shape = pixels.shape
    alpha = bool(stored.extrasamples) and stored.extrasamples[-1] in _ALPHA
    notes = _notes(stored)

    if kind == PHOTOMETRIC.PALETTE:
        pixels, kind, bits = _look_up(pixels, stored), PHOTOMETRIC.RGB, 0
    elif bits < 8:
        pixels, bits = np.rint(pixels * (255 / (2**bits - 1))).astype(np.uint8), 8
    if kind == PHOTOMETRIC.MINISWHITE:
        pixels, kind = np.array(pixels), PHOTOMETRIC.MINISBLACK
        shades = Page(pixels, alpha).colours
        shades[...] = inverted(shades, bits)
    if kind == PHOTOMETRIC.SEPARATED:
        pixels, kind = _without_inks(pixels, bits), PHOTOMETRIC.RGB
        notes.pop("icc_profile", None)
    pixels = upright(pixels, stored.tags.valueof(ORIENTATION))
    if pixels.shape != shape:
        notes.pop("description", None)  # it may state the old shape
    packed = pixels.dtype.kind == "u" and 0 < bits < 8 * pixels.itemsize
    notes |= {"rgb": kind == PHOTOMETRIC.RGB, "extrasamples": stored.extrasamples}
    notes |= {"planar": planar, "packed": packed}
    as_stored = stored.photometric in (PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.RGB)
    no_data = _no_data(stored) if as_stored and stored.bitspersample >= 8 else None
    return Page(pixels, alpha, bits if packed else None, notes, no_data)


def _no_data(stored: tifffile.TiffPage) -> float | None:
    text = stored.tags.valueof(_NO_DATA)
    try:
        return None if text is None else float(text)
    except (TypeError, ValueError):
        raise ValueError(f"its no-data value, {text!r}, is not a number") from None


def _look_up(indices: NDArray[Any], stored: tifffile.TiffPage) -> NDArray[Any]:
    """Apply a palette. Its entries have 16 bits, but usually hold only 8."""
    table = np.asarray(stored.colormap).T
    high, low = np.divmod(table, 256)
    if not high.any() or ((low == 0) | (low == high)).all():
        table = (high if high.any() else low).astype(np.uint8)
    layers = np.atleast_3d(indices)
    extras = layers[..., 1:].astype(table.dtype) * (np.iinfo(table.dtype).max // 255)
    return np.dstack([table.take(layers[..., 0], axis=0), extras])


def _without_inks(pixels: NDArray[Any], bits: int) -> NDArray[Any]:
    """Turn CMYK into RGB, with no colour profile."""
    if pixels.dtype.kind != "u" or pixels.ndim != 3 or pixels.shape[2] < 4:
        raise ValueError("its inks are not plain CMYK")
    light = inverted(pixels[..., :4], bits) / (2**bits - 1)
    rgb = np.rint(light[..., :3] * light[..., 3:] * (2**bits - 1)).astype(pixels.dtype)
    return np.dstack([rgb, pixels[..., 4:]])


def _notes(stored: tifffile.TiffPage) -> dict[str, Any]:
    notes: dict[str, Any] = {"icc_profile": stored.iccprofile, "description": stored.description}
    if "XResolution" in stored.tags and min(stored.resolution) > 0:
        notes |= {"resolution": stored.resolution, "resolutionunit": stored.resolutionunit}
        if stored.resolutionunit in (RESUNIT.INCH, RESUNIT.CENTIMETER):
            notes["dpi"] = stored.get_resolution(RESUNIT.INCH)
    return {name: value for name, value in notes.items() if value}


def write(file: BinaryIO, pages: Pages) -> None:
    """Write pages one after another, without compression, as microscopy programs expect."""
    remaining = iter(pages.each)
    first = next(remaining)
    big = pages.total * first.pixels.nbytes > _CLASSIC_BYTES
    with tifffile.TiffWriter(file, bigtiff=big) as writer:
        previous: dict[str, Any] = {}
        for page in chain([first], remaining):
            settings = _settings(page)
            pixels = page.colours[..., 0] if page.channels == 1 else page.pixels
            if settings["planarconfig"] == "separate":
                pixels = np.moveaxis(pixels, -1, 0)
            # ImageJ needs its pages in one block. They then share the first one's tags.
            alike = settings == previous | {"description": None} and not settings["bitspersample"]
            writer.write(pixels, contiguous=alike, metadata=None, software=False, **settings)
            previous = settings


def _settings(page: Page) -> dict[str, Any]:
    notes = page.notes
    extras = ["unspecified"] * (page.channels - page.alpha - (3 if page.is_rgb else 1))
    layout = "separate" if notes.get("planar") else "contig"
    return {
        "photometric": "rgb" if page.is_rgb else "minisblack",
        "planarconfig": layout if page.channels > 1 else None,
        "extrasamples": notes.get("extrasamples", extras + ["unassalpha"] * page.alpha) or None,
        "bitspersample": page.bits if notes.get("packed") else None,
        "iccprofile": notes.get("icc_profile"),
        "description": notes.get("description", "").encode() or None,
        "resolution": notes.get("resolution", notes.get("dpi")),
        "resolutionunit": notes.get("resolutionunit"),
        "extratags": [] if page.no_data is None else [(_NO_DATA, "s", 0, f"{page.no_data:.17g}")],
    }
