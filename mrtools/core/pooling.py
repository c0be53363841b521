"""Statistics of a whole image, for methods that may see only one tile of it.

A method passes each image-wide statistic through `pooled`. Ordinarily that just measures it. For a
tiled image, `gather` collects the statistics from samples, and `replay` hands them to every tile,
so that neighbouring tiles agree.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from contextvars import ContextVar
from functools import partial
from itertools import count
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from mrtools.core.parallel import thread_map
from mrtools.core.types import FloatArray


class Key(NamedTuple):
    """A statistic's name, and how to pool it."""

    name: Hashable
    stage: int = 0
    greatest: bool = False


Statistics: TypeAlias = Mapping[Key, FloatArray]
Result = TypeVar("Result")

_KNOWN: ContextVar[dict[Key, FloatArray] | None] = ContextVar("known", default=None)


def pooled(
    name: Hashable, measure: Callable[[], ArrayLike], *, stage: int = 0, greatest: bool = False
) -> FloatArray:
    """Return the whole image's value of a statistic: the samples' mean, or their `greatest`.

    Pool plain moments, not what is fitted to them. One that uses others needs a later `stage`.
    """
    known, key = _KNOWN.get(), Key(name, stage, greatest)
    if known is None:
        return np.asarray(measure(), dtype=np.float64)
    if key not in known:
        known[key] = np.asarray(measure(), dtype=np.float64)
    return known[key]


def gather(
    tasks: Sequence[Callable[[], object]], weights: Sequence[float], **given: ArrayLike
) -> Statistics:
    """Run a method on each sample, once for each stage, and pool what it measures by weight."""
    settled: dict[Key, FloatArray] = {Key(name): np.asarray(v, float) for name, v in given.items()}
    for stage in count():
        samples = thread_map(partial(_record, settled), tasks)
        keys = dict.fromkeys(key for sample in samples for key in sample if key not in settled)
        for key in (key for key in keys if key.stage <= stage):
            having = [index for index, sample in enumerate(samples) if key in sample]
            values, shares = np.array([samples[i][key] for i in having]), np.take(weights, having)
            settled[key] = values.max(axis=0) if key.greatest else np.average(values, 0, shares)
        if all(key in settled for key in keys):
            break
    return settled


def replay(task: Callable[[], Result], statistics: Statistics) -> Result:
    """Run a method on a tile with these statistics. It measures any others for itself."""
    return _run(task, dict(statistics))


def _record(given: Statistics, task: Callable[[], object]) -> Statistics:
    known = dict(given)
    _run(task, known)
    return known


def _run(task: Callable[[], Result], known: dict[Key, FloatArray]) -> Result:
    token = _KNOWN.set(known)
    try:
        return task()
    finally:
        _KNOWN.reset(token)
