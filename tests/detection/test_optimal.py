import numpy as np
import pytest
from scipy import fft, stats

from mrtools import detection


def coloured(shape, exponent):
    down, across = (fft.fftfreq(side) for side in shape)
    return (0.01 + down[:, None] ** 2 + across**2) ** -exponent


@pytest.mark.parametrize("seed", range(4))
def test_against_the_dense_covariance(seed):
    rng = np.random.default_rng(seed)
    spectrum, template = coloured((5, 6), rng.uniform(-1, 2)), rng.normal(size=(5, 6))
    rows, columns = np.indices((5, 6)).reshape(2, -1)
    q = fft.ifft2(spectrum).real[rows - rows[:, None], columns - columns[:, None]]
    f = template.ravel()
    best = np.linalg.solve(q, f)
    np.testing.assert_allclose(detection.optimal_filter(template, spectrum).ravel(), best)
    loss = detection.loss_of_optimality(template, spectrum)
    assert loss == pytest.approx((f @ f) ** 2 / (f @ q @ f) / (f @ best))
    assert detection.loss_bound(spectrum) <= loss <= 1
    worst = np.linalg.eigh(q)[1][:, [0, -1]].sum(axis=1).reshape(5, 6)
    assert detection.loss_of_optimality(worst, spectrum) == pytest.approx(
        detection.loss_bound(spectrum)
    )


@pytest.mark.parametrize("exponent", [0, 1, 2])
def test_the_area_over_trials_agrees_with_the_closed_form(rng, exponent):
    spectrum, template = coloured((12, 12), exponent), rng.normal(size=(12, 12))
    best = detection.optimal_filter(template, spectrum)
    template *= (1.5 / detection.detection_snr(best, template, spectrum)) ** 0.5
    grounds = np.array([detection.gaussian_background(spectrum, rng=rng) for _ in range(4000)])
    present, absent = (
        np.tensordot(grounds[:2000] + template, best),
        np.tensordot(grounds[2000:], best),
    )
    # The area's standard error is below 0.007.
    assert detection.roc_curve(present, absent).area == pytest.approx(
        detection.gaussian_area(1.5), abs=0.02
    )


def test_the_area_is_the_mann_whitney_statistic_even_with_ties(rng):
    present, absent = rng.integers(2, 9, 50), rng.integers(0, 7, 70)
    expected = stats.mannwhitneyu(present, absent).statistic / (50 * 70)
    assert detection.roc_curve(present, absent).area == pytest.approx(expected)


def test_the_curve_does_not_depend_on_ties_within_a_class(rng):
    present, absent = rng.integers(0, 30, 200) * 2.0, rng.integers(-9, 20, 300) * 2.0 + 1
    tied = detection.roc_curve(present, absent)
    parted = detection.roc_curve(*(s + 1e-12 * rng.random(len(s)) for s in (present, absent)))
    np.testing.assert_array_equal(parted.false_alarms, tied.false_alarms)
    np.testing.assert_array_equal(parted.hits, tied.hits)
    assert detection.roc_curve(present, present).hits.tolist() == [0, 1]


def test_the_band_has_the_width_of_the_sampling_error(rng):
    areas = [detection.roc_curve(*rng.normal([[1], [0]], 1, (2, 200))).area for _ in range(200)]
    band = detection.roc_band(*rng.normal([[1], [0]], 1, (2, 200)), resamples=300, rng=rng)
    assert np.ptp(band.area) == pytest.approx(2 * 1.96 * np.std(areas), rel=0.25)
    truth = stats.norm.sf(stats.norm.isf(band.false_alarms) - 1)
    assert np.mean((band.lower <= truth) & (truth <= band.upper)) > 0.7


def test_the_pixel_roc_splits_the_map_at_the_radius():
    rows, columns = np.indices((20, 30))
    peak = -np.hypot(rows - 5, columns - 20)
    assert detection.pixel_roc(peak, centre=(5, 20), radius=4).area == 1
    assert detection.pixel_roc(peak, centre=(15, 4), radius=4).area < 0.2
    assert detection.relative_roc(peak + 9, peak, centre=(5, 20), radius=4).area == 1
    with pytest.raises(ValueError, match="but not all"):
        detection.pixel_roc(peak, radius=99)


@pytest.mark.parametrize("solver", ["linear", "levenberg-marquardt"])
def test_training_recovers_a_known_postfilter(rng, solver):
    truth, observed = detection.Postfilter(rng.normal(size=7)), rng.normal(size=(20, 24))
    trained = detection.train_postfilter(truth.apply(observed), observed, solver=solver)
    np.testing.assert_allclose(trained.theta, truth.theta, atol=1e-7)


def test_the_printed_masks_gain():
    printed = detection.Postfilter((0.077, 0.0217, -0.164, 0.175, 0.0167, -0.295, 1.352))
    np.testing.assert_allclose(printed.apply(np.ones((6, 6))), 0.6776)


@pytest.mark.parametrize("spectrum", [[[1, 0, 0]], [[1, 2, 3]]])
def test_an_impossible_spectrum_is_refused(spectrum):
    with pytest.raises(ValueError, match="spectrum must be above 0"):
        detection.gaussian_background(spectrum)
