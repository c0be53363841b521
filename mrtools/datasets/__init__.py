"""The shipped photographs and synthetic patterns. `data/README.md` gives the credits."""

from mrtools.datasets.patterns import blobs, grating
from mrtools.datasets.photographs import PHOTOGRAPHS, photograph
from mrtools.datasets.roles import ROLES, stand_in

__all__ = ["PHOTOGRAPHS", "ROLES", "blobs", "grating", "photograph", "stand_in"]
