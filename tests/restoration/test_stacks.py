import dask.array
import numpy as np
import pytest

import mrtools
from mrtools import datasets, denoise, estimate_noise


@pytest.fixture
def clean():
    camera = datasets.photograph("camera")
    return np.stack([camera[row : row + 70, 200:290] for row in (0, 100, 200, 300, 400)])


@pytest.fixture
def stack(clean, rng):
    return clean + rng.normal(0, 15, clean.shape)


@pytest.mark.parametrize("axis", [0, 1, -1])
def test_a_stack_is_its_slices_with_one_model(stack, axis):
    moved = np.moveaxis(stack, 0, axis)
    noise = estimate_noise(moved, stack_axis=axis)
    assert noise.strength([100])[0, 0] == pytest.approx(15, rel=0.1)
    slices = [denoise(each, "quadtree", noise=noise) for each in stack]
    result = denoise(moved, "quadtree", stack_axis=axis)
    np.testing.assert_allclose(np.moveaxis(result, axis, 0), slices, atol=1e-9)


def test_a_textured_slice_is_not_taken_for_a_noisy_one(rng):
    clean = np.full((6, 96, 96), 120.0)
    clean[2] = datasets.photograph("grass")[:96, :96]
    noisy = clean + rng.normal(0, 3, clean.shape)
    together, alone = denoise(noisy, stack_axis=0)[2], denoise(noisy[2])
    assert np.std(together - clean[2]) < 3.1 < 4 < np.std(alone - clean[2])


def test_two_stack_axes_with_colour_and_a_mask(rng):
    image = rng.normal(100, 10, (2, 3, 20, 24, 4)).astype(np.float32)  # time, colour, ..., depth
    mask = rng.random((20, 24)) < 0.1
    options = {"method": "quadtree", "sigma": 10, "mask": mask}
    result = denoise(image, stack_axis=(-1, 0), channel_axis=1, **options)
    assert result.dtype == np.float32
    for time, depth in np.ndindex(2, 4):
        alone = denoise(image[time, ..., depth], channel_axis=0, **options)
        np.testing.assert_array_equal(result[time, ..., depth], alone)


def test_empty_slices_do_not_hide_the_noise(rng):
    stack = np.zeros((200, 50, 50))
    stack[::2] = np.nan
    stack[198:] = rng.normal(100, 10, (2, 50, 50))
    assert estimate_noise(stack, stack_axis=0).sigma == pytest.approx(10, rel=0.1)


def test_large_slices_are_sampled(rng):
    stack = rng.normal(100, 10, (5, 1000, 1000)).astype(np.float32)
    assert estimate_noise(stack, stack_axis=0).sigma == pytest.approx(10, rel=0.03)


@pytest.mark.parametrize("tile", [None, 128])
def test_a_dask_stack_gives_the_same(rng, tile):
    stack = rng.poisson(np.linspace(20, 200, 200), (2, 2, 60, 200)).astype(np.float32)
    stack[1, 0, 5:9] = np.nan
    options = {"method": "quadtree", "stack_axis": (0, 1), "tile": tile}
    lazy = denoise(dask.array.from_array(stack, chunks=(2, 1, 25, 90)), **options)
    assert isinstance(lazy, dask.array.Array)
    np.testing.assert_allclose(lazy.compute(), denoise(stack, **options), atol=1e-3)


@pytest.mark.parametrize(
    ("shape", "options", "error", "message"),
    [
        ((9, 20, 20), {}, ValueError, ": pass stack_axis=0 to"),
        ((3, 20, 20), {}, ValueError, "channel_axis=0 if .* or stack_axis=0"),
        ((9, 20, 20, 3), {}, ValueError, "channel_axis=3 and stack_axis=0"),
        ((9, 8, 20, 20), {}, ValueError, r"stack_axis=\(0, 1\)"),
        ((2, 9, 20, 20), {"channel_axis": 0}, ValueError, "stack_axis=1"),
        ((20, 20), {"stack_axis": 0}, ValueError, "do not fit"),
        ((9, 20, 20), {"stack_axis": 3}, ValueError, "do not fit"),
        ((9, 3, 20, 20), {"stack_axis": 0, "channel_axis": -4}, ValueError, "each axis once"),
        ((9, 20, 20), {"stack_axis": True}, TypeError, "integers"),
    ],
)
def test_wrong_axes_say_what_to_pass(shape, options, error, message):
    with pytest.raises(error, match=message):
        mrtools.denoise(np.zeros(shape), **options)
