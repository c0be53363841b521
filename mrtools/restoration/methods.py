"""The table of methods, and a user's choice among them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from inspect import Parameter, signature
from types import MappingProxyType

import numpy as np

from mrtools import autoregressive, gsm, pyramid, quadtree
from mrtools.autoregressive.denoisers import fit_kalman, fit_recursive
from mrtools.autoregressive.iterative import fit_iterative
from mrtools.core.checks import as_floats, unknown
from mrtools.core.sample import Fitted, Sample
from mrtools.core.types import FloatArray
from mrtools.gsm.denoisers import GSM, OAGSM, OAGSM_NC, fit_gsm
from mrtools.quadtree.anisotropic import fit_anisotropic
from mrtools.quadtree.estimator import fit_quadtree

Denoiser = Callable[..., FloatArray]


@dataclass(frozen=True)
class Method:
    """All that `denoise` needs to know of a method.

    Attributes
    ----------
    function : (grey image, sigma, *, options) -> image
        Removes white Gaussian noise. Its keyword-only arguments are the user's options.
    fit : (sample, sigma, *, options) -> function of a tile, optional
        Measures once whatever the function would measure on the whole image.
    margin : int
        How far tiles overlap. They start at multiples of it, so that their trees and pyramids line
        up with the whole image's.
    bytes_per_pixel : int
        Roughly the memory that it needs, which decides when an image is tiled.
    """

    function: Denoiser
    fit: Callable[..., Fitted] | None = None
    margin: int = 64
    bytes_per_pixel: int = 400


_light = partial(Method, bytes_per_pixel=100)
TABLE = {
    "quadtree": _light(partial(quadtree.estimate, guarded=True), fit_quadtree),
    "anisotropic": Method(partial(quadtree.estimate_anisotropic, guarded=True), fit_anisotropic),
    "multilevel": _light(partial(pyramid.smooth, exact=True, correlation=0.8)),
    "recursive": _light(autoregressive.denoise_recursive, fit_recursive),
    "kalman": _light(autoregressive.denoise_kalman, fit_kalman),
    "iterative": _light(autoregressive.denoise_iterative, fit_iterative),
    "gsm": Method(partial(gsm.denoise_gsm, guarded=True), partial(fit_gsm, GSM)),
    "oagsm": Method(partial(gsm.denoise_oagsm, guarded=True), partial(fit_gsm, OAGSM)),
    "oagsm-nc": Method(partial(gsm.denoise_oagsm_nc, guarded=True), partial(fit_gsm, OAGSM_NC)),
}
METHODS: Mapping[str, Denoiser] = MappingProxyType({k: m.function for k, m in TABLE.items()})


@dataclass(frozen=True)
class Choice:
    """A method, with a value for each of its options."""

    method: Method
    options: Mapping[str, object]

    @property
    def multiplicative(self) -> bool:
        """Whether the method was told the noise's law, so that it must see the raw values."""
        return self.method is TABLE["recursive"] and self.options["multiplicative"] is not None

    def unfitted(self, sigma: float) -> Fitted:
        """Return the method as a function of a whole image."""
        return partial(_call, self.method.function, sigma, self.options)

    def fitted(self, sample: Sample, sigma: float) -> Fitted:
        """Return the method as a function of one tile of the image that the sample stands for."""
        if self.method.fit is None:
            return self.unfitted(sigma)
        return self.method.fit(sample, sigma, **self.options)


def choose(method: str | Denoiser, options: Mapping[str, object]) -> Choice:
    """Check a method's name and options. A function of the user's own is taken as it is."""
    method = next((name for name in METHODS if METHODS[name] is method), method)
    if callable(method):
        return Choice(Method(partial(_checked, method)), dict(options))
    if not isinstance(method, str):
        raise TypeError(
            f"method must be a name, one of {', '.join(METHODS)}, or a function of an image and "
            f"sigma, not {method!r}"
        )
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    defaults = _defaults(method)
    for name, value in options.items():
        if name not in defaults:
            raise unknown(f"{method} option", name, defaults)
        if isinstance(defaults[name], bool) and not isinstance(value, bool | np.bool_):
            raise TypeError(f"{name} must be True or False, not {value!r}")
    return Choice(TABLE[method], defaults | dict(options))


@cache
def _defaults(method: str) -> dict[str, object]:
    """Return a method's options with their defaults. Colour is `denoise`'s own business."""
    return {
        name: parameter.default
        for name, parameter in signature(METHODS[method]).parameters.items()
        if parameter.kind is Parameter.KEYWORD_ONLY and name != "channel_axis"
    }


def _call(
    function: Denoiser, sigma: float, options: Mapping[str, object], image: FloatArray
) -> FloatArray:
    return function(image, sigma, **options)


def _checked(function: Denoiser, image: FloatArray, sigma: float, **options: object) -> FloatArray:
    """Run a user's function on a copy, which it may change, and check what comes back."""
    result = as_floats(function(image.copy(), sigma, **options), "the method's result")
    if result.shape != image.shape:
        raise ValueError(f"the method was given shape {image.shape}, but returned {result.shape}")
    return result.astype(image.dtype, copy=False)
