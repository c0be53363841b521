"""How the benchmarks measure a time."""

import timeit
from collections.abc import Callable
from statistics import median


def seconds(task: Callable[[], object]) -> float:
    """Return the median of nine warm runs."""
    task()
    return median(timeit.repeat(task, number=1, repeat=9))
