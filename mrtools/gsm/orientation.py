"""The dominant orientation of a neighbourhood (section 3.2.1)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from mrtools.core.checks import as_count, as_floats
from mrtools.core.types import FloatArray


class LocalOrientation(NamedTuple):
    """The three degrees of freedom of the orientation response matrix, at each position."""

    angle: FloatArray
    orientedness: FloatArray
    power: FloatArray


def local_orientation(gradient: ArrayLike, *, side: int = 5) -> LocalOrientation:
    """Summarise the gradients in a square around each position (eqs. 3.14 and 3.15).

    Parameters
    ----------
    gradient : array_like, shape (2, rows, columns)
        One scale of a two-band pyramid. Borders are periodic.
    side : int
        The width of the square.

    Returns
    -------
    angle : ndarray
        The direction in which the gradients are largest, from -pi/2 to pi/2.
    orientedness : ndarray
        1 if they are all parallel, and 0 if no direction is preferred.
    power : ndarray
        Half their summed squares: E in the thesis.

    Examples
    --------
    >>> found = local_orientation(np.ones((2, 8, 8)))
    >>> float(np.degrees(found.angle[0, 0])), float(found.orientedness[0, 0])
    (45.0, 1.0)
    """
    bands = as_floats(gradient, "gradient").astype(np.float64)
    if bands.ndim != 3 or len(bands) != 2:
        raise ValueError(f"gradient must have shape (2, rows, columns), not {bands.shape}")
    x, y = bands
    cosine, sine, power = (
        side**2 / 2 * ndimage.uniform_filter(term, as_count(side, "side"), mode="wrap")
        for term in (x**2 - y**2, 2 * x * y, x**2 + y**2)
    )
    orientedness = np.hypot(cosine, sine) / np.where(power > 0, power, np.inf)
    return LocalOrientation(np.arctan2(sine, cosine) / 2, orientedness.clip(0, 1), power.clip(0))
