"""The Wiener filter of each group of patches, and the sums that average them back.

The matrices are too small for BLAS to be quick, so eight groups are worked on side by side. Each
entry of a matrix below is a vector, with a lane for each group.
"""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from mrtools.core.compiled import borrowed, helper, kernel
from mrtools.core.types import FloatArray
from mrtools.core.vectors import LANES, add_runs, gather_runs, larger, load, repeated, store
from mrtools.groups.layout import Indices, flattened, offsets_of, spread

_CONDITION = 100  # times the rounding error: the least ridge, as a share of a matrix's trace
_ROWS = 4  # of a product at once, and so the pivots of an inverse at once


class Filters(NamedTuple):
    """Each group's noise is `gain · ridge · inv(X Xᵀ + ridge · I) Z`, about its mean patch.

    X holds the group's patches of a model image as rows, and Z those of the data. `share` of that
    noise is to be put back. `ridge` and `share` have a value for each group.
    """

    ridge: FloatArray
    gain: float
    share: FloatArray


def sum_noise(
    model: FloatArray,
    data: FloatArray,
    groups: Indices,
    tapers: Sequence[FloatArray],
    filters: Filters,
) -> list[FloatArray]:
    """Return three volumes: the weighted sums of the patches' noise, of 1, and of their shares.

    Within a patch the weights fall off by the product of a taper along each axis.
    """
    taper = reduce(np.multiply.outer, tapers).astype(data.dtype)
    # The last batch is made up with copies of the last group, which are given no weight.
    padded = np.minimum(np.arange(-(-len(groups) // LANES) * LANES), len(groups) - 1)
    noise, weight, share = (np.zeros(data.size + LANES, data.dtype) for _ in range(3))
    _filter_groups(
        flattened(model),
        flattened(data),
        groups[padded].reshape(-1, LANES, groups.shape[1]).swapaxes(1, 2).copy(),
        len(groups),
        offsets_of(taper.shape, data.shape)[..., 0].flatten(),
        taper.reshape(-1, taper.shape[-1]),
        filters.ridge[padded].astype(np.float64),
        float(filters.gain),
        filters.share.astype(data.dtype),
        _CONDITION * float(np.finfo(data.dtype).eps),
        noise,
        weight,
        share,
    )
    # What is even over a patch is cheaper to spread afterwards.
    sums = noise, spread(weight, tapers, data.shape), spread(share, tapers, data.shape)
    return [each[: data.size].reshape(data.shape) for each in sums]


@kernel
def _filter_groups(
    model: FloatArray,
    data: FloatArray,
    batches: Indices,
    count: int,
    row_offsets: NDArray[np.intp],
    taper: FloatArray,
    ridges: FloatArray,
    gain: float,
    shares: FloatArray,
    least_ridge: float,
    noise_sums: FloatArray,
    weight_sums: FloatArray,
    share_sums: FloatArray,
) -> None:
    batches, noise_sums = borrowed(batches), borrowed(noise_sums)
    real, size, pixels = data.dtype.type, batches.shape[1], taper.size
    side = -(-size // _ROWS) * _ROWS  # the patches that make up the number are zero
    pitch, across = LANES * (pixels + LANES), LANES * side  # from row to row of the two below
    patches, matrix = np.zeros(side * pitch, real), np.zeros(side * across, real)
    noise, runs = np.zeros(_ROWS * pitch, real), np.empty(LANES**2, real)
    scratch = np.empty((3, _ROWS * across), real)
    scales, gains, weights = np.empty(LANES, real), np.empty(LANES, real), np.empty(LANES, real)
    counted, zero, one = np.empty(LANES, real), repeated(real(0)), repeated(real(1))
    for batch in range(len(batches)):
        corners, start = batches[batch], batch * LANES
        _gather(model, corners, row_offsets, taper.shape[1], patches, pitch)
        for i in range(0, side, _ROWS):
            for j in range(0, i + _ROWS, 2):
                left, right = (i * pitch, pitch, LANES), (j * pitch, pitch, LANES)
                place = i * across + j * LANES, across
                _multiply(patches, left, patches, right, pixels, matrix, place, False)

        for lane in range(LANES):
            trace = 0.0
            for i in range(size):
                trace += matrix[uint64(i * (across + LANES) + lane)]
            # Where rounding would swamp the ridge, a larger one with less gain removes too little,
            # which is safe. A larger one alone would remove the image.
            ridge = max(ridges[start + lane], least_ridge * trace)
            gains[lane], scales[lane] = gain * ridges[start + lane] / ridge, 1 / ridge
            counted[lane] = start + lane < count
        for i in range(side):
            for at in range(i * across, i * (across + LANES) + 1, LANES):
                store(matrix, at, load(matrix, at) * load(scales, 0))
            store(matrix, i * (across + LANES), load(matrix, i * (across + LANES)) + one)
        _invert_and_negate(matrix, side, scratch[0], scratch[1], scratch[2])
        factor, mean = zero - load(gains, 0), repeated(real(1 / size))
        for i in range(size):  # less 1/size, so that the mean patch stays as it is
            for j in range(i + 1):
                entry = factor * (load(matrix, i * across + j * LANES) + mean)
                store(matrix, i * across + j * LANES, entry)
                store(matrix, j * across + i * LANES, entry)

        _gather(data, corners, row_offsets, taper.shape[1], patches, pitch)
        for i in range(0, size, _ROWS):
            for j in range(0, pixels, 2):
                left, right = (i * across, across, LANES), (j * LANES, LANES, pitch)
                _multiply(matrix, left, patches, right, size, noise, (j * LANES, pitch), False)
            for member in range(i, min(i + _ROWS, size)):
                own = load(matrix, member * (across + LANES))
                passed = one - own - own  # the row of I - matrix, squared
                for at in range(member * across, member * across + size * LANES, LANES):
                    passed = passed + load(matrix, at) * load(matrix, at)
                store(weights, 0, larger(one / larger(passed, mean), one) * load(counted, 0))
                for lane in range(min(LANES, count - start)):
                    weight_sums[corners[member, lane]] += weights[lane]
                    share_sums[corners[member, lane]] += weights[lane] * shares[start + lane]
                first, starts = (member - i) * pitch, corners[member]
                _scatter(noise, first, weights, taper, starts, row_offsets, runs, noise_sums)


@helper
def _gather(
    image: FloatArray,
    corners: Indices,
    row_offsets: NDArray[np.intp],
    width: int,
    patches: FloatArray,
    pitch: int,
) -> None:
    """Stack each group's patches as rows, less their mean."""
    size = len(corners)
    for member in range(size):
        starts = corners[member]
        for row in range(len(row_offsets)):  # each overwrites what the last copied beyond its end
            for column in range(0, width, LANES):
                at, offset = member * pitch + (row * width + column) * LANES, row_offsets[row]
                if column + 1 < width:
                    gather_runs(image, starts, offset + column, patches, at)
                    continue
                for lane in range(LANES):  # a last column on its own is not worth a run
                    patches[uint64(at + lane)] = image[uint64(starts[lane] + offset + column)]
    zero, share = repeated(image.dtype.type(0)), repeated(image.dtype.type(1 / size))
    for first in range(0, len(row_offsets) * width * LANES, 2 * LANES):
        mean = following = zero
        for at in range(first, first + size * pitch, pitch):
            mean, following = mean + load(patches, at), following + load(patches, at + LANES)
        mean, following = mean * share, following * share
        for at in range(first, first + size * pitch, pitch):
            store(patches, at, load(patches, at) - mean)
            store(patches, at + LANES, load(patches, at + LANES) - following)


@helper
def _scatter(
    patches: FloatArray,
    first: int,
    weights: FloatArray,
    taper: FloatArray,
    corners: Indices,
    row_offsets: NDArray[np.intp],
    runs: FloatArray,
    sums: FloatArray,
) -> None:
    """Add one patch of each group, weighted and tapered, to the sums."""
    width, weight, zero = taper.shape[1], load(weights, 0), taper.dtype.type(0)
    for row in range(len(row_offsets)):
        for column in range(0, width, LANES):
            at = first + (row * width + column) * LANES
            if column + 1 == width:
                store(runs, 0, load(patches, at) * weight * repeated(taper[row, column]))
                for lane in range(LANES):
                    sums[uint64(corners[lane] + row_offsets[row] + column)] += runs[lane]
                continue
            for k in range(LANES):
                height = taper[uint64(row), uint64(column + k)] if column + k < width else zero
                store(runs, k * LANES, load(patches, at + k * LANES) * weight * repeated(height))
            add_runs(sums, corners, row_offsets[row] + column, runs)


@helper
def _multiply(
    left: FloatArray,
    rows: tuple[int, int, int],
    right: FloatArray,
    columns: tuple[int, int, int],
    length: int,
    product: FloatArray,
    place: tuple[int, int],
    adds: bool,
) -> None:
    """Multiply four rows by two columns, and write or add the result at a place in `product`.

    Rows and columns are given by where the first starts, the step to the next, and the step along
    them. The place is where it starts, and the step from row to row.
    """
    (i, next_row, along_row), (j, next_column, along_column), (at, down) = rows, columns, place
    a0 = a1 = b0 = b1 = c0 = c1 = d0 = d1 = repeated(left.dtype.type(0))
    if adds:
        a0, a1 = load(product, at), load(product, at + LANES)
        b0, b1 = load(product, at + down), load(product, at + down + LANES)
        c0, c1 = load(product, at + 2 * down), load(product, at + 2 * down + LANES)
        d0, d1 = load(product, at + 3 * down), load(product, at + 3 * down + LANES)
    for _ in range(length):
        first, second = load(right, j), load(right, j + next_column)
        a, b = load(left, i), load(left, i + next_row)
        c, d = load(left, i + 2 * next_row), load(left, i + 3 * next_row)
        a0, a1, b0, b1 = a0 + a * first, a1 + a * second, b0 + b * first, b1 + b * second
        c0, c1, d0, d1 = c0 + c * first, c1 + c * second, d0 + d * first, d1 + d * second
        i, j = i + along_row, j + along_column
    _store_pair(product, at, a0, a1)
    _store_pair(product, at + down, b0, b1)
    _store_pair(product, at + 2 * down, c0, c1)
    _store_pair(product, at + 3 * down, d0, d1)


@helper
def _store_pair(array: FloatArray, at: int, first: FloatArray, second: FloatArray) -> None:
    store(array, at, first)
    store(array, at + LANES, second)


@helper
def _invert_and_negate(
    matrix: FloatArray, side: int, panel: FloatArray, columns: FloatArray, ratios: FloatArray
) -> None:
    """Sweep positive definite matrices in place. Only their lower triangles count.

    Four pivots are swept within a panel of their own columns, and the rest is then updated for all
    four by one product.
    """
    across, step = LANES * side, LANES * _ROWS
    zero, one = repeated(matrix.dtype.type(0)), repeated(matrix.dtype.type(1))
    for first in range(0, side, _ROWS):
        for i in range(side):
            for k in range(_ROWS):
                at = max(i, first + k) * across + min(i, first + k) * LANES
                store(panel, i * step + k * LANES, load(matrix, at))
        for k in range(_ROWS):
            pivot = (first + k) * step
            a, b = load(panel, pivot), load(panel, pivot + LANES)
            c, d = load(panel, pivot + 2 * LANES), load(panel, pivot + 3 * LANES)
            reciprocal = one / load(panel, pivot + k * LANES)
            for row in range(0, side * step, step):
                entry = load(panel, row + k * LANES)
                ratio = entry * reciprocal
                store(columns, row + k * LANES, zero - entry)
                store(ratios, row + k * LANES, ratio)
                store(panel, row, load(panel, row) - ratio * a)
                store(panel, row + LANES, load(panel, row + LANES) - ratio * b)
                store(panel, row + 2 * LANES, load(panel, row + 2 * LANES) - ratio * c)
                store(panel, row + 3 * LANES, load(panel, row + 3 * LANES) - ratio * d)
                store(panel, row + k * LANES, ratio)
            _store_pair(panel, pivot, a * reciprocal, b * reciprocal)
            _store_pair(panel, pivot + 2 * LANES, c * reciprocal, d * reciprocal)
            store(panel, pivot + k * LANES, zero - reciprocal)
        for i in range(0, side, _ROWS):
            for j in range(0, i + _ROWS, 2):
                if i != first and not first <= j < first + _ROWS:
                    left, right = (i * step, step, LANES), (j * step, step, LANES)
                    place = i * across + j * LANES, across
                    _multiply(columns, left, ratios, right, _ROWS, matrix, place, True)
        for i in range(side):
            for k in range(_ROWS):
                at = max(i, first + k) * across + min(i, first + k) * LANES
                store(matrix, at, load(panel, i * step + k * LANES))
