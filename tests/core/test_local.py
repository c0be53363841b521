import numpy as np
import pytest

from mrtools.core.local import local_mean, local_moments


@pytest.mark.parametrize("shape", [(1, 1), (1, 7), (4, 2), (13, 20), (300, 301)])
@pytest.mark.parametrize("window", [1, 3, 9])
def test_the_kernel_equals_numpy_even_under_a_large_offset(rng, shape, window):
    image = 1e7 + rng.normal(size=shape)
    padded = np.pad(image, window // 2, mode="reflect")
    windows = np.lib.stride_tricks.sliding_window_view(padded, (window, window))
    mean, variance = local_moments(image, window)
    np.testing.assert_allclose(mean, windows.mean(axis=(2, 3)), rtol=1e-14)
    np.testing.assert_allclose(variance, windows.var(axis=(2, 3)), atol=1e-7)
    np.testing.assert_array_equal(local_mean(image, window), mean)
