"""Images that are mostly mask, padding or darkness."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

import mrtools
from mrtools import datasets
from mrtools.core import add_noise, psnr
from mrtools.restoration.masking import blank_areas

every_method = pytest.mark.parametrize("method", mrtools.METHODS)
SUBJECT = np.s_[:120, :120]


@pytest.fixture
def clean():
    """A subject on a black ground that covers five sixths of the image."""
    subject = 50 + 0.6 * datasets.photograph("camera")[100:228, 200:328]
    return np.pad(subject, (0, 192)).astype(np.float32)


@pytest.mark.parametrize("seed", range(20))
def test_blank_areas_against_a_search_of_every_square(seed):
    rng = np.random.default_rng(seed)
    planes = rng.normal(size=(2, *rng.integers(15, 60, 2)))
    for _ in range(3):
        top, left, height, width = *rng.integers(0, 30, 2), *rng.integers(13, 25, 2)
        planes[rng.integers(2), top : top + height, left : left + width] = rng.integers(3)
    expected = np.zeros(planes.shape, bool)
    squares = sliding_window_view(planes, (15, 15), axis=(1, 2))
    for plane, top, left in np.argwhere(np.ptp(squares, axis=(3, 4)) == 0):
        expected[plane, top : top + 15, left : left + 15] = True
    found = blank_areas(planes)
    np.testing.assert_array_equal(np.zeros_like(expected) if found is None else found, expected)


@every_method
@pytest.mark.parametrize("sigma", [10, 50])
@pytest.mark.slow
def test_a_mask_stays_as_it_is_and_does_the_subject_no_harm(clean, method, sigma):
    noisy, _ = add_noise(clean, sigma=sigma, rng=1)
    masked, unmasked = (
        mrtools.denoise(image, method, sigma=sigma) for image in (noisy * (clean > 0), noisy)
    )
    assert not masked[clean == 0].any()
    assert psnr(clean[SUBJECT], masked[SUBJECT]) > psnr(clean[SUBJECT], unmasked[SUBJECT]) - 0.3


@every_method
@pytest.mark.slow
def test_clipped_darkness_costs_the_subject_under_a_decibel(clean, method):
    noisy, sigma = add_noise(clean, sigma=25, rng=1)
    clipped, whole = (
        psnr(clean[SUBJECT], mrtools.denoise(image, method, sigma=sigma)[SUBJECT])
        for image in (noisy.clip(0), noisy)
    )
    assert clipped > whole - 1


@every_method
def test_an_empty_channel_stays_empty(clean, method):
    stains, sigma = add_noise(np.dstack([clean[:60, :70], clean[60:120, :70]]), sigma=20, rng=1)
    image = np.dstack([stains, np.zeros((60, 70), np.float32)])
    result = mrtools.denoise(image, method, sigma=sigma, channel_axis=-1)
    assert not result[..., 2].any()
    assert psnr(clean[:60, :70], result[..., 0]) > psnr(clean[:60, :70], stains[..., 0]) + 2


@pytest.mark.parametrize("method", ["recursive", "kalman"])
def test_a_sigma_above_the_pictures_own_spread_does_not_erase_it(clean, method):
    noisy, _ = add_noise(clean, sigma=25, rng=1)
    result = mrtools.denoise(noisy, method, sigma=noisy.std())
    assert result[SUBJECT].mean() == pytest.approx(clean[SUBJECT].mean(), rel=0.1)
