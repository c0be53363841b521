"""Small blocks of an image in the cosine domain, and which of them are calm."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from mrtools.core.compiled import kernel
from mrtools.core.local import throughout
from mrtools.core.parallel import Mapper, thread_map
from mrtools.core.types import FloatArray
from mrtools.noise.model import opponents

Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]

SIDE = 8
_STEP = 3  # shares no factor with JPEG's grid, so all of its phases are seen
_APART = 3  # steps to the nearest block that does not overlap
AROUND = SIDE + 2 * _APART * _STEP  # the side of a block with its eight neighbours
OVERLAP = (SIDE / _STEP) ** 2  # the blocks that hold each pixel

# Bands of coefficients, by the sum of their two frequencies.
ORDER = np.add.outer(np.arange(SIDE), np.arange(SIDE)).ravel()
LOW = (ORDER >= 1) & (ORDER <= 2)
MIDDLE = (ORDER >= 3) & (ORDER <= 6)
HIGH = ORDER >= 7
TOP = ORDER >= 10  # the upper part of HIGH
_COSINES = np.kron(opponents(SIDE), opponents(SIDE)).T.astype(np.float32, order="C")
_AT_ONCE = 256  # blocks, which stay in the cache


@kernel
def _transform(plane: FloatArray, corners: Indices, cosines: FloatArray, found: FloatArray) -> None:
    pixels, means = np.empty((_AT_ONCE, SIDE**2), np.float32), np.empty(_AT_ONCE, np.float32)
    for first in range(0, len(corners), _AT_ONCE):
        count = min(_AT_ONCE, len(corners) - first)
        for block in range(count):
            top, left = np.uint64(corners[first + block, 0]), np.uint64(corners[first + block, 1])
            # Taking a level out first gives a flat block coefficients of exactly zero.
            level, total = plane[top, left], np.float32(0)
            for i in range(np.uint64(SIDE)):
                for j in range(np.uint64(SIDE)):
                    pixels[block, i * np.uint64(SIDE) + j] = plane[top + i, left + j] - level
            for j in range(SIDE**2):
                total += pixels[block, j]
            means[block] = total / np.float32(SIDE) + np.float32(SIDE) * level
        np.dot(pixels[:count], cosines, found[first : first + count])
        # A plain sum is exact for integers, so equally bright blocks tie on every processor.
        found[first : first + count, 0] = means[:count]


def energy(coefficients: FloatArray, band: Mask) -> FloatArray:
    """Return the mean square of each block's coefficients in a band."""
    rows = np.ascontiguousarray(coefficients).reshape(-1, SIDE**2)
    weights = (band / band.sum()).astype(rows.dtype)
    return _weighted_squares(rows, weights).reshape(coefficients.shape[:-1])


@kernel
def _weighted_squares(rows: FloatArray, weights: FloatArray) -> FloatArray:
    sums = np.empty(len(rows))
    for row in range(len(rows)):
        total = rows.dtype.type(0)
        for j in range(SIDE**2):
            total += rows[row, j] ** 2 * weights[j]
        sums[row] = total
    return sums


def tones(pixels: FloatArray) -> float:
    """Return the kurtosis less the squared skewness of blocks' pixels, of shape (blocks, 64).

    It is 3 or more for any sum of many independent parts, such as Gaussian or photon noise. It is
    1.5 for a wave, and 1 for two tones in any proportion.
    """
    centred = pixels - pixels.mean(axis=1, keepdims=True, dtype=np.float64)
    centred /= centred.std() or 1.0
    squares = centred**2
    return float(np.mean(squares**2) - np.mean(squares * centred) ** 2)


def pixels_of(coefficients: FloatArray) -> FloatArray:
    """Undo the cosine transform of blocks, of shape (blocks, 64)."""
    return np.asarray(coefficients @ _COSINES.T)


@dataclass(frozen=True)
class Grid:
    """Which blocks of some windows can be measured, and the eight neighbours of each."""

    usable: tuple[Mask, ...]
    neighbours: Indices  # shape (8, blocks); -1 where there is none

    def __len__(self) -> int:
        return int(self.neighbours.shape[1])

    def cosines(self, windows: Sequence[FloatArray], each: Mapper = thread_map) -> FloatArray:
        """Return the blocks' coefficients, of shape (channels, blocks, 64)."""
        coefficients = np.empty((len(windows[0]), len(self), SIDE**2), np.float32)
        places = list(map(np.argwhere, self.usable))
        starts = np.cumsum([0, *map(len, places)])

        def transform(k: int) -> None:
            for plane, found in zip(windows[k], coefficients, strict=True):
                values = np.array(plane, np.float32, order="C")
                _transform(
                    values, _STEP * places[k].copy(), _COSINES, found[starts[k] : starts[k + 1]]
                )

        each(transform, [k for k in range(len(windows)) if len(places[k])])
        return coefficients

    def surroundings(
        self, windows: Sequence[FloatArray], unusable: Sequence[Mask], channel: int, chosen: Indices
    ) -> FloatArray:
        """Return the squares that these blocks and their neighbours cover, with NaN for gaps."""
        squares, first = np.empty((len(chosen), AROUND, AROUND)), 0
        for window, gaps, usable in zip(windows, unusable, self.usable, strict=True):
            count = int(np.count_nonzero(usable))
            here = (chosen >= first) & (chosen < first + count)
            if here.any():
                padded = np.full(np.add(gaps.shape, AROUND - SIDE), np.nan)
                inside = padded[_APART * _STEP : -_APART * _STEP, _APART * _STEP : -_APART * _STEP]
                np.copyto(inside, window[channel], where=~gaps)
                every = sliding_window_view(padded, (AROUND, AROUND))[::_STEP, ::_STEP]
                squares[here] = every[*np.argwhere(usable)[chosen[here] - first].T]
            first += count
        return squares

    def around(self, values: FloatArray) -> FloatArray:
        """Average over each block's neighbours, or take its own value if it has none.

        Choosing blocks by their own energy would favour those that happen to have little noise.
        Choosing them by their neighbours' finds calm blocks without that bias.
        """
        counts = np.count_nonzero(self.neighbours >= 0, axis=0)
        sums = np.append(values, 0)[self.neighbours].sum(axis=0)
        return np.where(counts > 0, sums / np.maximum(counts, 1), values)


def lay_grid(windows: Sequence[FloatArray], unusable: Sequence[Mask]) -> Grid:
    """Find the blocks that touch no unusable pixel and no exactly flat area."""
    usable = tuple(map(_usable, windows, unusable))
    offsets = [(r * _APART, c * _APART) for r, c in np.ndindex(3, 3) if (r, c) != (1, 1)]
    neighbours, count = [np.empty((8, 0), dtype=np.intp)], 0
    for chosen in usable:
        rows, columns = np.nonzero(chosen)
        numbers = np.full(np.add(chosen.shape, 2 * _APART), -1)
        numbers[rows + _APART, columns + _APART] = count + np.arange(len(rows))
        neighbours.append(np.stack([numbers[rows + r, columns + c] for r, c in offsets]))
        count += len(rows)
    return Grid(usable, np.concatenate(neighbours, axis=1))


def _usable(window: FloatArray, unusable: Mask) -> Mask:
    from scipy import ndimage

    if min(unusable.shape) < SIDE:
        return np.zeros((0, 0), dtype=bool)
    steps = (window[:, 1:, 1:] != window[:, :-1, 1:]) | (window[:, 1:, 1:] != window[:, 1:, :-1])
    flat = throughout(~steps.any(axis=0), SIDE - 1, SIDE - 1)[::_STEP, ::_STEP]
    whole = throughout(~unusable, SIDE, SIDE)[::_STEP, ::_STEP]
    return np.asarray(whole & ~ndimage.maximum_filter(flat, 2 * _APART + 1))


def calmest(activity: FloatArray, share: float, least: int) -> Indices:
    """Return the places of the lowest share of the values, but no fewer than `least`."""
    count, places = max(least, int(share * len(activity))), np.arange(len(activity))
    if count < len(activity):  # sorting them all would take longer
        places = np.flatnonzero(~(activity > np.partition(activity, count)[count]))
    return places[np.argsort(activity[places], kind="stable")[:count]]


def typical(energies: FloatArray) -> Mask:
    """Mark the blocks that are not outliers. An edge or speck may lie among calm neighbours."""
    return np.asarray(energies <= 3 * np.quantile(energies, 0.6))
