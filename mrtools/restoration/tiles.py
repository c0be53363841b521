"""Cutting a large image into overlapping tiles."""

import math
from itertools import product
from typing import NamedTuple

from mrtools.core.checks import as_count
from mrtools.core.parallel import strips_between
from mrtools.restoration.methods import Method

Window = tuple[slice, slice]

_BYTES_TO_USE = 100 * 4096**2  # an image that needs no more is taken whole, which is faster
_SIDE, _LEAST_SIDE = 1088, 128


class Tile(NamedTuple):
    """The part of the image to read, the part that it decides, and that part's place in it."""

    outer: Window
    inner: Window
    crop: Window


def tile_edges(
    shape: tuple[int, ...], tile: int | None, method: Method
) -> tuple[list[int], list[int]]:
    """Return where the tiles meet along each axis, with both ends. They are as even as can be."""
    if tile is None:
        large = math.prod(shape) * method.bytes_per_pixel > _BYTES_TO_USE
        tile = _SIDE if large else max(*shape, _LEAST_SIDE)
    side = as_count(tile, "tile", least=_LEAST_SIDE)

    def along(length: int) -> list[int]:
        parts = math.ceil(length / side)
        return [
            *(round(length * k / parts / method.margin) * method.margin for k in range(parts)),
            length,
        ]

    return along(shape[0]), along(shape[1])


def tiles_of(shape: tuple[int, ...], tile: int | None, method: Method) -> list[Tile]:
    """Cover an image with tiles, row by row."""
    rows, columns = (
        strips_between(edges, edges[-1], method.margin) for edges in tile_edges(shape, tile, method)
    )
    return [Tile(*zip(down, across, strict=True)) for down, across in product(rows, columns)]
