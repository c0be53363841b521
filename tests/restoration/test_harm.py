"""Images on which denoising could do worse than nothing."""

import numpy as np
import pytest
from fine_patterns import PATTERNS, scanned
from scipy import ndimage

import mrtools
from mrtools import datasets, denoise, estimate_noise
from mrtools.core import mse
from mrtools.noise.light import keep_light

every_method = pytest.mark.parametrize("method", mrtools.METHODS)
pytestmark = pytest.mark.filterwarnings("ignore:.*too busy")


def gain(clean, noisy, restored):
    return 10 * np.log10(mse(clean, noisy) / mse(clean, restored))


@pytest.mark.parametrize(("sigma", "seed"), [(2, 0), (6, 1), (15, 2)])
@pytest.mark.parametrize("kind", PATTERNS)
@pytest.mark.slow
def test_a_fine_pattern_loses_nothing(kind, sigma, seed):
    clean, noisy = scanned(kind, sigma, seed)
    assert gain(clean, noisy, denoise(noisy.astype(np.float32)).clip(0, 255)) > -0.5


@pytest.mark.parametrize("kind", ["small print", "line drawing", "barcode", "halftone", "lattice"])
def test_a_pattern_without_noise_is_left_as_it_is(kind):
    _, drawn = scanned(kind, 0, 1)
    assert np.std(denoise(drawn, "quadtree") - drawn) < 0.5


def test_a_lattice_gains_about_as_much_as_with_sigma_given():
    clean, noisy = scanned("lattice", 6, 1)
    blind, told = (gain(clean, noisy, denoise(noisy, sigma=sigma)) for sigma in (None, 6))
    assert blind > told - 1 > 5


def test_a_doubt_is_a_warning_that_says_what_to_give(recwarn):
    _, noisy = scanned("small print", 6, 2)
    for call in (estimate_noise, lambda image: denoise(image, "quadtree")):
        with pytest.warns(UserWarning, match="too busy .* Give sigma .* or noise") as caught:
            call(noisy)
        assert [each.filename for each in caught] == [__file__]
    model = estimate_noise(noisy)
    recwarn.clear()
    denoise(noisy, "quadtree", noise=model)
    assert not recwarn


@every_method
@pytest.mark.parametrize("sigma", [None, 6])
@pytest.mark.slow
def test_the_four_planes_of_a_mosaic_keep_their_means(rng, method, sigma):
    offsets = np.tile([[3, 0], [0.5, -4]], (64, 64))
    noisy = datasets.photograph("camera")[:128, :128] + offsets + rng.normal(0, 6, offsets.shape)
    removed = noisy - denoise(noisy, method, sigma=sigma)
    np.testing.assert_allclose(
        removed.reshape(64, 2, 64, 2).mean(axis=(0, 2)), 0, atol=3 * 6 / 64
    )  # chance


def test_a_mosaic_of_photon_counts_gives_their_curve(rng):
    scene = np.linspace(20, 400, 256) * np.tile([[0.5, 1], [1, 0.3]], (128, 128))
    model = estimate_noise(rng.poisson(scene))
    np.testing.assert_allclose(model.strength([25, 100, 300])[0] ** 2, [25, 100, 300], rtol=0.2)


@every_method
@pytest.mark.parametrize("photons", [0.02, 0.3])
@pytest.mark.parametrize("told", [False, True])
@pytest.mark.slow
def test_dim_light_is_kept_where_it_fell(rng, method, photons, told):
    clean = np.repeat([0.5 * photons, 1.5 * photons], 128) * np.ones((160, 1))
    counts = rng.poisson(clean).astype(np.float32)
    result = denoise(counts, method, sigma=photons**0.5 if told else None)
    assert result.mean() == pytest.approx(counts.mean(), rel=1e-4)
    assert result[:, 160:].mean() == pytest.approx(counts[:, 160:].mean(), rel=0.05)
    assert gain(clean, counts, result) > (2 if told else 10)


@pytest.mark.parametrize("method", ["gsm", "groups", "kalman"])
def test_blurred_counts_keep_their_light_within_a_hundredth(rng, method):
    counts = ndimage.gaussian_filter(rng.poisson(0.3, (160, 160)).astype(float), 0.6)
    assert any(estimate_noise(counts).spectra)
    assert denoise(counts, method).mean() == pytest.approx(counts.mean(), rel=0.01)


def test_tiles_keep_the_light_too(rng):
    counts = rng.poisson(0.05, (300, 300))
    assert denoise(counts, "groups", tile=128).mean() == pytest.approx(counts.mean(), rel=0.01)


@pytest.mark.parametrize("seed", range(10))
def test_giving_back_the_light_against_dense_matrices(seed):
    rng = np.random.default_rng(seed)
    shape, spacing = rng.integers(20, 70, 2), 2 * int(rng.integers(4, 12))
    noisy = rng.normal(size=(1, *shape))
    restored = rng.normal(3, 0.1, noisy.shape)
    untouched = rng.random(noisy.shape) < 0.2 * (seed % 2)
    down, across = (
        np.maximum(1 - abs(np.arange(n)[:, None] / spacing - np.arange(n // spacing + 2)), 0)
        for n in shape
    )
    sums, weights = (down.T @ (~untouched * each)[0] @ across for each in (noisy - restored, 1))
    expected = restored + down @ (sums / np.maximum(weights, 1e-300)) @ across.T
    found = keep_light(noisy, restored, untouched if seed % 2 else None, spacing)
    np.testing.assert_allclose(found, expected, atol=1e-10)
    assert found[~untouched].sum() == pytest.approx(noisy[~untouched].sum())


@pytest.mark.parametrize(
    ("method", "tile"), [*((name, None) for name in mrtools.METHODS), ("gsm", 128)]
)
@pytest.mark.slow
def test_stars_do_not_leave_the_sky_noisy(rng, method, tile):
    points = np.zeros((160, 256))
    points[*rng.integers(5, 120, (2, 10))] = np.geomspace(2e3, 4e5, 10)
    clean = 100 + ndimage.gaussian_filter(points, 1.5)
    noisy = rng.poisson(clean).astype(np.float32)
    sky = ndimage.binary_erosion(clean < 100.5, iterations=4, border_value=1)
    result, empty = (denoise(x, method, tile=tile) for x in (noisy, rng.poisson(100, sky.shape)))
    assert gain(clean[sky], noisy[sky], result[sky]) > min(
        gain(0 * empty + 100, 0 * empty + 110, empty) - 1, 20
    )
    assert mse(clean[~sky], result[~sky]) < 1.05 * mse(clean[~sky], noisy[~sky])


@pytest.mark.parametrize("level", [255, 275, -20])
def test_a_clipped_area_does_not_hide_the_noise_beside_it(rng, level):
    grain = ndimage.gaussian_filter(rng.normal(size=(200, 300)), 0.7)
    clean = np.where(np.arange(300) < 150, np.linspace(90, 160, 200)[:, None], level)
    noisy = (clean + 12 * grain / grain.std()).clip(0, 255).round()
    whole, alone = estimate_noise(noisy), estimate_noise(noisy[:, :150])
    assert whole.strength(120) == pytest.approx(alone.strength(120), rel=0.05)


@every_method
@pytest.mark.parametrize("kind", ["chequers", "twill"])
def test_a_regular_pattern_is_not_damaged_where_it_meets_the_border(rng, method, kind):
    down, across = np.mgrid[:96, :96]
    dark = (down // 2 + across // 2) % 2 if kind == "chequers" else (down + across) % 4 // 2
    clean = 190.0 - 130 * dark
    noisy = clean + rng.normal(0, 2, clean.shape)
    assert gain(clean, noisy, denoise(noisy, method, sigma=2)) > -0.5
