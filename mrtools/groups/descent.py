"""The denoiser: a pilot estimate, then steps that each take away a share of the noise."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from mrtools.core.checks import as_grey, as_sigma, unknown
from mrtools.core.types import FloatArray
from mrtools.groups.filtering import Filters
from mrtools.groups.sweeping import Search, sweep

_GOLDEN = (math.sqrt(5) - 1) / 2
_STEPS_IN_SIGMA = 256
_FLOAT32_RANGE = 1024  # in sigmas: beyond it, float32 would round a faint patch's power away


@dataclass(frozen=True)
class Recipe:
    """The settings of an effort. Noise has a standard deviation of 1 throughout."""

    pilot: Search
    steps: tuple[Search, ...]
    pilot_ridge: float = 0.25
    pilot_gain: float = 1.4
    first_target: float = 0.75
    trust: float = 0.95
    lam: float = 1.0


EFFORTS = {
    "fast": Recipe(Search(8, 16, 10, 6), (Search(7, 48, 10, 6),) * 3),
    "best": Recipe(Search(8, 16, 10, 3), (Search(6, 64, 20, 4),) * 8),
}


def denoise_groups(image: ArrayLike, sigma: float, *, effort: str = "fast") -> FloatArray:
    return denoise_planes(as_grey(image)[np.newaxis], sigma, effort=effort)[0]


def denoise_planes(planes: FloatArray, sigma: float, *, effort: str) -> FloatArray:
    """Denoise planes whose noise is independent and equally strong, matching on the first."""
    if not isinstance(effort, str) or effort not in EFFORTS:
        raise unknown("effort", effort, EFFORTS)
    sigma = as_sigma(sigma)
    if sigma <= float(np.finfo(planes.dtype).eps) * float(np.abs(planes).max()):
        return planes.copy()
    noisy = _in_sigmas(planes, sigma)
    removed = noisy - descend(noisy, EFFORTS[effort])
    return np.subtract(planes, sigma * removed.astype(np.float64)).astype(planes.dtype, copy=False)


def _in_sigmas(planes: FloatArray, sigma: float) -> FloatArray:
    """Rescale so that the noise is 1, and round far below it.

    A last digit can decide between two matches. Rounding keeps units and types from doing so.
    """
    levels = planes.astype(np.float64) / sigma
    levels -= levels.min(axis=(1, 2), keepdims=True)
    levels = np.rint(levels * _STEPS_IN_SIGMA) / _STEPS_IN_SIGMA
    return levels.astype(np.float32 if levels.max() <= _FLOAT32_RANGE else np.float64, copy=False)


def descend(noisy: FloatArray, recipe: Recipe) -> FloatArray:
    """Return the estimate of planes whose noise has a standard deviation of 1."""
    design = partial(_pilot_filters, recipe)
    noise, _ = sweep(noisy[0], noisy, noisy, np.zeros_like(noisy), recipe.pilot, (0, 0), design)
    estimate, data = noisy - noise, noisy
    for step, search in enumerate(recipe.steps, 1):
        target = recipe.first_target * (1 - step / len(recipe.steps))
        # The grid moves at every step, so that its pattern does not build up in the picture.
        down, across = (int(search.spacing * (step * rate % 1)) for rate in (_GOLDEN, 1 - _GOLDEN))
        guide = estimate[0] if step == 1 else data[0]
        design = partial(_step_filters, recipe, target)
        noise, share = sweep(guide, estimate, data, noisy - data, search, (down, across), design)
        estimate = data - noise
        data = estimate + share * noise
    return estimate


def _pilot_filters(recipe: Recipe, pixels: int, size: int, removed: FloatArray) -> Filters:
    ridge = recipe.pilot_ridge + 1 / size
    return Filters(
        np.full_like(removed, ridge * pixels), recipe.pilot_gain / ridge, np.zeros_like(removed)
    )


def _step_filters(
    recipe: Recipe, target: float, pixels: int, size: int, removed: FloatArray
) -> Filters:
    left = np.maximum(1 - recipe.trust * np.sqrt(removed), target + 0.001)
    return Filters(recipe.lam * pixels * left**2, 1, target / left)
