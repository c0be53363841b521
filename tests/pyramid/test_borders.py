"""`PyramidFilter.apply` against convolutions of the mirrored image, at sizes of every kind."""

import numpy as np
import pytest
from scipy import ndimage, signal

from mrtools import datasets, pyramid

KERNELS = [(0.25, 0.5, 0.25), pyramid.burt_kernel(0.4), np.array([-1, 0, 9, 16, 9, 0, -1]) / 32]


def mirrored(image, margin):
    """Extend an image by repeating it and its mirror image, however small it is."""
    periods = ([*range(n), *range(n - 2, 0, -1)] for n in image.shape)
    places = (np.arange(-margin, n + margin) for n in image.shape)
    return image[
        np.ix_(*(np.take(p, k, mode="wrap") for p, k in zip(periods, places, strict=True)))
    ]


def masks_by_phase(fit, reach):
    """Measure, far from any border, the mask that makes each pixel of a block of the top level."""
    period = 2 ** (len(fit.splits) - 1)
    centre, side = 2 * reach, 2 * reach + 1
    masks = np.zeros((period, period, side, side))
    for i, j in np.ndindex(period, period):
        impulse = np.zeros((2 * centre + period,) * 2)
        impulse[centre + i, centre + j] = 1
        spread = fit.apply(impulse)[reach + i :, reach + j :][:side, :side]
        rows, columns = np.indices(spread.shape)
        masks[(i + rows - reach) % period, (j + columns - reach) % period, rows, columns] = spread
    return masks


@pytest.mark.parametrize("seed", range(12))
def test_any_filter_at_any_size_is_a_mirrored_convolution(seed):
    """Aliasing gives each place in a block its own mask. A border must add nothing to that."""
    rng = np.random.default_rng(seed)
    splits = tuple(rng.integers(0, 3, 1 + seed % 4).tolist())
    coefficients = rng.normal(size=sum(4**stages for stages in splits))
    fit = pyramid.PyramidFilter(splits, tuple(KERNELS[seed % 3]), coefficients, 0, 0)
    reach = len(fit.kernel) // 2 * 2 ** (len(splits) - 1) * 5
    masks = masks_by_phase(fit, reach)
    period = len(masks)

    w, offsets = rng.uniform(0, np.pi, 2), np.arange(-reach, reach + 1)
    gain = np.cos(w[1] * offsets) @ masks.mean(axis=(0, 1)) @ np.cos(w[0] * offsets)
    assert gain == pytest.approx(fit.response(*w), abs=1e-10)

    for shape in [(1, 2), (3, 1), *zip(range(2, 10), rng.integers(10, 70, 8), strict=True)]:
        image = rng.uniform(0, 255, rng.permutation(shape))
        extended, result = mirrored(image, reach), fit.apply(image)
        assert result.shape == image.shape
        for i, j in np.ndindex(result[:period, :period].shape):
            expected = signal.fftconvolve(extended, masks[i, j], mode="valid")
            phase = np.s_[i::period, j::period]
            np.testing.assert_allclose(result[phase], expected[phase], rtol=0, atol=1e-8)


@pytest.mark.parametrize("shape", [(1024, 1024), (1017, 1020), (510, 333)])
def test_an_enhancement_is_as_close_to_its_mask_at_the_borders_as_inside(shape):
    def sharpen(wx, wy):
        return 4 - 3 * np.exp(-8 * (wx**2 + wy**2))

    image = ndimage.gaussian_filter(np.tile(datasets.photograph("gravel"), (2, 2)), 2)
    image = image[: shape[0], : shape[1]]
    expected = signal.fftconvolve(mirrored(image, 20), pyramid.truncated_mask(sharpen, 41), "valid")
    error = np.abs(pyramid.design_filter(sharpen).apply(image) - expected)
    assert error.max() < 2 * error[32:-32, 32:-32].max()


def test_a_stored_pyramid_gives_the_same_result_if_every_level_keeps_the_last_pixel(rng):
    fit = pyramid.design_filter(pyramid.soft_disc(1))
    image = rng.normal(size=(41, 17))
    np.testing.assert_array_equal(fit.reconstruct(pyramid.laplacian(image, 3)), fit.apply(image))
