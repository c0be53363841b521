"""How the benchmarks measure, and how they print."""

import time
from collections.abc import Callable, Iterable, Sequence
from statistics import median

import numpy as np

from mrtools import datasets
from mrtools.core import add_noise
from mrtools.core.types import FloatArray

SIGMA = 25
_ROUNDS, _SECONDS_A_ROUND = 7, 0.1


def seconds(*tasks: Callable[[], object], rounds: int = _ROUNDS) -> list[float]:
    """Return each task's median warm time. They take turns, so a busy spell hits them alike."""
    times: list[list[float]] = [[] for _ in tasks]
    for task in tasks:
        task()
    for _ in range(rounds):
        for task, record in zip(tasks, times, strict=True):
            began = time.perf_counter()
            while (start := time.perf_counter()) - began < _SECONDS_A_ROUND:
                task()
                record.append(time.perf_counter() - start)
    return [median(record) for record in times]


def noisy_square(side: int) -> FloatArray:
    """Return `camera` in float32, mirrored out to any size, in noise of strength `SIGMA`."""
    clean = np.pad(datasets.photograph("camera"), (0, side - 512), mode="symmetric")
    return add_noise(clean.astype(np.float32), sigma=SIGMA, rng=0)[0]


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print a Markdown table, each row as it comes."""
    print("|", " | ".join(header), "|")
    print("|---" * len(header) + "|")
    for row in rows:
        print("|", " | ".join(row), "|", flush=True)
    print()
