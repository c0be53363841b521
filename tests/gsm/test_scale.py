import numpy as np
import pytest
from scipy import ndimage

from mrtools import datasets, gsm, steerable
from mrtools.gsm.resampling import Interpolator, upsample


def test_a_patch_is_its_square_and_its_parent(rng):
    pyramid = steerable.decompose(rng.normal(size=(32, 48)), 2, 3)
    scale = gsm.Scale(pyramid, 0, gsm.Neighbourhood(3, cousins=True))
    patch = scale.patches(band=1)[:, 4 * 48].reshape(3, 10)
    for part, band in zip(patch, (1, 2, 0), strict=True):
        np.testing.assert_array_equal(part[:9], pyramid.bands[0][band, 3:6][:, [-1, 0, 1]].ravel())
        assert part[9] == pytest.approx(pyramid.bands[1][band, 2, 0])


@pytest.mark.parametrize(("index", "oriented"), [(-1, False), (-1, True), (0, False), (1, False)])
@pytest.mark.parametrize("neighbourhood", [gsm.Neighbourhood(), gsm.Neighbourhood(3, cousins=True)])
def test_the_noise_covariance_is_that_of_simulated_noise(rng, index, oriented, neighbourhood):
    pyramid = steerable.decompose(rng.normal(0, 7, (512, 512)), 3, 4, oriented_highpass=oriented)
    scale = gsm.Scale(pyramid, index, neighbourhood, sigma=7)
    expected = scale.noise[-1]
    np.testing.assert_allclose(
        np.cov(scale.patches(len(scale.bands) - 1)), expected, atol=0.04 * expected.max()
    )


@pytest.mark.parametrize("orientations", [2, 3, 8])
@pytest.mark.parametrize("degrees", [25, 90, -140])
def test_rotating_a_patch_equals_rotating_the_image(orientations, degrees):
    """Eq. 3.19. On a screen our angles turn clockwise, and SciPy's anticlockwise."""
    image = datasets.photograph("astronaut")[72:329, 92:349]
    turned = ndimage.rotate(image, -degrees, reshape=False, order=5, mode="mirror")
    before, after = (
        gsm.Scale(
            steerable.decompose(x[:-1, :-1], 3, orientations), 1, gsm.Neighbourhood(cousins=True)
        )
        for x in (image, turned)
    )
    centre = 64 * 128 + 64
    expected = after.patches(1)[:, centre]
    right, wrong = (
        before.rotated([centre], sign * np.radians(degrees))[1, :, 0] for sign in (1, -1)
    )
    assert np.linalg.norm(right - expected) < 0.03 * np.linalg.norm(expected)
    assert np.linalg.norm(wrong - expected) > 0.3 * np.linalg.norm(expected)


@pytest.mark.parametrize("orientations", [2, 5])
@pytest.mark.parametrize("across", [-1.2, 0, 0.4])
def test_the_dominant_orientation_is_that_of_the_gradient(orientations, across):
    rows, columns = np.indices((128, 128))
    stripes = np.cos(0.8 * (columns * np.cos(across) + rows * np.sin(across)))
    found = gsm.Scale(steerable.decompose(stripes, 3, orientations), 1).orientation
    np.testing.assert_allclose(found.angle[24:40, 24:40], across, atol=0.01)
    assert found.orientedness[24:40, 24:40].min() > 0.99


def test_orientation_comes_from_the_eigenvectors_of_the_response_matrix(rng):
    gradient = rng.normal(size=(2, 9, 9))
    vectors = gradient[:, 2:7, 2:7].reshape(2, 25)
    (small, large), axes = np.linalg.eigh(vectors @ vectors.T)
    angle, orientedness, power = (part[4, 4] for part in gsm.local_orientation(gradient))
    assert abs(axes[:, 1] @ [np.cos(angle), np.sin(angle)]) == pytest.approx(1)
    assert (orientedness, power) == pytest.approx(
        ((large - small) / (large + small), (large + small) / 2)
    )


def test_impossible_requests_are_refused():
    pyramid = steerable.decompose(np.eye(32))
    with pytest.raises(ValueError, match="at most 1"):
        gsm.Scale(pyramid, 2)
    with pytest.raises(ValueError, match="odd"):
        gsm.Neighbourhood(4)
    with pytest.raises(ValueError, match="high-pass has no orientation"):
        gsm.Rotated().covariances(gsm.Scale(pyramid, -1))


def test_turned_squares_are_read_by_linear_interpolation(rng):
    bands, turn = rng.normal(size=(1, 6, 7)), 0.7
    fine = upsample(bands[0], (24, 28), sharpen=True)
    down, across = np.indices((3, 3)).reshape(2, -1) - 1
    places = (5 + (down + 1j * across) * np.exp(1j * turn)) * 4
    expected = ndimage.map_coordinates(fine, [places.real, places.imag], order=1, mode="grid-wrap")
    read = Interpolator(bands).turned(
        np.array([5]), np.array([0]), np.array([turn]), 3, None, np.ones((1, 1, 1))
    )
    np.testing.assert_allclose(read.ravel(), expected)


@pytest.mark.parametrize("shape", [(128, 160), (300, 300), (200, 91)])
def test_the_noise_of_an_oriented_highpass_suits_the_images_size(shape):
    impulse = np.zeros(shape)
    impulse[0, 0] = 1
    pyramid = steerable.decompose(impulse, 1, 8, oriented_highpass=True)
    scale = gsm.Scale(pyramid, -1, gsm.Neighbourhood(3), sigma=1)
    exact = [patches @ patches.T for patches in map(scale.patches, range(8))]
    np.testing.assert_allclose(scale.noise, exact, rtol=0, atol=1e-3 * np.max(exact))
