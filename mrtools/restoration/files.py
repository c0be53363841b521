"""Denoising a file into another, a page and a tile at a time."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mrtools.core.checks import check_finite
from mrtools.core.files import refuse_to_replace
from mrtools.core.formats.page import BYTES_TO_HOLD, Page, Pages, native_copy
from mrtools.core.image_files import MAX_PIXELS, open_pages
from mrtools.core.image_writing import check_fits, to_depth, write_pages
from mrtools.restoration.denoising import denoise_tiles
from mrtools.restoration.plan import Plan
from mrtools.restoration.sampling import take_samples
from mrtools.restoration.tiles import tiles_of


def denoise_file(
    source: str | Path,
    target: str | Path,
    method: str = "gsm",
    *,
    sigma: float | None = None,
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
    method, sigma, tile, **options
        As for `denoise`. Without `sigma`, the noise is measured on each page.
    overwrite : bool
        Whether an existing file may be replaced.
    max_pixels : int
        As for `read_image`.
    """
    plan = Plan(method, options, sigma)
    restore_file(
        Path(source),
        Path(target).expanduser(),
        plan,
        tile=tile,
        overwrite=overwrite,
        max_pixels=max_pixels,
    )


def restore_file(
    source: Path,
    target: Path,
    plan: Plan,
    *,
    tile: int | None,
    overwrite: bool,
    max_pixels: int,
    executor: Executor | None = None,
    on_progress: Callable[[float], object] = float,
) -> list[float]:
    """Do the work of `denoise_file`, and return every sigma that was used.

    `on_progress` gets each step's share of the work.
    """
    if not overwrite:
        refuse_to_replace(target)
    sigmas: list[float] = []

    def restore(page: Page) -> Page:
        check_fits(target, page, pages.total)
        check_finite(page.colours if page.channels > 1 else page.pixels, "it")
        result = replace(page, pixels=_copy(page.pixels))
        planes, restored = (np.moveaxis(each.colours, 2, 0) for each in (page, result))
        tiles = tiles_of(planes.shape[1:], tile, plan.method)
        # Single precision holds 16 bits with ease, and halves the time that a large image takes.
        single = len(tiles) > 1 and planes.itemsize <= 2
        convert = partial(np.asarray, dtype=np.float32 if single else None)
        # Channels that are not colours, such as a microscope's, each have noise of their own.
        groups = [
            slice(*pair) for pair in pairwise([0, *range(3 if page.is_rgb else 1, len(planes) + 1)])
        ]
        for group in groups:
            part = planes[group]
            if len(tiles) > 1:
                settled = plan.fitted(take_samples(part), part.shape[1:], convert)
            else:
                settled = plan.with_sigma(part)
            sigmas.append(settled.sigma or 0)
            for place, values in denoise_tiles(
                part, settled, tiles, convert=convert, executor=executor
            ):
                restored[group, *place.inner] = to_depth(values, restored.dtype, page.bits)
                on_progress(1 / (pages.total * len(groups) * len(tiles)))
        return result

    with open_pages(source, max_pixels) as pages:
        write_pages(target, Pages(pages.total, map(restore, pages.each)), overwrite=overwrite)
    return sigmas


def _copy(pixels: NDArray[Any]) -> NDArray[Any]:
    if pixels.nbytes <= BYTES_TO_HOLD:
        return native_copy(pixels)
    with TemporaryFile() as spool:
        copy = np.memmap(spool, pixels.dtype.newbyteorder("="), "w+", shape=pixels.shape)
    copy[...] = pixels
    return copy
