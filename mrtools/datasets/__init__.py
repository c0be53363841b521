"""The shipped photographs and synthetic patterns. `data/README.md` gives the credits."""

from mrtools.datasets.framing import central_crop, standard_square
from mrtools.datasets.patterns import blobs, grating, power_law_noise, zone_plate
from mrtools.datasets.photographs import PHOTOGRAPHS, photograph, random_patches
from mrtools.datasets.roles import ROLES, stand_in

__all__ = [
    "PHOTOGRAPHS",
    "ROLES",
    "blobs",
    "central_crop",
    "grating",
    "photograph",
    "power_law_noise",
    "random_patches",
    "stand_in",
    "standard_square",
    "zone_plate",
]
