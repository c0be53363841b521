import io

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from mrtools import datasets, estimate_noise
from mrtools.core import estimate_sigma
from mrtools.noise.measuring import measure
from mrtools.noise.sampling import take_sample


def scene(side=256):
    """Smooth shading from about 50 to 200, and a disc with a sharp edge."""
    rows, columns = np.mgrid[:side, :side] / side
    return 50 + 120 * columns + 30 * (np.hypot(rows - 0.5, columns - 0.4) < 0.2)


def gaussian(*shape):
    return np.random.default_rng(0).standard_normal(shape)


def adjacent(plane):
    return np.corrcoef(plane[:, 1:].ravel(), plane[:, :-1].ravel())[0, 1]


def assert_whitens(noisy, clean):
    """The true noise comes out nearly white, and a little under σ = 1."""
    model = estimate_noise(noisy, channel_axis=0)
    assert "Correlated" in str(model)
    assert adjacent((noisy - clean)[0]) > 0.4
    for plane in model.whiten(noisy) - model.whiten(clean):
        assert abs(adjacent(plane)) < 0.35  # not 0: a spectrum's deepest gaps are left unfilled
        assert 0.5 < plane.std() < 1.05
    return model


@pytest.mark.parametrize("name", ["camera", "china", "brick", "gravel"])
@pytest.mark.parametrize("sigma", [10, 50])
def test_white_noise_on_a_photograph_is_found_white(name, sigma):
    clean = datasets.photograph(name)
    model = estimate_noise(clean + sigma * gaussian(*clean.shape))
    assert model.sigma == pytest.approx(sigma, rel=0.06)


def test_equal_independent_channels_share_one_sigma():
    model = estimate_noise(scene() + 10 * gaussian(3, 256, 256), channel_axis=0)
    assert model.sigma == pytest.approx(10, rel=0.03)


@pytest.mark.parametrize("name", ["grass", "gravel"])
def test_clean_texture_is_not_taken_for_noise(name):
    clean = datasets.photograph(name)
    model = estimate_noise(clean)
    assert model.sigma < 0.25 * clean.std()
    assert "too busy" in str(model)


def test_a_periodic_pattern_is_not_taken_for_noise():
    rows, columns = np.mgrid[:128, :128]
    model = estimate_noise(50 * np.sin(rows + 0.7 * columns) + gaussian(128, 128))
    assert model.sigma < 5


def test_photon_counts_give_their_gain_and_offset():
    counts = np.random.default_rng(0).poisson(scene() - 45)
    expected = np.array([10, 60, 120, 500])  # the last is beyond the image's range
    model = estimate_noise(300 + 4 * counts)
    np.testing.assert_allclose(model.strength(300 + 4 * expected)[0], 4 * expected**0.5, rtol=0.08)


@pytest.mark.parametrize("low", [0.3, 1, 4])
def test_few_counts_come_back_without_bias(low):
    means = np.repeat([low, 4 * low, 12 * low], 128) * np.ones((1, 256, 1))
    planes = 100 + 3.0 * np.random.default_rng(0).poisson(means)
    model = estimate_noise(planes[0])
    assert model.sigma is None
    restored = model.unwhiten(ndimage.uniform_filter(model.whiten(planes), (1, 9, 9)), planes)
    assert (restored[..., :100].mean() - 100) / 3 == pytest.approx(low, rel=0.03)


def test_the_edges_between_two_levels_of_counts_are_not_noise():
    means = np.where(ndimage.gaussian_filter(gaussian(200, 200), 8) > 0, 200, 5)
    model = estimate_noise(np.random.default_rng(1).poisson(means))
    np.testing.assert_allclose(model.strength([5, 100, 200])[0] ** 2, [5, 100, 200], rtol=0.2)


def test_demosaiced_noise():
    def demosaic(raw):
        sites = np.tile([[0, 1], [1, 2]], (128, 128)) == np.arange(3)[:, None, None]
        tent = np.outer([1, 2, 1], [1, 2, 1])[None]
        return ndimage.convolve(sites * raw, tent) / ndimage.convolve(sites * 1.0, tent)

    assert_whitens(demosaic(scene() + 10 * gaussian(256, 256)), demosaic(scene()))


def test_compressed_noise():
    file = io.BytesIO()
    noisy = np.clip(scene() + 8 * gaussian(256, 256), 0, 255).round().astype(np.uint8)
    Image.fromarray(noisy).save(file, "JPEG", quality=50)
    assert_whitens(np.array(Image.open(file), dtype=float)[None], scene()[None])


def test_enlarged_noise():
    clean = ndimage.zoom(scene(128), 2)
    noise = ndimage.zoom(10 * gaussian(128, 128), 2)
    model = estimate_noise(clean + noise)
    assert model.strength(120)[0, 0] == pytest.approx(noise.std(), rel=0.1)
    low, high = model.spectrum([0.1, 0.45])[0]
    assert low > 5 * high


def test_blurred_noise_has_the_spectrum_of_its_blur():
    noise = ndimage.gaussian_filter(gaussian(256, 256), 0.6)
    model = assert_whitens((scene() + 20 * noise)[None], scene()[None])
    frequencies = np.array([0.05, 0.15, 0.3])
    expected = np.exp(-2 * (np.pi * 0.6 * frequencies) ** 2) / noise.std()
    np.testing.assert_allclose(model.spectrum(frequencies)[0], expected, rtol=0.12)


@pytest.mark.parametrize("sigmas", [(2, 10, 30), (0, 5, 5)])
def test_unequal_channels(sigmas):
    noisy = scene()[..., None] + gaussian(256, 256, 3) * sigmas
    model = estimate_noise(noisy, channel_axis=-1)
    np.testing.assert_allclose(model.strength(120)[:, 0], sigmas, rtol=0.05)


@pytest.mark.parametrize("side", [20, 128])
def test_grey_stored_as_colour_is_one_source(side):
    planes = np.stack([scene(side) + 10 * gaussian(side, side)] * 3)
    model = estimate_noise(planes, channel_axis=0)
    assert model.whiten(planes).shape == (1, side, side)
    np.testing.assert_allclose(model.strength(120), 10, rtol=0.2)
    assert "share" in str(model)


def test_a_tinted_palette_shares_its_noise():
    palette = np.round(np.outer([1, 0.7, 0.3], np.arange(256)))
    planes = palette[:, np.clip(scene() + 10 * gaussian(256, 256), 0, 255).astype(int)]
    model = estimate_noise(planes, channel_axis=0)
    np.testing.assert_allclose(model.strength(60)[:, 0], [10, 7, 3], rtol=0.08)
    assert model.correlation.min() > 0.98


def test_missing_flat_and_extreme_pixels_do_not_mislead():
    noisy = scene() + 5 * gaussian(256, 256)
    noisy[:60], noisy[200:, :100] = 255, np.nan
    noisy[100, 100], noisy[150, 30] = 65535, -1e30
    mask = np.zeros(noisy.shape, bool)
    mask[:, 220:] = True
    noisy[mask] *= 40
    assert estimate_noise(np.ma.array(noisy, mask=mask)).sigma == pytest.approx(5, rel=0.04)


def test_scattered_holes_leave_a_white_estimate():
    noisy = scene() + 5 * gaussian(256, 256)
    noisy[np.random.default_rng(1).random(noisy.shape) < 0.2] = np.nan
    assert estimate_noise(noisy).sigma == pytest.approx(5, rel=0.05)


@pytest.mark.parametrize("exponent", [-100, 83])
def test_the_model_scales_exactly_and_follows_an_offset(exponent):
    counts = np.random.default_rng(0).poisson(scene(128)[None] - 45).astype(np.float32)
    white = measure([counts], [None]).whiten(counts)
    for planes in (np.ldexp(counts, exponent), counts + 4096):
        np.testing.assert_allclose(measure([planes], [None]).whiten(planes), white, atol=1e-6)


def test_windows_are_pooled_and_large_pictures_sampled():
    windows = [level + np.sqrt(level) * gaussian(1, 64, 64) for level in (100, 400, 900)]
    model = measure(windows, [None] * 3)
    np.testing.assert_allclose(model.strength([100, 900])[0], [10, 30], rtol=0.08)
    for shape in [(1, 3000, 3000), (1, 5, 10**6), (1, 10**6, 20)]:
        sample = take_sample([np.broadcast_to(gaussian(shape[2]), shape)], [None])
        assert 2**17 < sum(window.size for window in sample.windows) <= 2**19


def test_small_and_flat_pictures():
    small = 4 * gaussian(12, 30)
    assert estimate_noise(small).sigma == pytest.approx(estimate_sigma(small))
    assert "too small" in str(estimate_noise(small))
    assert estimate_noise([[7]]).sigma == estimate_noise(np.ones((99, 99))).sigma == 0
    with pytest.raises(ValueError, match="3×3"):
        estimate_noise([[1, 2], [3, 4]])
    with pytest.raises(ValueError, match="no pixel"):
        estimate_noise(np.full((9, 9), np.nan))
    with pytest.raises(ValueError, match="channel_axis"):
        estimate_noise(np.zeros((9, 9, 3)))
