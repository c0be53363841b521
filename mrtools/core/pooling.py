"""Statistics of a whole image, for methods that may see only one tile of it.

A method passes each image-wide statistic through `pooled`. Ordinarily that just measures it. For a
tiled image, `gather` collects the statistics from samples, and `replay` hands them to every tile,
so that neighbouring tiles agree.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from contextvars import ContextVar
from functools import partial
from typing import Literal, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from mrtools.core.parallel import thread_map
from mrtools.core.types import FloatArray

# How the samples' values are combined. A mean "in turn" depends on the one before it.
Merge: TypeAlias = Literal["mean", "mean in turn", "max"]
Key: TypeAlias = tuple[Hashable, Merge]
Statistics: TypeAlias = Mapping[Key, FloatArray]
Result = TypeVar("Result")

_KNOWN: ContextVar[dict[Key, FloatArray] | None] = ContextVar("known", default=None)


def pooled(name: Hashable, measure: Callable[[], ArrayLike], merge: Merge = "mean") -> FloatArray:
    """Return the whole image's value of a statistic."""
    known = _KNOWN.get()
    if known is None:
        return np.asarray(measure(), dtype=np.float64)
    if (name, merge) not in known:
        known[name, merge] = np.asarray(measure(), dtype=np.float64)
    return known[name, merge]


def gather(tasks: Sequence[Callable[[], object]], **given: ArrayLike) -> Statistics:
    """Run a method on each sample, and merge what it measures beyond the `given` statistics."""
    settled: dict[Key, FloatArray] = {
        (name, "mean"): np.asarray(v, float) for name, v in given.items()
    }
    while True:
        samples = thread_map(partial(_record, settled), tasks)
        merged = {}
        for key in dict.fromkeys(key for sample in samples for key in sample):
            values = np.array([sample[key] for sample in samples if key in sample])
            merged[key] = values.max(axis=0) if key[1] == "max" else values.mean(axis=0)
        waiting = [key for key in merged if key[1] == "mean in turn" and key not in settled]
        if len(waiting) < 2:
            return merged
        settled[waiting[0]] = merged[waiting[0]]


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
