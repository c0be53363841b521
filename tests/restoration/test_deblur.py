import io

import dask.array
import numpy as np
import pytest
from PIL import Image
from scipy import ndimage, signal
from skimage import data

import mrtools
from mrtools import datasets, deblur
from mrtools.core import psnr
from mrtools.inverse import Blur, disc_psf, gaussian_psf

CAMERA = datasets.photograph("camera")
SCENE = CAMERA[120:232, 190:302]
GAUSSIAN = gaussian_psf(1.5)
QUICK = {"method": "multilevel"}


def blurred(scene=SCENE, psf=GAUSSIAN, sigma=2):
    """Return what the image should become, and the image."""
    psf = psf / psf.sum()
    picture = signal.convolve(scene, psf.reshape(psf.shape + (1,) * (scene.ndim - 2)), "valid")
    noise = np.random.default_rng(0).normal(0, sigma, picture.shape)
    return scene[Blur(psf, picture.shape[:2]).frame], picture + noise


def gain(clean, picture, psf=GAUSSIAN, **options):
    return psnr(clean, deblur(picture, psf, **options)) - psnr(clean, picture)


@pytest.mark.parametrize("method", mrtools.METHODS)
@pytest.mark.slow
def test_every_method_serves_as_a_prior(method):
    assert gain(*blurred(), method=method) > 2


@pytest.mark.parametrize("sides", [(5, 5), (4, 6), (1, 9), (2, 7)])
def test_a_lopsided_psf_of_any_size_is_undone_up_to_the_border(sides):
    psf = np.add.outer(np.arange(sides[0]), np.arange(sides[1])) ** 2 + 1.0
    clean, picture = blurred(psf=psf, sigma=1)
    errors = [(each - clean) ** 2 for each in (picture, deblur(picture, psf, sigma=1))]
    assert errors[1].mean() < errors[0].mean() / 8
    before, after = (each.sum() - each[3:-3, 3:-3].sum() for each in errors)
    assert after < before / 2


@pytest.mark.parametrize(("unit", "origin"), [(1 / 255, 0), (257, -3e4), (1e-30, 0), (1e200, 0)])
def test_the_units_do_not_matter(unit, origin):
    _, picture = blurred()
    usual, other = deblur(picture, GAUSSIAN, **QUICK), unit * picture + origin
    found = (deblur(other, 1e6 * GAUSSIAN, **QUICK) - origin) / unit
    assert np.sqrt(np.mean((found - usual) ** 2)) < 0.05


def test_photon_counts_are_sharpened_and_keep_their_flux(rng):
    clean, picture = blurred(SCENE * 100 / 255, sigma=0)
    counts = rng.poisson(picture).astype(np.uint8)
    restored = deblur(counts, GAUSSIAN)
    assert psnr(clean, restored) > psnr(clean, counts) + 3.5
    assert restored.sum() == pytest.approx(counts.sum(), rel=0.005)


def test_stars_do_not_ring(rng):
    scene = np.zeros((120, 120))
    scene[*rng.integers(10, 110, (2, 20))] = rng.uniform(500, 20_000, 20)
    clean, picture = blurred(ndimage.gaussian_filter(scene, 0.8) + 20, sigma=0)
    counts = rng.poisson(picture).astype(float)
    restored = deblur(counts, GAUSSIAN)
    assert psnr(clean, restored) > psnr(clean, counts) + 11
    assert restored.min() > -0.04 * restored.max()


@pytest.mark.parametrize("value", [np.nan, 0, 255, 1e4])
def test_missing_dead_and_hot_pixels_cost_little(rng, value):
    clean, picture = blurred()
    spoilt = np.where(rng.random(picture.shape) < 0.003, value, picture)
    assert psnr(clean, deblur(spoilt, GAUSSIAN)) > psnr(clean, deblur(picture, GAUSSIAN)) - 0.8


def test_what_lies_under_a_mask_makes_no_difference(rng):
    _, picture = blurred()
    mask = rng.random(picture.shape) < 0.1
    first = deblur(np.where(mask, 1e9, picture), GAUSSIAN, sigma=2, mask=mask, **QUICK)
    second = deblur(np.ma.masked_array(picture, mask), GAUSSIAN, sigma=2, **QUICK)
    assert np.isfinite(first).all()
    np.testing.assert_array_equal(first, second, strict=True)


def test_a_saturated_highlight_does_not_ring_and_may_rise_above_the_ceiling():
    scene = SCENE.copy()
    scene[50:55, 60:65] = 1500
    clean, picture = blurred(scene)
    restored = deblur(np.clip(picture, 0, 255).round().astype(np.uint8), GAUSSIAN)
    others = ~ndimage.binary_dilation(clean > 255, iterations=4)
    assert restored.max() > 2 * 255
    assert psnr(clean[others], restored[others]) > psnr(clean[others], picture[others]) + 2


def test_rounding_counts_as_noise_whatever_sigma_says():
    clean, picture = blurred(psf=disc_psf(3), sigma=0)
    assert gain(clean, picture.round(), disc_psf(3), sigma=0) > 9


def test_colour_and_a_jpegs_errors_are_allowed_for():
    clean, picture = blurred(data.astronaut()[60:204, 160:304].astype(float), disc_psf(3))
    Image.fromarray(picture.clip(0, 255).astype(np.uint8)).save(file := io.BytesIO(), "JPEG")
    with pytest.warns(UserWarning, match="too busy|finer detail") as caught:
        gained = gain(clean, np.array(Image.open(file)), disc_psf(3), channel_axis=-1)
    assert any("compressed" in str(each.message) for each in caught)
    assert gained > 1.5


def test_a_sharp_picture_draws_a_warning_and_does_not_explode():
    _, sharp = blurred(CAMERA[100:260, 180:340], np.ones((1, 1)))
    with pytest.warns(UserWarning, match="PSF may be too wide"):
        restored = deblur(sharp, disc_psf(4), **QUICK)
    assert restored.std() < 1.3 * sharp.std()


def test_tiles_leave_no_seam_and_dask_gives_the_same():
    psf = disc_psf(4)
    clean, picture = blurred(CAMERA[60:220, 100:420], psf)
    whole, tiled = (deblur(picture, psf, tile=tile, **QUICK) for tile in (None, 128))
    added, errors = (np.mean(np.diff(tiled - other) ** 2, axis=0) for other in (whole, clean))
    assert added.max() < 0.01 * np.median(errors)  # between any two columns, seams included
    assert psnr(clean, tiled) == pytest.approx(psnr(clean, whole), abs=0.03)
    lazy = deblur(dask.array.from_array(picture, chunks=100), psf, tile=128, **QUICK)
    np.testing.assert_allclose(lazy.compute(), tiled, atol=0.05)


def test_a_psf_wider_than_a_tile_gets_wider_tiles():
    psf = np.ones((1, 101))
    clean, picture = blurred(np.tile(CAMERA[100:140], 3), psf)
    lazy = deblur(dask.array.from_array(picture), psf, sigma=2, tile=128, **QUICK)
    assert psnr(clean, lazy.compute()) > psnr(clean, picture) + 3


def test_the_slices_of_a_stack_are_deblurred_one_by_one():
    _, picture = blurred()
    stack = np.stack([picture, picture.T], axis=-1).astype(np.float32)
    restored = deblur(stack, GAUSSIAN, sigma=2, stack_axis=-1, **QUICK)
    alone = deblur(stack[..., 1], GAUSSIAN, sigma=2, **QUICK)
    np.testing.assert_array_equal(restored[..., 1], alone, strict=True)


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (2, 2), (3, 40), (20, 20)])
def test_small_and_flat_pictures_work(rng, shape):
    psf = np.ones(np.minimum(shape, 3))
    assert np.isfinite(deblur(rng.random(shape), psf, sigma=0.1)).all()
    np.testing.assert_array_equal(deblur(np.full(shape, 7), psf, sigma=1), 7)


@pytest.mark.parametrize(
    ("psf", "message"),
    [
        (np.zeros((0, 3)), "psf must be an array with values"),
        ([[1, np.nan]], "psf has NaN"),
        ([[1, np.inf]], "psf has NaN or infinity"),
        (np.zeros((3, 3)), "psf sums to zero"),
        ([[0.1, 0.2, -0.3]], "psf sums to zero"),
        (-np.ones((3, 3)), "less than zero"),
        (np.ones((3, 21)), "larger than the image"),
        (np.ones((3, 3, 3)), "two dimensions"),
    ],
)
def test_a_bad_psf_is_refused(rng, psf, message):
    with pytest.raises(ValueError, match=message):
        deblur(rng.random((20, 20)), psf)
