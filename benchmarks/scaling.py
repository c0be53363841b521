"""Time and memory for each pixel of a 3238×3238 image, over those of a 1024×1024 one."""

import sys
import tracemalloc
from collections.abc import Callable
from functools import partial

from timing import SIGMA, noisy_square, print_table, seconds

import mrtools

SIDES = (1024, 3238)  # ten times the pixels
_SLOW = ("anisotropic", "gsm", "oagsm", "oagsm-nc", "groups")


def peak_bytes(task: Callable[[], object]) -> int:
    """Return the most that a task allocates at once, beyond what is cached already."""
    tracemalloc.start()
    task()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak


def row(method: str) -> list[str]:
    """Measure one method at both sizes."""
    tasks = [partial(mrtools.denoise, noisy_square(side), method, sigma=SIGMA) for side in SIDES]
    times = seconds(*tasks, rounds=1 if method in _SLOW else 5)
    (small, large), (small_bytes, large_bytes) = (
        [value / side**2 for value, side in zip(values, SIDES, strict=True)]
        for values in (times, map(peak_bytes, tasks))
    )
    return [
        f"`{method}`",
        f"{large / small:.2f}",
        f"{large_bytes / small_bytes:.2f}",
        f"{small_bytes:.0f}",
    ]


def main() -> None:
    """Measure every method, or those named on the command line."""
    header = ["Method", "Time a pixel", "Memory a pixel", "Bytes a pixel at 1024×1024"]
    print_table(header, map(row, sys.argv[1:] or mrtools.METHODS))


if __name__ == "__main__":
    main()
