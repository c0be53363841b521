import numpy as np
import pytest

from mrtools import quadtree
from mrtools.core import add_noise
from mrtools.quadtree.coefficients import links_of


def test_upward_coefficients_are_regression_slopes(rng):
    betas, sigma = [1, 0.5, 2], 3
    trees = [quadtree.sample(betas, rng=rng) for _ in range(3000)]
    averages = [quadtree.average_tree(add_noise(t.image, sigma=sigma, rng=rng)[0]) for t in trees]
    for level, factor in enumerate(quadtree.upward_coefficients(betas, sigma)):
        truth, data = (np.ravel([t.levels[level] for t in group]) for group in (trees, averages))
        assert truth @ data / (data @ data) == pytest.approx(factor, abs=0.03)


@pytest.mark.parametrize(("ndim", "depth"), [(1, 16), (2, 9), (3, 6)])
def test_measured_coefficients_approach_the_models(rng, ndim, depth):
    betas, sigma = 0.9 ** np.arange(depth + 1), 0.6
    noisy, _ = add_noise(quadtree.sample(betas, ndim=ndim, rng=rng).image, sigma=sigma, rng=rng)
    measured = quadtree.smoothing_coefficients(quadtree.average_tree(noisy), sigma)
    expected = quadtree.model_coefficients(betas, sigma, ndim=ndim)
    np.testing.assert_allclose(measured[-2:], expected[-2:], rtol=0.05)


def test_link_energies_are_differences_of_level_energies(rng):
    tree = quadtree.average_tree(rng.normal(5, 1, (32, 32)))
    level_energies = [np.mean(nodes**2) for nodes in tree.levels]
    np.testing.assert_allclose(quadtree.link_energies(tree)[1:], np.diff(level_energies))


@pytest.mark.parametrize("shape", [(256, 256), (2, 30000), (255, 257)])
def test_pure_noise_is_seen_as_all_noise(rng, shape):
    tree = quadtree.average_tree(rng.normal(0, 3, shape))
    for shares in (quadtree.smoothing_coefficients(tree, 3), links_of(tree).noise_fractions(3)):
        assert shares.max() <= 1
        assert shares[-3:].min() > 0.93
