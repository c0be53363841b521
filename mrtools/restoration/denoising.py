"""`denoise` and `estimate_noise`, for arrays of any kind."""

import math
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from mrtools.core.checks import float_type
from mrtools.core.parallel import thread_map
from mrtools.core.types import FloatArray
from mrtools.noise import NoiseModel
from mrtools.restoration.arrays import Picture, is_lazy
from mrtools.restoration.masking import masked
from mrtools.restoration.methods import Denoiser
from mrtools.restoration.path import measured, restore
from mrtools.restoration.request import Request, Sigma
from mrtools.restoration.sampling import Mapper, Reader, take_samples

_MOST_PIXELS_TO_MEASURE_WHOLE = 2048**2


def denoise(
    image: ArrayLike,
    method: str | Denoiser = "gsm",
    *,
    sigma: Sigma = None,
    noise: NoiseModel | None = None,
    mask: ArrayLike | None = None,
    channel_axis: int | None = None,
    tile: int | None = None,
    **options: object,
) -> FloatArray:
    """Remove the noise from an image.

    With neither `sigma` nor `noise`, the noise is measured as by `estimate_noise`.

    Parameters
    ----------
    image : array_like, masked array or dask.array.Array
        A grey or multichannel image of any size and real type. It is not modified. NaN and masked
        pixels are missing: they come back as they are, and do not affect the rest. So do areas of
        one value, and isolated extreme pixels.
    method : str or callable
        One of `METHODS`. The default, BLS-GSM, is a good choice for most pictures. Or any function
        `(grey image, sigma) -> image` that removes white Gaussian noise.
    sigma : float, or one float for each channel, optional
        Take the noise to be white, with this standard deviation in the image's own units.
    noise : NoiseModel, optional
        A result of `estimate_noise`, such as that of another picture in the same series.
    mask : array_like of bool, optional
        True where a pixel is missing. It has the image's shape, with or without the channels.
    channel_axis : int, optional
        The axis of colours, if there is one. The channels are decorrelated, and each is
        denoised on its own.
    tile : int, optional
        Work in overlapping tiles about this many pixels wide, which share one set of fitted
        parameters. By default, an image is tiled beyond 2048×2048 pixels, or up to 4096×4096 for
        the five fastest methods.
    **options
        Keyword arguments of the method's function.

    Returns
    -------
    ndarray, masked array or dask.array.Array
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
    request = Request.of(method, options, sigma=sigma, noise=noise, tile=tile)
    picture = Picture.of(image, mask, channel_axis)
    planes = picture.planes
    if is_lazy(planes):
        from mrtools.restoration.lazy import restore_lazily  # Dask is optional

        return cast(FloatArray, picture.like(restore_lazily(planes, request)))

    dtype, restored = float_type(planes.dtype), None
    for part, values in restore(planes, Reader(dtype), request)[1]:
        if values.shape == planes.shape:
            restored = values
        else:
            restored = np.empty(planes.shape, dtype) if restored is None else restored
            restored[:, *part.inner] = values
    return cast(FloatArray, picture.like(restored))


def estimate_noise(
    image: ArrayLike, *, channel_axis: int | None = None, mask: ArrayLike | None = None
) -> NoiseModel:
    """Measure an image's noise: how it grows with brightness, and how it is correlated.

    The result is the simplest model that the image supports, which may be white noise. Print it
    for an account in words, or pass it to `denoise` as `noise`.

    Parameters
    ----------
    image, channel_axis, mask
        As for `denoise`. The image needs at least 3×3 pixels, and under about 44×44 its noise is
        taken to be white. A large one is sampled. Even texture that fills it passes for noise.

    Examples
    --------
    >>> counts = np.random.default_rng(0).poisson(np.linspace(10, 200, 256), (256, 256))
    >>> estimate_noise(counts).strength([25, 100]).round()
    array([[ 5., 10.]])
    """
    planes: Any = Picture.of(image, mask, channel_axis).planes
    read = Reader(float_type(planes.dtype))
    mapper: Mapper = thread_map
    if is_lazy(planes):
        from mrtools.restoration.lazy import compute_each as mapper
    large = math.prod(planes.shape[1:]) > _MOST_PIXELS_TO_MEASURE_WHOLE
    windows = take_samples(planes, read, mapper).windows if large else [masked(read(planes))]
    if all(part.unusable is not None and part.unusable.all() for part in windows):
        raise ValueError("image has no pixel to measure: all are NaN or masked")
    return measured(windows)
