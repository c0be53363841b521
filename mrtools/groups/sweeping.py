"""One pass over an image or a volume: match, filter each group, and average the patches back."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice, product
from typing import cast

import numpy as np
from numpy.typing import NDArray

from mrtools.core.parallel import own_threads
from mrtools.core.types import FloatArray
from mrtools.groups.filtering import Filters, sum_noise
from mrtools.groups.layout import Triple, flattened, patch_means
from mrtools.groups.matching import nearest

_KAISER_BETA = 2
_BLOCK = 4, 32, 32  # references along each side of one thread's task
_BLOCKS_HELD = 32  # their sums overlap, so together they would need several times the volume's room

# From the pixels in a patch, the patches in a group, and the mean square of what has been
# removed from each group so far, to the groups' filters.
Design = Callable[[int, int, FloatArray], Filters]
Window = tuple[slice, ...]


@dataclass(frozen=True)
class Search:
    """How groups are formed. Each triple is for the slices, the rows and the columns.

    Attributes
    ----------
    patch : (int, int, int)
        The sides of a patch, p.
    size : int
        The patches in a group, k.
    reach : (int, int, int)
        How far a match may lie from its reference, R.
    spacing : (int, int, int)
        The distance between reference patches, s. It is at most `patch`.
    """

    patch: Triple
    size: int
    reach: Triple
    spacing: Triple

    @classmethod
    def flat(cls, patch: int, size: int, reach: int, spacing: int) -> "Search":
        """Return a search with square patches, which stays within each slice."""
        return cls((1, patch, patch), size, (0, reach, reach), (1, spacing, spacing))

    def within(self, shape: tuple[int, ...]) -> "Search":
        """Fit the search to a thin volume, where a patch must shrink to have room to move."""
        patch = np.minimum(self.patch, (np.add(shape, 1)) // 2)
        from_a_corner = np.minimum(np.subtract(shape, patch), self.reach) + 1
        size = min(self.size, int(from_a_corner.prod()))
        return Search(_triple(patch), size, self.reach, _triple(np.minimum(self.spacing, patch)))

    def references(
        self, shape: tuple[int, ...], shift: Sequence[int] = (0, 0, 0)
    ) -> list[NDArray[np.intp]]:
        """Return where references start along each axis: on a shifted grid, and at both ends."""
        return [
            np.union1d(np.arange(first % spacing, length - side, spacing), [0, length - side])
            for length, side, spacing, first in zip(
                shape, self.patch, self.spacing, shift, strict=True
            )
        ]


def sweep(
    guide: FloatArray,
    models: FloatArray,
    data: FloatArray,
    removed: FloatArray,
    search: Search,
    shift: Sequence[int],
    design: Design,
) -> tuple[FloatArray, FloatArray]:
    """Return the noise in each channel of `data`, and the share of it to put back at each pixel.

    Groups are matched on `guide`, of shape (slices, rows, columns), and are the same for all
    channels. Each channel's filters come from its own part of `models`, and of `removed`, which is
    what earlier passes took from it.
    """
    search = search.within(guide.shape)
    patch, tapers = search.patch, [np.kaiser(side, _KAISER_BETA) for side in search.patch]
    grids = zip(search.references(guide.shape, shift), _BLOCK, strict=True)
    blocks = product(*(np.array_split(grid, math.ceil(len(grid) / most)) for grid, most in grids))

    def sum_block(block: tuple[NDArray[np.intp], ...]) -> tuple[Window, list[list[FloatArray]]]:
        window = tuple(
            slice(max(starts[0] - reach, 0), starts[-1] + reach + side)
            for starts, side, reach in zip(block, patch, search.reach, strict=True)
        )
        shape = guide[window].shape
        places = np.ix_(*(starts - part.start for starts, part in zip(block, window, strict=True)))
        corners = np.ravel_multi_index(places, shape).astype(np.uint32).ravel()
        groups = nearest(guide[window], corners, patch, search.size, search.reach)
        sums = []
        for model, channel, gone in zip(models, data, removed, strict=True):
            powers = patch_means(flattened(gone[window]) ** 2, patch, shape)
            power = powers.take(groups).mean(axis=1)
            filters = design(math.prod(patch), search.size, power)
            sums.append(sum_noise(model[window], channel[window], groups, tapers, filters))
        return window, sums

    totals = np.zeros((3, *data.shape), data.dtype)

    def add_up(found: list[tuple[Window, list[list[FloatArray]]]], place: tuple[int, ...]) -> None:
        kind, channel = place
        for window, sums in found:
            totals[kind, channel][window] += sums[channel][kind]

    # The blocks and the order of adding them are fixed, so threads cannot change the rounding.
    with own_threads() as each:
        while batch := list(islice(blocks, _BLOCKS_HELD)):
            each(partial(add_up, each(sum_block, batch)), np.ndindex(totals.shape[:2]))
    noise, weight, share = totals
    return np.divide(noise, weight, noise), np.divide(share, weight, share)


def _triple(numbers: NDArray[np.intp]) -> Triple:
    return cast(Triple, tuple(numbers.tolist()))
