"""Blocks of an image or a volume as flat arrays, in which a patch is a corner and some offsets.

A patch's corner is the index of its first pixel. An image is a volume of one slice.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from mrtools.core.compiled import borrowed, kernel
from mrtools.core.types import FloatArray
from mrtools.core.vectors import LANES

Indices = NDArray[np.uint32]
Triple = tuple[int, int, int]  # slices, rows, columns
_STRETCH = 2048  # numbers that stay in the fastest cache


def flattened(block: FloatArray) -> FloatArray:
    """Return a flat copy, with room after it for a vector that starts on its last pixel."""
    flat = np.zeros(block.size + LANES, block.dtype)
    flat[: block.size].reshape(block.shape)[...] = block
    return flat


def strides_of(shape: Triple) -> Triple:
    """Return how far apart, in a flat block, neighbours along each axis are."""
    return shape[1] * shape[2], shape[2], 1


@lru_cache(256)
def offsets_of(patch: Triple, shape: Triple) -> NDArray[np.intp]:
    """Return how far each pixel of a patch lies beyond its corner, in the patch's shape."""
    return np.asarray(np.ravel_multi_index(tuple(np.indices(patch)), shape))


def patch_means(flat: FloatArray, patch: Triple, shape: Triple) -> FloatArray:
    """Return each patch's mean, at its corner."""
    for side, stride in zip(patch, strides_of(shape), strict=True):
        if side > 1:
            flat = _sum_of_shifts(flat, np.full(side, 1 / side, flat.dtype), stride)
    return flat


def spread(at_corners: FloatArray, tapers: Sequence[FloatArray], shape: Triple) -> FloatArray:
    """Spread the value at each corner over its patch, weighted by a taper along each axis."""
    for taper, stride in zip(tapers, strides_of(shape), strict=True):
        if len(taper) > 1:
            at_corners = _sum_of_shifts(at_corners, taper.astype(at_corners.dtype), -stride)
    return at_corners


@kernel
def _sum_of_shifts(flat: FloatArray, weights: FloatArray, step: int) -> FloatArray:
    total = np.zeros_like(flat)
    for first in range(0, len(flat), _STRETCH):
        for k, weight in enumerate(weights):
            start = max(first, -k * step)
            source, target = borrowed(flat)[start + k * step :], total[start : first + _STRETCH]
            for j in range(min(len(source), len(target))):
                target[j] += weight * source[j]
    return total
