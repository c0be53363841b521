"""Two departures from the thesis that keep the adaptive estimator safe when the noise is faint.

Eq. 4.8 smooths a quiet node however little noise it has, and hands errors made near the root down
through flat regions. Above about 20 dB, that does more harm than the noise.
"""

import numpy as np
from numpy.typing import ArrayLike

from mrtools.core.types import FloatArray
from mrtools.quadtree.coefficients import as_coefficients, links_of
from mrtools.quadtree.lattice import Nodes
from mrtools.quadtree.tree import Tree

LIMIT_IN_DEVIATIONS = 3


def guarded_coefficients(coefficients: ArrayLike, activity: Tree) -> Tree:
    """Return e / (e + alpha (1 - e)), which is eq. 3.79 with beta² scaled by the activity.

    Like eq. 4.8 it is 1, e and 0 where alpha is 0, 1 and infinite, but it vanishes with e.
    """
    weights = as_coefficients(coefficients, activity.depth)

    def adapt(level: int, alpha: Nodes) -> Nodes:
        weight = weights[level]
        return weight / (weight + alpha * (1 - weight)) if weight else np.zeros_like(alpha)

    return activity.map(adapt)


def correction_limits(averages: Tree, sigma: float) -> FloatArray:
    """Return how far noise can have moved an average on each level: three standard deviations."""
    return LIMIT_IN_DEVIATIONS * np.sqrt(links_of(averages).noise_variances(sigma))
