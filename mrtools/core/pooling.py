"""Statistics of a whole image, for methods that may see only one tile of it.

A method passes each image-wide statistic through `pooled`. Ordinarily that just measures it. For a
tiled image, `record` collects the statistics from samples, and `replay` hands their averages to
every tile, so that neighbouring tiles agree.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from contextvars import ContextVar
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from mrtools.core.types import FloatArray

Statistics: TypeAlias = Mapping[Hashable, FloatArray]
Result = TypeVar("Result")

_KNOWN: ContextVar[dict[Hashable, FloatArray] | None] = ContextVar("known", default=None)


def pooled(name: Hashable, measure: Callable[[], ArrayLike]) -> FloatArray:
    """Return the whole image's value of a statistic. It must make sense to average it."""
    known = _KNOWN.get()
    if known is None:
        return np.asarray(measure(), dtype=np.float64)
    if name not in known:
        known[name] = np.asarray(measure(), dtype=np.float64)
    return known[name]


def record(task: Callable[[], object]) -> Statistics:
    """Run a method on a sample, and return the statistics that it measured."""
    known: dict[Hashable, FloatArray] = {}
    _run(task, known)
    return known


def average(samples: Sequence[Statistics]) -> Statistics:
    """Average each statistic over the samples that have it."""
    names = dict.fromkeys(name for sample in samples for name in sample)
    return {name: np.mean([s[name] for s in samples if name in s], axis=0) for name in names}


def replay(task: Callable[[], Result], statistics: Statistics) -> Result:
    """Run a method on a tile with these statistics. It measures any others for itself."""
    return _run(task, dict(statistics))


def _run(task: Callable[[], Result], known: dict[Hashable, FloatArray]) -> Result:
    token = _KNOWN.set(known)
    try:
        return task()
    finally:
        _KNOWN.reset(token)
