import pickle

import dask.array
import numpy as np
import pytest
from scipy import ndimage
from skimage import data

import mrtools
from mrtools import datasets
from mrtools.core import psnr
from mrtools.restoration import tiles
from mrtools.restoration.arrays import Picture
from mrtools.restoration.neighbours import block_cosines, runs_in, shared_noise
from mrtools.restoration.pipeline import fit
from mrtools.restoration.request import Request

CAMERA = datasets.photograph("camera").astype(np.float32)
SIGMA = 20
both_methods = pytest.mark.parametrize("method", ["groups", "quadtree"])


def pan(speed, count=8, side=64):
    lefts = 180 + np.rint(speed * np.arange(count)).astype(int)
    return np.array([CAMERA[110 : 110 + side, left : left + side] for left in lefts])


def white(shape, seed=0):
    return SIGMA * np.random.default_rng(seed).standard_normal(shape, np.float32)


def gain_over_slices(clean, noisy, method, **options):
    together, alone = (
        mrtools.denoise(noisy, method, **{axis: 0}, **options)
        for axis in ("depth_axis", "stack_axis")
    )
    return psnr(clean, together) - psnr(clean, alone)


UNRELATED = np.array([datasets.photograph(n)[200:264, 200:264] for n in datasets.PHOTOGRAPHS[:5]])
STILL, NOISE = pan(0), white((8, 64, 64))
STARS = ndimage.gaussian_filter(2e4 * (white((64, 64), 2) > 55), 1.3) + 0 * STILL
HARD = {
    "unrelated slices": (UNRELATED, NOISE[:5]),
    "fast motion": (pan(20), NOISE),
    "a cut": (np.concatenate([pan(1, 4), UNRELATED[1:3]]), NOISE[:6]),
    "stars": (STARS, NOISE),
    "three slices": (pan(2, 3), NOISE[:3]),
    "two slices": (pan(2, 2), NOISE[:2]),
    "a third of the noise is fixed": (STILL, 0.82 * NOISE + 0.57 * white((64, 64), 1)),
    "all of it is fixed": (pan(1), NOISE[:1]),
    "every frame is shown twice": (STILL, NOISE[:4].repeat(2, axis=0)),
    "the noise comes back every other frame": (STILL, NOISE[np.arange(8) % 2]),
}


@pytest.mark.parametrize(("method", "speed", "least"), [("groups", 1, 2.5), ("quadtree", 0, 0.6)])
def test_alike_slices_help_each_other_with_the_noise_measured(method, speed, least):
    assert gain_over_slices(pan(speed), pan(speed) + NOISE, method) > least


@both_methods
@pytest.mark.parametrize("case", HARD)
def test_it_is_no_worse_than_slice_by_slice(case, method):
    clean, noise = HARD[case]
    assert gain_over_slices(clean, (clean + noise).astype("f4"), method, sigma=SIGMA) > -0.02


@pytest.mark.parametrize("name", ["coffee", "immunohistochemistry"])
def test_strong_noise_does_not_make_fast_motion_worse(name):
    scene = datasets.photograph(name).astype("f4")
    clean = np.array([scene[60 + 4 * k :, 90 + 12 * k :][:128, :128] for k in range(6)])
    assert gain_over_slices(clean, clean + 5 * white(clean.shape), "groups", sigma=5 * SIGMA) >= 0


def test_a_volume_is_cut_where_the_scene_changes_and_round_a_blank_slice():
    film = np.concatenate([pan(1, 4), np.array([UNRELATED[2]] * 4)]) + NOISE
    runs = runs_in([*film[:6], None, *film[6:]], SIGMA)
    assert [tuple(run.slices) for run in runs] == [(0, 1, 2, 3), (4, 5), (6,), (7, 8)]
    assert not any(run.shared for run in runs)


@pytest.mark.parametrize("share", [0, 0.3, 0.8])
def test_the_shared_noise_is_measured_and_a_still_texture_is_not_taken_for_it(rng, share):
    texture = rng.normal(0, 0.7, (200, 200)) if share == 0 else 0
    fixed, *own = rng.normal(0, 1, (3, 200, 200))
    pair = (block_cosines(texture + share**0.5 * fixed + (1 - share) ** 0.5 * n) for n in own)
    assert shared_noise(*pair) == pytest.approx(share, abs=0.04)


def test_a_thing_in_one_frame_stays_there():
    clean = STILL.copy()
    clean[4, 20:26, 20:26] += 100
    added = (mrtools.denoise(clean + NOISE, sigma=SIGMA, depth_axis=0) - STILL)[:, 20:26, 20:26]
    means = added.mean(axis=(1, 2))
    assert means[4] > 85
    assert np.abs(np.delete(means, 4)).max() < 8


def test_the_axes_may_lie_anywhere_and_groups_is_the_default():
    scene = data.astronaut()[60:100, 190:230].astype(np.float32)
    noisy = np.array([[scene] * 3, [scene[::-1]] * 3]) + white((2, 3, 40, 40, 3))
    alone = [
        mrtools.denoise(v, "groups", sigma=SIGMA, depth_axis=0, channel_axis=-1) for v in noisy
    ]
    order = 4, 2, 0, 3, 1
    axes = {"channel_axis": 0, "stack_axis": 2, "depth_axis": -1}
    found = mrtools.denoise(noisy.transpose(order), sigma=SIGMA, **axes)
    np.testing.assert_array_equal(found, np.transpose(alone, order))


def test_volumes_with_different_noise_each_get_their_own_model():
    noisy = np.array([STILL + NOISE / 4, STILL + white(STILL.shape, 1)])
    found = mrtools.denoise(noisy, "quadtree", stack_axis=0, depth_axis=1)
    for volume, result in zip(noisy, found, strict=True):
        np.testing.assert_array_equal(result, mrtools.denoise(volume, "quadtree", depth_axis=0))


def test_slices_with_different_noise_or_a_single_one_are_denoised_alone_with_a_warning():
    uneven = STILL + NOISE * np.repeat([0.2, 1], 4).reshape(-1, 1, 1)
    for noisy, cause in (uneven, "noise differs"), (uneven[:1], "only one slice"):
        with pytest.warns(UserWarning, match="slice") as caught:
            assert gain_over_slices(STILL[: len(noisy)], noisy, "quadtree") == 0
        assert any(cause in str(warning.message) for warning in caught)


@both_methods
def test_missing_pixels_and_slices_are_kept_and_do_not_spread(method):
    mask = np.zeros(STILL.shape, bool)
    mask[:, 10:30, 10:30] = mask[5] = True
    results = [
        mrtools.denoise(
            np.where(mask, junk, STILL + NOISE), method, sigma=SIGMA, mask=mask, depth_axis=0
        )
        for junk in (np.float32(0), np.float32(9000))
    ]
    assert (results[1][mask] == 9000).all()
    np.testing.assert_array_equal(results[0][~mask], results[1][~mask])
    alone = mrtools.denoise(STILL + NOISE, method, sigma=SIGMA, mask=mask, stack_axis=0)
    assert psnr(STILL[~mask], results[0][~mask]) > psnr(STILL[~mask], alone[~mask]) + 0.3


def test_a_hot_pixel_is_repaired_in_every_slice():
    noisy = STILL + NOISE / 4
    noisy[:, 40, 12] = 4000
    result = mrtools.denoise(noisy, "quadtree", sigma=SIGMA / 4, depth_axis=0, repair=True)
    assert np.abs(result - STILL)[:, 40, 12].max() < 30


@both_methods
@pytest.mark.slow
def test_slabs_and_tiles_leave_no_seams_and_dask_gives_the_same(monkeypatch, method):
    clean = ndimage.gaussian_filter(white((26, 24, 150), 3), 2.5) * 40
    noisy, options = clean + white(clean.shape), {"sigma": SIGMA, "depth_axis": 0}
    whole = mrtools.denoise(noisy, method, **options)
    monkeypatch.setattr(tiles, "_VALUES_HELD", 1)
    tiled = mrtools.denoise(noisy, method, tile=128, **options)
    assert not np.array_equal(tiled, whole)
    for axes in (1, 2), (0, 1):  # each slice, and then each column
        errors = [np.mean((each - clean) ** 2, axis=axes) for each in (whole, tiled)]
        assert (errors[1] / errors[0]).max() < 1.25
    lazy = mrtools.denoise(dask.array.from_array(noisy, 7), method, tile=128, **options)
    np.testing.assert_array_equal(lazy.compute(), tiled)


def test_a_volumes_plan_can_be_sent_to_a_worker():
    source = Picture.of(STILL + NOISE, None, None, None, 0).source()
    plan = fit(source, Request.of("quadtree", {}, sigma=SIGMA, depth=True)).plans[0]
    block = (STILL + NOISE)[np.newaxis]
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(plan)).apply(block), plan.apply(block))


def test_the_error_of_a_volume_can_be_assessed():
    result = mrtools.assess(STILL + NOISE, sigma=SIGMA, depth_axis=0)
    assert result.rms_error == pytest.approx(np.std(result.restored - STILL), rel=0.15)


@pytest.mark.parametrize("shape", [(2, 1, 1), (5, 3, 40), (3, 8, 8), (40, 9, 9)])
@both_methods
def test_tiny_volumes_get_no_noisier(shape, method):
    noisy = white(shape)
    assert np.std(mrtools.denoise(noisy, method, sigma=SIGMA, depth_axis=0)) <= np.std(noisy)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"method": "gsm", "depth_axis": 0}, ValueError, "gsm cannot work across.*quadtree or gro"),
        ({"method": lambda y, s: y, "depth_axis": 0}, ValueError, "cannot work across slices"),
        ({"depth_axis": 3}, ValueError, "depth_axis=3.*do not fit"),
        ({"depth_axis": 0, "stack_axis": 0}, ValueError, "name each axis once"),
        ({"depth_axis": (0,)}, TypeError, "axes must be integers"),
        ({}, ValueError, "depth_axis=0"),
    ],
)
def test_bad_arguments_are_named(arguments, error, message):
    with pytest.raises(error, match=message):
        mrtools.denoise(STILL, sigma=1, **arguments)
