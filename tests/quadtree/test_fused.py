import numpy as np
import pytest

from mrtools import datasets, quadtree
from mrtools.core import add_noise

SHAPES = [(1, 1), (1, 2), (9, 1), (2, 2), (3, 3), (2, 7), (5, 4), (33, 70), (100, 9), (64, 64)]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("guarded", [False, True])
@pytest.mark.parametrize(("dtype", "tolerance"), [("f8", 1e-9), ("f4", 5e-3)])
def test_the_kernels_equal_the_numpy_estimator(shape, guarded, dtype, tolerance):
    clean = datasets.photograph("camera")[150:, 200:][: shape[0], : shape[1]]
    noisy = add_noise(clean, sigma=20, rng=0)[0].astype(dtype)
    half_flat = np.where(np.indices(shape)[1] < shape[1] / 2, 7, noisy)
    for image, sigma in [(noisy, 20), (noisy, 0), (noisy, 500), (half_flat, 20), (0 * noisy, 1)]:
        averages = quadtree.average_tree(image, interstitial=True)
        expected = quadtree.estimate_tree(averages, sigma, guarded=guarded).image
        result = quadtree.estimate(image, sigma, guarded=guarded)
        np.testing.assert_allclose(result, expected, rtol=0, atol=tolerance, strict=True)
