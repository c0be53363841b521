import numpy as np
import pytest
from scipy import ndimage

from mrtools import datasets
from mrtools.core import add_noise, mse, oracle_wiener


def test_a_white_signal_is_shrunk_by_the_textbook_factor(rng):
    clean = rng.normal(0, 2, (200, 300))
    noisy, sigma = add_noise(clean, sigma=1, rng=rng)
    filtered = oracle_wiener(noisy, sigma, clean=clean)
    assert np.vdot(filtered, noisy) / np.vdot(noisy, noisy) == pytest.approx(4 / 5, abs=0.01)


def test_no_gaussian_blur_does_better():
    clean = datasets.photograph("coffee")
    noisy, sigma = add_noise(clean, snr_db=0, rng=0)
    blurs = [mse(clean, ndimage.gaussian_filter(noisy, width)) for width in (1, 1.5, 2, 3, 4)]
    assert mse(clean, oracle_wiener(noisy, sigma, clean=clean)) < min(blurs)
