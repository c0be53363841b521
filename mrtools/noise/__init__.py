"""A picture's noise: its model, measuring it, making it white and undoing that."""

from mrtools.noise.measuring import estimate_noise
from mrtools.noise.model import NoiseModel

__all__ = ["NoiseModel", "estimate_noise"]
