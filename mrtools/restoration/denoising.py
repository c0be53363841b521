"""`denoise`: the choice of method, and of whole image, tiles or Dask."""

import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mrtools.core.checks import as_array, check_finite, float_type, planes_of
from mrtools.core.types import FloatArray
from mrtools.restoration.plan import Plan
from mrtools.restoration.sampling import take_samples
from mrtools.restoration.tiles import Tile, tiles_of

_TILES_IN_FLIGHT = 32


def denoise(
    image: ArrayLike,
    method: str = "gsm",
    *,
    sigma: float | None = None,
    channel_axis: int | None = None,
    tile: int | None = None,
    **options: object,
) -> FloatArray:
    """Remove white Gaussian noise from an image.

    Parameters
    ----------
    image : array_like or dask.array.Array
        A grey or multichannel image of any size and real type. It is not modified. Areas of one
        value, such as a mask, come back as they are.
    method : str
        One of `METHODS`. The default, BLS-GSM, is a good choice for most pictures.
    sigma : float, optional
        The standard deviation of the noise, in the image's own units. By default
        `estimate_sigma` measures it.
    channel_axis : int, optional
        The axis of colours, if there is one. The channels are decorrelated, and each is
        denoised on its own.
    tile : int, optional
        Work in overlapping tiles about this many pixels wide, which share one set of fitted
        parameters. By default, an image is tiled beyond 2048×2048 pixels, or 4096×4096 for the
        five fastest methods.
    **options
        Keyword arguments of the function `METHODS[method]`.

    Returns
    -------
    ndarray or dask.array.Array
        float32 for float32 input, otherwise float64. Values are never rescaled or clipped: a
        uint8 image comes back as floats near 0 to 255. A Dask array is checked and sampled at
        once, and its tiles are left to be computed.

    Examples
    --------
    >>> import mrtools
    >>> from mrtools.core import add_noise, snr
    >>> clean = mrtools.datasets.photograph("camera")
    >>> noisy, _ = add_noise(clean, sigma=25, rng=0)
    >>> snr(clean, mrtools.denoise(noisy, method="quadtree")) > snr(clean, noisy) + 6
    True
    """
    plan = Plan(method, options, sigma)
    if "dask.array" in sys.modules and isinstance(image, sys.modules["dask.array"].Array):
        from mrtools.restoration.lazy import denoise_lazily  # Dask is optional

        return cast(FloatArray, denoise_lazily(image, plan, channel_axis, tile))

    array = as_array(image)
    planes = planes_of(array, channel_axis)
    check_finite(array, "image")
    tiles = tiles_of(planes.shape[1:], tile, method)
    if len(tiles) == 1:
        restored = plan.apply(planes)
    else:
        restored = np.empty(planes.shape, float_type(planes.dtype))
        plan = plan.fitted(take_samples(planes), planes.shape[1:])
        for part, result in denoise_tiles(planes, plan, tiles):
            restored[:, *part.inner] = result
    return restored[0] if channel_axis is None else np.moveaxis(restored, 0, channel_axis)


def denoise_tiles(
    planes: NDArray[Any],
    plan: Plan,
    tiles: Sequence[Tile],
    *,
    convert: Callable[..., NDArray[Any]] = np.asarray,
    executor: Executor | None = None,
) -> Iterator[tuple[Tile, FloatArray]]:
    """Yield each tile with the part of the result that it decides, worked out here or elsewhere."""
    if executor is None:
        for part in tiles:
            yield part, plan.apply(convert(planes[:, *part.outer]))[:, *part.crop]
        return
    running: deque[tuple[Tile, Future[FloatArray]]] = deque()
    for part in tiles:
        running.append((part, executor.submit(plan.apply, convert(planes[:, *part.outer]))))
        while running and (part is tiles[-1] or len(running) >= _TILES_IN_FLIGHT):
            finished, future = running.popleft()
            yield finished, future.result()[:, *finished.crop]
