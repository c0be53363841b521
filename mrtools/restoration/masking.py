"""Finding the pixels that hold no ordinary noise: missing, extreme or blank ones."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from mrtools.core.checks import check_no_infinity
from mrtools.core.local import throughout
from mrtools.core.types import FloatArray

_GLANCE = 48  # rows and columns that are enough to find an image's usual range
_TAIL = 0.005  # the share of pixels at each end that lies outside that range
_FENCE = 3  # usual ranges beyond it; for pure noise, 18 standard deviations from the mean
_AROUND = np.mgrid[-2:3, -2:3].reshape(2, 1, -1)
_LINES = np.multiply.outer([-2, -1, 1, 2], [[0, 1, 1, 1], [1, 0, 1, -1]])  # (step, axis, direction)
_RUN = 8
_BLANK = 2 * _RUN - 1  # more than a JPEG's block, and far more than faint noise leaves flat
_PHOTONS_MISSED = 20


class Masked(NamedTuple):
    """Finite planes, which of their pixels are only filler, and the size of their largest value."""

    planes: FloatArray
    hidden: NDArray[Any] | None
    magnitude: float

    @property
    def unusable(self) -> NDArray[Any]:
        """The places where any channel is filler."""
        if self.hidden is None:
            return np.zeros(self.planes.shape[1:], bool)
        return np.asarray(self.hidden.any(axis=0))


def masked(planes: FloatArray) -> Masked:
    """Fill in the NaNs and the isolated extreme values of planes (channels, rows, columns)."""
    hidden, filled, magnitude = None, planes, 0.0
    for channel, plane in enumerate(planes):
        low, high = float(plane.min()), float(plane.max())
        if not -np.inf < low <= high < np.inf:
            check_no_infinity(plane, "a block of the image")
        if (hide := _to_hide(plane, low, high)) is not None:
            if hidden is None:
                hidden, filled = np.zeros(planes.shape, bool), planes.copy()
            hidden[channel], filled[channel] = hide, _filled(plane, ~hide)
            _follow_edges(filled[channel], hide)
            low, high = float(filled[channel].min()), float(filled[channel].max())
        magnitude = max(magnitude, high, -low)
    return Masked(filled, hidden, magnitude)


def _to_hide(plane: FloatArray, low: float, high: float) -> NDArray[Any] | None:
    missing = np.isnan(plane) if np.isnan(low) else None
    if missing is None:
        down, across = (-(-length // _GLANCE) for length in plane.shape)
        values = np.sort(plane[::down, ::across], axis=None)
    elif missing.all():
        return missing
    else:
        present = plane[~missing]
        low, high = float(present.min()), float(present.max())
        values = np.sort(present[:: -(-len(present) // _GLANCE**2)])
    tail = int(_TAIL * len(values))
    bottom, top = float(values[tail]), float(values[-1 - tail])
    reach = _FENCE * (top - bottom)
    if reach == 0 or (bottom - reach <= low and high <= top + reach):
        return missing

    # A bright specimen is beyond the fence too, but unlike a hot pixel it has company.
    rows, columns = np.nonzero(
        (plane < max(bottom - reach, low)) | (plane > min(top + reach, high))
    )
    if len(rows) > 4 * _TAIL * plane.size:
        return missing
    around = plane[
        (rows[:, np.newaxis] + _AROUND[0]).clip(0, plane.shape[0] - 1),
        (columns[:, np.newaxis] + _AROUND[1]).clip(0, plane.shape[1] - 1),
    ].astype(np.float64)
    alone = np.abs(plane[rows, columns] - np.nanmedian(around, axis=1)) > reach
    if not alone.any():
        return missing
    hide = np.zeros(plane.shape, bool) if missing is None else missing
    hide[rows[alone], columns[alone]] = True
    return hide


def _follow_edges(filled: FloatArray, hidden: NDArray[Any]) -> None:
    """Refill each lone hidden pixel along the lines through it that are calmest, in place.

    A plain mean would put a speck on an edge, which a method then spreads to its neighbours.
    """
    lone = hidden & (ndimage.correlate(hidden.view(np.uint8), np.ones((3, 3), np.uint8)) == 1)
    rows, columns = np.nonzero(lone)
    far, before, after, beyond = filled[
        (rows + _LINES[:, 0, :, np.newaxis]).clip(0, filled.shape[0] - 1),
        (columns + _LINES[:, 1, :, np.newaxis]).clip(0, filled.shape[1] - 1),
    ].astype(np.float64)
    changes = np.abs(before - after) + (np.abs(far - before) + np.abs(beyond - after)) / 2
    weights = np.divide(changes.min(axis=0), changes, np.ones_like(changes), where=changes > 0) ** 2
    filled[lone] = np.sum(weights * (before + after) / 2, axis=0) / weights.sum(axis=0)


def _filled(plane: FloatArray, known: NDArray[Any]) -> FloatArray:
    """Give each unknown pixel the mean of the known ones around it, on the finest grid with any."""
    if known.all() or not known.any():
        return np.where(known, plane, 0)
    sums, counts = (
        ndimage.correlate(part, np.ones((3, 3)), mode="constant")
        for part in (np.where(known, plane, 0).astype(np.float64), known.astype(np.float64))
    )
    means, reached = sums / np.maximum(counts, 1), counts > 0
    if not reached.all():
        coarse = _filled(means[::2, ::2], reached[::2, ::2]).repeat(2, axis=0).repeat(2, axis=1)
        smooth = ndimage.uniform_filter(coarse, 3)[: plane.shape[0], : plane.shape[1]]
        means = np.where(reached, means, smooth)
    return np.where(known, plane, means.astype(plane.dtype))


def blank_areas(planes: FloatArray) -> NDArray[Any] | None:
    """Mark each plane's pixels that lie in a 15×15 square of one value, if there are any."""
    # Every such square holds one of these runs, so a glance settles nearly every image.
    runs = planes[:, ::_BLANK, : planes.shape[2] // _RUN * _RUN].reshape(-1, _RUN)
    runs = runs[runs[:, 0] == runs[:, -1]]
    if not (runs == runs[:, :1]).all(axis=1).any():
        return None
    if (blank := _flat_squares(planes, _BLANK)) is None or blank.all():
        return blank
    # Where photons are rare, a square must be larger before it is more than chance.
    rest = ~blank[..., 1:]
    rate = np.count_nonzero(rest & (planes[..., 1:] != planes[..., :-1])) / (2 * rest.sum() or 1)
    side = int(np.sqrt(_PHOTONS_MISSED / max(rate, 0.01))) // 2 * 2 + 1
    return blank if side <= _BLANK else _flat_squares(planes, side)


def _flat_squares(planes: FloatArray, side: int) -> NDArray[Any] | None:
    if min(planes.shape[1:]) < side:
        return None
    # A square is flat if each of its rows is, and its first column.
    rows = throughout(planes[:, :, 1:] == planes[:, :, :-1], side, side - 1)
    columns = throughout(planes[:, 1:] == planes[:, :-1], side - 1, 1)
    corners = rows & columns[:, :, : rows.shape[2]]
    if not corners.any():
        return None
    elsewhere = np.pad(~corners, [(0, 0), *[(side - 1, side - 1)] * 2], constant_values=True)
    return ~throughout(elsewhere, side, side)


def is_flat(planes: FloatArray) -> bool:
    """Tell whether each plane has one value throughout."""
    # The first row settles nearly every image.
    return all((part == planes[:, :1, :1]).all() for part in (planes[:, :1], planes))
