import numpy as np
import pytest

from mrtools import datasets, pyramid
from mrtools.core import add_noise, mse
from mrtools.io.reading import read_grey


@pytest.mark.parametrize("kernel", [(0.25, 0.5, 0.25), pyramid.burt_kernel(0.4)])
@pytest.mark.parametrize("snr", [0.01, 1, 300])
def test_weights_solve_eq_10_summed_in_space(kernel, snr):
    impulse = np.zeros((33, 33))
    impulse[16, 16] = 1
    masks = np.reshape(pyramid.nonreduced(impulse, 2, kernel=kernel), (3, -1))
    rows, columns = np.indices((33, 33)).reshape(2, -1)
    covariance = 0.8 ** np.hypot(rows - rows[:, None], columns - columns[:, None])
    matrix = masks @ (covariance + np.eye(33**2) / snr) @ masks.T
    expected = np.linalg.solve(matrix, masks @ covariance @ impulse.ravel())
    settings = {"top": 2, "kernel": kernel, "correlation": 0.8}
    np.testing.assert_allclose(
        pyramid.smoothing_weights(snr, keep_mean=False, **settings), expected, atol=1e-10
    )
    np.testing.assert_allclose(
        pyramid.smoothing_weights(snr, **settings), expected + (1 - expected.sum()) / 3, atol=1e-10
    )


def test_a_pixel_is_the_weighted_sum_of_its_levels_even_under_a_large_offset(rng):
    image = rng.normal(1e8, 5, (20, 20))
    snr = image[7:14, 5:12].var() / 9 - 1
    expected = pyramid.smoothing_weights(snr) @ [
        level[10, 8] - 1e8 for level in pyramid.nonreduced(image, 3, kernel=[0.25, 0.5, 0.25])
    ]
    assert pyramid.smooth(image, 3, exact=True)[10, 8] - 1e8 == pytest.approx(expected, abs=1e-6)


def test_the_table_is_as_good_as_the_exact_solution_in_its_range():
    clean = datasets.photograph("camera") / 2
    draw = add_noise(clean, sigma=25, rng=0)
    assert mse(clean, pyramid.smooth(*draw)) == pytest.approx(
        mse(clean, pyramid.smooth(*draw, exact=True)), rel=0.01
    )


def test_lena_is_better_than_every_level(reference_image):
    clean = read_grey(reference_image("lena"))
    noisy, sigma = add_noise(clean, sigma=np.sqrt(564), rng=0)
    error = mse(clean, pyramid.smooth(noisy, sigma))
    assert error <= 66
    assert error < min(
        mse(clean, level) for level in pyramid.nonreduced(noisy, 3, kernel=[0.25, 0.5, 0.25])
    )


@pytest.mark.parametrize(
    "options", [{"window": 4}, {"correlation": 1}, {"top": 0}, {"top": 30}, {"kernel": [1]}]
)
def test_bad_options_are_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        pyramid.smooth(np.eye(9), 1, **options)


@pytest.mark.parametrize("shape", [(1, 1), (2, 9), (40, 5), (400, 700)])
@pytest.mark.parametrize(
    "options", [{}, {"top": 1, "kernel": pyramid.burt_kernel(0.4)}, {"top": 5}]
)
def test_the_compiled_smoother_equals_its_equations(rng, shape, options):
    image = rng.normal(50, 10, shape) * rng.integers(1, 4, shape[1])
    weights = pyramid.smoothing_weights(pyramid.local_snr(image, 12, window=5), **options)
    levels = pyramid.nonreduced(
        image, len(weights) - 1, kernel=options.get("kernel", [0.25, 0.5, 0.25])
    )
    for dtype, tolerance in (("f8", 1e-9), ("f4", 1e-2)):
        result = pyramid.smooth(image.astype(dtype), 12, window=5, exact=True, **options)
        np.testing.assert_allclose(result, np.sum(weights * levels, axis=0), rtol=0, atol=tolerance)
