"""The adaptive estimator on a grey image, in one pass up the tree and one down.

`estimate_tree` is the same thing in NumPy, one equation at a time. Read that first.
"""

from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mrtools.core.compiled import borrowed, helper, kernel, plain
from mrtools.core.elementary import exp2, log2
from mrtools.core.types import FloatArray
from mrtools.quadtree.coefficients import Links
from mrtools.quadtree.guards import LIMIT_IN_DEVIATIONS

# What is kept of each node on the way down.
_DATUM, _ACTIVITY, _ESTIMATE = range(3)


def estimate_fused(
    grey: FloatArray, sigma: float, *, guarded: bool, energies: tuple[float, ...] = ()
) -> FloatArray:
    """Return the adaptive estimate with interstitial nodes, for input that is already checked."""
    shapes = [grey.shape]
    while shapes[0] != (1, 1):
        shapes.insert(0, ((shapes[0][0] + 1) // 2, (shapes[0][1] + 1) // 2))
    if len(shapes) == 1:
        return grey.copy()
    # The levels above the image lie end to end. Interstitial nodes are made when they are needed.
    sizes = [3 * rows * columns for rows, columns in shapes[:-1]]
    layout = np.array(
        [(start, *shape) for start, shape in zip(accumulate([0, *sizes]), shapes, strict=True)]
    )
    image, tree = plain(grey), np.empty(sum(sizes), grey.dtype)

    links = Links.of(shapes, _ascend(image, tree, layout).item, energies)
    limits = LIMIT_IN_DEVIATIONS * np.sqrt(links.noise_variances(sigma))
    columns = (
        links.smoothing_coefficients(sigma),
        limits,
        links.noise_fractions(sigma),
        links.energies,
    )
    lines = np.empty((10, grey.shape[1] + 1), grey.dtype)  # room to work in
    result = np.empty((1, *grey.shape), grey.dtype)
    _descend(image, tree, layout, np.array(columns, grey.dtype).T.copy(), guarded, lines, result)
    return np.asarray(result[0])


@helper
def _level(tree: FloatArray, layout: NDArray[Any], level: int) -> FloatArray:
    start, rows, columns = layout[level]
    return tree[start : layout[level + 1, 0]].reshape(3, rows, columns)


@kernel
def _ascend(image: FloatArray, tree: FloatArray, layout: NDArray[Any]) -> FloatArray:
    """Fill in the averages, and return each level's link energy."""
    tree = borrowed(tree)
    nodes, energies = borrowed(image), np.zeros(len(layout))
    for level in range(len(layout) - 1, 0, -1):
        fathers = _level(tree, layout, level - 1)[_DATUM]
        energies[level] = _average(nodes, fathers)
        nodes = fathers
    return energies


@kernel
def _descend(
    image: FloatArray,
    tree: FloatArray,
    layout: NDArray[Any],
    constants: FloatArray,
    guarded: bool,
    lines: FloatArray,
    result: FloatArray,
) -> None:
    """Estimate every level in turn. A row of constants is e, the limit, theta and N."""
    image, tree, constants = borrowed(image), borrowed(tree), borrowed(constants)
    lines, result = borrowed(lines), borrowed(result)
    tree[_ACTIVITY], tree[_ESTIMATE] = 1, tree[_DATUM]  # the root
    for level in range(1, len(layout)):
        output = _level(tree, layout, level) if level < len(layout) - 1 else result
        nodes = output[_DATUM] if level < len(layout) - 1 else image
        _settle(
            nodes, _level(tree, layout, level - 1), constants[level - 1 :], guarded, lines, output
        )


@helper
def _pair_means(upper: FloatArray, lower: FloatArray, means: FloatArray, count: int) -> None:
    quarter = means.dtype.type(0.25)
    for j in range(count):
        means[j] = ((upper[2 * j] + upper[2 * j + 1]) + (lower[2 * j] + lower[2 * j + 1])) * quarter


@helper
def _average(nodes: FloatArray, fathers: FloatArray) -> float:
    """Average a level into the one above (eq. 3.47), and return its link energy (eq. 3.88)."""
    rows, columns = nodes.shape
    pairs, last, energy = columns // 2, max(columns - 2, 0), 0.0
    for i in range(len(fathers)):
        top = max(min(2 * i, rows - 2), 0)  # an only child borrows its neighbour
        upper, lower, means = nodes[top], nodes[min(top + 1, rows - 1)], fathers[i]
        _pair_means(upper, lower, means, pairs)
        if columns % 2:
            means[-1] = ((upper[last] + upper[-1]) + (lower[last] + lower[-1])) / 4
        for row in range(2 * i, min(2 * i + 2, rows)):
            line, total = nodes[row], nodes.dtype.type(0)
            for j in range(pairs):
                left, right = line[2 * j] - means[j], line[2 * j + 1] - means[j]
                total += left * left + right * right
            energy += total + columns % 2 * (line[-1] - means[-1]) ** 2
    return energy / nodes.size


@helper
def _blend(
    estimates: FloatArray,
    data: FloatArray,
    activities: FloatArray,
    constants: FloatArray,
    guarded: bool,
) -> None:
    """Turn a row of priors into estimates: eq. 4.2, with eq. 4.8 or its guarded form."""
    weight, limit = constants[0], constants[1]
    if weight == 0:
        for j in range(len(data)):
            estimates[j] = data[j]
    elif guarded:
        rest = constants.dtype.type(1) - weight
        for j in range(len(data)):
            correction = weight / (weight + activities[j] * rest) * (estimates[j] - data[j])
            estimates[j] = data[j] + min(max(correction, -limit), limit)
    else:
        exponent = log2(weight)
        for j in range(len(data)):
            estimates[j] = data[j] + exp2(activities[j] * exponent) * (estimates[j] - data[j])


@helper
def _interstitial_row(
    row: int,
    nodes: FloatArray,
    fathers: FloatArray,
    constants: FloatArray,
    guarded: bool,
    between: FloatArray,
) -> None:
    """Work out the interstitial fathers of an odd row and the next (eqs. 4.1 and 4.3)."""
    count, quarter = fathers.shape[2] - 1, fathers.dtype.type(0.25)
    _pair_means(nodes[row, 1:], nodes[row + 1, 1:], between[_DATUM], count)
    for field in (_ACTIVITY, _ESTIMATE):
        upper, lower, means = fathers[field, row // 2], fathers[field, row // 2 + 1], between[field]
        for j in range(count):
            means[j] = ((upper[j] + upper[j + 1]) + (lower[j] + lower[j + 1])) * quarter
    _blend(between[_ESTIMATE], between[_DATUM, :count], between[_ACTIVITY], constants, guarded)


@helper
def _repeat(values: FloatArray, doubled: FloatArray) -> None:
    for j in range(len(values)):
        doubled[2 * j] = doubled[2 * j + 1] = values[j]


@helper
def _settle(
    nodes: FloatArray,
    fathers: FloatArray,
    constants: FloatArray,
    guarded: bool,
    lines: FloatArray,
    output: FloatArray,
) -> None:
    """Give each node its activity (eqs. 4.4, 4.5) and its estimate (eq. 4.2), from both fathers."""
    columns, real = nodes.shape[1], nodes.dtype.type
    zero, half, one = real(0), real(0.5), real(1)
    theta, energy = constants[1, 2], constants[1, 3]
    own, other, between = lines[:3], lines[3:6], lines[6:9]
    least = real(np.finfo(nodes.dtype).tiny ** 0.5)
    scale, typical = (half / energy, zero) if energy > 0 else (zero, one)
    covered = 2 * fathers.shape[2] - 1
    for row in range(len(nodes)):
        has_other = 0 < row < 2 * fathers.shape[1] - 1
        if has_other and row % 2 == 1:
            _interstitial_row(row, nodes, fathers, constants[0], guarded, between)
        for field in range(3):
            if row % 2 == 0:
                _repeat(fathers[field, row // 2], own[field])
            if has_other and row % 2 == 1:
                _repeat(between[field, : covered // 2], other[field, 1:])
            # A node on the border has no interstitial father, and counts its own twice.
            other[field, 0] = own[field, 0]
            for j in range(covered if has_other else 0, columns):
                other[field, j] = own[field, j]
        line, estimates = nodes[row], output[-1, row]
        activities = output[_ACTIVITY, row] if len(output) > 1 else lines[9]
        for j in range(columns):
            first, second = line[j] - own[_DATUM, j], line[j] - other[_DATUM, j]
            activities[j] = (first * first + second * second) * scale + typical
            estimates[j] = half * (own[_ESTIMATE, j] + other[_ESTIMATE, j])
        for j in range(columns):
            kappa, inherited = activities[j], half * (own[_ACTIVITY, j] + other[_ACTIVITY, j])
            vanishes = ((kappa == 0) & (theta < 1)) | ((inherited == 0) & (theta > 0))
            kappa = max(kappa, least)
            activity = kappa * exp2(theta * log2(inherited / kappa))
            activities[j] = zero if vanishes else activity
        _blend(estimates, line, activities, constants[1], guarded)
