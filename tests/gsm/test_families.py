from dataclasses import replace

import numpy as np
import pytest

from mrtools import datasets, gsm, steerable
from mrtools.core import add_noise


def cosine(first, second):
    return np.sum(first * second) / np.linalg.norm(first) / np.linalg.norm(second)


def straight_edges(size, step, rng):
    """Parallel steps or lines at 45°, in random places, on a periodic square."""
    profile = rng.normal(size=size)
    if step:
        profile = np.cumsum(profile - profile.mean())
    return profile[np.add.outer(np.arange(size), np.arange(size)) % size]


@pytest.mark.parametrize("orientations", [2, 4])
@pytest.mark.parametrize("step", [True, False])
def test_edge_models_match_the_patches_of_real_edges(rng, orientations, step):
    scales = [
        gsm.Scale(steerable.decompose(straight_edges(256, step, rng), 2, orientations), 0)
        for _ in range(30)
    ]
    measured = np.mean([np.cov(scale.patches(1)) for scale in scales], axis=0)
    right, other = (gsm.Edges.step(), gsm.Edges.line())[:: 1 if step else -1]
    model = right.covariances(scales[0])[1]
    assert cosine(model[4], measured) > 0.995
    assert cosine(model[4], measured) > cosine(other.covariances(scales[0])[1, 4], measured)
    assert cosine(model[2], measured) < 0.9


def test_measured_correlations_recover_the_step_model(rng):
    images = [straight_edges(128, True, rng) for _ in range(40)]
    scale = gsm.Scale(steerable.decompose(images[0], 2), 0)
    measured, step = (
        edges.covariances(scale)[0, 4]
        for edges in (gsm.Edges.measured(images, scales=1), gsm.Edges.step())
    )
    assert cosine(measured, step) > 0.98


def test_rotation_finds_every_orientation_from_edges_of_one(rng):
    scale = gsm.Scale(steerable.decompose(straight_edges(512, True, rng), 3), 0)
    rotated, step = gsm.Rotated().covariances(scale), gsm.Edges.step().covariances(scale)
    assert min(cosine(rotated[:, angle], step[:, angle]) for angle in range(16)) > 0.98


def test_pooling_removes_the_noise():
    clean = datasets.photograph("gravel")
    noisy, sigma = add_noise(clean, sigma=30, rng=0)
    found = gsm.Pooled().covariances(gsm.Scale(steerable.decompose(noisy), 0, sigma=sigma))[0, 0]
    truth = np.cov(gsm.Scale(steerable.decompose(clean), 0).patches(0))
    np.testing.assert_allclose(found, truth, atol=0.03 * truth.max())
    assert np.linalg.eigvalsh(found).min() > -1e-9


def test_winnowing_keeps_the_patches_in_its_range():
    scale = gsm.Scale(steerable.decompose(datasets.photograph("camera")[:128, 128:256]), 0)
    _, orientedness, power = (part.ravel() for part in scale.orientation)
    chosen = (orientedness <= np.median(orientedness)) & (power >= np.percentile(power, 30))
    patches = scale.patches(0)[:, chosen]
    found = gsm.Pooled(orientedness=(0, 50), power=30).covariances(scale)[0, 0]
    np.testing.assert_allclose(found, patches @ patches.T / chosen.sum(), atol=1e-9)
    with pytest.raises(ValueError, match="percentiles"):
        gsm.Pooled(orientedness=(85, 50))


@pytest.mark.parametrize("orientations", [2, 3, 4])
@pytest.mark.parametrize("cousins", [False, True])
def test_rotated_covariances_are_those_of_every_turned_patch(rng, orientations, cousins):
    pyramid = steerable.decompose(rng.normal(size=(32, 32)).cumsum(axis=0), 2, orientations)
    scale = gsm.Scale(pyramid, 0, gsm.Neighbourhood(3, cousins=cousins))
    dominant = scale.orientation.angle.ravel()
    turned = np.stack(
        [scale.rotated(np.arange(1024), k * np.pi / 4 - dominant) for k in range(4)], 1
    )
    expected = turned @ turned.swapaxes(2, 3) / 1024
    np.testing.assert_allclose(gsm.Rotated(angles=4).covariances(scale), expected, atol=1e-9)
    patches = scale.patches(1)
    np.testing.assert_allclose(
        gsm.Pooled().covariances(scale)[1, 0], patches @ patches.T / 1024, atol=1e-9
    )


def test_the_bins_of_a_measured_correlation_start_at_zero_and_are_read_at_their_centres():
    # Along a wave, two coefficients d columns apart have a mean product of cos(frequency * d).
    frequency, width = 2 * np.pi * 5 / 16, 1.3
    wave = np.tile(np.cos(frequency * np.arange(32) + 0.3), (32, 1))
    edges = gsm.Edges.measured([wave], scales=1, samples=wave.size, bin_width=width)
    at_0, at_1, *farther = np.cos(frequency * np.arange(5))
    expected = np.array([(5 * at_0 + 8 * at_1) / 13, *farther])  # five columns have 8 such pairs
    siblings = edges.correlations[0, :4]
    np.testing.assert_allclose(siblings / siblings[1], expected / expected[1], atol=1e-9)
    np.testing.assert_allclose(edges.distances[:4], [0.65, 1.95, 3.25, 4.55])


def test_strength_sets_an_edge_models_power_against_the_pictures():
    scale = gsm.Scale(steerable.decompose(datasets.photograph("camera")[:128, 128:256]), 0)
    model = replace(gsm.Edges.step(), strength=30).covariances(scale)
    power = np.mean([np.sum(scale.patches(band) ** 2, axis=0) for band in range(2)])
    assert np.einsum("...ii", model).mean() == pytest.approx(30 * power)


@pytest.mark.parametrize("value", [0, -1, np.nan])
def test_an_edge_models_sizes_must_be_positive(value):
    with pytest.raises(ValueError, match="strength"):
        replace(gsm.Edges.step(), strength=value)
    with pytest.raises(ValueError, match="bin_width"):
        gsm.Edges.measured([np.eye(64)], bin_width=value)
