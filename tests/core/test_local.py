import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from mrtools.core.local import local_mean, local_moments, throughout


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


@pytest.mark.parametrize("shape", [(1, 1), (1, 6), (3, 2), (7, 8), (12, 15)])
def test_a_rectangle_is_marked_throughout_if_each_of_its_pixels_is(rng, shape):
    marks = rng.random((20, 12, 15)) > 0.7 / np.prod(shape)
    expected = sliding_window_view(marks, shape, axis=(1, 2)).all(axis=(3, 4))
    np.testing.assert_array_equal(throughout(marks, *shape), expected)
