"""Denoising a Dask array, with the same tiles as any other."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import dask.array
import numpy as np
from dask.base import compute
from dask.delayed import delayed

from mrtools.core.checks import float_type, infinite
from mrtools.core.types import FloatArray
from mrtools.restoration.path import fit_to_samples, rehearse, restore
from mrtools.restoration.request import Request
from mrtools.restoration.sampling import Reader
from mrtools.restoration.tiles import tile_edges


def check_lazily(image: Any) -> None:
    """Refuse infinity, and say where the first is."""
    if image.dtype.kind == "f" and (count := int(np.isinf(image).sum())):
        # An axis at a time, because Dask's argmax breaks ties by chunk.
        first: tuple[int, ...] = ()
        for axis in range(image.ndim):
            found = np.isinf(image[first]).any(axis=tuple(range(1, image.ndim - axis)))
            first += (int(found.compute().argmax()),)
        raise infinite("image", count, first)


def restore_lazily(planes: Any, request: Request) -> Any:
    """Sample planes of shape (..., channels, rows, columns) now, and return the graph of tiles."""
    rehearse(request)
    request.noise_in(planes.shape[-3])
    return _graph(planes, request)


def _graph(planes: Any, request: Request) -> Any:
    method, dtype = request.method_for(planes.shape[-3]), float_type(planes.dtype)
    edges = tile_edges(planes.shape[-2:], request.tile, method)
    chunks = [tuple(np.diff(along).tolist()) for along in edges]
    if max(map(len, chunks)) == 1:
        slices = planes.astype(dtype).rechunk((1,) * (planes.ndim - 3) + (-1, -1, -1))
        meta = np.empty((0,) * planes.ndim, dtype)
        return slices.map_blocks(partial(_whole, request=request), meta=meta)
    if planes.ndim > 3:
        return dask.array.stack([_graph(part, request) for part in planes])
    return dask.array.map_overlap(
        fit_to_samples(planes, Reader(dtype), request, compute_each),
        planes.astype(dtype).rechunk((-1, *chunks)),
        depth={axis: method.margin * (len(parts) > 1) for axis, parts in enumerate(chunks, 1)},
        boundary="none",
        allow_rechunk=False,
        meta=np.empty((0, 0, 0), dtype),
    )


def compute_each(function: Callable[[Any], Any], parts: Sequence[Any]) -> Any:
    """Apply a function to parts of a Dask array, wherever they are kept."""
    return compute(*map(delayed(function), parts))


def _whole(block: FloatArray, request: Request) -> FloatArray:
    planes = block.reshape(block.shape[-3:])
    _, ((_, restored),) = restore(planes, Reader(block.dtype.type), request)
    return restored.reshape(block.shape)
