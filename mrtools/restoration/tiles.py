"""Cutting a large image into overlapping tiles."""

import math
from itertools import product
from typing import NamedTuple

from mrtools.core.checks import as_count
from mrtools.core.parallel import strips_between
from mrtools.restoration.methods import LIGHT_METHODS

Window = tuple[slice, slice]

# Enough for every method to forget a tile's border. Tiles start at multiples of it, so that their
# trees and pyramids line up with the whole image's.
MARGIN = 64
# The largest square to take whole. Light methods need little memory, and tiles would slow them.
_LIGHT_SIDE, _HEAVY_SIDE = 4096, 2048
_SIDE = 1088


class Tile(NamedTuple):
    """The part of the image to read, the part that it decides, and that part's place in it."""

    outer: Window
    inner: Window
    crop: Window


def tile_edges(
    shape: tuple[int, ...], tile: int | None, method: str
) -> tuple[list[int], list[int]]:
    """Return where the tiles meet along each axis, with both ends. They are as even as can be."""
    if tile is None:
        most = _LIGHT_SIDE if method in LIGHT_METHODS else _HEAVY_SIDE
        tile = _SIDE if math.prod(shape) > most**2 else max(*shape, 2 * MARGIN)
    side = as_count(tile, "tile", least=2 * MARGIN)

    def along(length: int) -> list[int]:
        parts = math.ceil(length / side)
        return [*(round(length * k / parts / MARGIN) * MARGIN for k in range(parts)), length]

    return along(shape[0]), along(shape[1])


def tiles_of(shape: tuple[int, ...], tile: int | None, method: str) -> list[Tile]:
    """Cover an image with tiles, row by row."""
    rows, columns = (
        strips_between(edges, edges[-1], MARGIN) for edges in tile_edges(shape, tile, method)
    )
    return [Tile(*zip(down, across, strict=True)) for down, across in product(rows, columns)]
