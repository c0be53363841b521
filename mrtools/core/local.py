"""Statistics in a sliding window. Borders are mirrored, unless a function says otherwise."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mrtools.core.checks import as_odd
from mrtools.core.compiled import borrowed, helper, kernel, plain
from mrtools.core.parallel import strips, thread_map
from mrtools.core.types import FloatArray


def mirrored(length: int, margin: int) -> NDArray[Any]:
    """Return the index of each sample of an axis that has grown a mirrored margin."""
    places = np.arange(-margin, length + margin) % max(2 * length - 2, 1)
    return np.asarray(np.minimum(places, 2 * length - 2 - places))


def local_mean(image: FloatArray, window: int) -> FloatArray:
    """Return the mean of a square about each pixel."""
    (mean,) = _moments(image, window, 1)
    return np.asarray(mean)


def local_moments(image: FloatArray, window: int) -> tuple[FloatArray, FloatArray]:
    """Return the mean and variance of a square about each pixel, in the image's precision."""
    mean, variance = _moments(image, window, 2)
    return mean, variance


def throughout(marks: NDArray[Any], height: int, width: int) -> NDArray[Any]:
    """Tell, at the top left corner of each rectangle that fits, whether all of it is marked."""
    for length in (width, height):
        covered = 1
        while covered < length:  # doubling is many times faster than a minimum filter
            step = min(covered, length - covered)
            marks, covered = marks[..., :-step] & marks[..., step:], covered + step
        marks = marks.swapaxes(-1, -2)
    return marks


def _moments(image: FloatArray, window: int, count: int) -> FloatArray:
    reach = as_odd(window, "window") // 2
    rows, columns = (mirrored(length, reach) for length in image.shape)
    results = np.empty((count, *image.shape), image.dtype)
    arguments = plain(image), rows, columns, results
    bands = (strip.inner for strip in strips(image.shape, 0))
    thread_map(lambda band: _fill_moments(band.start, band.stop, *arguments), bands)
    return results


@helper
def _sum_across(line: FloatArray, columns: NDArray[Any], total: FloatArray) -> None:
    """Mirror the ends of a line, and sum each window along it."""
    width, reach = len(total), (len(line) - len(total)) // 2
    for i in range(reach):
        line[i] = line[reach + columns[i]]
        line[-1 - i] = line[reach + columns[-1 - i]]
    total[:] = 0
    for shift in range(2 * reach + 1):
        part = line[shift:]
        for j in range(width):
            total[j] += part[j]


@kernel
def _fill_moments(
    start: int,
    stop: int,
    image: FloatArray,
    rows: NDArray[Any],
    columns: NDArray[Any],
    results: FloatArray,
) -> None:
    image, results, width = borrowed(image), borrowed(results), image.shape[1]
    window = len(columns) - width + 1
    # A variance is a small difference of large sums, so centre the data and use double precision.
    level = np.float64(image[0, 0])
    sums, squares, total = np.empty(len(columns)), np.empty(len(columns)), np.empty(width)
    means = np.empty(width)
    inner_sums, inner_squares = sums[window // 2 :], squares[window // 2 :]
    for row in range(start, stop):
        sums[:], squares[:] = 0, 0
        for source in rows[row : row + window]:
            line = image[source]
            for j in range(width):
                value = line[j] - level
                inner_sums[j] += value
                inner_squares[j] += value * value
        _sum_across(sums, columns, means)
        share, mean = 1 / window**2, results[0, row]
        for j in range(width):
            means[j] *= share
            mean[j] = means[j] + level
        if len(results) > 1:
            _sum_across(squares, columns, total)
            variance = results[1, row]
            for j in range(width):
                variance[j] = max(total[j] * share - means[j] * means[j], 0.0)
