from itertools import product

import numpy as np
import pytest

from mrtools.groups.filtering import Filters
from mrtools.groups.matching import nearest
from mrtools.groups.sweeping import Search, sweep


def design(pixels, size, removed):
    return Filters(pixels * (1 + removed), 1.2, 1 / (size + removed))


def group_by_group(guide, model, data, removed, search, shift):
    """The textbook route, with one dense solve for each group."""
    p, k = search.patch, search.size
    taper = np.outer(np.kaiser(p, 2), np.kaiser(p, 2))
    noise, share, weight = np.zeros((3, *guide.shape))
    starts = (
        {0, length - p, *range(first, length - p, search.spacing)}
        for length, first in zip(guide.shape, shift, strict=True)
    )
    for row, column in product(*starts):
        reference = np.array([row * guide.shape[1] + column], np.uint32)
        corners = nearest(guide, reference, (p, p), k, search.reach)[0]
        places = [np.s_[r : r + p, c : c + p] for r, c in np.c_[divmod(corners, guide.shape[1])]]
        x, z, gone = (np.array([u[at].ravel() for at in places]) for u in (model, data, removed))
        x -= x.mean(axis=0)
        ridge, gain, kept = design(p * p, k, np.mean(gone**2))
        b = gain * ridge * np.linalg.solve(x @ x.T + ridge * np.eye(k), np.eye(k) - 1 / k)
        weights = 1 / np.clip(np.sum((np.eye(k) - b) ** 2, axis=1), 1 / k, 1)
        for at, w, patch in zip(places, weights, b @ z, strict=True):
            noise[at] += w * taper * patch.reshape(p, p)
            share[at] += w * taper * kept
            weight[at] += w * taper
    return noise / weight, share / weight


@pytest.mark.parametrize(("dtype", "tolerance"), [("f8", 1e-9), ("f4", 2e-4)])
@pytest.mark.parametrize(
    ("shape", "search", "shift"),
    [
        ((20, 23), Search(5, 12, 4, 5), (0, 0)),
        ((31, 18), Search(6, 40, 8, 4), (3, 1)),
        ((40, 45), Search(2, 7, 3, 2), (1, 0)),  # several blocks each way
    ],
)
def test_a_sweep_agrees_with_dense_solves(rng, shape, search, shift, dtype, tolerance):
    guide = rng.integers(0, 50, shape).astype(dtype)
    models, data, removed = (rng.normal(0, size, (2, *shape)) for size in (3, 3, 1))
    inputs = (each.astype(dtype) for each in (models, data, removed))
    found = np.stack(sweep(guide, *inputs, search, shift, design), axis=1)
    for plane, *alone in zip(found, models, data, removed, strict=True):
        expected = group_by_group(guide, *alone, search, shift)
        np.testing.assert_allclose(plane, expected, atol=tolerance)
