import numpy as np
import pytest
from scipy import integrate, ndimage

from mrtools import datasets, pyramid

LOW_PASS = pyramid.soft_disc(0.2 * np.pi)


@pytest.mark.parametrize("samples", [None, 32])
def test_the_low_pass_example_fits_and_keeps_the_mean(samples):
    fit = pyramid.design_filter(LOW_PASS, (2, 1, 1, 1), samples=samples)
    assert fit.rms_error <= 0.02
    assert fit.response(0, 0) == pytest.approx(1, abs=1e-12)
    np.testing.assert_allclose(fit.apply(np.full((31, 50), 80.0)), 80)
    w = np.linspace(0, np.pi, 400)
    error = np.abs(fit.response(w, w[:, None]) - LOW_PASS(w, w[:, None]))
    assert (fit.rms_error, fit.max_error) == pytest.approx(
        (np.sqrt(np.mean(error**2)), error.max()), rel=0.02
    )


def test_the_soft_disc_is_the_convolution_of_eq_15():
    corner, radius = 0.2 * np.pi, 0.7

    def integrand(r, angle):
        distance = np.hypot(radius - r * np.cos(angle), r * np.sin(angle))
        return r * (4 / corner) ** 2 * np.exp(-np.pi * (4 * distance / corner) ** 2)

    inside, _ = integrate.dblquad(integrand, -np.pi, np.pi, 0, corner)
    assert LOW_PASS(radius, 0) == pytest.approx(0.015 + 0.985 * inside)


def test_the_fit_solves_the_weighted_normal_equations():
    def weight(wx, wy):
        return 1 / (0.1 + wx**2 + 2 * wy**2)

    fit = pyramid.design_filter(LOW_PASS, (1, 1, 0), weight=weight, keep_mean=False, samples=32)
    wx, wy = (w.ravel() for w in np.meshgrid(*2 * [np.linspace(0, np.pi, 33)]))
    basis = pyramid.basis_responses((1, 1, 0), wx, wy)
    weighted = basis * weight(wx, wy)
    np.testing.assert_allclose(
        fit.coefficients, np.linalg.solve(weighted @ basis.T, weighted @ LOW_PASS(wx, wy))
    )


@pytest.mark.parametrize("splits", [(0,), (3,), (2, 1, 1, 0), (1, 2, 1)])
def test_running_the_filter_gives_the_designed_response(rng, splits):
    """Any coefficients, on an unsymmetrical tone, averaged over the pyramid's positions."""
    count = sum(4**stages for stages in splits)
    fit = pyramid.PyramidFilter(splits, pyramid.burt_kernel(0.4), rng.normal(size=count), 0, 0)
    rows, columns = np.indices((129, 129))
    gains = [
        fit.apply(np.cos(0.3 * (columns - 60 - j) + 0.7 * (rows - 60 - i)))[60 + i, 60 + j]
        for i, j in np.ndindex(8, 8)
    ]
    assert np.mean(gains) == pytest.approx(fit.response(0.3, 0.7), abs=1e-10)


def test_a_mask_is_a_target_too():
    image = datasets.photograph("camera")[:201, :301].astype(np.float32)
    mask = np.outer(*(np.hanning(length) / np.hanning(length).sum() for length in (9, 17)))
    filtered = pyramid.design_filter(mask, (2, 2, 2, 1)).apply(image)
    assert filtered.dtype == np.float32
    assert np.abs(filtered - ndimage.convolve(image, mask, mode="mirror")).mean() < 0.5
    assert np.abs(filtered - ndimage.convolve(image, mask.T, mode="mirror")).mean() > 1


def test_a_true_high_pass_keeps_its_zero():
    fit = pyramid.design_filter(lambda wx, wy: 1 - np.exp(-(wx**2) - wy**2))
    assert fit.response(0, 0) == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"target": lambda wx, wy: np.cos(wx + wy)}, "negating wx or wy"),
        ({"target": np.eye(3)}, "flipping either axis"),
        ({"target": np.ones((4, 4))}, "odd sides"),
        ({"target": lambda wx, wy: np.where(wx == 0, np.nan, 1)}, "target has NaN"),
        ({"target": LOW_PASS, "weight": lambda wx, wy: -1}, "weight must be 0 or more"),
        ({"target": LOW_PASS, "splits": (4, 1)}, "too fine"),
        ({"target": LOW_PASS, "splits": 3}, "for each level"),
    ],
)
def test_impossible_designs_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        pyramid.design_filter(**arguments)
