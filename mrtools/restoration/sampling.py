"""Choosing a few windows to stand for a large image."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from mrtools.core.parallel import thread_map
from mrtools.core.types import FloatArray
from mrtools.restoration.masking import Masked, masked

# Applies a function to parts of the image, wherever they are kept.
Mapper = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]

_SIDE = 256
_ALL_UP_TO, _GROUPS = 64, 32


@dataclass(frozen=True)
class Reader:
    """Turns a part of a picture, as it is stored, into floats with NaN for what is missing."""

    dtype: type[np.floating[Any]]
    no_data: float | None = None

    def __call__(self, part: NDArray[Any]) -> FloatArray:
        """Read a part. The result may be the part itself."""
        values: FloatArray = np.asarray(part, self.dtype)
        return values if self.no_data is None else np.where(part == self.no_data, np.nan, values)


class Samples(NamedTuple):
    """Masked windows, and how many windows each stands for."""

    windows: list[Masked]
    weights: list[int]


def take_samples(planes: NDArray[Any], read: Reader, mapper: Mapper = thread_map) -> Samples:
    """Cover an image with windows, and keep some of every contrast that is found.

    A picture's power can lie in a few windows, as a specimen's does on a slide. Samples that were
    only spread evenly could miss them all.
    """
    rows, columns = map(_spans, planes.shape[1:])
    contrasts = np.ravel(
        list(mapper(partial(_contrasts, read), [planes[:, span] for span in rows]))
    )
    groups = _groups_of_like_contrast(contrasts)
    places = (divmod(int(group[len(group) // 2]), len(columns)) for group in groups)
    windows = mapper(read, [planes[:, rows[i], columns[j]] for i, j in places])
    return Samples(list(map(masked, windows)), list(map(len, groups)))


def _spans(length: int) -> list[slice]:
    """Cover an axis with equal spans, which overlap if they must."""
    side = min(length, _SIDE)
    starts = np.linspace(0, length - side, math.ceil(length / side)).round().astype(int)
    return [slice(start, start + side) for start in starts.tolist()]


def _contrasts(read: Reader, band: NDArray[Any]) -> list[float]:
    """Measure the fine detail of each window along a band, from steps of two pixels."""
    found = []
    for span in _spans(band.shape[2]):
        window = masked(read(band[..., span])).planes.astype(np.float64, order="C")
        steps = window[:, 2:] - window[:, :-2], window[..., 2:] - window[..., :-2]
        # BLAS's norm, whose squares cannot overflow.
        found.append(math.hypot(*(linalg.norm(step.ravel(), check_finite=False) for step in steps)))
    return found


def _groups_of_like_contrast(contrasts: FloatArray) -> list[NDArray[Any]]:
    """Group the windows that are not flat. The busier they are, the smaller their groups."""
    order = np.argsort(contrasts, kind="stable")
    if not contrasts.any():
        return [order]
    order = order[contrasts[order] > 0]
    if len(order) <= _ALL_UP_TO:
        return list(order[:, np.newaxis])
    # Half of the groups are shared out by area, and half by power beyond the usual.
    powers = (contrasts[order] / contrasts.max()) ** 2
    excess = np.maximum(powers - np.median(powers), 0)
    claims = 1 / len(order) + excess / (excess.sum() or 1)
    labels = np.floor(_GROUPS * (np.cumsum(claims) - claims / 2) / claims.sum())
    return np.split(order, np.flatnonzero(np.diff(labels)) + 1)
