import math

import numpy as np
import pytest
from scipy import integrate, stats

from mrtools import autoregressive as ar


def moments(likelihood, mean, variance, low, high, prior=stats.norm.pdf):
    z = np.linspace(low, high, 100_001)
    weights = likelihood(z) * prior((z - mean) / variance**0.5)
    mass = integrate.simpson(weights)
    centre = integrate.simpson(weights * z) / mass
    return centre, integrate.simpson(weights * (z - centre) ** 2) / mass


@pytest.fixture(params=range(8))
def case(request):
    rng = np.random.default_rng(request.param)
    return rng.uniform(5, 40), rng.uniform(5, 50), rng.uniform(1, 10) ** 2


def test_uniform_noise(case):
    y, *prior = case
    expected = moments(lambda z: 1 / z, *prior, y, y / 0.4)
    assert ar.Multiplicative(0.4, 1).posterior(*case) == pytest.approx(expected, rel=1e-5)


def test_the_closed_form_is_exact_for_a_cauchy_prediction(case):
    y, *prior = case
    expected = moments(lambda z: 1 / z, *prior, y, y / 0.4, prior=lambda t: 1 / (2 + t**2))
    closed = ar.Multiplicative(0.4, 1, closed_form=True)
    assert closed.posterior(*case) == pytest.approx(expected, rel=1e-9)


def test_bounded_noise_of_another_shape(case):
    y, *prior = case
    hump = stats.beta(3, 2, loc=0.5).pdf
    expected = moments(lambda z: hump(y / z) / z, *prior, y / 1.5, y / 0.5)
    noise = ar.Multiplicative(0.5, 1.5, density=hump)
    assert noise.posterior(*case) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("added", [(-1, 2), (-20, 20)])
def test_mixed_noise(case, added):
    y, *prior = case
    addend = stats.uniform(added[0], added[1] - added[0])
    expected = moments(
        lambda z: (addend.cdf(y - 0.6 * z) - addend.cdf(y - z)) / z,
        *prior,
        max(y - added[1], 1e-6),
        (y - added[0]) / 0.6,
    )
    assert ar.Mixed(0.6, 1, added=added).posterior(*case) == pytest.approx(expected, rel=1e-4)


def test_a_users_likelihoods(rng):
    gaussian = ar.Likelihood(lambda y, z: -((y - z) ** 2) / 8, bounds=lambda y: (-1e6, 1e6))
    cases = rng.normal(0, 300, 200), rng.normal(0, 300, 200), 10 ** rng.uniform(-3, 5, 200)
    expected = ar.Additive(2).posterior(*cases)
    np.testing.assert_allclose(gaussian.posterior(*cases), expected, rtol=1e-6)

    counts = ar.Likelihood(lambda y, z: y * math.log(z) - z, bounds=lambda y: (0, 1000))
    for y in (0, 1, 30):
        expected = moments(lambda z, y=y: stats.poisson.pmf(y, z), 6, 9, 0, 100)
        assert counts.posterior(y, 6, 9) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("distance", [10, 40, 5000])
def test_a_prediction_far_outside_the_bounds(distance):
    # The posterior tends to an exponential density that hugs the nearer bound.
    mean, variance = ar.Multiplicative(0.5, 1).posterior(1e4, [1e4 - distance, 2e4 + distance], 1)
    assert np.abs(mean - [1e4, 2e4]) == pytest.approx(1 / distance, rel=0.02)
    assert variance == pytest.approx(1 / distance**2, rel=0.06)


def test_corrupting_draws_from_the_density(rng):
    ones = np.ones(20_000)
    hump = stats.beta(3, 2, loc=0.5)
    drawn = ar.Multiplicative(0.5, 1.5, density=hump.pdf).corrupt(ones, rng=rng)
    assert stats.kstest(drawn, hump.cdf).statistic < 0.015
    mixed = ar.Mixed(0.5, 1, added=(0, 2)).corrupt(4 * ones, rng=rng)
    assert stats.kstest(mixed, stats.triang(0.5, loc=2, scale=4).cdf).statistic < 0.015


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ar.Multiplicative(0, 1), "lower bound must be above 0"),
        (lambda: ar.Mixed(-1, 1, added=(0, 1)), "lower bound must be above 0"),
        (lambda: ar.Multiplicative(1, 0.5), "upper bound"),
        (lambda: ar.Mixed(0.5, 1, added=(1, 0)), "added"),
        (lambda: ar.Multiplicative(0.5, 1, density=lambda g: -g), "density"),
        (lambda: ar.Multiplicative(0.5, 1, density=abs, closed_form=True), "only for uniform"),
        (lambda: ar.Multiplicative(0.5, 1).posterior(-1, 1, 1), "negative values"),
        (lambda: ar.Additive(1).posterior(1, 1, 0), "variance"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_likelihood_that_cannot_be_compiled_says_what_would_work():
    with pytest.raises(TypeError, match="math or NumPy"):
        ar.Likelihood(lambda y, z: stats.poisson.logpmf(y, z), bounds=lambda y: (0, 9))
