import numpy as np
import pytest
from skimage import metrics

from mrtools.core import mse, snr


def test_measures_agree_with_scikit_image_on_bytes(rng):
    clean, estimate = rng.integers(0, 256, (2, 20, 30), dtype=np.uint8)
    assert mse(clean, estimate) == pytest.approx(metrics.mean_squared_error(clean, estimate))
    peer = metrics.peak_signal_noise_ratio(clean, estimate, data_range=clean.std())
    assert snr(clean, estimate) == pytest.approx(peer)


def test_limits_of_snr():
    assert snr([1, 3], [1, 3]) == np.inf
    assert snr([1, 3], [2, 2]) == 0
    assert snr([1, 1], [1, 2]) == -np.inf


def test_shapes_are_not_broadcast():
    with pytest.raises(ValueError, match="must be equal"):
        mse(np.zeros((4, 4)), np.zeros(4))
