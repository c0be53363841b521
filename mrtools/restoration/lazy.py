"""Denoising a Dask array, with the same tiles as any other."""

from collections.abc import Callable, Sequence
from typing import Any

import dask.array
import numpy as np
from dask.base import compute
from dask.delayed import delayed

from mrtools.core.checks import check_values, float_type, not_finite, planes_of
from mrtools.restoration.plan import Plan
from mrtools.restoration.sampling import take_samples
from mrtools.restoration.tiles import MARGIN, tile_edges


def denoise_lazily(image: Any, plan: Plan, channel_axis: int | None, tile: int | None) -> Any:
    """Check and sample the image now, and return the graph of its tiles."""
    if np.isnan(image.shape).any():
        raise ValueError("image's shape is not known; call its compute_chunk_sizes() first")
    check_values(image, "image")
    planes: Any = planes_of(image, channel_axis)
    if image.dtype.kind == "f" and (count := int((~np.isfinite(image)).sum())):
        # An axis at a time, because Dask's argmin breaks ties by chunk.
        first: tuple[int, ...] = ()
        for axis in range(image.ndim):
            finite = np.isfinite(image[first]).all(axis=tuple(range(1, image.ndim - axis)))
            first += (int(finite.compute().argmin()),)
        raise not_finite("image", count, first)

    plan.rehearse()
    shape = planes.shape[1:]
    chunks = [tuple(np.diff(edges).tolist()) for edges in tile_edges(shape, tile, plan.method)]
    if max(map(len, chunks)) > 1:
        plan = plan.fitted(take_samples(planes, _compute_each), shape)
    restored = dask.array.map_overlap(
        plan.apply,
        planes.rechunk((-1, *chunks)),
        depth={axis: MARGIN * (len(parts) > 1) for axis, parts in enumerate(chunks, start=1)},
        boundary="none",
        allow_rechunk=False,
        meta=np.empty((0, 0, 0), float_type(image.dtype)),
    )
    return restored[0] if channel_axis is None else np.moveaxis(restored, 0, channel_axis)


def _compute_each(function: Callable[[Any], Any], parts: Sequence[Any]) -> Any:
    return compute(*map(delayed(function), parts))
