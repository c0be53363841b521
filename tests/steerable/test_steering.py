import numpy as np
import pytest

from mrtools import steerable
from mrtools.steerable.steering import steering_weights


@pytest.mark.parametrize("orientations", range(1, 9))
def test_weights_satisfy_eq_2_13(rng, orientations):
    angle, theta = rng.uniform(-7, 7), rng.uniform(0, 2 * np.pi, 20)
    axes = np.arange(orientations)[:, None] * np.pi / orientations
    basis = np.cos(theta - axes) ** (orientations - 1)
    expected = np.cos(theta - angle) ** (orientations - 1)
    np.testing.assert_allclose(steering_weights(angle, orientations) @ basis, expected, atol=1e-12)


@pytest.mark.parametrize("orientations", [2, 3, 5])
def test_steering_by_a_right_angle_equals_turning_the_image(rng, orientations):
    image = rng.normal(size=(33, 33))
    steered = steerable.steer(steerable.decompose(image, 1, orientations).bands[0], np.pi / 2)
    turned = steerable.decompose(np.rot90(image), 1, orientations).bands[0][0]
    np.testing.assert_allclose(np.rot90(steered), turned, atol=1e-12)


def test_steering_each_position_to_its_orientation_gives_the_magnitude(rng):
    pyramid = steerable.decompose(rng.normal(size=(32, 40)))
    magnitudes, angles = steerable.to_polar(pyramid)
    np.testing.assert_allclose(steerable.steer(pyramid.bands[1], angles[1]), magnitudes[1])
    rebuilt = steerable.from_polar(magnitudes, angles)
    np.testing.assert_allclose(rebuilt.bands[2], pyramid.bands[2], atol=1e-12)
    assert not rebuilt.highpass.any()


def test_wrong_inputs_are_refused():
    with pytest.raises(ValueError, match="one angle or one for each"):
        steerable.steer(np.zeros((2, 4, 4)), [0, 1])
    with pytest.raises(ValueError, match="orientations=2"):
        steerable.to_polar(steerable.decompose(np.eye(32), orientations=4))
