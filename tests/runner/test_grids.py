from itertools import product

import numpy as np
import pytest

from mrtools.runner.grids import Axis, settings


def random_axes(seed):
    rng = np.random.default_rng(seed)
    axes = []
    for is_slider in rng.random(rng.integers(1, 6)) < 0.7:
        length = int(rng.integers(1, 60 if is_slider else 8))
        axes.append(Axis(length, int(rng.integers(length)), bool(is_slider)))
    return axes, int(rng.integers(1, 100))


def test_any_grid_has_the_start_every_end_and_every_entry_at_little_over_its_budget():
    for axes, budget in map(random_axes, range(300)):
        grid = settings(axes, budget)
        assert tuple(axis.start for axis in axes) in grid
        extras = 0
        for axis, positions in zip(axes, zip(*grid, strict=True), strict=True):
            needed = {0, axis.length - 1} if axis.is_slider else set(range(axis.length))
            assert needed <= set(positions) <= set(range(axis.length))
            extras += len(needed)
        assert len(grid) <= budget + extras


def test_a_thinned_axis_repeats_no_position():
    for length in range(1, 25):
        for start, count in product(range(length), range(1, length + 1)):
            positions = Axis(length, start, True).thinned(count)
            assert start in positions
            assert len(set(positions)) == count


@pytest.mark.parametrize(
    ("axes", "budget", "positions"),
    [
        ([Axis(4, 1, True), Axis(2, 0, False)], 8, [range(4), range(2)]),
        ([Axis(101, 50, True)] * 2, 26, [range(0, 101, 25)] * 2),
        ([Axis(5, 0, False), Axis(101, 50, True)], 16, [range(5), (0, 50, 100)]),
    ],
    ids=["all that fit", "sliders share alike", "menus come first"],
)
def test_how_the_budget_is_spent(axes, budget, positions):
    assert settings(axes, budget) == list(product(*positions))
