"""One pass over a picture: match, filter each group, and average the patches back."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from mrtools.core.parallel import one_thread, thread_map
from mrtools.core.types import FloatArray
from mrtools.groups.filtering import Filters, sum_noise
from mrtools.groups.matching import nearest

_KAISER_BETA = 2
_BLOCK = 16  # references along the side of one thread's task

# From the pixels in a patch, the patches in a group, and the mean square of what has been
# removed from each group so far, to the groups' filters.
Design = Callable[[int, int, FloatArray], Filters]


@dataclass(frozen=True)
class Search:
    """How groups are formed.

    Attributes
    ----------
    patch : int
        The side of a patch, p.
    size : int
        The patches in a group, k.
    reach : int
        How far a match may lie from its reference along each axis, R.
    spacing : int
        The distance between reference patches, s. It is at most `patch`.
    """

    patch: int
    size: int
    reach: int
    spacing: int

    def patch_in(self, shape: tuple[int, ...]) -> tuple[int, int]:
        """Return a patch's shape. In a thin picture it shrinks, so that it has room to move."""
        return min(self.patch, (shape[0] + 1) // 2), min(self.patch, (shape[1] + 1) // 2)

    def size_in(self, shape: tuple[int, ...]) -> int:
        """Return a group's size, which is at most the number of patches that a corner can reach."""
        down, across = np.minimum(np.subtract(shape, self.patch_in(shape)), self.reach) + 1
        return min(self.size, int(down * across))

    def references(self, length: int, side: int, shift: int) -> NDArray[np.intp]:
        """Return where references start along an axis: on a shifted grid, and at both ends."""
        spacing = min(self.spacing, side)
        grid = np.arange(shift % spacing, length - side, spacing)
        return np.union1d(grid, [0, length - side])


def sweep(
    guide: FloatArray,
    models: FloatArray,
    data: FloatArray,
    removed: FloatArray,
    search: Search,
    shift: tuple[int, int],
    design: Design,
) -> tuple[FloatArray, FloatArray]:
    """Return the noise in each plane of `data`, and the share of it to put back at each pixel.

    Groups are matched on the grey `guide`, and are the same for all planes. Each plane's filters
    come from its plane of `models`, and of `removed`, which is what earlier passes took from it.
    """
    patch, size = search.patch_in(guide.shape), search.size_in(guide.shape)
    tapers = [np.kaiser(side, _KAISER_BETA) for side in patch]
    grids = map(search.references, guide.shape, patch, shift)
    blocks = list(product(*(np.split(grid, range(_BLOCK, len(grid), _BLOCK)) for grid in grids)))

    def sum_block(block: tuple[NDArray[np.intp], ...]) -> tuple[tuple[slice, ...], FloatArray]:
        window = tuple(
            slice(max(starts[0] - search.reach, 0), starts[-1] + search.reach + side)
            for starts, side in zip(block, patch, strict=True)
        )
        rows, columns = (starts - part.start for starts, part in zip(block, window, strict=True))
        corners = np.add.outer(rows * guide[window].shape[1], columns).astype(np.uint32)
        groups = nearest(guide[window], corners.ravel(), patch, size, search.reach)
        sums = []
        for model, plane, gone in zip(models, data, removed, strict=True):
            power = _patch_means(gone[window] ** 2, patch).ravel()[groups].mean(axis=1)
            filters = design(patch[0] * patch[1], size, np.maximum(power, 0))
            sums.append(sum_noise(model[window], plane[window], groups, tapers, filters))
        return window, np.stack(sums, axis=1)

    if len(blocks) == 1:
        with one_thread():
            parts = [sum_block(blocks[0])]
    else:
        parts = thread_map(sum_block, blocks)
    # The blocks and the order of adding them are fixed, so threads cannot change the rounding.
    totals = np.zeros((3, *data.shape), data.dtype)
    for window, sums in parts:
        totals[:, :, *window] += sums
    noise, weight, share = totals
    return noise / weight, share / weight


def _patch_means(image: FloatArray, patch: tuple[int, int]) -> FloatArray:
    """Return each patch's mean, at its corner."""
    return np.asarray(ndimage.uniform_filter(image, patch, origin=[-(n // 2) for n in patch]))
