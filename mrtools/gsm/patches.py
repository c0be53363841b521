"""Every patch of a band without a copy of each, and the compiled loops that run over them."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from mrtools.core.compiled import borrowed, helper, kernel, plain
from mrtools.core.elementary import exp2, log2
from mrtools.core.types import FloatArray
from mrtools.core.vectors import LANES, larger, load, repeated, store

_BLOCK = 128  # patches at once, so that the products stay in the cache
_SMALL = 16  # numbers in a patch; up to here, BLAS spends longer preparing than multiplying
_NEGLIGIBLE = -86  # the log of a weight, to base 2; far smaller ones would be slow denormal numbers


class Patches(NamedTuple):
    """Number k of the patch at (row, column) is `values[starts[k] + row * pitch + column]`."""

    values: FloatArray
    starts: NDArray[Any]
    rows: int
    columns: int
    pitch: int

    @classmethod
    def of_columns(cls, matrix: FloatArray) -> "Patches":
        """Describe a matrix that has one patch in each column."""
        size, count = matrix.shape
        return cls(plain(matrix).ravel(), np.arange(size) * count, 1, count, count)

    def as_columns(self) -> FloatArray:
        """Return the matrix that has one patch in each column."""
        steps = self.pitch * self.values.itemsize, self.values.itemsize
        layers = [
            np.lib.stride_tricks.as_strided(self.values[start:], (self.rows, self.columns), steps)
            for start in self.starts
        ]
        return np.array(layers).reshape(len(layers), -1)

    def within(self, rows: slice, columns: slice) -> "Patches":
        """Keep the patches of a rectangle."""
        starts = self.starts + rows.start * self.pitch + columns.start
        return Patches(
            self.values, starts, rows.stop - rows.start, columns.stop - columns.start, self.pitch
        )

    def second_moments(self) -> FloatArray:
        """Return the mean outer product, in double precision."""
        return _sum_of_products(*self) / (self.rows * self.columns)

    def weigh(self, tables: tuple[FloatArray, ...], centre: int) -> FloatArray:
        """Return each centre's estimate, and each patch's log density, from `mixture`'s tables."""
        bases, precisions, log_priors, noise_filters = tables
        in_bits = bases, precisions / math.log(2), log_priors / math.log(2), noise_filters
        results = np.empty((2, self.rows * self.columns), self.values.dtype)
        bases, precisions, log_priors, noise_filters = (
            plain(t.astype(results.dtype)) for t in in_bits
        )
        filters = noise_filters.reshape(-1, len(self.starts))
        _weigh(*self, bases, precisions, log_priors.ravel(), filters, centre, results)
        return results


@helper
def _gather(
    values: FloatArray,
    starts: NDArray[Any],
    columns: int,
    pitch: int,
    first: int,
    last: int,
    block: FloatArray,
) -> None:
    """Copy the patches from `first` up to `last` into a block's columns, and zero the rest."""
    at, values, flat = first, borrowed(values), block.ravel()
    while at < last:
        row, column = divmod(at, columns)
        count = min(columns - column, last - at)
        whole = count // LANES * LANES
        for k in range(len(starts)):
            source, target = starts[k] + row * pitch + column, k * block.shape[1] + at - first
            for j in range(0, whole, LANES):
                store(flat, target + j, load(values, source + j))
            for j in range(whole, count):
                flat[uint64(target + j)] = values[uint64(source + j)]
        at += count
    if last - first < block.shape[1]:
        block[:, last - first :] = 0


@helper
def _multiply(matrix: FloatArray, block: FloatArray, product: FloatArray) -> None:
    """Do as `np.dot` does, for a block whose width is a multiple of four vectors."""
    (count, size), width = matrix.shape, block.shape[1]
    if size > _SMALL and block.itemsize > 4:  # in float64, our sums would not fit in the registers
        np.dot(matrix, block, product)
        return
    source, target = block.ravel(), product.ravel()
    for first in range(0, count, 2):
        second = min(first + 1, count - 1)
        for column in range(0, width, 4 * LANES):
            a0 = a1 = a2 = a3 = b0 = b1 = b2 = b3 = repeated(block.dtype.type(0))
            for k in range(size):
                a, b = repeated(matrix[uint64(first), k]), repeated(matrix[uint64(second), k])
                at = k * width + column
                x0, x1 = load(source, at), load(source, at + LANES)
                x2, x3 = load(source, at + 2 * LANES), load(source, at + 3 * LANES)
                a0, a1, a2, a3 = a0 + a * x0, a1 + a * x1, a2 + a * x2, a3 + a * x3
                b0, b1, b2, b3 = b0 + b * x0, b1 + b * x1, b2 + b * x2, b3 + b * x3
            _store_four(target, first * width + column, a0, a1, a2, a3)
            _store_four(target, second * width + column, b0, b1, b2, b3)


@helper
def _store_four(
    target: FloatArray, at: int, a: FloatArray, b: FloatArray, c: FloatArray, d: FloatArray
) -> None:
    store(target, at, a)
    store(target, at + LANES, b)
    store(target, at + 2 * LANES, c)
    store(target, at + 3 * LANES, d)


@kernel
def _sum_of_products(
    values: FloatArray, starts: NDArray[Any], rows: int, columns: int, pitch: int
) -> FloatArray:
    # Single precision is fast but its sums drift, so add up short stretches.
    size, width = len(starts), 4 * _BLOCK
    block, part = np.empty((size, width), values.dtype), np.empty((size, size), values.dtype)
    total = np.zeros((size, size))
    for first in range(0, rows * columns, width):
        _gather(values, starts, columns, pitch, first, min(first + width, rows * columns), block)
        if size > _SMALL:
            total += np.dot(block, block.T, part)
            continue
        for i in range(0, size, 2):
            for k in range(0, i + 1, 2):  # four sums at once, which share their loads
                below, beside = min(i + 1, size - 1), min(k + 1, size - 1)
                a = b = c = d = values.dtype.type(0)
                for j in range(width):
                    a, b = a + block[i, j] * block[k, j], b + block[i, j] * block[beside, j]
                    c, d = c + block[below, j] * block[k, j], d + block[below, j] * block[beside, j]
                part[i, k], part[i, beside], part[below, k], part[below, beside] = a, b, c, d
        for i in range(size):
            for k in range(i + 1):
                total[i, k] = total[k, i] = total[i, k] + part[i, k]
    return total


@helper
def _less_the_largest(logs: FloatArray, priors: FloatArray, floor: Any, peak: FloatArray) -> None:
    """Add a prior to each row of logs. Then take each column's largest out, down to a floor."""
    # A plain loop would become masked stores, which are very slow on some processors.
    width = len(peak)
    for column in range(0, width, LANES):
        largest: FloatArray = load(logs, column) + repeated(priors[0])
        for i in range(1, len(priors)):
            largest = larger(load(logs, i * width + column) + repeated(priors[i]), largest)
        store(peak, column, largest)
        for i in range(len(priors)):
            at = i * width + column
            store(logs, at, larger(repeated(floor), load(logs, at) + repeated(priors[i]) - largest))


@kernel
def _weigh(
    values: FloatArray,
    starts: NDArray[Any],
    rows: int,
    columns: int,
    pitch: int,
    bases: FloatArray,
    precisions: FloatArray,
    log_priors: FloatArray,
    noise_filters: FloatArray,
    centre: int,
    results: FloatArray,
) -> None:
    gaussians, multipliers, size = precisions.shape
    kind, width = values.dtype, _BLOCK
    block, squares = np.empty((size, width), kind), np.empty((size, width), kind)
    logs, noises = (
        np.empty((len(log_priors), width), kind),
        np.empty((len(log_priors), width), kind),
    )
    peak, total, removed = np.empty(width, kind), np.empty(width, kind), np.empty(width, kind)
    flat, floor, nats = squares.ravel(), kind.type(_NEGLIGIBLE), kind.type(math.log(2))
    for first in range(0, rows * columns, width):
        last = min(first + width, rows * columns)
        _gather(values, starts, columns, pitch, first, last, block)
        for g in range(gaussians):
            _multiply(bases[g], block, squares)
            for j in range(len(flat)):
                flat[j] *= flat[j]
            _multiply(precisions[g], squares, logs[g * multipliers : (g + 1) * multipliers])
        _multiply(noise_filters, block, noises)

        _less_the_largest(logs.ravel(), log_priors, floor, peak)
        total[:], removed[:] = 0, 0
        for i in range(len(logs)):
            for j in range(width):
                weight = exp2(logs[i, j])
                total[j] += weight
                removed[j] += weight * noises[i, j]
        estimates, evidence = results[0, first:], results[1, first:]
        for j in range(last - first):
            estimates[j] = block[centre, j] - removed[j] / total[j]
            evidence[j] = (peak[j] + log2(total[j])) * nats
