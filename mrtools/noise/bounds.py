"""The most white noise that a picture can hold, for one that has no calm part to measure.

Noise can only add. So each of these measures is too high or about right, and we take the least.
"""

from collections.abc import Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mrtools.core.noise import estimate_sigma
from mrtools.core.types import FloatArray
from mrtools.noise.blocks import AROUND, SIDE, Grid
from mrtools.noise.matching import best_match
from mrtools.noise.sampling import Sample

_SQUARES = 600
_TAIL = (0.96, 0.995)
_FLAT_FLOOR, _LEAST_TRUST = 1.08, 0.4


class Bounds(NamedTuple):
    """For each channel, the most white noise that it has room for, and a sigma that is safe."""

    most: FloatArray
    safe: FloatArray


def white_bounds(views: Sequence[tuple[Sample, Grid]]) -> Bounds:
    """Bound the noise by every view of one picture, in the picture's own units."""
    varying = views[0][0].varying
    found = np.zeros((len(varying), 2))
    for k, place in enumerate(np.flatnonzero(varying)):
        found[place] = np.min([_bounds(sample, grid, k) for sample, grid in views], axis=0)
    return Bounds(*found.T)


def _bounds(sample: Sample, grid: Grid, channel: int) -> FloatArray:
    chosen = np.linspace(0, len(grid) - 1, _SQUARES).astype(int)
    squares = grid.surroundings(sample.windows, sample.unusable, channel, chosen)
    # The same measures on unit noise, with the same gaps and overlaps, undo their biases.
    rng = np.random.default_rng(0)
    noise = [rng.standard_normal((1, *window.shape[1:])) for window in sample.windows]
    null = grid.surroundings(noise, sample.unusable, 0, chosen)
    rounding = sample.steps[channel]

    least, quarter = _eigenvalues(squares) / _eigenvalues(null)
    others = [
        _second_differences([window[channel] for window in sample.windows], sample),
        _matching(squares, null, sample.limits[channel]),
        _tails(
            squares + rounding * rng.uniform(-0.5, 0.5, squares.shape),
            sample.limits[channel],
            rounding,
        ),
    ]
    # Eigenvalues that are still falling have not reached the noise. Then little is to be gained,
    # and much could be lost.
    trust = np.clip((_FLAT_FLOOR * least / max(quarter, 1e-30)) ** 5, _LEAST_TRUST, 1)
    return np.asarray(sample.units[channel] * np.minimum([least, trust * least], min(others)))


def _eigenvalues(squares: FloatArray) -> FloatArray:
    """Return the deviation in the quietest directions of 8×8 patches, and a quarter of the way up.

    This suits regular patterns, which use few directions.
    """
    patches = sliding_window_view(squares, (SIDE, SIDE), axis=(1, 2))[:, 1::4, 1::4]
    patches = patches.reshape(-1, SIDE**2)
    values = np.linalg.eigvalsh(np.cov(patches[~np.isnan(patches).any(axis=1)].T))
    return np.sqrt(np.maximum([values[:4].mean(), values[12:20].mean()], 0))


def _second_differences(planes: Sequence[FloatArray], sample: Sample) -> float:
    """Measure where the picture is locally flat. This suits print and drawings."""
    found = []
    for plane, unusable in zip(planes, sample.unusable, strict=True):
        if unusable.mean() < 0.01 and min(plane.shape) >= SIDE:
            found.append(estimate_sigma(plane))
    return float(np.median([sigma for sigma in found if sigma > 0] or [np.inf]))


def _matching(squares: FloatArray, null: FloatArray, limits: FloatArray) -> float:
    """Compare the patches that are best matched. This suits whatever repeats exactly."""
    centres = squares[:, *[slice(AROUND // 2 - 3, AROUND // 2 + 2)] * 2]
    unclipped = np.isin(centres, limits).mean(axis=(1, 2)) < 0.2
    if unclipped.mean() > 0.25:
        squares = squares[unclipped]
    found, expected = (
        np.quantile([best_match(each, 3), best_match(each, 5)], 0.05, axis=1, method="lower")
        for each in (squares, null)
    )
    return float(np.min(found / expected))


def _tails(squares: FloatArray, limits: FloatArray, step: float) -> float:
    """Measure how far the brightest or darkest pixels spread. This suits two tones in any order."""
    values = squares.reshape(len(squares), -1)
    values = values[~np.isnan(values).any(axis=1)]
    found = [np.inf]
    for sign, limit in zip((-1, 1), limits, strict=True):
        if len(values):
            inner, outer = np.quantile(sign * values, _TAIL, axis=1)
            unclipped = outer < sign * limit - step
            if unclipped.mean() > 0.25:
                found.append(np.median((outer - inner)[unclipped]))
    return float(min(found) / np.diff(list(map(NormalDist().inv_cdf, _TAIL)))[0])
