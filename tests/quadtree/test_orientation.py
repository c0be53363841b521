import numpy as np
import pytest

from mrtools import datasets, quadtree
from mrtools.core import add_noise


def degrees_apart(field, angle):
    return np.degrees(
        np.abs((quadtree.orientation_angle(field) - angle + np.pi / 2) % np.pi - np.pi / 2)
    )


@pytest.mark.parametrize("angle", np.radians(np.arange(0, 180, 7.5)))
def test_gratings_give_their_orientation_at_any_phase(rng, angle):
    for period in (2.5, 5, 11, 20):
        stripes = datasets.grating(192, angle=angle, period=period, phase=rng.uniform(0, 2 * np.pi))
        field = quadtree.orientation_field(stripes)[64:-64, 64:-64]
        assert degrees_apart(field, angle).max() < 1
        assert np.abs(field).std() < 0.02 * np.abs(field).mean()


def test_angles_run_anticlockwise_on_a_screen():
    rising = np.flipud(np.eye(64))
    assert degrees_apart(quadtree.orientation_field(rising)[31, 32], np.pi / 4) < 1


def test_an_isotropic_spot_has_no_orientation_at_its_centre():
    spot = np.zeros((65, 65))
    spot[32, 32] = 1
    strength = np.abs(quadtree.orientation_field(spot))
    assert strength[32, 32] < 0.01 * strength.max()


def test_opposite_borders_do_not_meet_as_an_edge():
    step = np.tile(np.repeat([0.0, 1.0], 32), (64, 1))
    strength = np.abs(quadtree.orientation_field(step))
    assert strength[:, [0, -1]].max() < 0.05 * strength.max()


def test_restoration_recovers_an_orientation_that_noise_hides():
    angle = np.radians(30)
    noisy, sigma = add_noise(datasets.grating(192, angle=angle, period=24), snr_db=-6, rng=0)
    tree = quadtree.average_tree(noisy, interstitial=True)
    raw, restored = (
        quadtree.orientation_field(noisy),
        quadtree.restore_orientation(tree, sigma).image,
    )
    assert np.median(degrees_apart(restored, angle)) < 8 < 20 < np.median(degrees_apart(raw, angle))


def test_a_colour_tree_is_refused():
    with pytest.raises(ValueError, match="grey image"):
        quadtree.restore_orientation(quadtree.average_tree(np.ones((8, 8, 3)), channel_axis=2), 1)
