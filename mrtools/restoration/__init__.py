"""One front door to every denoiser."""

from mrtools.restoration.denoising import denoise, estimate_noise
from mrtools.restoration.files import denoise_file
from mrtools.restoration.methods import METHODS

__all__ = ["METHODS", "denoise", "denoise_file", "estimate_noise"]
