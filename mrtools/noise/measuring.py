"""Measuring a picture's noise."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mrtools.core.checks import as_floats, planes_of
from mrtools.core.noise import estimate_sigma
from mrtools.core.types import FloatArray
from mrtools.noise.model import NoiseModel


def estimate_noise(image: ArrayLike, *, channel_axis: int | None = None) -> NoiseModel:
    """Measure the noise of a picture."""
    return measure([planes_of(as_floats(image), channel_axis)], [None])


def measure(
    windows: Sequence[FloatArray], unusable: Sequence[NDArray[np.bool_] | None]
) -> NoiseModel:
    """Measure the noise in windows of one picture, each of shape (channels, rows, columns)."""
    sigmas = [estimate_sigma(w, channel_axis=0) for w in windows if np.ptp(w) > 0]
    return NoiseModel.white([float(np.median(sigmas or [0]))] * len(windows[0]))
