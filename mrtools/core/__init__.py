"""What every method needs: noise, measures of error and checks of input."""

from mrtools.core.metrics import mse, psnr, snr
from mrtools.core.noise import add_noise, estimate_sigma
from mrtools.core.spectra import radial_spectrum
from mrtools.core.trials import snr_trials
from mrtools.core.wiener import oracle_wiener

__all__ = [
    "add_noise",
    "estimate_sigma",
    "mse",
    "oracle_wiener",
    "psnr",
    "radial_spectrum",
    "snr",
    "snr_trials",
]
