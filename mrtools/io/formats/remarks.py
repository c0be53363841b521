"""Ignoring a library's warnings in one thread, while every other thread still gets its own.

`warnings.catch_warnings` cannot do that: it swaps the filters of the whole process, and two threads
that overlap can leave the wrong ones in place for good.
"""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_ignoring = ContextVar("ignoring", default=False)
_lock = threading.Lock()


class _WhileIgnoring(type):
    def __subclasscheck__(cls, subclass: type) -> bool:
        return _ignoring.get()


class DecoderWarning(Warning, metaclass=_WhileIgnoring):
    """As a filter's category, it matches every warning inside `ignored`, and none outside."""


@contextmanager
def ignored() -> Iterator[None]:
    """Ignore the warnings of this thread alone."""
    # The filter stays afterwards, as to remove it could make another thread skip the next one.
    with _lock:
        if not warnings.filters or warnings.filters[0][2] is not DecoderWarning:
            warnings.simplefilter("ignore", DecoderWarning)
    token = _ignoring.set(True)
    try:
        yield
    finally:
        _ignoring.reset(token)
