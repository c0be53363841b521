"""The Wiener filter of each group of patches, and the sums that average them back."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy import uint64
from numpy.typing import NDArray
from scipy import ndimage

from mrtools.core.compiled import borrowed, helper, kernel, plain
from mrtools.core.types import FloatArray
from mrtools.groups.matching import Indices

_LANES = 32  # matrices inverted side by side, which is what lets the vector unit do it
_CONDITION = 100  # times the rounding error: the least ridge, as a share of a matrix's trace


class Filters(NamedTuple):
    """Each group's noise is `gain · ridge · inv(X Xᵀ + ridge · I) Z`, about its mean patch.

    X holds the group's patches of a model picture as rows, and Z those of the data. `share` of that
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
) -> FloatArray:
    """Return three pictures: the weighted sums of the patches' noise, of 1, and of their shares.

    Within a patch the weights fall off by the product of a taper down and a taper across.
    """
    taper = np.outer(*tapers)
    rows, columns = np.indices(taper.shape, np.uint64)
    sums = np.zeros((3, data.size), data.dtype)
    _filter_groups(
        plain(model).ravel(),
        plain(data).ravel(),
        groups,
        (rows * uint64(data.shape[1]) + columns).ravel(),
        taper.astype(data.dtype).ravel(),
        filters.ridge.astype(np.float64),
        float(filters.gain),
        filters.share.astype(np.float64),
        _CONDITION * float(np.finfo(data.dtype).eps),
        sums,
    )
    pictures = sums.reshape(3, *data.shape)
    at_corners = pictures[1:]  # what is even over a patch is cheaper to spread afterwards
    for axis, along in enumerate(tapers, 1):
        origin = -(len(along) // 2)
        ndimage.convolve1d(at_corners, along, axis, at_corners, mode="constant", origin=origin)
    return pictures


@kernel
def _filter_groups(
    model: FloatArray,
    data: FloatArray,
    groups: Indices,
    offsets: NDArray[np.uint64],
    taper: FloatArray,
    ridges: FloatArray,
    gain: float,
    shares: FloatArray,
    least_ridge: float,
    sums: FloatArray,
) -> None:
    groups, sums = borrowed(groups), borrowed(sums)
    real, size, pixels = data.dtype.type, groups.shape[1], len(offsets)
    patches, noise = np.empty((size, pixels), real), np.empty((size, pixels), real)
    mean, matrix = np.empty(pixels, real), np.empty((size, size), real)
    lanes = min(_LANES, len(groups))
    systems, scratch = np.zeros((size, size, lanes), real), np.empty((2, size + 1, lanes), real)
    gains = np.empty(lanes, real)
    for start in range(0, len(groups), lanes):
        count = min(lanes, len(groups) - start)
        for lane in range(count):
            _gather(model, groups[start + lane], offsets, patches, mean)
            np.dot(patches, patches.T, matrix)
            # Where rounding would swamp the ridge, a larger one with less gain removes too little,
            # which is safe. A larger one alone would remove the picture.
            ridge = max(ridges[start + lane], least_ridge * np.trace(matrix))
            gains[lane], scale = gain * ridges[start + lane] / ridge, real(1 / ridge)
            for i in range(size):
                for j in range(i + 1):
                    systems[i, j, lane] = matrix[i, j] * scale
                systems[i, i, lane] += 1
        _invert_and_negate(systems, scratch)
        for lane in range(count):
            group = groups[start + lane]
            for i in range(size):  # less 1/size, so that the mean patch stays as it is
                for j in range(i + 1):
                    value = gains[lane] * (-systems[i, j, lane] - real(1 / size))
                    matrix[i, j] = matrix[j, i] = value
            _gather(data, group, offsets, patches, mean)
            np.dot(matrix, patches, noise)
            for member in range(size):
                passed = real(1 - 2 * matrix[member, member])  # the row of I - matrix, squared
                for j in range(size):
                    passed += matrix[member, j] ** 2
                weight, corner = real(1 / min(max(passed, 1 / size), 1)), uint64(group[member])
                for j in range(pixels):
                    noise[member, j] *= weight * taper[j]
                for j in range(pixels):
                    sums[0, corner + offsets[j]] += noise[member, j]
                sums[1, corner] += weight
                sums[2, corner] += weight * shares[start + lane]


@helper
def _gather(
    image: FloatArray,
    group: Indices,
    offsets: NDArray[np.uint64],
    patches: FloatArray,
    mean: FloatArray,
) -> None:
    """Stack a group's patches as rows, less their mean."""
    size, pixels = patches.shape
    for j in range(pixels):
        mean[j] = 0
    for member in range(size):
        corner = uint64(group[member])
        for j in range(pixels):
            patches[member, j] = image[corner + offsets[j]]
        for j in range(pixels):
            mean[j] += patches[member, j]
    for j in range(pixels):
        mean[j] /= size
    for member in range(size):
        for j in range(pixels):
            patches[member, j] -= mean[j]


@helper
def _invert_and_negate(systems: FloatArray, scratch: FloatArray) -> None:
    """Sweep positive definite matrices in place. They are lower triangles, along the last axis."""
    size, _, lanes = systems.shape
    for pivot in range(size):
        for i in range(size):
            row, column = uint64(max(i, pivot)), uint64(min(i, pivot))
            for lane in range(lanes):
                scratch[0, i, lane] = systems[row, column, lane]
        for lane in range(lanes):
            scratch[1, size, lane] = np.reciprocal(scratch[0, pivot, lane])
        for i in range(size):
            for lane in range(lanes):
                scratch[1, i, lane] = scratch[0, i, lane] * scratch[1, size, lane]
        for i in range(size):
            for j in range(i + 1):
                for lane in range(lanes):
                    systems[i, j, lane] -= scratch[0, i, lane] * scratch[1, j, lane]
        for i in range(size):
            row, column = uint64(max(i, pivot)), uint64(min(i, pivot))
            for lane in range(lanes):
                systems[row, column, lane] = scratch[1, i, lane]
        for lane in range(lanes):
            systems[pivot, pivot, lane] = -scratch[1, size, lane]
