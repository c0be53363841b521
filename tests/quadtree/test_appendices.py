import numpy as np
import pytest
from scipy import stats

from mrtools import quadtree
from mrtools.core import add_noise

BETAS, SIGMA = [1.2, 0.5, 0.9, 0.7], 1.5


@pytest.fixture
def averaging():
    """The matrix that takes an 8×8 image to the averages at the first pixel's ancestors."""
    blocks = [np.pad(np.full((side, side), side**-2.0), (0, 8 - side)) for side in (8, 4, 2, 1)]
    return np.reshape(blocks, (4, 64))


def test_the_ancestors_covariance_follows_from_the_pixels(averaging):
    pixels = quadtree.covariance(BETAS) + SIGMA**2 * np.eye(64)
    expected = averaging @ pixels @ averaging.T
    np.testing.assert_allclose(quadtree.ancestor_covariance(BETAS, SIGMA), expected)


def test_the_weights_are_a_row_of_the_dense_estimator(averaging):
    signal = quadtree.covariance(BETAS)
    dense = np.linalg.solve(signal + SIGMA**2 * np.eye(64), signal[0])
    np.testing.assert_allclose(quadtree.ancestor_weights(BETAS, SIGMA) @ averaging, dense)


def test_the_whitening_filter_inverts_the_cholesky_factor():
    factor = np.linalg.cholesky(quadtree.ancestor_covariance(BETAS, SIGMA))
    whitened = quadtree.whitening_filter(BETAS, SIGMA) @ factor
    np.testing.assert_allclose(whitened, np.eye(4), atol=1e-12)


def test_simulation_bears_out_three_degrees_of_freedom_and_not_four(rng):
    draws = []
    for _ in range(8000):
        noisy, _ = add_noise(quadtree.sample(BETAS[:3], rng=rng).image, sigma=SIGMA, rng=rng)
        energies = quadtree.link_energies(quadtree.average_tree(noisy))
        draws.append(energies[2] / (4 * energies[1]))
    corrected, printed = (
        quadtree.coefficient_distribution(BETAS[:3], SIGMA, 1, as_printed=flag)
        for flag in (False, True)
    )
    assert (
        stats.kstest(draws, printed.cdf).pvalue < 0.001 < stats.kstest(draws, corrected.cdf).pvalue
    )


def test_degenerate_requests_are_refused():
    with pytest.raises(ValueError, match="no variance"):
        quadtree.whitening_filter([1, 0], sigma=0)
    with pytest.raises(ValueError, match="from 1 to 2"):
        quadtree.coefficient_distribution(BETAS, SIGMA, 3)
