import numpy as np
import pytest

from mrtools import datasets, steerable
from mrtools.steerable import MagnitudeConstraint, OrientationConstraint, decompose, recover
from mrtools.steerable.recovery import extrapolated


@pytest.fixture
def patch():
    return datasets.photograph("camera")[110:155, 200:260]


@pytest.fixture
def start(patch):
    return 50 * datasets.power_law_noise(patch.shape, rng=0)


def test_accelerated_recovery_of_the_chapters_photograph():
    image = datasets.standard_square(datasets.stand_in("boat"), 256)
    known = OrientationConstraint(decompose(image, 6), power=True)
    noise = 50 * datasets.power_law_noise(image.shape, rng=0)
    history = recover(known, noise, iterations=200, extrapolate=True, reference=image).psnr
    assert history[30] > 35
    assert history[200] > 90


def test_projection_never_increases_the_error_and_ignores_the_reference(patch, start):
    known = OrientationConstraint(decompose(patch), method="projection")
    result = recover(known, start, iterations=50, reference=patch, keep=[0, 7])
    assert (np.diff(result.psnr) > 0).all()
    assert (np.diff(result.mismatch) < 0).all()
    np.testing.assert_allclose(result.kept[0], start, atol=1e-10)
    np.testing.assert_array_equal(recover(known, start, iterations=7).image, result.kept[7])


def test_the_constraint_holds_no_magnitudes(patch, start, rng):
    pyramid = decompose(patch)
    scrambled = pyramid.map(lambda a: a * rng.uniform(0.1, 9, a.shape[1:]) if a.ndim == 3 else a)
    first, second = (
        recover(OrientationConstraint(p), start, iterations=9) for p in (pyramid, scrambled)
    )
    np.testing.assert_allclose(first.image, second.image)


@pytest.mark.parametrize("method", ["rotation", "projection"])
@pytest.mark.parametrize("bins", [None, 3, 8])
def test_imposing_follows_the_geometry(patch, start, method, bins):
    known, current = decompose(patch), decompose(start)
    imposed = OrientationConstraint(known, method=method, bins=bins).impose(current)
    target = steerable.to_polar(known)[1][0]
    (length, *_), (angle, *_) = steerable.to_polar(current)
    slack = np.pi / bins if bins else 0
    if bins:
        target = np.round(target / (2 * slack)) * 2 * slack
    offset = (angle - target + np.pi) % (2 * np.pi) - np.pi
    turn = np.clip(offset, -slack, slack) - offset
    if method == "projection":
        length = length * np.maximum(np.cos(turn), 0)
    expected = length * np.array([np.cos(angle + turn), np.sin(angle + turn)])
    np.testing.assert_allclose(imposed.bands[0], expected, atol=1e-10)


def test_power_is_restored_on_each_scale(patch, start):
    known = decompose(patch)
    imposed = OrientationConstraint(known, method="projection", power=True).impose(decompose(start))
    np.testing.assert_allclose(*([np.sum(b**2) for b in p.bands] for p in (imposed, known)))


def test_a_floating_band_is_zeroed_once_and_then_left_alone(patch, start):
    constraint, current = OrientationConstraint(decompose(patch), highpass=False), decompose(start)
    assert not constraint.impose(current, first=True).highpass.any()
    np.testing.assert_array_equal(constraint.impose(current).highpass, current.highpass)


def test_extrapolation_solves_eq_2_23(patch, start):
    constraint = OrientationConstraint(decompose(patch))
    w1 = constraint.impose(decompose(start))
    w2 = decompose(steerable.reconstruct(w1))
    w3 = constraint.impose(w2)
    w4 = decompose(steerable.reconstruct(w3))
    a, b, c = w1.map(np.subtract, w2), w3.map(np.subtract, w1), w2.map(np.subtract, w4)
    s, t = -np.linalg.solve([[b.dot(b), b.dot(c)], [b.dot(c), c.dot(c)]], [a.dot(b), a.dot(c)])
    expected = (w1.bands[1] + s * b.bands[1] + w2.bands[1] - t * c.bands[1]) / 2
    np.testing.assert_allclose(extrapolated(w1, w2, w3, w4).bands[1], expected, atol=1e-9)


def test_magnitudes_recover_the_image_only_from_nearby(patch, rng):
    pyramid = decompose(patch)
    magnitudes, angles = steerable.to_polar(pyramid)

    def attempt(spread):
        shaken = [angle + spread * rng.uniform(-1, 1, angle.shape) for angle in angles]
        guess = steerable.from_polar(magnitudes, shaken)
        return recover(MagnitudeConstraint(pyramid), guess, iterations=200, reference=patch).psnr[
            -1
        ]

    assert attempt(np.pi) < 40 < 90 < attempt(np.pi / 4)


def test_a_blank_image_and_start_stay_finite():
    blank = np.zeros((32, 32))
    known = OrientationConstraint(decompose(blank), power=True)
    assert not recover(known, blank, iterations=9, extrapolate=True).image.any()


def test_progress_sees_every_iterate(patch, start):
    seen = []
    constraint = OrientationConstraint(decompose(patch))
    recover(
        constraint, start, iterations=3, progress=lambda steps: (seen.append(n) or n for n in steps)
    )
    assert seen == [0, 1, 2, 3]


def test_wrong_inputs_are_refused(patch, start):
    with pytest.raises(ValueError, match="rotation, projection"):
        OrientationConstraint(decompose(patch), method="spin")
    with pytest.raises(ValueError, match="start must have shape"):
        recover(OrientationConstraint(decompose(patch)), start.T)
    with pytest.raises(TypeError, match="constraint must be"):
        recover(decompose(patch), start)
