import numpy as np
import pytest

from mrtools import datasets, estimate_sigma
from mrtools.core import add_noise, snr


@pytest.mark.parametrize("snr_db", [-12, 0, 12])
def test_noise_has_the_ratio_asked_for(snr_db):
    clean = datasets.photograph("camera")
    noisy, sigma = add_noise(clean, snr_db=snr_db, rng=0)
    assert snr(clean, noisy) == pytest.approx(snr_db, abs=0.05)
    assert np.std(noisy - clean) == pytest.approx(sigma, rel=0.01)


def test_noise_follows_the_seed_and_keeps_float32():
    clean = np.zeros((8, 8), np.float32)
    first, again, other = (add_noise(clean, sigma=1, rng=seed)[0] for seed in (1, 1, 2))
    assert first.dtype == np.float32
    assert (first == again).all()
    assert (first != other).all()


@pytest.mark.parametrize("level", [{}, {"snr_db": 0, "sigma": 1}, {"snr_db": 0}])
def test_the_level_of_noise_must_be_defined(level):
    with pytest.raises(ValueError, match=r"sigma|constant image"):
        add_noise(np.ones((4, 4)), **level)


@pytest.mark.parametrize("name", datasets.PHOTOGRAPHS)
@pytest.mark.parametrize("sigma", [25, 50])
def test_sigma_is_found_in_photographs(name, sigma):
    noisy, _ = add_noise(datasets.photograph(name), sigma=sigma, rng=0)
    assert estimate_sigma(noisy) == pytest.approx(sigma, rel=0.15)


@pytest.mark.parametrize("name", sorted(set(datasets.PHOTOGRAPHS) - {"grass"}))
def test_light_noise_is_found_wherever_some_part_is_calm(name):
    noisy, sigma = add_noise(datasets.photograph(name), sigma=10, rng=0)
    assert estimate_sigma(noisy) == pytest.approx(sigma, rel=0.1)


def test_a_saturated_area_does_not_hide_the_noise():
    noisy, sigma = add_noise(datasets.photograph("camera"), sigma=25, rng=0)
    noisy[:310] = 255
    assert estimate_sigma(noisy) == pytest.approx(sigma, rel=0.15)


def test_colour_shares_one_estimate(rng):
    noise = rng.normal(0, 7, (100, 120, 3)) + np.array([0, 100, 200])
    assert estimate_sigma(noise, channel_axis=-1) == pytest.approx(7, rel=0.05)


def test_clean_shading_has_no_noise():
    assert estimate_sigma(np.full((5, 5), 3)) == 0
    assert estimate_sigma(np.add.outer(np.arange(9), np.arange(9))) == 0


def test_too_small_an_image_names_the_least_size():
    with pytest.raises(ValueError, match="3×3"):
        estimate_sigma(np.zeros((2, 50)))


@pytest.mark.parametrize(
    ("name", "gain", "sigma"), [("astronaut", 1, 25), ("china", 1, 25), ("camera", 1.4, 15)]
)
def test_clipped_shadows_and_highlights_do_not_pass_for_calm(name, gain, sigma):
    noisy, _ = add_noise(gain * datasets.photograph(name), sigma=sigma, rng=0)
    saved = noisy.clip(0, 255).round().astype(np.uint8)
    assert estimate_sigma(saved) == pytest.approx(sigma, rel=0.1)


def test_rounding_does_not_give_a_constant_image_a_variance():
    with pytest.raises(ValueError, match="constant"):
        add_noise(np.full((7, 7), 0.1), snr_db=0)


@pytest.mark.parametrize("name", datasets.PHOTOGRAPHS)
@pytest.mark.parametrize("level", [0, 255])
def test_sigma_is_found_when_most_of_the_picture_is_blank(name, level):
    for sigma in (25, 50) if name in ("grass", "gravel") else (10, 25, 50):
        noisy, _ = add_noise(datasets.photograph(name), sigma=sigma, rng=0)
        noisy[: round(0.6 * len(noisy))] = level
        assert estimate_sigma(noisy) == pytest.approx(sigma, rel=0.15)
