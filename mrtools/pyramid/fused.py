"""The smoother with exact weights, compiled. `smoothing.smooth` explains it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mrtools.core.compiled import kernel, plain
from mrtools.core.local import local_moments, mirrored
from mrtools.core.parallel import Strip, strips, thread_map
from mrtools.core.types import FloatArray
from mrtools.pyramid.kernels import Kernel
from mrtools.pyramid.operations import tally


def smooth_exactly(
    grey: FloatArray,
    sigma: float,
    *,
    window: int,
    taps: Kernel,
    modes: tuple[FloatArray, FloatArray],
    least_snr: float,
) -> FloatArray:
    """Mix the non-reduced levels by eqs. 10 and 13, a strip of rows at a time."""
    values, shares = modes
    top, result = len(values) - 1, np.empty(grey.shape, grey.dtype)
    table = np.vstack([values, (shares - shares.mean(axis=0))[1:]]).astype(grey.dtype)
    weights = np.array(taps, grey.dtype)
    margin = max(window // 2, len(taps) // 2 * (2**top - 1))

    def smooth_strip(place: Strip) -> None:
        strip = plain(grey[place.outer])
        levels = np.empty((top, *strip.shape), grey.dtype)
        for level, source in enumerate([strip, *levels[:-1]]):
            reach = len(taps) // 2 * 2**level
            rows, columns = (mirrored(length, reach) for length in strip.shape)
            _blur(source, weights, 2**level, rows, columns, levels[level])
        # In units of sigma, so that the variances neither overflow nor vanish.
        ratios = local_moments(strip / grey.dtype.type(sigma), window)[1]
        _mix(strip, levels, ratios, least_snr, table, place.crop.start, result[place.inner])

    thread_map(smooth_strip, strips(grey.shape, margin))
    tally((2 * len(taps) * top + top + 1) * grey.size)
    return result


@kernel
def _blur(
    image: FloatArray,
    taps: FloatArray,
    spacing: int,
    rows: NDArray[Any],
    columns: NDArray[Any],
    blurred: FloatArray,
) -> None:
    width, reach = image.shape[1], len(taps) // 2 * spacing
    line = np.empty(len(columns), image.dtype)
    inner = line[reach:]
    for row in range(len(image)):
        line[:], output = 0, blurred[row]
        for k, tap in enumerate(taps):
            source = image[rows[row + k * spacing]]
            for j in range(width):
                inner[j] += tap * source[j]
        for j in range(reach):
            line[j], line[-1 - j] = inner[columns[j]], inner[columns[-1 - j]]
        output[:] = 0
        for k, tap in enumerate(taps):
            source = line[k * spacing :]
            for j in range(width):
                output[j] += tap * source[j]


@kernel
def _mix(
    image: FloatArray,
    levels: FloatArray,
    ratios: FloatArray,
    least_snr: float,
    table: FloatArray,
    skipped: int,
    result: FloatArray,
) -> None:
    width, count, one = image.shape[1], len(table), image.dtype.type(1)
    least, equal_share = image.dtype.type(least_snr), image.dtype.type(1 / count)
    gains, weight = np.empty((count, width), image.dtype), np.empty(width, image.dtype)
    for row in range(len(result)):
        pixels, ratio, output = image[skipped + row], ratios[skipped + row], result[row]
        for mode in range(count):
            value, gain = table[0, mode], gains[mode]
            for j in range(width):
                snr = max(ratio[j] - one, least)
                gain[j] = one / (value + one / snr)
        # The weights sum to 1, so mixing differences gives the same result with less rounding.
        output[:] = 0
        for level in range(count - 1):
            weight[:], blurred = equal_share, levels[level, skipped + row]
            for mode in range(count):
                share, gain = table[level + 1, mode], gains[mode]
                for j in range(width):
                    weight[j] += share * gain[j]
            for j in range(width):
                output[j] += weight[j] * (blurred[j] - pixels[j])
        for j in range(width):
            output[j] += pixels[j]
