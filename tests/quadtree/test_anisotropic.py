import numpy as np
import pytest
from scipy import ndimage

from mrtools import datasets, quadtree
from mrtools.core import add_noise, mse, snr_trials
from mrtools.io.reading import read_grey

CENTRE = np.s_[24:-24, 24:-24]


def field_at(angle, size=96):
    return np.full((size, size), np.exp(2j * (angle - np.pi / 8)))


@pytest.mark.parametrize("angle", np.radians([0, 20, 45, 90, 130]))
def test_the_filter_removes_variation_along_the_field_and_keeps_it_across(angle):
    def gain(stripes_at):
        stripes = datasets.grating(96, angle=stripes_at, period=7)
        return quadtree.filter_along(stripes, field_at(angle))[CENTRE].std() / stripes[CENTRE].std()

    assert gain(angle) > 0.75
    assert gain(angle + np.pi / 2) < 0.05


@pytest.mark.parametrize("angle", np.radians([0, 30, 45, 110]))
def test_a_noisy_edge_is_smoothed_along_itself_and_stays_sharp(angle):
    across = datasets.grating(96, angle=angle, period=400, phase=np.pi / 2) * 400 / (2 * np.pi)
    edge = np.tanh(across)
    noisy, sigma = add_noise(edge, sigma=0.2, rng=0)
    tree = quadtree.average_tree(noisy, interstitial=True)
    field = quadtree.restore_orientation(tree, sigma).image
    near = np.abs(across) < 2
    near[:8] = near[-8:] = near[:, :8] = near[:, -8:] = False

    def steepness(image):
        return np.hypot(*np.gradient(image))[near].mean()

    filtered = quadtree.filter_along(edge, field)
    leftover = quadtree.filter_along(noisy, field) - filtered
    assert leftover[near].std() < 0.7 * sigma
    assert steepness(filtered) > 0.8 * steepness(edge)  # four passes of the masks' 5% ripple
    assert steepness(quadtree.filter_along(edge, -field)) < 0.6 * steepness(edge)


def test_the_ideal_filters_combine_into_eq_6_10():
    isotropic, cos_part, sin_part = quadtree.anisotropic_responses((16, 16))
    horizontal = field_at(0)[0, 0]
    response = isotropic + horizontal.real * cos_part + horizontal.imag * sin_part
    np.testing.assert_allclose(response[:9, 0], [1, 1, 1, 1, 1, 1, 1, 0.5, 0], atol=1e-12)
    np.testing.assert_allclose(response[0, :9], [1, 0.5, 0, 0, 0, 0, 0, 0, 0], atol=1e-12)


@pytest.mark.parametrize("shape", [(1, 1), (2, 9), (23, 17)])
@pytest.mark.parametrize(("kind", "tolerance"), [("f8", 1e-12), ("f4", 1e-5)])
def test_the_filter_is_three_convolutions_mixed_by_the_field(rng, shape, kind, tolerance):
    image, doubled = rng.normal(size=shape[::-1]).astype(kind).T, rng.uniform(0, 7, shape)
    expected = image.astype(float)
    for _ in range(2):
        parts = [ndimage.convolve(expected, mask) for mask in quadtree.anisotropic_masks()]
        expected = parts[0] + np.cos(doubled) * parts[1] + np.sin(doubled) * parts[2]
    filtered = quadtree.filter_along(image, 3 * np.exp(1j * doubled), iterations=2)
    assert filtered.dtype == kind
    np.testing.assert_allclose(filtered, expected, atol=tolerance)


def test_any_field_keeps_a_flat_image(rng):
    field = rng.normal(size=(9, 12)) + 1j * rng.normal(size=(9, 12))
    field[0] = 0
    np.testing.assert_allclose(quadtree.filter_along(np.full((9, 12), 7.0), field), 7)


def test_with_no_filtering_it_is_the_adaptive_estimator():
    noisy, sigma = add_noise(datasets.blobs(70), snr_db=0, rng=0)
    unfiltered = quadtree.estimate_anisotropic(noisy, sigma, iterations=0)
    averages = quadtree.average_tree(noisy, interstitial=True)
    np.testing.assert_array_equal(unfiltered, quadtree.estimate_tree(averages, sigma).image)


def test_it_beats_the_isotropic_estimator_on_straight_edges():
    clean = datasets.photograph("brick")[:256, :256]
    noisy, sigma = add_noise(clean, snr_db=0, rng=0)
    anisotropic = mse(clean, quadtree.estimate_anisotropic(noisy, sigma))
    assert anisotropic < 0.9 * mse(clean, quadtree.estimate(noisy, sigma))


@pytest.mark.parametrize(("snr_db", "printed"), [(12, 17.0), (0, 11.8), (-12, 7.1)])
def test_lake_comes_near_table_6_5(reference_image, snr_db, printed):
    lake = read_grey(reference_image("lake"))
    scores = snr_trials(lake, quadtree.estimate_anisotropic, snr_db=snr_db, seeds=range(3))
    assert scores.mean() == pytest.approx(printed, abs=0.8)


def test_a_field_must_match_its_image():
    with pytest.raises(ValueError, match=r"shape \(8, 8\)"):
        quadtree.filter_along(np.ones((8, 8)), field_at(0))
