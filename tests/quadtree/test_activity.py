import numpy as np
import pytest

from mrtools import datasets, quadtree
from mrtools.core import add_noise


def test_simple_activity_averages_one_on_each_level(rng):
    kappa = quadtree.simple_activity(quadtree.average_tree(rng.normal(size=(20, 33))))
    np.testing.assert_allclose([nodes.mean() for nodes in kappa.levels], 1)


def test_without_noise_nothing_is_propagated(rng):
    tree = quadtree.average_tree(rng.normal(size=(16, 16)), interstitial=True)
    alpha, kappa = quadtree.propagated_activity(tree, 0), quadtree.simple_activity(tree)
    np.testing.assert_allclose(alpha.image, kappa.image)


def test_propagation_tells_edges_from_noise_better():
    clean = datasets.blobs(256)
    noisy, sigma = add_noise(clean, snr_db=0, rng=0)
    tree = quadtree.average_tree(noisy, interstitial=True)
    edge = np.hypot(*np.gradient(clean)) > 0
    kappa, alpha = quadtree.simple_activity(tree), quadtree.propagated_activity(tree, sigma)
    simple, propagated = (t.image[edge].mean() / t.image[~edge].mean() for t in (kappa, alpha))
    assert propagated > 2 * simple > 2


def test_a_node_inherits_the_mean_of_its_two_fathers(rng):
    tree = quadtree.average_tree(rng.normal(size=(8, 8)), interstitial=True)
    alpha = quadtree.propagated_activity(tree, 0.5)
    inherited, fathers = quadtree.inherited_activity(alpha).image, alpha.levels[2]
    assert inherited[3, 4] == pytest.approx((fathers[1, 2] + fathers[1:3, 1:3].mean()) / 2)
    assert inherited[0, 5] == fathers[0, 2]


def test_equivalent_betas_invert_the_models_coefficients():
    betas, sigma = np.array([3, 0, 1, 0.5]), 2
    typical = quadtree.average_tree(np.ones((8, 8)))
    weights = quadtree.adapted_coefficients(quadtree.model_coefficients(betas, sigma), typical)
    for nodes, beta in zip(quadtree.equivalent_betas(weights, sigma), betas, strict=True):
        np.testing.assert_allclose(nodes, beta)


def test_equivalent_betas_on_the_image_plane_follow_eq_4_12(rng):
    betas, sigma = [1, 1, 0.5], 2
    alpha = quadtree.average_tree(rng.uniform(0, 3, (4, 4)))
    weights = quadtree.adapted_coefficients(quadtree.model_coefficients(betas, sigma), alpha)
    expected = sigma**2 * ((1 + betas[-1] ** 2 / sigma**2) ** alpha.image - 1)
    assert quadtree.equivalent_betas(weights, sigma)[-1] ** 2 == pytest.approx(expected)
