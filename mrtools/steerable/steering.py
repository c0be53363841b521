"""Filters at any angle, from those at a few (section 2.1.4)."""

import numpy as np
from numpy.typing import ArrayLike

from mrtools.core.checks import as_floats
from mrtools.core.types import FloatArray


def steering_weights(angle: ArrayLike, orientations: int) -> FloatArray:
    """Return the weights c_k of eq. 2.13, on a new first axis.

    A filter holds only the harmonics K - 1, K - 3, ... of angle, so this is trigonometric
    interpolation, and needs none of the matrix inverse of the thesis's appendix B.
    """
    offsets = -np.subtract.outer(np.arange(orientations) * np.pi / orientations, angle)
    harmonics = range(1 - orientations, orientations, 2)
    return np.asarray(sum(np.cos(harmonic * offsets) for harmonic in harmonics) / orientations)


def steer(bands: ArrayLike, angle: ArrayLike) -> FloatArray:
    """Return the band that a filter in another direction would give.

    Parameters
    ----------
    bands : array_like, shape (orientations, ...)
        One scale of a pyramid.
    angle : array_like
        The direction of the derivative in radians: one number, or one for each position.

    Examples
    --------
    >>> gradient = [[3.0], [4.0]]
    >>> steer(gradient, np.arctan2(4, 3))
    array([5.])
    """
    bands, angles = as_floats(bands, "bands"), as_floats(np.atleast_1d(angle), "angle")
    if bands.ndim < 2 or np.shape(angle) not in ((), bands.shape[1:]):
        raise ValueError(
            f"bands has shape {bands.shape} and angle {np.shape(angle)}; give a whole scale, and "
            "one angle or one for each position"
        )
    weights = steering_weights(angles, len(bands)).astype(bands.dtype)
    return np.asarray(sum(weight * band for weight, band in zip(weights, bands, strict=True)))
