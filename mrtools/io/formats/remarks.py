"""Ignoring a library's warnings in one thread, while every other thread still gets its own.

`warnings.catch_warnings` cannot do that: it swaps the filters of the whole process, and two threads
that overlap can leave the wrong ones in place for good.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any, cast

_ignoring = ContextVar("ignoring", default=False)


class _WhileIgnoring(type):
    def __subclasscheck__(cls, subclass: type) -> bool:
        return _ignoring.get()


class DecoderWarning(Warning, metaclass=_WhileIgnoring):
    """As a filter's category, it matches every warning inside `ignored`, and none outside."""


@contextmanager
def ignored() -> Iterator[None]:
    """Ignore the warnings of this thread alone."""
    # Each caller adds one entry and takes one out, so threads may overlap in any order.
    filters, entry = cast("list[Any]", warnings.filters), ("ignore", None, DecoderWarning, None, 0)
    filters.insert(0, entry)
    token = _ignoring.set(True)
    try:
        yield
    finally:
        _ignoring.reset(token)
        with suppress(ValueError):  # the filters were reset meanwhile
            filters.remove(entry)
