import numpy as np
import pytest
from scipy import optimize, stats

from mrtools import gsm
from mrtools.gsm.mixture import combine


def random_covariances(rng, count, size):
    factors = rng.normal(size=(count, size, size))
    return factors @ factors.swapaxes(1, 2)


def literal(patches, covariances, priors, noise, centre):
    """Eq. 4.24, term by term."""
    weighted, density = 0, 0
    for covariance, prior in zip(covariances, priors, strict=True):
        for z in np.exp(np.arange(-20.5, 4, 2)):
            total = z * covariance + noise
            likelihood = prior / 13 * stats.multivariate_normal(cov=total).pdf(patches.T)
            weighted += likelihood * (z * covariance @ np.linalg.solve(total, patches))[centre]
            density += likelihood
    return weighted / density, density


@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float64, 1e-10), (np.float32, 1e-3)])
def test_the_fast_estimator_equals_eq_4_24(rng, dtype, tolerance):
    *signal, noise = random_covariances(rng, 4, 6)
    patches = gsm.sample(signal, 3000, rng=rng) + gsm.sample(
        [noise], 3000, multipliers=[1], rng=rng
    )
    estimate, density = literal(patches, signal, [1 / 3] * 3, noise, 2)
    fast = gsm.posterior(patches.astype(dtype), signal, noise, centre=2)
    assert fast.estimate.dtype == dtype
    np.testing.assert_allclose(fast.estimate, estimate, rtol=0, atol=tolerance)
    np.testing.assert_allclose(fast.log_evidence, np.log(density), rtol=0, atol=tolerance)


def test_combining_families_equals_one_mixture_with_their_shares(rng):
    *signal, noise = random_covariances(rng, 4, 5)
    patches = gsm.sample(signal, 500, rng=rng) + gsm.sample([noise], 500, multipliers=[1], rng=rng)
    parts = [gsm.posterior(patches, family, noise, centre=0) for family in (signal[:2], signal[2:])]
    beta, _ = gsm.mixing_weights([part.log_evidence for part in parts])
    expected, _ = literal(patches, signal, [beta / 2, beta / 2, 1 - beta], noise, 0)
    np.testing.assert_allclose(combine(parts), expected, atol=1e-10)


def test_em_finds_the_most_likely_share(rng):
    values = np.concatenate([rng.normal(0, 1, 7000), rng.normal(3, 1, 3000)])
    logs = stats.norm([[0], [3]]).logpdf(values)
    best = optimize.minimize_scalar(
        lambda beta: -np.log([beta, 1 - beta] @ np.exp(logs)).sum(),
        bounds=(0, 1),
        options={"xatol": 1e-9},
    )
    assert gsm.mixing_weights(logs - 5000)[0] == pytest.approx(best.x, abs=1e-6)
    assert best.x == pytest.approx(0.7, abs=0.02)


def test_samples_have_the_mixtures_covariance(rng):
    signal = random_covariances(rng, 2, 3)
    patches = gsm.sample(signal, 100_000, multipliers=[1, 3], rng=rng)
    np.testing.assert_allclose(np.cov(patches), 2 * signal.mean(axis=0), atol=0.03 * signal.max())


def test_huge_patches_and_singular_covariances_stay_finite():
    patches = np.float32([[1e6, 0], [1e6, 0]])
    result = gsm.posterior(patches, np.zeros((1, 2, 2)), np.ones((2, 2)), centre=0)
    assert np.isfinite(result).all()


def test_mismatched_shapes_are_refused():
    with pytest.raises(ValueError, match=r"\(Gaussians, size, size\)"):
        gsm.posterior(np.ones((3, 9)), np.eye(3), np.eye(3), centre=0)
    with pytest.raises(ValueError, match="centre"):
        gsm.posterior(np.ones((3, 9)), [np.eye(3)], np.eye(3), centre=3)
