from itertools import islice

import numpy as np
import pytest
from scipy import ndimage

from mrtools import autoregressive as ar
from mrtools import datasets
from mrtools.core import add_noise


def reference(noisy, sigma, eta_window, exponent):
    def mean(values, window):
        return ndimage.uniform_filter(values, window, mode="mirror")

    g = f = noisy - noisy.mean()
    eta = 0
    if eta_window:
        eta = np.maximum(1 - sigma**2 / (mean(g**2, eta_window) - mean(g, eta_window) ** 2), 0)
    while True:
        masks = [(np.eye(9)[k] + np.eye(9)[8 - k]).reshape(3, 3) for k in range(4)]
        pairs = np.dstack([ndimage.correlate(f, mask, mode="mirror") for mask in masks])
        prediction = pairs @ np.linalg.lstsq(pairs.reshape(-1, 4), f.ravel())[0]
        gain = 1 - (1 - eta) ** exponent * sigma**2 / mean((g - prediction) ** 2, 15)
        f = prediction + gain.clip(0) * (g - prediction)
        yield f + noisy.mean()


@pytest.mark.parametrize(("eta_window", "exponent"), [(None, 1), (7, 1), (9, 2)])
def test_the_kernels_equal_the_equations(eta_window, exponent):
    noisy, sigma = add_noise(datasets.photograph("camera")[100:150, 200:271], sigma=20, rng=0)
    ours = ar.iterative_estimates(noisy, sigma, eta_window=eta_window, exponent=exponent)
    expected = list(islice(reference(noisy, sigma, eta_window, exponent), 4))
    np.testing.assert_allclose(list(islice(ours, 4)), expected, atol=1e-7)
    if exponent == 1:
        result = ar.denoise_iterative(noisy, sigma, eta_window=eta_window)
        np.testing.assert_allclose(result, expected[2], atol=1e-7)


def test_bad_arguments_are_refused_before_the_first_estimate():
    with pytest.raises(ValueError, match="window must be odd"):
        ar.iterative_estimates(np.eye(9), 1, window=4)
    with pytest.raises(ValueError, match="iterations"):
        ar.denoise_iterative(np.eye(9), 1, iterations=0)


def test_strips_leave_no_trace():
    noisy, sigma = add_noise(datasets.photograph("china"), sigma=20, rng=0)
    expected = list(islice(reference(noisy, sigma, None, 1), 2))[-1]
    np.testing.assert_allclose(
        ar.denoise_iterative(noisy, sigma, iterations=2), expected, atol=1e-7
    )
