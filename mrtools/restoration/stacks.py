"""Measuring one noise model for all the slices of a stack."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mrtools.core.noise import estimate_sigma
from mrtools.core.parallel import thread_map
from mrtools.noise import NoiseModel
from mrtools.restoration.blanks import is_flat
from mrtools.restoration.masking import Masked, masked
from mrtools.restoration.path import measured
from mrtools.restoration.sampling import Mapper, Reader, take_samples

_MOST_PIXELS_TO_MEASURE_WHOLE = 2048**2
_PIXELS_WANTED = 2**20
_FEWEST_SLICES, _MOST_WINDOWS = 8, 64
_LEAST_SIDE_TO_COMPARE, _SIDE_TO_COMPARE = 32, 256


def sample_slices(
    slice_at: Callable[[int], NDArray[Any]], count: int, read: Reader, mapper: Mapper = thread_map
) -> list[list[Masked]]:
    """Return masked windows from each of a few slices, which are spread evenly over a stack.

    `slice_at` gives planes of shape (channels, rows, columns). A flat slice gives way to another.
    """
    first = slice_at(0)
    area = math.prod(first.shape[1:])
    wanted = min(count, max(_FEWEST_SLICES, min(_PIXELS_WANTED // area, _MOST_WINDOWS)))
    spread = [(2 * k + 1) * count // (2 * wanted) for k in range(wanted)]
    order = list(dict.fromkeys([*spread, *range(count)]))

    def windows_of(indices: Sequence[int]) -> list[list[Masked]]:
        slices = (slice_at(index) if index else first for index in indices)
        if area * wanted <= _MOST_PIXELS_TO_MEASURE_WHOLE:
            return [[part] for part in mapper(partial(_masked, read), list(slices))]
        taken = (take_samples(planes, read, mapper).windows for planes in slices)
        if count == 1:
            return list(taken)
        return [each[:: math.ceil(len(each) * wanted / _MOST_WINDOWS)] for each in taken]

    found: list[list[Masked]] = []
    for start in range(0, count, wanted):
        batch = windows_of(order[start : start + wanted])
        found += [windows for windows in batch if not all(is_flat(w.planes) for w in windows)]
        if len(found) >= wanted:
            break
    return found[:wanted] or batch


def _masked(read: Reader, planes: NDArray[Any]) -> Masked:
    return masked(read(planes))


def sample_stack(stack: Any, read: Reader, mapper: Mapper = thread_map) -> list[list[Masked]]:
    """Sample an array of shape (..., channels, rows, columns)."""
    places = list(np.ndindex(stack.shape[:-3]))
    return sample_slices(lambda index: stack[places[index]], len(places), read, mapper)


def pooled_noise(slices: Sequence[Sequence[Masked]]) -> NoiseModel:
    """Measure the windows of all the slices together."""
    return measured(list(chain.from_iterable(slices)))


def unevenness(slices: Sequence[Sequence[Masked]], noise: NoiseModel) -> float:
    """Return how many times noisier one slice is than another, beyond what the model explains."""
    strengths = []
    for part, *_ in slices:
        planes = part.planes[:, :_SIDE_TO_COMPARE, :_SIDE_TO_COMPARE]
        filled = part.unusable is not None and part.unusable.mean() > 0.05  # filler has no noise
        if noise.sigma != 0 and not filled and min(planes.shape[1:]) >= _LEAST_SIDE_TO_COMPARE:
            strengths.append(estimate_sigma(noise.whiten(planes), channel_axis=0))
    strengths = [strength for strength in strengths if strength > 0]
    return max(strengths) / min(strengths) if strengths else 1
