import numpy as np

from mrtools import datasets, quadtree
from mrtools.core import add_noise
from mrtools.quadtree.guards import correction_limits, guarded_coefficients


def test_a_guarded_coefficient_is_the_models_with_beta_scaled():
    betas, sigma, alpha = np.array([1, 0.5]), 2, np.array([[0, 0.3], [1, 7]])
    activity = quadtree.Tree((np.ones((1, 1)), alpha))
    guarded = guarded_coefficients(quadtree.model_coefficients(betas, sigma), activity)
    np.testing.assert_allclose(guarded.image, sigma**2 / (alpha * betas[1] ** 2 + sigma**2))


def test_limits_are_three_deviations_of_the_noise_on_each_level(rng):
    tree = quadtree.average_tree(rng.normal(0, 5, (4, 2**15)))
    measured = [3 * nodes.std() for nodes in tree.levels[-5:]]
    np.testing.assert_allclose(correction_limits(tree, 5)[-5:], measured, rtol=0.05)


def test_the_guards_remove_the_smudge_inside_a_flat_disc():
    clean = datasets.blobs()
    noisy, sigma = add_noise(clean, snr_db=12, rng=0)
    thesis, guarded = (quadtree.estimate(noisy, sigma, guarded=on) for on in (False, True))
    centre = np.s_[130:180, 130:180]
    assert abs(np.mean((guarded - clean)[centre])) < 3 < abs(np.mean((thesis - clean)[centre]))
    assert np.abs(guarded - noisy).max() <= 3 * sigma * (1 + 1e-12)
