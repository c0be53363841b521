import numpy as np
import pytest
from scipy import ndimage

from mrtools import pyramid

KERNELS = [
    pyramid.burt_kernel(0.375),
    pyramid.burt_kernel(0.6),
    (0.25, 0.5, 0.25),
    np.array([-1, 0, 9, 16, 9, 0, -1]) / 32,
]
SHAPES = [(64, 64), (33, 47), (50, 7), (2, 3), (1, 9), (1, 1)]


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("shape", SHAPES)
def test_reconstruction_is_exact_and_flat_images_have_no_detail(rng, shape, kernel):
    image = rng.uniform(0, 255, shape)
    levels = pyramid.laplacian(image, 4, kernel=kernel)
    assert np.abs(pyramid.reconstruct(levels, kernel=kernel) - image).max() < 1e-10
    for detail in pyramid.laplacian(np.full(shape, 9.0), 4, kernel=kernel)[:-1]:
        assert np.abs(detail).max() < 1e-12


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("shape", SHAPES[:3])
def test_levels_agree_with_plain_convolution(rng, shape, kernel):
    image, mask = rng.normal(size=shape), np.outer(kernel, kernel)
    blurred = ndimage.convolve(image, mask, mode="mirror")
    spread = np.zeros(shape)
    spread[::2, ::2] = blurred[::2, ::2]
    detail, coarse = pyramid.laplacian(image, 1, kernel=kernel)
    np.testing.assert_allclose(coarse, blurred[::2, ::2], atol=1e-12)
    np.testing.assert_allclose(
        detail, image - ndimage.convolve(spread, 4 * mask, mode="mirror"), atol=1e-12
    )

    with_holes = np.kron(mask, [[1, 0], [0, 0]])[:-1, :-1]
    second = pyramid.nonreduced(image, 2, kernel=kernel)[2]
    np.testing.assert_allclose(
        second, ndimage.convolve(blurred, with_holes, mode="mirror"), atol=1e-12
    )


@pytest.mark.parametrize("kernel", KERNELS[:2])
@pytest.mark.parametrize("level", range(4))
def test_equivalent_filters_are_the_measured_response(level, kernel):
    """Averaging over the impulse's position removes the aliasing that eq. 2 neglects."""
    total = np.zeros((128, 128))
    for shift in np.ndindex(8, 8):
        impulse = np.zeros((128, 128))
        impulse[60 + shift[0], 60 + shift[1]] = 1
        levels = [
            x * (k == level) for k, x in enumerate(pyramid.laplacian(impulse, 3, kernel=kernel))
        ]
        total += np.roll(
            pyramid.reconstruct(levels, kernel=kernel), np.negative(shift) - 60, (0, 1)
        )
    w = 2 * np.pi * np.fft.fftfreq(128)
    expected = pyramid.laplacian_response(level, w, w[:, None], top=3, kernel=kernel)
    np.testing.assert_allclose(np.fft.fft2(total / 64), expected, atol=1e-12)


def test_counts_match_the_papers_formulas():
    image = np.zeros((64, 64))
    assert pyramid.count_operations(lambda: pyramid.gaussian(image, 1)) == 0.75 * 5 * 64**2
    levels = pyramid.laplacian(image, 1)
    assert pyramid.count_operations(lambda: pyramid.reconstruct(levels)) == (0.75 * 5 + 1) * 64**2


@pytest.mark.parametrize(
    ("kernel", "message"),
    [
        ([0.5, 0.5], "odd number"),
        ([0.2, 0.5, 0.3], "symmetric"),
        ([1, 2, 1], "sum to 1"),
        ([1 / 3] * 3, "grid pattern"),
    ],
)
def test_unfit_kernels_are_refused(kernel, message):
    with pytest.raises(ValueError, match=message):
        pyramid.laplacian(np.eye(8), 1, kernel=kernel)


def test_misshapen_levels_are_refused():
    with pytest.raises(ValueError, match="half the one before"):
        pyramid.reconstruct([np.eye(8), np.eye(3)])
