import math

import numpy as np
import pytest
from scipy import linalg

import mrtools
from mrtools import autoregressive as ar
from mrtools import datasets
from mrtools.core import mse

SUPPORT, WEIGHTS = [(0, -1), (-1, 0), (-1, 1), (-1, 2)], [0.48, 0.27, 0.18, 0.07]
SQUARE = datasets.nested_squares({32: 10, 16: 20})
SHADED = datasets.nested_squares({32: 10, 21: 15, 11: 20})


def first_order(beta, mean=0):
    return ar.Model([(0, -1)], [beta], math.sqrt(1 - beta**2), variance=1, mean=mean)


def reference(observed, model, noise):
    known, results = {}, np.empty((4, *observed.shape))
    for row, column in np.ndindex(observed.shape):
        outside = model.mean, model.variance
        past = np.array([known.get((row + i, column + j), outside) for i, j in model.support])
        prediction = model.mean + model.coefficients @ (past[:, 0] - model.mean)
        bound = model.innovation**2 + (np.abs(model.coefficients) @ np.sqrt(past[:, 1])) ** 2
        known[row, column] = noise.posterior(observed[row, column], prediction, bound)
        results[:, row, column] = *known[row, column], prediction, bound
    return results


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (9, 1), (7, 12)])
def test_the_kernel_equals_a_plain_loop(rng, shape):
    model = ar.Model([(0, -2), (-1, 3), (-2, -1)], [0.5, -0.2, 0.4], 1.5, variance=9, mean=20)
    observed = rng.uniform(5, 30, shape)
    for noise in (ar.Additive(3), ar.Multiplicative(0.5, 1), ar.Mixed(0.5, 1, added=(-1, 1))):
        expected = reference(observed, model, noise)
        np.testing.assert_allclose(ar.estimate(observed, model, noise), expected, rtol=1e-8)


@pytest.mark.parametrize("beta", [-0.9, 0.3, 0.99])
def test_on_a_first_order_process_it_is_the_kalman_filter(rng, beta):
    model = first_order(beta, mean=3)
    observed = model.sample(500, rng=rng) + 0.7 * rng.normal(size=500)
    ours = ar.estimate(observed, model, ar.Additive(0.7))
    np.testing.assert_allclose(
        ours, ar.state_space_filter(observed, model, 0.7), rtol=0, atol=1e-12
    )


def test_the_kalman_filter_equals_a_dense_solve(rng):
    model = ar.Model([(0, -1), (0, -3)], [0.9, -0.3], innovation=1, variance=1)
    covariance = linalg.toeplitz(model.correlation(reach=19)[0, :20])
    observed = rng.normal(size=20)
    gains = np.linalg.solve(covariance + 4 * np.eye(20), covariance[-1])
    result = ar.state_space_filter(observed, model, 2)
    assert result.mean[-1] == pytest.approx(gains @ observed)
    assert result.variance[-1] == pytest.approx(covariance[0, 0] - gains @ covariance[-1])
    doubled = ar.state_space_filter(2 * observed + 1, model, 4, sensor=lambda z: (2 * z + 1, 2))
    np.testing.assert_allclose(doubled, result, atol=1e-12)


def test_the_grid_estimator_is_the_kalman_filter_under_gaussian_noise(rng):
    model, grid, observed = first_order(0.8, mean=1), np.linspace(-9, 9, 301), rng.normal(size=30)
    posteriors = ar.grid_posteriors(observed, model, lambda y, z: np.exp(-((y - z) ** 2) / 2), grid)
    expected = ar.state_space_filter(observed, model, 1).mean
    np.testing.assert_allclose(posteriors @ grid, expected, atol=1e-9)


def test_example_6_1():
    model = ar.Model([(0, -1), (0, -2)], [0.248, 0.014], 0.9678, variance=1)
    ours = ar.estimate(np.zeros(50), model, ar.Additive(0.5**0.5))
    kalman = ar.state_space_filter(np.zeros(50), model, 0.5**0.5)
    assert [result.prediction_variance[-1].round(3) for result in (ours, kalman)] == [0.959, 0.957]


@pytest.mark.parametrize(
    ("clean", "innovation", "low", "printed"),
    [(SQUARE, 0.46, 0.7, 7.58), (SQUARE, 0.46, 0.4, 7.72), (SHADED, 0.32, 0.6, 7.70)],
)
def test_the_squares_of_table_6_1(clean, innovation, low, printed):
    model = ar.Model(SUPPORT, WEIGHTS, innovation, clean.var(), clean.mean())
    noise, gains = ar.Multiplicative(low, 1), []
    for seed in range(100):
        noisy = noise.corrupt(clean, rng=seed)
        gains.append(mse(clean, noisy) / mse(clean, ar.estimate(noisy, model, noise).mean))
    assert np.mean(10 * np.log10(gains)) == pytest.approx(printed, abs=0.7)


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize("kind", ["uniform", "closed form", "hump", "mixed"])
def test_sharp_edges_and_zero_pixels_give_no_nan(rng, kind, dtype):
    noise = {
        "uniform": ar.Multiplicative(0.7, 1),
        "closed form": ar.Multiplicative(0.7, 1, closed_form=True),
        "hump": ar.Multiplicative(0.7, 1, density=lambda g: (g - 0.7) * (1 - g)),
        "mixed": ar.Mixed(0.7, 1, added=(0, 1e-3)),
    }[kind]
    clean = rng.choice([0, 1e-30, 1e-9, 1, 255, 65535], (40, 40)).astype(dtype)
    noisy = noise.corrupt(clean, rng=rng)
    noisy[0, 0] = 0
    result = ar.estimate(noisy, ar.Model(SUPPORT, WEIGHTS, 0.01, variance=1, mean=100), noise)
    assert np.isfinite(result).all()
    assert result.variance.min() >= 0
    assert (result.mean >= noisy * (1 - 1e-6) - 1e-3).all()
    assert (result.mean <= noisy / 0.7 * (1 + 1e-6)).all()


def test_impossible_data_is_refused_by_place():
    with pytest.raises(ValueError, match=r"negative values.* has 1, first at \(0, 1\)"):
        ar.estimate([[1, -1]], first_order(0.5), ar.Multiplicative(0.5, 1))
    never = ar.Likelihood(lambda y, z: 0.0 if y < 5 else -math.inf, bounds=lambda y: (0, 1))
    with pytest.raises(ValueError, match=r"observation 7 at \(2,\)"):
        ar.estimate([1, 1, 7, 1], first_order(0.5), never)
    with pytest.raises(TypeError, match="Additive"):
        ar.estimate([1, 2], first_order(0.5), 3)


@pytest.mark.parametrize("bounds", [(0.7, 1), (0.4, 1.6)])
def test_denoise_removes_multiplicative_noise_and_its_bias(bounds):
    clean = datasets.photograph("camera")[:200, 150:350]
    noisy = ar.Multiplicative(*bounds).corrupt(clean, rng=0)
    restored = mrtools.denoise(noisy, "recursive", multiplicative=bounds)
    assert mse(clean, restored) < mse(clean, noisy / np.mean(bounds)) / 2
    assert restored.mean() == pytest.approx(clean.mean(), rel=0.02)
    colour = np.dstack([1e-9 * noisy, noisy])
    both = mrtools.denoise(colour, "recursive", multiplicative=bounds, channel_axis=2)
    np.testing.assert_allclose(both / [1e-9, 1], np.dstack([restored, restored]), rtol=1e-6)
    with pytest.raises(ValueError, match="no sigma"):
        mrtools.denoise(noisy, "recursive", sigma=3, multiplicative=bounds)
    with pytest.raises(ValueError, match="negative values"):
        mrtools.denoise(noisy - 50, "recursive", multiplicative=bounds)
