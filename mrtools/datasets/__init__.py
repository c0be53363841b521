"""The shipped photographs and synthetic patterns. `data/README.md` gives the credits."""

from mrtools.datasets.framing import central_crop, standard_square
from mrtools.datasets.objects import KINDS, draw_objects
from mrtools.datasets.patterns import (
    blobs,
    grating,
    letter_f,
    nested_squares,
    power_law_noise,
    random_checkerboard,
    square_pattern,
    zone_plate,
)
from mrtools.datasets.photographs import PHOTOGRAPHS, photograph, random_patches
from mrtools.datasets.roles import ROLES, stand_in

__all__ = [
    "KINDS",
    "PHOTOGRAPHS",
    "ROLES",
    "blobs",
    "central_crop",
    "draw_objects",
    "grating",
    "letter_f",
    "nested_squares",
    "photograph",
    "power_law_noise",
    "random_checkerboard",
    "random_patches",
    "square_pattern",
    "stand_in",
    "standard_square",
    "zone_plate",
]
