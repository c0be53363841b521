"""The settings at which an explorer is drawn in advance, for a site that has no kernel."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

_FEW = 3  # enough for a slider's start and both its ends


@dataclass(frozen=True)
class Axis:
    """A control's positions, counted from 0. A slider's are in order; a menu's are not."""

    length: int
    start: int
    is_slider: bool

    def thinned(self, count: int) -> list[int]:
        """Choose `count` positions: the start, then the ends, and the rest evenly between."""
        last = self.length - 1
        if count < _FEW:
            far_end = 0 if 2 * self.start > last else last
            return sorted([self.start, far_end][:count])
        gaps = count - 1
        below = np.clip(round(gaps * self.start / last), self.start > 0, gaps - (self.start < last))
        positions = np.interp(range(count), [0, below, gaps], [0, self.start, last])
        return [round(position) for position in positions]


def settings(axes: Sequence[Axis], budget: int) -> list[tuple[int, ...]]:
    """Return a grid of at most `budget` settings, and whatever a reader would miss in it.

    That is any end of a slider or entry of a menu, with the other controls where they start.
    """
    grid = set(product(*map(Axis.thinned, axes, _counts(axes, budget))))
    start = tuple(axis.start for axis in axes)
    for index, axis in enumerate(axes):
        wanted = (0, axis.length - 1) if axis.is_slider else range(axis.length)
        grid |= {(*start[:index], position, *start[index + 1 :]) for position in wanted}
    return sorted(grid)


def _counts(axes: Sequence[Axis], budget: int) -> list[int]:
    """Share out the budget: a few positions for each control, then whole menus, then sliders."""
    counts = [1] * len(axes)

    def can_grow(index: int) -> bool:
        size = math.prod(counts) // counts[index] * (counts[index] + 1)
        return counts[index] < axes[index].length and size <= budget

    def turn(index: int) -> tuple[bool, int]:
        return axes[index].is_slider and counts[index] >= _FEW, counts[index]

    while growing := list(filter(can_grow, range(len(axes)))):
        counts[min(growing, key=turn)] += 1
    return counts
