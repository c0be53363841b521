"""The volumes among a file's pages, and the slabs in which they are read."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from itertools import product
from typing import NamedTuple

from mrtools.core.parallel import Strip
from mrtools.restoration.tiles import Tile, Tiling

AXES = "Z", "T"


class Slab(NamedTuple):
    """The pages to read, the pages that they decide, and the tiles of those pages."""

    outer: Sequence[int]
    inner: Sequence[int]
    tiles: list[Tile]


def as_axis(across: object) -> str | None:
    """Check the name of the axis along which a file's pages are alike."""
    if across is None:
        return None
    if not isinstance(across, str) or across.upper() not in AXES:
        raise ValueError(f"across (--across) must be Z for depth or T for time, not {across!r}")
    return across.upper()


def volumes_along(axis: str, places: Sequence[dict[str, int]]) -> list[list[int]]:
    """Group the pages of one stack, which are counted from 0, into volumes along an axis.

    If the file does not say that they lie along Z or T, they are one volume in their stored order.
    """
    varying = [name for name in AXES if len({place.get(name) for place in places}) > 1]
    if not varying:
        return [list(range(len(places)))]
    if axis not in varying:
        raise ValueError(
            f"its pages lie along {varying[0]}, not {axis}; give --across {varying[0]}"
        )
    volumes: dict[Hashable, list[int]] = defaultdict(list)
    for index in sorted(range(len(places)), key=lambda k: places[k].get(axis, 0)):
        volumes[tuple(at for name, at in places[index].items() if name != axis)].append(index)
    return list(volumes.values())


def slab_with(page: int, volume: Sequence[int], tiling: Tiling) -> Slab:
    """Return the slab that decides one of a volume's pages."""
    slab = next(each for each in tiling.strips(0) if page in volume[each.inner])
    every = slice(None)
    tiles = [
        Tile(*zip(Strip(every, every, slab.crop), *across, strict=True))
        for across in product(tiling.strips(1), tiling.strips(2))
    ]
    return Slab(volume[slab.outer], volume[slab.inner], tiles)
