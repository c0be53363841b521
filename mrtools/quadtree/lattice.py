"""Moving values between the levels and lattices of a tree.

Each function works on the last `ndim` (or `len(shape)`) axes; an axis before them holds
channels. Along one axis, node i has children 2i and 2i + 1, and interstitial node m, which
lies between nodes m and m + 1, has children 2m + 1 and 2m + 2.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Nodes: TypeAlias = NDArray[Any]  # real, or complex for orientations
Shape: TypeAlias = tuple[int, ...]


def _along(axis: int, part: slice) -> tuple[Any, ...]:
    """Index `part` of an axis that is counted from the end."""
    return (..., part) + (slice(None),) * (-axis - 1)


def _pair_means(nodes: Nodes, axis: int, start: int) -> Nodes:
    """Average the pairs (start, start + 1), (start + 2, start + 3), ... along one axis."""
    first, second = slice(start, -1, 2), slice(start + 1, None, 2)
    means: Nodes = nodes[_along(axis, first)] + nodes[_along(axis, second)]
    means *= 0.5
    return means


def father_means(children: Nodes, ndim: int) -> Nodes:
    """Return the level above: each node the mean of its children (eq. 3.47)."""
    for axis in range(-ndim, 0):
        length = children.shape[axis]
        if length == 1:
            continue
        means = _pair_means(children, axis, 0)
        if length % 2:
            # An only child would carry its noise up undiminished, so it borrows its neighbour.
            means = np.concatenate([means, _pair_means(children, axis, length - 2)], axis)
        children = means
    return children


def interstitial_means(children: Nodes, ndim: int) -> Nodes:
    """Return the interstitial nodes of the level above (eq. 4.1)."""
    for axis in range(-ndim, 0):
        children = _pair_means(children, axis, 1)
    return children


def surrounding_means(nodes: Nodes, ndim: int) -> Nodes:
    """Return, for each interstitial node, the mean of the nodes around it (g of eq. 4.3)."""
    for axis in range(-ndim, 0):
        nodes = 0.5 * (nodes[_along(axis, slice(-1))] + nodes[_along(axis, slice(1, None))])
    return nodes


def to_children(fathers: Nodes, shape: Shape) -> Nodes:
    """Give each node of a level of this `shape` its father's value."""
    for axis in range(-1, -len(shape) - 1, -1):
        fathers = np.repeat(fathers, 2, axis)[_along(axis, slice(shape[axis]))]
    return fathers


def to_interstitial_children(interstitial: Nodes, from_fathers: Nodes, ndim: int) -> Nodes:
    """Give each node its interstitial father's value.

    A node on the border has none, and keeps its value in `from_fathers`.
    """
    covered = tuple(2 * length for length in interstitial.shape[-ndim:])
    values = from_fathers.copy()
    inside: tuple[Any, ...] = (..., *(slice(1, 1 + length) for length in covered))
    values[inside] = to_children(interstitial, covered)
    return values
