import numpy as np
import pytest
from scipy import ndimage

from mrtools import autoregressive as ar
from mrtools import datasets
from mrtools.autoregressive import denoisers
from mrtools.core import add_noise, mse

SHAPES = [(1, 1), (1, 6), (6, 1), (2, 2), (3, 3), (4, 4), (5, 8), (8, 5), (7, 11), (10, 3)]


@pytest.mark.parametrize("shape", SHAPES)
def test_the_spiral_visits_every_pixel_once_in_single_steps(shape):
    order = ar.scan_order(shape)
    assert sorted(map(tuple, order)) == list(np.ndindex(shape))
    assert (np.abs(np.diff(order, axis=0)).sum(axis=1) == 1).all()
    rings = np.minimum(order, np.subtract(shape, 1) - order).min(axis=1)
    assert (np.diff(rings) >= 0).all()


@pytest.mark.parametrize("scan", ["spiral", "raster"])
@pytest.mark.parametrize("shape", SHAPES)
def test_the_kernel_equals_a_plain_loop(rng, shape, scan):
    models = [ar.Model(ar.NEAREST, rng.uniform(-0.3, 0.5, 4), b, 9, mean=5) for b in (1, 2)]
    observed, activity = rng.normal(5, 3, shape), rng.uniform(0, 9, shape)
    known, order = {}, [complex(column, row) for row, column in ar.scan_order(shape, scan)]
    for before, here in zip([-1, *order], order, strict=False):
        at, prediction, variance = (int(here.imag), int(here.real)), 5, 9
        if 0 < at[0] < shape[0] - 1 and 0 < at[1] < shape[1] - 1:
            heading = here - before
            model = models[heading.imag != 0]
            # A neighbour that has not been visited raises a KeyError.
            past = np.array([known[here + complex(j, i) * heading] for i, j in ar.NEAREST])
            prediction = 5 + model.coefficients @ (past[:, 0] - 5)
            variance = (model.coefficients @ past[:, 1]) ** 2 + model.innovation**2
        gain = variance / (variance + 4 * 3 / (3 + activity[at]))
        known[here] = (
            prediction + gain * (observed[at] - prediction),
            ((1 - gain) * variance) ** 0.5,
        )
    expected = [known[complex(column, row)][0] for row, column in np.ndindex(shape)]
    options = {"upright_model": models[1], "activity": activity, "visibility": 3}
    result = ar.sequential_kalman(observed, 2, models[0], scan=scan, **options)
    np.testing.assert_allclose(result.ravel(), expected)


@pytest.mark.parametrize("clean", [datasets.letter_f(), datasets.photograph("camera")[:256, 128:]])
def test_weighting_lowers_the_error_at_edges(clean):
    noisy, sigma = add_noise(clean, sigma=20, rng=0)
    table = ar.exponential_correlation(clean.var(), *[0.95 * clean.var()] * 2, separable=True)
    model = ar.fit_model(table, ar.NEAREST, mean=clean.mean())
    plain = ar.sequential_kalman(noisy, sigma, model)
    weighted = ar.sequential_kalman(noisy, sigma, model, activity=ar.local_activity(noisy, sigma))
    edges = ndimage.morphological_gradient(clean, 3) > 60
    assert mse(clean[edges], weighted[edges]) < 0.8 * mse(clean[edges], plain[edges])


@pytest.mark.parametrize(("down", "across"), [(0, 1), (1, 0), (1, 1), (1, -1)])
def test_refined_statistics_keep_to_the_pixels_side_of_an_edge(rng, down, across):
    rows, columns = np.indices((60, 60)) - 30
    distance = down * rows + across * columns
    step = 100.0 * (distance >= 0)
    noisy = step + rng.normal(size=step.shape)
    mean, variance = ar.refined_statistics(noisy)
    beside = np.isin(distance, (-1, 0)) & (np.hypot(rows, columns) < 24)
    assert np.abs(mean - step)[beside].max() < 1
    assert variance[beside].mean() == pytest.approx(1, abs=0.2)
    assert (
        ar.refined_activity(noisy, 1)[beside].max()
        < 2
        < 2000
        < ar.local_activity(noisy, 1)[beside].min()
    )


def test_rounding_does_not_choose_the_half_window_at_a_corner(rng):
    for picture in rng.normal(size=(20, 9, 12)):
        window = np.pad(picture, 3, mode="reflect")[:7, :7]
        half = window[np.indices((7, 7)).sum(axis=0) >= 6]
        assert ar.refined_statistics(picture)[1][0, 0] == pytest.approx(half.var())


def squared_prediction_error(model, clean):
    mask = np.zeros((3, 3))
    mask[1, 1] = 1
    mask[*np.transpose(model.support) + 1] = np.negative(model.coefficients)
    return np.mean(ndimage.correlate(clean - clean.mean(), mask)[1:, 1:-1] ** 2)


def test_the_separable_model_recovers_a_separable_field():
    truth = ar.Model(ar.NEAREST, [0.5, -0.4, 0.8, 0], innovation=3, variance=1, mean=70)
    model = ar.separable_model(truth.sample((400, 400), rng=0))
    np.testing.assert_allclose(model.coefficients, truth.coefficients, atol=0.02)
    assert (model.innovation, model.mean) == pytest.approx((3, 70), rel=0.01)


def test_the_separable_model_admits_its_real_error_on_a_photograph():
    clean = datasets.photograph("astronaut")
    model = ar.separable_model(clean)
    above, _, behind, _ = model.coefficients
    assert model.innovation**2 == pytest.approx(squared_prediction_error(model, clean))
    assert model.innovation**2 > 5 * clean.var() * (1 - above**2) * (1 - behind**2)


@pytest.mark.parametrize("name", datasets.PHOTOGRAPHS)
def test_the_denoisers_model_is_about_as_wrong_as_it_says(name):
    clean = datasets.photograph(name)
    noisy, sigma = add_noise(clean, sigma=20, rng=0)
    model = denoisers._fit(denoisers._moments(noisy), sigma**2)
    assert squared_prediction_error(model, clean) == pytest.approx(model.innovation**2, rel=0.25)


def test_bad_input_is_named():
    with pytest.raises(ValueError, match="at least 2×3"):
        ar.separable_model(np.arange(9.0)[None])
    model, image = ar.Model([(0, -1)], [0.5], 1, 1), np.eye(4)
    with pytest.raises(ValueError, match="spiral, raster"):
        ar.sequential_kalman(image, 1, model, scan="zigzag")
    with pytest.raises(ValueError, match="support must lie within"):
        ar.sequential_kalman(image, 1, ar.Model([(0, -2)], [0.5], 1, 1))
    with pytest.raises(ValueError, match="activity"):
        ar.sequential_kalman(image, 1, model, activity=np.eye(3))
