"""A picture's noise: its model, measuring it, making it white and undoing that."""

from mrtools.noise.model import NoiseModel

__all__ = ["NoiseModel"]
