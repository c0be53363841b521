"""Image modelling and estimation on the quadtree.

References
----------
S. Clippingdale, *Multiresolution Image Modelling and Estimation*, PhD thesis, University of
Warwick, 1988. Equation numbers in this package are the thesis's.
"""

from mrtools.quadtree.activity import (
    adapted_coefficients,
    equivalent_betas,
    propagated_activity,
    simple_activity,
)
from mrtools.quadtree.coefficients import (
    link_energies,
    model_coefficients,
    smoothing_coefficients,
    upward_coefficients,
)
from mrtools.quadtree.estimator import descend, estimate, estimate_tree
from mrtools.quadtree.model import average_correlation, covariance, haar_matrix, sample
from mrtools.quadtree.tree import Tree, average_tree

__all__ = [
    "Tree",
    "adapted_coefficients",
    "average_correlation",
    "average_tree",
    "covariance",
    "descend",
    "equivalent_betas",
    "estimate",
    "estimate_tree",
    "haar_matrix",
    "link_energies",
    "model_coefficients",
    "propagated_activity",
    "sample",
    "simple_activity",
    "smoothing_coefficients",
    "upward_coefficients",
]
