"""Gaussian scale mixtures over the steerable pyramid, with and without a hidden orientation.

J. Portilla, V. Strela, M. J. Wainwright and E. P. Simoncelli, "Image denoising using scale mixtures
of Gaussians in the wavelet domain", IEEE Transactions on Image Processing 12(11), 2003.

D. K. Hammond, *Representing and Modeling Images with Multiscale Local Orientation*, PhD thesis,
New York University, 2007. Equation numbers in this package are the thesis's.
"""

from mrtools.gsm.denoisers import denoise_gsm, denoise_oagsm, denoise_oagsm_nc
from mrtools.gsm.edges import Edges
from mrtools.gsm.estimator import estimate
from mrtools.gsm.families import Pooled, Rotated
from mrtools.gsm.hybrid import Hybrid, train_hybrid
from mrtools.gsm.mixture import MULTIPLIERS, mixing_weights, posterior, sample
from mrtools.gsm.neighbourhood import Neighbourhood
from mrtools.gsm.orientation import local_orientation
from mrtools.gsm.scale import Scale
from mrtools.gsm.scoring import score_hybrid, score_models

__all__ = [
    "MULTIPLIERS",
    "Edges",
    "Hybrid",
    "Neighbourhood",
    "Pooled",
    "Rotated",
    "Scale",
    "denoise_gsm",
    "denoise_oagsm",
    "denoise_oagsm_nc",
    "estimate",
    "local_orientation",
    "mixing_weights",
    "posterior",
    "sample",
    "score_hybrid",
    "score_models",
    "train_hybrid",
]
