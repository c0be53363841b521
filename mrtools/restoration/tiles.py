"""Cutting a large image or volume into overlapping tiles."""

import math
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple, Self

from mrtools.core.parallel import Strip, strips_between

LEAST_SIDE = 128
_SIDE = 1088
_BYTES_TO_USE = 100 * 4096**2  # an image that needs no more is taken whole, which is faster
_VALUES_IN_A_BLOCK, _VALUES_HELD = 2**23, 2**27  # of a volume
_THINNEST, _THICKEST, _SLAB_MARGIN = 12, 64, 4  # slices


class Tile(NamedTuple):
    """The part of the image to read, the part that it decides, and that part's place in it."""

    outer: tuple[slice, ...]
    inner: tuple[slice, ...]
    crop: tuple[slice, ...]


@dataclass(frozen=True)
class Tiling:
    """Where the tiles meet along each axis, with both ends, and how far they overlap."""

    edges: tuple[tuple[int, ...], ...]
    margins: tuple[int, ...]

    @classmethod
    def of(cls, shape: tuple[int, ...], side: int | None, margin: int, bytes_a_pixel: int) -> Self:
        """Make tiles as even as can be. Without `side`, memory decides whether to tile at all."""
        large = math.prod(shape) * bytes_a_pixel > _BYTES_TO_USE
        longest = side or (_SIDE if large else max(shape))
        if margin > LEAST_SIDE // 2:  # no tile may be narrower than its neighbour's overlap
            longest = max(longest, 4 * margin)
        return cls(tuple(_edges(length, longest, margin) for length in shape), (margin, margin))

    @classmethod
    def of_volume(cls, shape: tuple[int, ...], side: int | None, margin: int, held: int) -> Self:
        """Cut (channels, slices, rows, columns) into slabs, and those into tiles.

        A file's slab is kept until it is written, with those of `held` volumes in all.
        """
        channels, slices, rows, columns = shape
        slab = min(max(_VALUES_HELD // (held * channels * rows * columns), _THINNEST), _THICKEST)
        if math.prod(shape) <= _VALUES_IN_A_BLOCK and held * math.prod(shape) <= _VALUES_HELD:
            slab = slices
        room = _VALUES_IN_A_BLOCK // (channels * min(slab + 2 * _SLAB_MARGIN, slices))
        if side is None:
            fits = rows * columns <= room
            side = max(rows, columns) if fits else max(math.isqrt(room) - 2 * margin, LEAST_SIDE)
        across = (_edges(length, side, margin) for length in (rows, columns))
        return cls((_edges(slices, slab, _SLAB_MARGIN), *across), (_SLAB_MARGIN, margin, margin))

    @property
    def is_whole(self) -> bool:
        """Whether there is only one tile."""
        return all(len(edges) == 2 for edges in self.edges)

    def strips(self, axis: int) -> list[Strip]:
        """Return the overlapping stretches into which one axis is cut."""
        return strips_between(self.edges[axis], self.edges[axis][-1], self.margins[axis])

    def tiles(self) -> list[Tile]:
        """Cover the image, row by row."""
        strips = map(self.strips, range(len(self.edges)))
        return [Tile(*zip(*each, strict=True)) for each in product(*strips)]


def _edges(length: int, longest: int, margin: int) -> tuple[int, ...]:
    parts = math.ceil(length / longest)
    return (*(round(length * k / parts / margin) * margin for k in range(parts)), length)
