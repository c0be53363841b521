"""Cutting a large image into overlapping tiles, and choosing samples of it."""

import math
from itertools import pairwise, product
from typing import NamedTuple

from mrtools.core.checks import as_count

Window = tuple[slice, slice]

# Enough for every method to forget a tile's border. Tiles start at multiples of it, so that their
# trees and pyramids line up with the whole image's.
MARGIN = 64
_MOST_PIXELS_UNTILED = 2048 * 2048
_SIDE = 1280
_SAMPLE_SIDE, _SAMPLES = 256, 21
_GOLDEN = (math.sqrt(5) - 1) / 2


class Tile(NamedTuple):
    """The part of the image to read, the part that it decides, and that part's place in it."""

    outer: Window
    inner: Window
    crop: Window


def tile_edges(shape: tuple[int, ...], tile: int | None) -> tuple[list[int], list[int]]:
    """Return where the tiles meet along each axis, with both ends. They are as even as can be."""
    if tile is None:
        tile = _SIDE if math.prod(shape) > _MOST_PIXELS_UNTILED else max(*shape, 2 * MARGIN)
    side = as_count(tile, "tile", least=2 * MARGIN)

    def along(length: int) -> list[int]:
        parts = math.ceil(length / side)
        return [*(round(length * k / parts / MARGIN) * MARGIN for k in range(parts)), length]

    return along(shape[0]), along(shape[1])


def tiles_of(shape: tuple[int, ...], tile: int | None) -> list[Tile]:
    """Cover an image with tiles, row by row."""

    def along(edges: list[int]) -> list[tuple[slice, slice, slice]]:
        spans = []
        for start, stop in pairwise(edges):
            first, last = max(start - MARGIN, 0), min(stop + MARGIN, edges[-1])
            spans.append(
                (slice(first, last), slice(start, stop), slice(start - first, stop - first))
            )
        return spans

    rows, columns = map(along, tile_edges(shape, tile))
    return [Tile(*zip(down, across, strict=True)) for down, across in product(rows, columns)]


def sample_windows(shape: tuple[int, ...]) -> list[Window]:
    """Spread equal windows evenly over an image, on no regular grid and without chance."""
    sides = [min(length, _SAMPLE_SIDE) for length in shape]
    count = min(_SAMPLES, math.ceil(2 * math.prod(shape) / math.prod(sides)))
    windows = []
    for k in range(count):
        places = (k + 0.5) / count, (k + 0.5) * _GOLDEN % 1
        top, left = (
            min(max(round(place * length - side / 2), 0), length - side)
            for place, length, side in zip(places, shape, sides, strict=True)
        )
        windows.append((slice(top, top + sides[0]), slice(left, left + sides[1])))
    return windows
