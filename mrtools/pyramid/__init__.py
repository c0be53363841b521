"""Filter design and adaptive smoothing on Gaussian and Laplacian pyramids.

Borders are mirrored, and frequencies are in radians a pixel.

P. J. Burt and E. H. Adelson, "The Laplacian pyramid as a compact image code", IEEE Transactions on
Communications 31(4), 1983.

S. Ranganath, "Image filtering using multiresolution representations", IEEE Transactions on Pattern
Analysis and Machine Intelligence, 1991. Equation numbers in this package are this paper's.
"""

from mrtools.pyramid.design import PyramidFilter, design_filter
from mrtools.pyramid.kernels import burt_kernel, kernel_response
from mrtools.pyramid.levels import gaussian, laplacian, nonreduced, reconstruct
from mrtools.pyramid.operations import count_operations
from mrtools.pyramid.responses import basis_responses, gaussian_response, laplacian_response
from mrtools.pyramid.smoothing import local_snr, smooth, smoothing_weights
from mrtools.pyramid.targets import soft_disc, truncated_mask

__all__ = [
    "PyramidFilter",
    "basis_responses",
    "burt_kernel",
    "count_operations",
    "design_filter",
    "gaussian",
    "gaussian_response",
    "kernel_response",
    "laplacian",
    "laplacian_response",
    "local_snr",
    "nonreduced",
    "reconstruct",
    "smooth",
    "smoothing_weights",
    "soft_disc",
    "truncated_mask",
]
