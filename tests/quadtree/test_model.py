import numpy as np
import pytest
from scipy.linalg import hadamard

from mrtools import quadtree

BETAS = [1.5, 0.7, 1.1, 0.4]


@pytest.mark.parametrize(
    ("betas", "ndim"),
    [(BETAS, 1), (BETAS[:3], 2), (BETAS[:2], 3), ([1, [[0, 1], [2, 0.5]], 0.3], 2)],
)
def test_samples_have_the_stated_covariance(rng, betas, ndim):
    count = 4000
    draws = np.array(
        [quadtree.sample(betas, ndim=ndim, rng=rng).image.ravel() for _ in range(count)]
    )
    expected = quadtree.covariance(betas, ndim=ndim)
    standard_error = expected.max() * np.sqrt(2 / count)
    np.testing.assert_allclose(draws.T @ draws / count, expected, atol=4 * standard_error)


def test_one_seed_gives_the_same_steps_for_any_betas():
    unit, scaled = (quadtree.sample([0, 0, beta], rng=3).image for beta in (1, 5))
    np.testing.assert_allclose(scaled, 5 * unit)


@pytest.mark.parametrize("lag", range(8))
def test_average_correlation_is_the_mean_of_a_diagonal(lag):
    diagonal = np.diagonal(quadtree.covariance(BETAS, ndim=1), lag)
    assert quadtree.average_correlation(BETAS, lag) == pytest.approx(diagonal.mean())


@pytest.mark.parametrize("transform", [quadtree.haar_matrix(3), hadamard(8) / np.sqrt(8)])
def test_haar_and_hadamard_give_the_eigenvalues(transform):
    covariance = quadtree.covariance(BETAS, ndim=1)
    rotated = transform @ covariance @ transform.T
    np.testing.assert_allclose(transform @ transform.T, np.eye(8), atol=1e-12)
    np.testing.assert_allclose(np.sort(np.diag(rotated)), np.linalg.eigvalsh(covariance))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: quadtree.sample([]), "betas is empty"),
        (lambda: quadtree.sample([1, -1]), r"betas\[1\]"),
        (lambda: quadtree.sample([1, np.ones((3, 3))]), r"shape \(2, 2\)"),
        (lambda: quadtree.covariance(np.ones(10)), "fewer levels"),
        (lambda: quadtree.average_correlation(BETAS, 8), "less than the image's side"),
    ],
)
def test_bad_models_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
