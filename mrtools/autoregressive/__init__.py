"""Autoregressive models of images, and the filters that are built on them.

M. Naraghi, *An Algorithmic Image Estimation Method Applicable to Nonlinear Observations*,
University of Southern California, 1975. Equation numbers are his unless they name Liu.

Z.-Q. Liu, *Aspects of Image Processing in Noisy Environments*, PhD thesis, University of Alberta,
1987.
"""

from mrtools.autoregressive.activity import local_activity, refined_activity, refined_statistics
from mrtools.autoregressive.correlation import (
    exponential_correlation,
    fitted_correlation,
    sample_correlation,
)
from mrtools.autoregressive.denoisers import denoise_iterative, denoise_kalman, denoise_recursive
from mrtools.autoregressive.fitting import best_model, causal_neighbours, fit_model
from mrtools.autoregressive.grid import grid_posteriors
from mrtools.autoregressive.identification import identify
from mrtools.autoregressive.iterative import iterative_estimates
from mrtools.autoregressive.models import Model
from mrtools.autoregressive.observations import (
    Additive,
    Likelihood,
    Mixed,
    Multiplicative,
    Observation,
)
from mrtools.autoregressive.recursion import Estimate, estimate
from mrtools.autoregressive.scans import scan_order
from mrtools.autoregressive.sequential import NEAREST, separable_model, sequential_kalman
from mrtools.autoregressive.state_space import state_space_filter

__all__ = [
    "NEAREST",
    "Additive",
    "Estimate",
    "Likelihood",
    "Mixed",
    "Model",
    "Multiplicative",
    "Observation",
    "best_model",
    "causal_neighbours",
    "denoise_iterative",
    "denoise_kalman",
    "denoise_recursive",
    "estimate",
    "exponential_correlation",
    "fit_model",
    "fitted_correlation",
    "grid_posteriors",
    "identify",
    "iterative_estimates",
    "local_activity",
    "refined_activity",
    "refined_statistics",
    "sample_correlation",
    "scan_order",
    "separable_model",
    "sequential_kalman",
    "state_space_filter",
]
