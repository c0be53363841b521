"""Areas that hold no noise at all: padding, saturation and empty channels."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from mrtools.core.types import FloatArray

_RUN = 8
_SIDE = 2 * _RUN - 1  # more than a JPEG's block, and far more than faint noise leaves flat


def blank_areas(planes: FloatArray) -> NDArray[Any] | None:
    """Mark each plane's pixels that lie in a 15×15 square of one value, if there are any."""
    # Every such square holds one of these runs, so a glance settles nearly every picture.
    runs = planes[:, ::_SIDE, : planes.shape[2] // _RUN * _RUN].reshape(-1, _RUN)
    runs = runs[runs[:, 0] == runs[:, -1]]
    if not (runs == runs[:, :1]).all(axis=1).any():
        return None
    square = (1, _SIDE, _SIDE)
    highest = ndimage.maximum_filter(planes, square, mode="constant", cval=np.inf)
    centres = highest == ndimage.minimum_filter(planes, square)
    return ndimage.maximum_filter(centres, square) if centres.any() else None


def is_flat(planes: FloatArray) -> bool:
    """Tell whether each plane has one value throughout."""
    # The first row settles nearly every picture.
    return all((part == planes[:, :1, :1]).all() for part in (planes[:, :1], planes))
