"""Running NumPy work on several cores."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from threading import Lock
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Result = TypeVar("Result")

_LIMIT_IN_USE = Lock()


@cache
def _blas() -> Any:
    return ThreadpoolController().select(user_api="blas")


def thread_map(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Map over as many threads as BLAS would use, and hold BLAS to one each.

    BLAS shares small products badly, and its own limit already reflects OMP_NUM_THREADS.
    """
    # The limit is global, so a second caller must not save and restore it out of turn.
    if not _LIMIT_IN_USE.acquire(blocking=False):
        return list(map(function, items))
    try:
        workers = min((library["num_threads"] for library in _blas().info()), default=1)
        with _blas().limit(limits=1), ThreadPoolExecutor(workers) as pool:
            return list(pool.map(function, items))
    finally:
        _LIMIT_IN_USE.release()
