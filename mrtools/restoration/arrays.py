"""From a user's array to planes with NaN for what is missing, and back."""

import sys
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mrtools.core.checks import check_no_infinity, check_values, float_type, planes_of


def is_lazy(image: object) -> bool:
    """Tell whether this is a Dask array, without importing Dask."""
    return "dask.array" in sys.modules and isinstance(image, sys.modules["dask.array"].Array)


@dataclass(frozen=True)
class Picture:
    """Planes of shape (channels, rows, columns), and how to make a result look like its input."""

    planes: Any
    image: Any
    missing: Any
    channel_axis: int | None

    @classmethod
    def of(cls, image: ArrayLike, mask: ArrayLike | None, channel_axis: int | None) -> "Picture":
        """Check an array, a masked array or a Dask array, with the mask that may come with it."""
        given: Any = image if is_lazy(image) or np.ma.isMaskedArray(image) else np.asarray(image)
        if is_lazy(given) and np.isnan(given.shape).any():
            raise ValueError("image's shape is not known; call its compute_chunk_sizes() first")
        check_values(given, "image")
        planes_of(given, channel_axis)
        values, missing = _unmasked(given)
        if mask is not None:
            spread = _spread(mask, values, channel_axis)
            missing = spread if missing is None else missing | spread
        if missing is not None:
            values = np.where(missing, np.nan, values.astype(float_type(values.dtype)))
        if is_lazy(values):
            from mrtools.restoration.lazy import check_lazily  # Dask is optional

            check_lazily(values)
        else:
            check_no_infinity(values, "image")
        return cls(planes_of(values, channel_axis), given, missing, channel_axis)

    def like(self, planes: Any) -> Any:
        """Return restored planes in the input's layout, with its missing pixels as they were."""
        axis = self.channel_axis
        result = planes[0] if axis is None else np.moveaxis(planes, 0, axis)
        if self.missing is None:
            return result
        values, own = _unmasked(self.image)
        result = np.where(self.missing, values.astype(result.dtype), result)
        if own is None:
            return result
        if is_lazy(result):
            return sys.modules["dask.array"].ma.masked_array(result, self.missing)
        return np.ma.masked_array(result, np.array(self.missing))


def _unmasked(image: Any) -> tuple[Any, Any]:
    """Return an array's values, and its own mask if it is the kind that has one."""
    if is_lazy(image):
        dask_array = sys.modules["dask.array"]
        if np.ma.isMaskedArray(dask_array.utils.meta_from_array(image)):
            return dask_array.ma.getdata(image), dask_array.ma.getmaskarray(image)
    elif np.ma.isMaskedArray(image):
        return np.ma.getdata(image), np.ma.getmaskarray(image)
    return image, None


def _spread(mask: Any, image: Any, channel_axis: int | None) -> Any:
    """Check a mask, and give it the image's shape."""
    mask = mask if is_lazy(mask) and is_lazy(image) else np.asarray(mask)
    if mask.dtype != bool:
        raise TypeError(f"mask must hold True where a pixel is missing, not values of {mask.dtype}")
    if mask.shape == image.shape:
        return mask
    shape = planes_of(image, channel_axis).shape[1:]
    if channel_axis is None or mask.shape != shape:
        raise ValueError(f"mask has shape {mask.shape}, but the image is {shape} pixels")
    return np.broadcast_to(np.expand_dims(mask, channel_axis), image.shape)
