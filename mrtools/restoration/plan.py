"""A method with everything settled that must be the same for every tile of an image."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from mrtools.core import pooling
from mrtools.core.checks import as_floats, as_sigma, float_type, unknown
from mrtools.core.noise import estimate_sigma
from mrtools.core.types import FloatArray
from mrtools.restoration.blanks import blank_areas, with_noise
from mrtools.restoration.methods import METHODS, options_of
from mrtools.restoration.sampling import Samples

_SAFE_EXPONENT = 20
_MOST_NOISE = 1e4  # times the image's largest value; more would change nothing, but could overflow


class _Prepared(NamedTuple):
    """Planes and sigma as a method should see them, in units of 2**exponent."""

    planes: FloatArray
    sigma: float
    exponent: int
    blank: NDArray[Any] | None = None


@dataclass(frozen=True)
class Plan:
    """What to do to planes of shape (channels, rows, columns). It can be sent to a worker."""

    method: str
    options: Mapping[str, object]
    sigma: float | None = None
    magnitude: float | None = None
    statistics: Sequence[pooling.Statistics] = ()

    def __post_init__(self) -> None:
        if not isinstance(self.method, str):
            raise TypeError(
                f"method must be a name, one of {', '.join(METHODS)}, not {self.method!r}"
            )
        if self.method not in METHODS:
            raise unknown("method", self.method, METHODS)
        defaults = options_of(self.method)
        for name, value in self.options.items():
            if name not in defaults:
                raise unknown(f"{self.method} option", name, defaults)
            if isinstance(defaults[name], bool) and not isinstance(value, bool | np.bool_):
                raise TypeError(f"{name} must be True or False, not {value!r}")
        if self.sigma is not None or self._multiplicative:
            object.__setattr__(self, "sigma", as_sigma(0 if self.sigma is None else self.sigma))

    @property
    def _multiplicative(self) -> bool:
        return self.options.get("multiplicative") is not None

    def rehearse(self) -> None:
        """Run on a tiny picture, so that a bad value of an option is refused now."""
        sigma = self.sigma if self._multiplicative else 1
        replace(self, sigma=sigma).apply(np.arange(64.0).reshape(1, 8, 8))

    def with_sigma(self, planes: NDArray[Any]) -> "Plan":
        """Measure the noise on some planes, unless it is known."""
        if self.sigma is not None:
            return self
        return replace(
            self, sigma=0 if _is_flat(planes) else estimate_sigma(planes, channel_axis=0)
        )

    def fitted(
        self,
        samples: Samples,
        shape: tuple[int, ...],
        convert: Callable[..., NDArray[Any]] = np.asarray,
    ) -> "Plan":
        """Measure the noise and the method's statistics on samples of an image of this shape."""
        stack = as_floats(convert(np.stack(samples.windows)))
        plan = self.with_sigma(np.concatenate(stack))
        plan = replace(plan, magnitude=_magnitude(stack) or plan.sigma)
        prepared = [ready for ready in map(plan._prepare, stack) if ready is not None]
        statistics = []
        for planes in zip(*(ready.planes for ready in prepared), strict=True):
            tasks = [partial(plan._run, plane, prepared[0].sigma) for plane in planes]
            mean = np.average(np.mean(planes, axis=(1, 2), dtype=float), weights=samples.weights)
            statistics.append(pooling.gather(tasks, samples.weights, shape=shape, mean=mean))
        return replace(plan, statistics=statistics)

    def apply(self, block: NDArray[Any]) -> FloatArray:
        """Denoise a whole image or one tile of it, whose values are known to be finite."""
        original = block.astype(float_type(block.dtype), copy=False)
        # A flat tile of a larger image still has a factor's mean to undo.
        finished = _is_flat(original) and not (self._multiplicative and self.statistics)
        prepared = None if finished else self.with_sigma(original)._prepare(original)
        if prepared is None:
            return original.copy()
        planes, sigma, exponent, blank = prepared
        tasks = [partial(self._run, plane, sigma) for plane in planes]
        estimates = list(map(pooling.replay, tasks, self.statistics)) or [task() for task in tasks]
        restored = np.stack(estimates) if len(estimates) > 1 else estimates[0][np.newaxis]
        if len(restored) > 1 and not self._multiplicative:
            restored = fft.idct(restored, axis=0, norm="ortho", overwrite_x=True)
        if exponent:
            restored = np.ldexp(restored, exponent)
        return restored if blank is None else np.where(blank, original, restored)

    def _run(self, plane: FloatArray, sigma: float) -> FloatArray:
        return METHODS[self.method](plane, sigma, **self.options)

    def _prepare(self, planes: FloatArray) -> _Prepared | None:
        """Make planes ready for the method, if they have any noise to remove."""
        magnitude = self.magnitude or _magnitude(planes)
        sigma = min(self.sigma or 0, _MOST_NOISE * magnitude)
        if sigma <= float(np.finfo(planes.dtype).eps) * magnitude / 4 and not self._multiplicative:
            if sigma > 0:
                _refuse_outliers(planes, magnitude)
            return None
        _, exponent = math.frexp(magnitude)
        # Variances would overflow or vanish. Scaling by a power of two is exact.
        exponent *= abs(exponent) > _SAFE_EXPONENT
        if exponent:
            planes, sigma = np.ldexp(planes, -exponent), math.ldexp(sigma, -exponent)
        if self._multiplicative:
            return _Prepared(planes, sigma, exponent)
        if (blank := blank_areas(planes)) is not None:
            planes = with_noise(planes, blank, sigma)
        if len(planes) > 1:
            # An orthonormal transform (to brightness and opponent colours) leaves the noise white.
            planes = fft.dct(planes, axis=0, norm="ortho")
        return _Prepared(planes, sigma, exponent, blank)


def _magnitude(values: FloatArray) -> float:
    return max(float(values.max()), -float(values.min()))


def _refuse_outliers(planes: FloatArray, magnitude: float) -> None:
    """Refuse an image whose noise is lost in rounding only because of a few huge values."""
    sizes = np.abs(planes[planes != 0])
    if sizes.size and magnitude > 1e5 * float(np.median(sizes)):
        raise ValueError(
            f"image has values of size {magnitude:.3g}, beside which the rest cannot be denoised; "
            "if they mark missing data, replace them"
        )


def _is_flat(planes: NDArray[Any]) -> bool:
    # The first row settles nearly every picture.
    return all((part == planes[:, :1, :1]).all() for part in (planes[:, :1], planes))
