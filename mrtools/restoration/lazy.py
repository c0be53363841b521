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
    """Sample the planes now, and return the graph of their tiles."""
    rehearse(request)
    request.noise_in(len(planes))
    method, dtype = request.method_for(len(planes)), float_type(planes.dtype)
    edges = tile_edges(planes.shape[1:], request.tile, method)
    chunks, read = [tuple(np.diff(along).tolist()) for along in edges], Reader(dtype)
    apply: Callable[[FloatArray], FloatArray] = partial(_whole, request=request)
    if max(map(len, chunks)) > 1:
        apply = fit_to_samples(planes, read, request, compute_each)
    return dask.array.map_overlap(
        apply,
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
    _, ((_, restored),) = restore(block, Reader(block.dtype.type), request)
    return restored
