from dataclasses import replace

import numpy as np
import pytest
from pyrtools.pyramids import SteerablePyramidFreq

from mrtools import datasets, steerable


@pytest.mark.parametrize("oriented_highpass", [False, True])
@pytest.mark.parametrize("orientations", range(1, 9))
@pytest.mark.parametrize("shape", [(256, 256), (255, 255), (250, 250), (33, 47), (8, 9), (19, 16)])
def test_the_frame_is_tight_at_any_size(rng, shape, orientations, oriented_highpass):
    image = rng.uniform(0, 255, shape)
    scales = steerable.max_scales(shape)
    pyramid = steerable.decompose(image, scales, orientations, oriented_highpass=oriented_highpass)
    assert np.abs(steerable.reconstruct(pyramid) - image).max() < 1e-10
    assert abs(pyramid.dot(pyramid) / np.sum(image**2) - 1) < 1e-10


@pytest.mark.parametrize("orientations", [1, 2, 3, 4, 6, 8])
def test_bands_agree_with_pyrtools(orientations):
    image = datasets.photograph("camera")[:128, 128:384]
    ours = steerable.decompose(image, 3, orientations)
    peer = SteerablePyramidFreq(image, height=3, order=orientations - 1).pyr_coeffs
    # pyrtools scales its subsampled bands, has the opposite sign of derivative, and reads its
    # filters from an interpolated table.
    pairs = [
        (ours.highpass, peer["residual_highpass"]),
        (64 * ours.lowpass, peer["residual_lowpass"]),
    ]
    for scale, band in np.ndindex(3, orientations):
        pairs.append(
            ((-1) ** (orientations - 1) * 4**scale * ours.bands[scale][band], peer[scale, band])
        )
    for mine, theirs in pairs:
        assert np.linalg.norm(mine - theirs) < 5e-5 * np.linalg.norm(theirs)


@pytest.mark.parametrize("shape", [(32, 32), (33, 46)])
def test_reconstruction_is_the_adjoint(rng, shape):
    image = rng.normal(size=shape)
    pyramid = steerable.decompose(image, 2, 4, oriented_highpass=True)
    other = pyramid.map(lambda array: rng.normal(size=array.shape))
    assert pyramid.dot(other) == pytest.approx(np.sum(image * steerable.reconstruct(other)))


def test_two_bands_are_the_gradient():
    rows, columns = np.indices((64, 64))
    phase = 2 * np.pi * (3 * columns + 4 * rows) / 64
    along_x, along_y = steerable.decompose(np.sin(phase)).bands[2]
    gain = steerable.radial_responses(2 * np.pi * 5 / 64, 3)[3]
    np.testing.assert_allclose(along_x, gain * 0.6 * np.cos(phase)[::4, ::4], atol=1e-12)
    np.testing.assert_allclose(along_y, gain * 0.8 * np.cos(phase)[::4, ::4], atol=1e-12)


def test_float32_stays(rng):
    image = rng.normal(size=(40, 33)).astype(np.float32)
    pyramid = steerable.decompose(image, orientations=3, oriented_highpass=True)
    result = steerable.reconstruct(pyramid)
    assert {array.dtype for array in (*pyramid, result)} == {np.dtype(np.float32)}
    np.testing.assert_allclose(result, image, atol=1e-5)


@pytest.mark.parametrize(
    ("shape", "arguments", "message"),
    [
        ((256, 256), {"scales": 7}, "at most 6 fit"),
        ((33, 47), {"scales": 4}, "at most 3 fit"),
        ((7, 99), {"scales": 1}, "8×8"),
        ((64, 64), {"orientations": 0}, "orientations must be 1 or more"),
        ((64, 64, 3), {}, "two dimensions"),
    ],
)
def test_bad_requests_say_what_would_work(shape, arguments, message):
    with pytest.raises(ValueError, match=message):
        steerable.decompose(np.zeros(shape), **arguments)


def test_a_misshapen_pyramid_is_refused():
    pyramid = steerable.decompose(np.eye(32))
    with pytest.raises(ValueError, match=r"they must be .*\(4, 4\)"):
        steerable.reconstruct(replace(pyramid, lowpass=np.zeros((5, 5))))
    with pytest.raises(TypeError, match="from decompose"):
        steerable.reconstruct(list(pyramid))
