"""The table of methods."""

from collections.abc import Callable, Mapping
from functools import cache, partial
from inspect import Parameter, signature
from types import MappingProxyType

from mrtools import autoregressive, gsm, pyramid, quadtree
from mrtools.core.types import FloatArray

# A method takes a grey image and sigma. Its keyword-only arguments are the user's options.
METHODS: Mapping[str, Callable[..., FloatArray]] = MappingProxyType(
    {
        "quadtree": partial(quadtree.estimate, guarded=True),
        "anisotropic": partial(quadtree.estimate_anisotropic, guarded=True),
        "multilevel": partial(pyramid.smooth, exact=True, correlation=0.8),
        "recursive": autoregressive.denoise_recursive,
        "kalman": autoregressive.denoise_kalman,
        "iterative": autoregressive.denoise_iterative,
        "gsm": partial(gsm.denoise_gsm, guarded=True),
        "oagsm": partial(gsm.denoise_oagsm, guarded=True),
        "oagsm-nc": partial(gsm.denoise_oagsm_nc, guarded=True),
    }
)
# These need under 100 bytes a pixel.
LIGHT_METHODS = frozenset({"quadtree", "multilevel", "recursive", "kalman", "iterative"})


@cache
def options_of(method: str) -> dict[str, object]:
    """Return a method's options with their defaults. Colour is `denoise`'s own business."""
    return {
        name: parameter.default
        for name, parameter in signature(METHODS[method]).parameters.items()
        if parameter.kind is Parameter.KEYWORD_ONLY and name != "channel_axis"
    }
