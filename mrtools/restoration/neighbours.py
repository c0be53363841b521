"""Which neighbouring slices of a volume can help each other, and how much noise they share."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy import fft

from mrtools.core.parallel import thread_map
from mrtools.core.types import FloatArray
from mrtools.groups.descent import EFFORTS_IN_DEPTH
from mrtools.groups.matching import nearest
from mrtools.groups.sweeping import Search
from mrtools.noise.blocks import HIGH, LOW, MIDDLE, SIDE, calmest, energy

_SEARCH = Search((1, 8, 8), 9, (1, 7, 7), (1, 8, 8))
_MOST_REFERENCES, _MOST_BLOCKS = 24, 48  # along each side of a slice
# How many slices apart the patches of one group may be.
_REACH = max(search.reach[0] for recipe in EFFORTS_IN_DEPTH.values() for search in recipe.steps)
# The likeness below which slices are parted, and that below which they are barely alike. Slices
# that show the same scene give 0.5, and strong noise brings any two close to that.
_LIMITS, _LIMITS_IN_STRONG_NOISE = (0.4, 0.45), (0.45, 0.485)
_STRONG = 3  # noise is strong if the slices have less than this many times its variance
_HARMLESS, _MOST_SHARED = 0.12, 0.5  # shares of the noise's variance


class Run(NamedTuple):
    """Slices that are denoised together.

    `shared` is the share of the noise's variance that they have in common. `barely_alike` says that
    they may do no better together than apart.
    """

    slices: range
    shared: float
    barely_alike: bool


def runs_in(slices: list[FloatArray | None], sigma: float) -> list[Run]:
    """Cut a volume wherever two neighbours are unlike, or have mostly the same noise.

    Each slice is a grey image with white noise, or None if it has nothing to denoise.
    """
    usable = [None if each is None or min(each.shape) < SIDE else each / sigma for each in slices]
    cosines = thread_map(lambda each: None if each is None else block_cosines(each), usable)
    variances = [float(each.var()) for each in usable if each is not None]
    least, sure = _LIMITS_IN_STRONG_NOISE if np.median(variances or [0]) < _STRONG else _LIMITS

    def link(k: int) -> tuple[float, float] | None:
        """Return the most noise that slice k shares, and its likeness, or None to cut before it."""
        if (last := usable[k - 1]) is None or (this := usable[k]) is None:
            return None
        earlier = [each for each in cosines[max(k - _REACH, 0) : k] if each is not None]
        shared = max(shared_noise(each, cosines[k]) for each in earlier)
        alike = _lesser_likeness(np.stack([last, this]))
        return (shared, alike) if shared < _MOST_SHARED and alike >= least else None

    links = thread_map(link, range(1, len(slices)))
    cuts = [k for k, found in enumerate(links, 1) if found is None]
    runs = []
    for start, stop in pairwise([0, *cuts, len(slices)]):
        within = [found for found in links[start : stop - 1] if found] or [(0, 0)]
        shared, alike = np.median(within, axis=0).tolist()
        runs.append(Run(range(start, stop), shared if shared > _HARMLESS else 0, alike < sure))
    return runs


def _lesser_likeness(pair: FloatArray) -> float:
    """Ask at half the size too, because in strong noise any two slices seem alike."""
    rows, columns = (length // 2 for length in pair.shape[1:])
    halved = pair[:, : 2 * rows, : 2 * columns].reshape(2, rows, 2, columns, 2).mean(axis=(2, 4))
    return min(likeness(pair), likeness(halved))


def likeness(pair: FloatArray) -> float:
    """Return the share of a patch's eight best matches that lie in the other of two slices."""
    search = _SEARCH.within(pair.shape)
    grids = [grid[:: 1 + len(grid) // _MOST_REFERENCES] for grid in search.references(pair.shape)]
    corners = np.ravel_multi_index(np.ix_(*grids), pair.shape).astype(np.uint32).ravel()
    groups = nearest(pair, corners, search.patch, search.size, search.reach)
    elsewhere = groups // pair[0].size != corners[:, np.newaxis] // pair[0].size
    return float(elsewhere.sum(axis=1).mean() / (search.size - 1))


def block_cosines(image: FloatArray) -> FloatArray:
    """Return the cosine transforms of an image's 8×8 blocks, or of enough of them, as rows."""
    down, across = (length // SIDE for length in image.shape)
    blocks = image[: down * SIDE, : across * SIDE].reshape(down, SIDE, across, SIDE).swapaxes(1, 2)
    chosen = blocks[:: 1 + down // _MOST_BLOCKS, :: 1 + across // _MOST_BLOCKS]
    return np.asarray(fft.dctn(chosen, axes=(2, 3), norm="ortho")).reshape(-1, SIDE**2)


def shared_noise(*cosines: Any) -> float:
    """Return how much of a white noise of variance 1 is the same in two slices' `block_cosines`.

    It is the correlation between their finest details, where they are calm. A fine texture that
    stands still is correlated too, but then the whole of the noise shows in their difference.
    """
    calm = calmest(np.add(*(energy(each, LOW | MIDDLE) for each in cosines)), 0.5, least=16)
    first, second = (each[calm][:, HIGH].astype(np.float64) for each in cosines)
    total, own = np.mean(first**2 + second**2) / 2, np.mean((first - second) ** 2) / 2
    return float(max(1 - own / min(total, 1), 0)) if total else 1.0
