"""Image modelling and estimation on the quadtree.

S. Clippingdale, *Multiresolution Image Modelling and Estimation*, PhD thesis, University of
Warwick, 1988. Equation numbers in this package are the thesis's.
"""

from mrtools.quadtree.activity import (
    adapted_coefficients,
    equivalent_betas,
    inherited_activity,
    propagated_activity,
    simple_activity,
)
from mrtools.quadtree.anisotropic import (
    anisotropic_masks,
    anisotropic_responses,
    estimate_anisotropic,
    filter_along,
)
from mrtools.quadtree.appendices import (
    ancestor_covariance,
    ancestor_weights,
    coefficient_distribution,
    whitening_filter,
)
from mrtools.quadtree.coefficients import (
    link_energies,
    model_coefficients,
    smoothing_coefficients,
    upward_coefficients,
)
from mrtools.quadtree.estimator import descend, estimate, estimate_tree
from mrtools.quadtree.model import average_correlation, covariance, haar_matrix, sample
from mrtools.quadtree.orientation import (
    orientation_angle,
    orientation_field,
    orientation_snr,
    quadrature_filters,
    restore_orientation,
)
from mrtools.quadtree.tree import Tree, average_tree

__all__ = [
    "Tree",
    "adapted_coefficients",
    "ancestor_covariance",
    "ancestor_weights",
    "anisotropic_masks",
    "anisotropic_responses",
    "average_correlation",
    "average_tree",
    "coefficient_distribution",
    "covariance",
    "descend",
    "equivalent_betas",
    "estimate",
    "estimate_anisotropic",
    "estimate_tree",
    "filter_along",
    "haar_matrix",
    "inherited_activity",
    "link_energies",
    "model_coefficients",
    "orientation_angle",
    "orientation_field",
    "orientation_snr",
    "propagated_activity",
    "quadrature_filters",
    "restore_orientation",
    "sample",
    "simple_activity",
    "smoothing_coefficients",
    "upward_coefficients",
    "whitening_filter",
]
