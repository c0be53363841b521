"""Statistics in a sliding window."""

import numpy as np
from scipy import ndimage

from mrtools.core.checks import as_odd
from mrtools.core.types import FloatArray


def local_moments(image: FloatArray, window: int) -> tuple[FloatArray, FloatArray]:
    """Return the mean and variance in a square about each pixel. Borders are mirrored."""
    as_odd(window, "window")
    # A variance is a small difference of large sums, so centre the data and use double precision.
    level = image.mean(dtype=np.float64)
    centred = image.astype(np.float64) - level
    mean, square = (ndimage.uniform_filter(x, window, mode="mirror") for x in (centred, centred**2))
    return mean + level, np.maximum(square - mean**2, 0)
