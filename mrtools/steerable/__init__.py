"""The steerable pyramid, and images rebuilt from its orientations.

Angles turn from increasing column towards increasing row, which is clockwise on a screen.

E. P. Simoncelli and W. T. Freeman, "The steerable pyramid: a flexible architecture for multi-scale
derivative computation", Proc. IEEE International Conference on Image Processing, 1995.

D. K. Hammond, *Representing and Modeling Images with Multiscale Local Orientation*, PhD thesis,
New York University, 2007. Equation numbers in this package are the thesis's.
"""

from mrtools.steerable.constraints import MagnitudeConstraint, OrientationConstraint
from mrtools.steerable.filters import radial_responses
from mrtools.steerable.polar import from_polar, to_polar
from mrtools.steerable.pyramid import Pyramid
from mrtools.steerable.rates import measured_rates, predicted_rate
from mrtools.steerable.recovery import Recovery, recover
from mrtools.steerable.steering import steer
from mrtools.steerable.transform import decompose, max_scales, reconstruct

__all__ = [
    "MagnitudeConstraint",
    "OrientationConstraint",
    "Pyramid",
    "Recovery",
    "decompose",
    "from_polar",
    "max_scales",
    "measured_rates",
    "predicted_rate",
    "radial_responses",
    "reconstruct",
    "recover",
    "steer",
    "to_polar",
]
