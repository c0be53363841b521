from itertools import product

import numpy as np
import pytest

from mrtools import datasets, quadtree
from mrtools.core import add_noise, mse, snr
from mrtools.io.reading import read_grey

VARIANTS = [
    {"interstitial": interstitial, "adaptive": adaptive, "guarded": guarded}
    for interstitial, adaptive, guarded in product([False, True], repeat=3)
]


@pytest.mark.parametrize(("ndim", "depth"), [(2, 4), (1, 6), (3, 2)])
@pytest.mark.parametrize("seed", range(5))
def test_the_recursion_equals_a_dense_solve(ndim, depth, seed):
    rng = np.random.default_rng(seed)
    betas, sigma = rng.uniform(0, 2, depth + 1), rng.uniform(0.5, 3)
    noisy = rng.normal(0, 3, (2**depth,) * ndim)

    # The covariance is built from the definition: one independent step for each node.
    signal = np.zeros((noisy.size, noisy.size))
    for level, beta in enumerate(betas):
        block = np.ones((2 ** (depth - level),) * ndim)
        for node in np.eye(2 ** (level * ndim)):
            footprint = np.kron(node.reshape((2**level,) * ndim), block).ravel()
            signal += beta**2 * np.outer(footprint, footprint)
    dense = signal @ np.linalg.solve(signal + sigma**2 * np.eye(noisy.size), noisy.ravel())

    coefficients = quadtree.model_coefficients(betas, sigma, ndim=ndim)
    recursive = quadtree.descend(quadtree.average_tree(noisy), coefficients).image
    np.testing.assert_allclose(recursive.ravel(), dense, rtol=0, atol=1e-10)


def node_by_node(noisy, sigma):
    """Chapter 4's equations, one node at a time."""
    depth = len(noisy).bit_length() - 1
    x = [noisy.reshape(2**k, -1, 2**k, 2 ** (depth - k)).mean((1, 3)) for k in range(depth + 1)]
    n = [None, *np.diff([np.mean(nodes**2) for nodes in x]), 3 * sigma**2]
    s, alpha, e = x[0], np.ones((1, 1)), 0
    for level in range(1, depth + 1):
        above, e = e, min(n[level + 1] / (4 * n[level]), 1)
        theta = min(0.75 * sigma**2 / (4 ** (depth - level) * n[level]), 1)
        new_s, new_alpha = np.empty((2, 2**level, 2**level))
        for i, j in np.ndindex(new_s.shape):
            father = other = np.array([t[i // 2, j // 2] for t in (x[level - 1], s, alpha)])
            if min(i, j) > 0 and max(i, j) < 2**level - 1:
                p, q = (i - 1) // 2, (j - 1) // 2
                y = x[level][2 * p + 1 : 2 * p + 3, 2 * q + 1 : 2 * q + 3].mean()
                g, a = s[p : p + 2, q : q + 2].mean(), alpha[p : p + 2, q : q + 2].mean()
                other = np.array([y, above**a * g + (1 - above**a) * y, a])
            datum = x[level][i, j]
            kappa = ((datum - father[0]) ** 2 + (datum - other[0]) ** 2) / (2 * n[level])
            _, prior, inherited = (father + other) / 2
            new_alpha[i, j] = inherited**theta * kappa ** (1 - theta)
            weight = e ** new_alpha[i, j]
            new_s[i, j] = weight * prior + (1 - weight) * datum
        s, alpha = new_s, new_alpha
    return s


def test_the_adaptive_estimator_equals_a_literal_reading():
    noisy, sigma = add_noise(datasets.blobs(32), snr_db=3, rng=0)
    np.testing.assert_allclose(quadtree.estimate(noisy, sigma), node_by_node(noisy, sigma))


@pytest.mark.parametrize(("snr_db", "printed"), [(12, 17.2), (0, 12.0), (-12, 7.2)])
def test_lake_comes_near_table_4_4(reference_image, snr_db, printed):
    lake = read_grey(reference_image("lake"))
    draws = [add_noise(lake, snr_db=snr_db, rng=seed) for seed in range(5)]
    scores = [snr(lake, quadtree.estimate(*draw)) for draw in draws]
    assert np.mean(scores) == pytest.approx(printed, abs=0.7)


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("shape", [(1, 1), (1, 7), (2, 3), (33, 47), (65, 5), (3, 4, 5)])
def test_properties_hold_at_any_size(rng, shape, variant):
    image = rng.normal(100, 10, shape)
    image.flags.writeable = False
    estimate = quadtree.estimate(image, 8, **variant)
    assert estimate.shape == shape
    assert not np.shares_memory(estimate, image)
    assert image.min() <= estimate.min() <= estimate.max() <= image.max()
    np.testing.assert_allclose(quadtree.estimate(image.T, 8, **variant), estimate.T)
    np.testing.assert_allclose(quadtree.estimate(5 - 2 * image, 16, **variant), 5 - 2 * estimate)
    np.testing.assert_array_equal(quadtree.estimate(image, 0, **variant), image)
    np.testing.assert_array_equal(quadtree.estimate(np.full(shape, 0.1), 8, **variant), 0.1)


def test_no_noise_changes_nothing_even_where_links_are_empty(rng):
    blocks = np.kron(rng.normal(size=(4, 4)), np.ones((4, 4)))
    np.testing.assert_array_equal(quadtree.estimate(blocks, 0), blocks)


@pytest.mark.parametrize("shape", [(128, 128), (129, 129), (127, 200), (150, 65)])
def test_borders_are_neither_dark_nor_bright_nor_noisy(shape):
    clean = np.full(shape, 200.0)
    errors = np.array(
        [quadtree.estimate(*add_noise(clean, sigma=20, rng=seed)) - clean for seed in range(20)]
    )
    for border in (errors[:, 0], errors[:, -1], errors[:, :, 0], errors[:, :, -1]):
        assert abs(border.mean()) < 0.5
        assert border.std() < 2


def test_one_more_row_and_column_cost_nothing():
    clean = datasets.photograph("camera")[:257, 100:357]
    noisy, sigma = add_noise(clean, sigma=25, rng=0)
    odd, even = quadtree.estimate(noisy, sigma)[:-1, :-1], quadtree.estimate(noisy[:-1, :-1], sigma)
    assert mse(clean[:-1, :-1], odd) < 1.02 * mse(clean[:-1, :-1], even)


@pytest.mark.parametrize("variant", VARIANTS)
def test_float32_stays_and_agrees(variant):
    noisy, sigma = add_noise(datasets.blobs(50), snr_db=0, rng=0)
    single = quadtree.estimate(noisy.astype(np.float32), sigma, **variant)
    assert single.dtype == np.float32
    np.testing.assert_allclose(single, quadtree.estimate(noisy, sigma, **variant), atol=1e-2)


def test_equal_channels_behave_as_one():
    noisy, sigma = add_noise(datasets.blobs(40), snr_db=0, rng=0)
    vector = quadtree.estimate(np.stack([noisy, -noisy], axis=1), sigma, channel_axis=1)
    np.testing.assert_allclose(vector[:, 0], quadtree.estimate(noisy, sigma))


def test_coefficients_must_fit_the_tree():
    tree = quadtree.average_tree(np.ones((4, 4)), interstitial=True)
    for coefficients in ([0, 1], [0, 0.5, 2]):
        with pytest.raises(ValueError, match="3 numbers from 0 to 1"):
            quadtree.descend(tree, coefficients)
    with pytest.raises(ValueError, match="does not cover"):
        quadtree.descend(tree, quadtree.average_tree(np.ones((4, 4))))


def test_negative_limits_and_bare_images_are_refused():
    with pytest.raises(ValueError, match="limits"):
        quadtree.descend(quadtree.average_tree(np.eye(2)), [0, 0.5], limits=-1)
    with pytest.raises(TypeError, match="average_tree"):
        quadtree.estimate_tree(np.eye(4), 1)
