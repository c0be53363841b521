"""Checks of input, with errors that name the argument and what would work."""

from collections.abc import Iterable
from difflib import get_close_matches
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from mrtools.core.types import FloatArray


def as_floats(values: ArrayLike, name: str = "image") -> FloatArray:
    """Return finite values as floats, unscaled: float32 stays, the rest become float64."""
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked values; fill them first")
    array = np.asarray(values)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must be an array of real numbers, not of {array.dtype}")
    if array.ndim == 0 or array.size == 0:
        raise ValueError(f"{name} must be an array with values in it, but has shape {array.shape}")
    floats: FloatArray = array.astype(
        np.float32 if array.dtype.type is np.float32 else np.float64, copy=False
    )
    finite = np.isfinite(floats)
    if not finite.all():
        first = tuple(int(i) for i in np.unravel_index(np.argmin(finite), finite.shape))
        raise ValueError(
            f"{name} has NaN or infinity in {finite.size - np.count_nonzero(finite)} of its "
            f"values, first at {first}; replace them with finite values"
        )
    return floats


def as_grey(image: ArrayLike, name: str = "image") -> FloatArray:
    """Return a two-dimensional image as floats."""
    grey = as_floats(image, name)
    if grey.ndim != 2:
        raise ValueError(f"{name} must have two dimensions, but has shape {grey.shape}")
    return grey


def channels_first(image: FloatArray, channel_axis: int) -> FloatArray:
    """Return a view of the image with its channels on axis 0."""
    if isinstance(channel_axis, bool) or not isinstance(channel_axis, Integral):
        raise TypeError(f"channel_axis must be an integer or None, not {channel_axis!r}")
    if image.ndim < 2 or not -image.ndim <= channel_axis < image.ndim:
        raise ValueError(
            f"channel_axis={channel_axis} does not fit an image of shape {image.shape}; "
            "name the axis that holds the channels, or pass None"
        )
    return np.moveaxis(image, channel_axis, 0)


def as_planes(image: ArrayLike, channel_axis: int | None) -> FloatArray:
    """Return a grey or multichannel image as floats of shape (channels, rows, columns)."""
    floats = as_floats(image)
    if channel_axis is not None:
        if floats.ndim != 3:
            raise ValueError(
                f"with channel_axis, image must have three dimensions, but has shape "
                f"{floats.shape}; pass channel_axis=None for a grey image"
            )
        return channels_first(floats, channel_axis)
    if floats.ndim == 3:
        raise ValueError(
            f"image has shape {floats.shape}: pass channel_axis={np.argmin(floats.shape)} if that "
            "axis holds colours, or pass a stack one plane at a time"
        )
    return as_grey(floats)[np.newaxis]


def as_number(value: object, name: str) -> float:
    """Return one finite number as a Python float."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a single number, not {type(value).__name__}")
    if not np.isfinite(float(value)):
        raise ValueError(f"{name} must be finite, not {value}")
    return float(value)


def as_sigma(value: object) -> float:
    """Return the standard deviation of the noise as a Python float."""
    sigma = as_number(value, "sigma")
    if sigma < 0:
        raise ValueError(f"sigma is a standard deviation and must be 0 or more, not {sigma}")
    return sigma


def as_positive(value: object, name: str) -> float:
    """Return a number above 0 as a Python float."""
    number = as_number(value, name)
    if number <= 0:
        raise ValueError(f"{name} must be above 0, not {value}")
    return number


def as_count(value: object, name: str, least: int = 1) -> int:
    """Return a whole number that is no less than `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be an integer, not {value!r}")
    if int(value) < least:
        raise ValueError(f"{name} must be {least} or more, not {value}")
    return int(value)


def as_odd(value: object, name: str) -> int:
    """Return the side of a window that has a centre."""
    side = as_count(value, name)
    if side % 2 == 0:
        raise ValueError(f"{name} must be odd, so that there is a centre, not {side}")
    return side


def unknown(kind: str, name: object, valid: Iterable[str]) -> ValueError:
    """Build the error for a wrong name: it lists a few valid ones whole, or the nearest of many."""
    names = list(valid)
    if len(names) <= 12:
        return ValueError(f"unknown {kind} {name!r}; choose from: {', '.join(names) or 'none'}")
    nearest = get_close_matches(str(name), names, n=4, cutoff=0)
    return ValueError(f"unknown {kind} {name!r}; the nearest are: {', '.join(nearest)}")
