"""Making an image periodic, and of a size that halves evenly."""

from typing import Any

import numpy as np
from scipy import fft

from mrtools.core.types import FloatArray

_MARGIN = 32


def extend(image: FloatArray, depth: int, *, periodic: bool) -> tuple[FloatArray, tuple[Any, ...]]:
    """Return an image fit for a pyramid of `depth` scales, and the index of the original in it.

    A periodic image is taken as it is. Any other grows a mirrored margin.
    """
    block = 2 ** (depth - 1)
    if periodic:
        if any(length % block or length < 8 * block for length in image.shape):
            raise ValueError(
                f"with periodic=True, each side must be a multiple of {block} and at least "
                f"{8 * block}, but image has shape {image.shape}"
            )
        return image, np.s_[:, :]
    padding = []
    for length in image.shape:
        blocks = fft.next_fast_len(max(-(-(length + 2 * _MARGIN) // block), 8), real=True)
        extra = blocks * block - length
        padding.append((extra // 2, extra - extra // 2))
    inside = tuple(slice(before, -after) for before, after in padding)
    return np.pad(image, padding, mode="symmetric"), inside
