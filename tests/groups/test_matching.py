import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from mrtools.groups.matching import nearest


def by_sorting(guide, reference, patch, size, reach):
    patches = sliding_window_view(guide, patch)
    row, column = divmod(int(reference), guide.shape[1])
    down, across = np.indices(patches.shape[:2])
    rows, columns = np.nonzero(np.maximum(abs(down - row), abs(across - column)) <= reach)
    corners = rows * guide.shape[1] + columns
    distances = np.sum((patches[rows, columns] - patches[row, column]) ** 2, axis=(1, 2))
    distances[corners == reference] = -1
    return np.sort(corners[np.argsort(distances, kind="stable")[:size]])


@pytest.mark.parametrize("seed", range(12))
def test_groups_are_those_of_a_full_sort_even_with_many_ties(seed):
    rng = np.random.default_rng(seed)
    patch, reach = tuple(map(int, rng.integers(1, 6, 2))), int(rng.integers(2, 7))
    guide = rng.integers(0, rng.choice([1, 2, 200]), rng.integers(12, 20, 2)).astype(np.float32)
    corners = np.arange(guide.size, dtype=np.uint32).reshape(guide.shape)
    references = sliding_window_view(corners, patch)[..., 0, 0].ravel()
    size = int(rng.integers(1, (reach + 1) ** 2 + 1))
    np.testing.assert_array_equal(
        nearest(guide, references, patch, size, reach),
        [by_sorting(guide, reference, patch, size, reach) for reference in references],
    )


def test_planted_copies_are_found_within_reach_and_not_beyond(rng):
    guide = rng.normal(0, 1, (40, 40)).astype(np.float32)
    for row, column in (10, 30), (28, 12), (20, 31):
        guide[row : row + 4, column : column + 4] = guide[20:24, 20:24]
    (group,) = nearest(guide, np.array([20 * 40 + 20], np.uint32), (4, 4), 3, 10)
    assert [divmod(corner, 40) for corner in group] == [(10, 30), (20, 20), (28, 12)]
