"""Finding the patches that look most like each reference patch.

A patch is named by its corner: the index of its top left pixel in the flattened image.
"""

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from mrtools.core.compiled import borrowed, helper, kernel, plain
from mrtools.core.types import FloatArray

Indices = NDArray[np.uint32]


def nearest(
    guide: FloatArray, references: Indices, patch: tuple[int, int], size: int, reach: int
) -> Indices:
    """Return the corners of each reference's group, in raster order, as (references, size).

    A reference is always in its own group. Of two equally good matches, the earlier wins. There
    must be at least `size` patches within reach of each reference.
    """
    groups = np.empty((len(references), size), np.uint32)
    _search(plain(guide), plain(references), *patch, reach, groups)
    return groups


@kernel
def _search(
    guide: FloatArray, references: Indices, height: int, width: int, reach: int, groups: Indices
) -> None:
    guide, groups = borrowed(guide), borrowed(groups)
    rows, columns = guide.shape
    window = np.zeros((2 * reach + height + 1) * (2 * reach + width), np.float32)
    distances = np.empty(len(window), np.float32)
    keys = distances.view(np.int32)  # positive floats sort as their bits do
    offsets = np.empty(height * width, np.uint64)
    for index in range(len(references)):
        row, column = divmod(int(references[index]), columns)
        top, left = max(row - reach, 0), max(column - reach, 0)
        down = min(row + reach, rows - height) - top + 1
        across = min(column + reach, columns - width) - left + 1
        # With the window flattened, all its candidates are one long run for the vector unit.
        stride = across + width - 1
        level = guide[row, column]  # without it, float32 could lose detail on a bright area
        for i in range(down + height - 1):
            for j in range(uint64(stride)):
                window[uint64(i * stride) + j] = guide[uint64(top + i), uint64(left) + j] - level
        for i in range(height):
            for j in range(width):
                offsets[i * width + j] = i * stride + j
        own, count = (row - top) * stride + column - left, down * stride
        _measure(window, offsets, uint64(own), uint64(count), distances)
        for i in range(down):  # these candidates would wrap round the window's edge
            for j in range(across, stride):
                distances[uint64(i * stride + j)] = np.inf
        keys[own] = -1

        surely, at_most, spare = _bracket(keys, uint64(count), groups.shape[1])
        member = 0
        for i in range(down):
            for j in range(across):
                key = keys[uint64(i * stride + j)]
                if key <= at_most and (key <= surely or spare > 0):
                    groups[index, member] = (top + i) * columns + left + j
                    member += 1
                    spare -= int(key > surely)


@helper
def _measure(
    window: FloatArray,
    offsets: NDArray[np.uint64],
    own: np.uint64,
    count: np.uint64,
    distances: FloatArray,
) -> None:
    """Sum squared differences from the patch at `own`, four pixels to each pass over the sums."""
    for j in range(count):
        distances[j] = 0
    whole = len(offsets) // 4 * 4
    for pixel in range(0, whole, 4):
        a, b, c, d = offsets[pixel], offsets[pixel + 1], offsets[pixel + 2], offsets[pixel + 3]
        at_a, at_b, at_c, at_d = window[own + a], window[own + b], window[own + c], window[own + d]
        for j in range(count):
            distances[j] += (
                (window[a + j] - at_a) ** 2
                + (window[b + j] - at_b) ** 2
                + (window[c + j] - at_c) ** 2
                + (window[d + j] - at_d) ** 2
            )
    for pixel in range(whole, len(offsets)):
        a = offsets[pixel]
        at_a = window[own + a]
        for j in range(count):
            distances[j] += (window[a + j] - at_a) ** 2


@helper
def _bracket(keys: NDArray[np.int32], count: np.uint64, size: int) -> tuple[int, int, int]:
    """Bisect for the `size` least keys: all up to one bound, and so many more up to a second.

    Counting has no branches to mispredict, so this is several times faster than a heap.
    """
    low, high, below = -2, 2**31 - 1, 0
    while high - low > 1:
        middle = np.int32((low + high) // 2)
        found = np.int32(0)
        for j in range(count):
            found = np.int32(found + np.int32(keys[j] <= middle))
        if found == size:
            return int(middle), int(middle), 0
        if found < size:
            low, below = int(middle), int(found)
        else:
            high = int(middle)
    return low, high, size - below
