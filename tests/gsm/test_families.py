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
