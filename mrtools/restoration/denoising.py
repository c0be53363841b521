"""`denoise`: checks, colour and the choice of method."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from mrtools.core.checks import as_planes, as_sigma, unknown
from mrtools.core.noise import estimate_sigma
from mrtools.core.types import FloatArray
from mrtools.restoration.methods import METHODS, options_of

_SAFE_EXPONENT = 20


def denoise(
    image: ArrayLike,
    method: str = "gsm",
    *,
    sigma: float | None = None,
    channel_axis: int | None = None,
    **options: object,
) -> FloatArray:
    """Remove white Gaussian noise from an image.

    Parameters
    ----------
    image : array_like
        A grey or multichannel image of any size and real type. It is not modified.
    method : str
        One of `METHODS`. The default, BLS-GSM, is a good choice for most pictures.
    sigma : float, optional
        The standard deviation of the noise, in the image's own units. By default
        `estimate_sigma` measures it.
    channel_axis : int, optional
        The axis of colours, if there is one. The channels are decorrelated, and each is
        denoised on its own.
    **options
        Keyword arguments of the function `METHODS[method]`.

    Returns
    -------
    ndarray
        float32 for float32 input, otherwise float64. Values are never rescaled or clipped: a
        uint8 image comes back as floats near 0 to 255.

    Examples
    --------
    >>> import mrtools
    >>> from mrtools.core import add_noise, snr
    >>> clean = mrtools.datasets.photograph("camera")
    >>> noisy, _ = add_noise(clean, sigma=25, rng=0)
    >>> snr(clean, mrtools.denoise(noisy, method="quadtree")) > snr(clean, noisy) + 6
    True
    """
    _check_choice(method, options)
    planes = as_planes(image, channel_axis)
    multiplicative = options.get("multiplicative") is not None
    if sigma is None:
        sigma = 0 if multiplicative else estimate_sigma(image, channel_axis=channel_axis)
    sigma = as_sigma(sigma)
    if multiplicative:
        restored = np.stack([METHODS[method](plane, sigma, **options) for plane in planes])
    elif sigma == 0 or (planes == planes[:, :1, :1]).all():
        restored = planes.copy()
    else:
        restored = _denoise_planes(planes, sigma, partial(METHODS[method], **options))
    return restored[0] if channel_axis is None else np.moveaxis(restored, 0, channel_axis)


def _denoise_planes(
    planes: FloatArray, sigma: float, method: Callable[[FloatArray, float], FloatArray]
) -> FloatArray:
    _, exponent = math.frexp(max(float(planes.max()), -float(planes.min())))
    if abs(exponent) > _SAFE_EXPONENT:
        # Variances would overflow or vanish. Scaling by a power of two is exact.
        scaled = np.ldexp(planes, -exponent), math.ldexp(sigma, -exponent)
        return np.asarray(np.ldexp(_denoise_planes(*scaled, method), exponent))
    if len(planes) == 1:
        return method(planes[0], sigma)[np.newaxis]
    # An orthonormal transform (to brightness and opponent colours) leaves the noise white.
    estimates = [method(plane, sigma) for plane in fft.dct(planes, axis=0, norm="ortho")]
    return np.asarray(fft.idct(np.stack(estimates), axis=0, norm="ortho"))


def _check_choice(method: str, options: dict[str, object]) -> None:
    if not isinstance(method, str):
        raise TypeError(f"method must be a name, one of {', '.join(METHODS)}, not {method!r}")
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    defaults = options_of(method)
    for name, value in options.items():
        if name not in defaults:
            raise unknown(f"{method} option", name, defaults)
        if isinstance(defaults[name], bool) and not isinstance(value, bool | np.bool_):
            raise TypeError(f"{name} must be True or False, not {value!r}")
