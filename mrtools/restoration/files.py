"""Denoising a file into another, a page and a tile at a time."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mrtools.core.checks import check_no_infinity, float_type
from mrtools.core.files import refuse_to_replace
from mrtools.core.types import FloatArray
from mrtools.io.formats.page import BYTES_TO_HOLD, Page, Pages, native_copy
from mrtools.io.reading import MAX_PIXELS, open_pages
from mrtools.io.writing import check_fits, to_depth, write_pages
from mrtools.noise import NoiseModel
from mrtools.restoration.methods import Denoiser
from mrtools.restoration.path import restore
from mrtools.restoration.request import Request, Sigma
from mrtools.restoration.sampling import Reader
from mrtools.restoration.tiles import tiles_of


def denoise_file(
    source: str | Path,
    target: str | Path,
    method: str | Denoiser = "gsm",
    *,
    sigma: Sigma = None,
    noise: NoiseModel | None = None,
    tile: int | None = None,
    overwrite: bool = False,
    max_pixels: int = MAX_PIXELS,
    **options: object,
) -> None:
    """Denoise a picture file into another, keeping its depth, alpha and pages.

    This is `mrtools denoise` for one file. The result appears only once it is whole.

    Parameters
    ----------
    source, target : path
        Any file that `read_image` reads, and a name that `write_image` takes.
    method, sigma, noise, tile, **options
        As for `denoise`. Unless it is given, the noise is measured on each page. Pixels that hold
        NaN or the file's no-data value stay missing.
    overwrite : bool
        Whether an existing file may be replaced.
    max_pixels : int
        As for `read_image`.
    """
    request = Request.of(method, options, sigma=sigma, noise=noise, tile=tile)
    target = Path(target).expanduser()
    restore_file(Path(source), target, request, overwrite=overwrite, max_pixels=max_pixels)


def restore_file(
    source: Path,
    target: Path,
    request: Request,
    *,
    overwrite: bool,
    max_pixels: int,
    executor: Executor | None = None,
    on_progress: Callable[[float], object] = float,
) -> list[list[NoiseModel | None]]:
    """Do the work of `denoise_file`, and return the noise of each page's groups of channels.

    `on_progress` gets each step's share of the work.
    """
    if not overwrite:
        refuse_to_replace(target)
    found: list[list[NoiseModel | None]] = []

    def restore_page(page: Page) -> Page:
        check_fits(target, page, pages.total)
        check_no_infinity(page.colours if page.channels > 1 else page.pixels, "it")
        result = replace(page, pixels=_copy(page.pixels))
        planes, restored = (np.moveaxis(each.colours, 2, 0) for each in (page, result))
        # Single precision holds 16 bits with ease, and halves the time that a large image takes.
        tiled = len(tiles_of(planes.shape[1:], request.tile, request.method_for(len(planes)))) > 1
        single = tiled and planes.itemsize <= 2
        read = Reader(np.float32 if single else float_type(planes.dtype), page.no_data)
        found.append([])
        for group, own_request in _groups(page, request):
            noise, tiles = restore(planes[group], read, own_request, executor)
            found[-1].append(noise)
            for tile, values in tiles:
                _store(values, restored[group, *tile.inner], page)
                on_progress(values.size / (pages.total * planes.size))
        return result

    with open_pages(source, max_pixels) as pages:
        write_pages(target, Pages(pages.total, map(restore_page, pages.each)), overwrite=overwrite)
    return found


def _groups(page: Page, request: Request) -> list[tuple[slice, Request]]:
    """Split channels that are not colours, such as a microscope's: each has noise of its own."""
    channels, given = page.colours.shape[2], request.given
    if isinstance(given, NoiseModel) and given.channels == channels:
        return [(slice(None), request)]
    groups = [slice(*pair) for pair in pairwise([0, *range(3 if page.is_rgb else 1, channels + 1)])]
    if isinstance(given, tuple):
        request.noise_in(channels)  # refuses the wrong number of values
        return [(group, replace(request, given=given[group])) for group in groups]
    return [(group, request) for group in groups]


def _store(values: FloatArray, place: NDArray[Any], page: Page) -> None:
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


def _copy(pixels: NDArray[Any]) -> NDArray[Any]:
    if pixels.nbytes <= BYTES_TO_HOLD:
        return native_copy(pixels)
    with TemporaryFile() as spool:
        copy = np.memmap(spool, pixels.dtype.newbyteorder("="), "w+", shape=pixels.shape)
    copy[...] = pixels
    return copy
