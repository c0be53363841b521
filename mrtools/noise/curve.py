"""The strength of noise against brightness, and its variance-stabilising transform."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from mrtools.core.compiled import helper, kernel
from mrtools.core.types import FloatArray

ANSCOMBE = (3 / 8) ** 0.5
_BIAS_SIDE = 15  # averages about 200 pixels, and is far inside a tile's overlap
RESTORING_REACH = 2 * (_BIAS_SIDE // 2)  # `restore` takes a local mean of a local mean


@dataclass(frozen=True)
class Curve:
    """One channel's standard deviation at rising levels of brightness.

    The variance is linear between the levels, as that of photon counts is. It is constant below
    the first, and above the last it grows by `gain` for each unit of brightness. `floor`
    is a deviation that only `stabilise` adds: Anscombe's 3/8, which keeps single photons from
    standing out.
    """

    levels: tuple[float, ...]
    deviations: tuple[float, ...]
    gain: float = 0.0
    floor: float = 0.0

    @classmethod
    def constant(cls, deviation: float, level: float = 0.0) -> Self:
        """Return noise of one strength, for values that lie around `level`."""
        return cls((float(level),), (float(deviation),))

    @property
    def is_constant(self) -> bool:
        """Whether brightness makes no difference."""
        return len(self.levels) == 1

    def __call__(self, brightness: ArrayLike) -> FloatArray:
        """Return the standard deviation at each brightness."""
        unit = max(self.deviations) or 1.0  # keeps the squares in range
        variances = (np.array(self.deviations) / unit) ** 2
        values = np.asarray(brightness, dtype=np.float64)
        beyond = np.maximum(values - self.levels[-1], 0) / unit * (self.gain / unit)
        return np.asarray(unit * np.sqrt(np.interp(values, self.levels, variances) + beyond))

    def rescaled(self, factor: float, unit: float = 1.0, origin: float = 0.0) -> Self:
        """Return the curve of noise `factor` times as strong, in `origin + unit * image`."""
        return type(self)(
            tuple(float(origin + unit * level) for level in self.levels),
            tuple(float(unit * factor * deviation) for deviation in self.deviations),
            float(unit * factor**2 * self.gain),
            float(unit * factor * self.floor),
        )

    def stabilise(self, plane: FloatArray) -> FloatArray:
        """Map values through the integral of 1 / deviation, which leaves noise of strength 1."""
        if self.is_constant:
            # A channel without noise takes no part.
            return (plane.astype(np.float64) - self.levels[0]) / (self.deviations[0] or np.inf)
        values = np.array(plane, np.float64, order="C")
        _integrate(values.ravel(), *self._pieces())
        return values

    def restore(
        self, plane: FloatArray, stabilised_input: FloatArray, change: FloatArray
    ) -> FloatArray:
        """Undo `stabilise`, which gave `stabilised_input` for `plane`, after adding `change`.

        Averaging on a nonlinear scale shifts the mean: by a quarter of a count, for photons. That
        shift is the local mean of what was removed, less what the local mean of `change`
        explains. Adding it back removes the bias, whatever the distribution of the noise.
        """
        if self.is_constant:
            return plane + self.deviations[0] * change
        estimate, slope = np.add(stabilised_input, change, order="C"), np.empty(plane.shape)
        _invert(estimate.ravel(), *self._pieces(), slope.ravel())
        bias = change * _local_mean(slope)
        bias += plane
        bias -= estimate
        estimate += _local_mean(bias)
        return np.asarray(estimate)

    def _pieces(self) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
        """Return where each piece starts: level, deviation, stabilised value, variance's slope."""
        levels, deviations = np.array(self.levels), np.hypot(self.deviations, self.floor)
        widths = 2 * np.diff(levels) / (deviations[1:] + deviations[:-1])
        heights = np.append(0, np.cumsum(widths))
        slopes = np.concatenate([[0], 2 * np.diff(deviations) / widths, [self.gain]])
        # The piece below the first level is anchored at that level too.
        starts = np.append(0, np.arange(len(levels)))
        return levels[starts], deviations[starts], heights[starts], slopes


@kernel
def _integrate(
    values: FloatArray,
    levels: FloatArray,
    deviations: FloatArray,
    heights: FloatArray,
    slopes: FloatArray,
) -> None:
    """Stabilise values in place, given the pieces of a curve."""
    for index, value in enumerate(values):
        piece = _piece_of(value, levels)
        steps = (value - levels[piece]) / deviations[piece]
        growth = np.sqrt(1 + steps * slopes[piece] / deviations[piece])  # of the deviation
        values[index] = heights[piece] + 2 * steps / (1 + growth)


@kernel
def _invert(
    values: FloatArray,
    levels: FloatArray,
    deviations: FloatArray,
    heights: FloatArray,
    slopes: FloatArray,
    derivatives: FloatArray,
) -> None:
    """Undo `_integrate` in place, and write the derivative of that at each value."""
    for index, value in enumerate(values):
        piece = _piece_of(value, heights)
        rise = value - heights[piece]
        growth = slopes[piece] * rise / 2
        values[index] = levels[piece] + rise * (deviations[piece] + growth / 2)
        derivatives[index] = deviations[piece] + growth


@helper
def _piece_of(value: float, starts: FloatArray) -> np.uint64:
    """Count the starts below a value. Noise makes a search's branches too hard to predict."""
    piece = 0
    for k in range(1, len(starts)):
        piece += int(starts[k] < value)
    return np.uint64(piece)


def _local_mean(plane: FloatArray) -> FloatArray:
    from scipy import ndimage

    return np.asarray(ndimage.uniform_filter(plane, _BIAS_SIDE))
