"""Bringing any picture to the size and range that an experiment expects."""

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image

from mrtools.core.checks import as_count, as_grey
from mrtools.core.types import FloatArray


def standard_square(image: ArrayLike, side: int) -> FloatArray:
    """Return the central square of a picture, `side` pixels wide and with 8-bit grey levels.

    Shrinking averages over areas. Values that do not look like 8-bit levels are stretched over
    0 to 255, so that PSNR and a given sigma keep their usual meaning.

    Examples
    --------
    >>> standard_square(np.arange(8).reshape(2, 4) * 30, 1)
    array([[105.]])
    """
    grey, side = as_grey(image), as_count(side, "side")
    low, high = grey.min(), grey.max()
    if not is_8_bit(low, high) and low < high:
        grey = (grey - low) * (255 / (high - low))
    length = min(grey.shape)
    square = Image.fromarray(_middle(grey, length, length).astype(np.float32))
    method = Image.Resampling.BOX if side <= length else Image.Resampling.LANCZOS
    return np.asarray(square.resize((side, side), method), dtype=np.float64)


def is_8_bit(low: float, high: float) -> bool:
    """Tell whether a range of values looks like 8-bit grey levels."""
    return bool(low >= 0 and 16 < high <= 255)


def central_crop(image: ArrayLike, most: int) -> FloatArray:
    """Return the middle of a picture, each side a multiple of 16 and no longer than `most`.

    Examples
    --------
    >>> central_crop(np.zeros((427, 640)), 512).shape
    (416, 512)
    """
    grey, most = as_grey(image), as_count(most, "most", least=16)
    if min(grey.shape) < 16:
        raise ValueError(f"image must be at least 16×16, but has shape {grey.shape}")
    rows, columns = (min(length, most) // 16 * 16 for length in grey.shape)
    return _middle(grey, rows, columns).copy()


def _middle(grey: FloatArray, rows: int, columns: int) -> FloatArray:
    top, left = (grey.shape[0] - rows) // 2, (grey.shape[1] - columns) // 2
    return grey[top : top + rows, left : left + columns]
