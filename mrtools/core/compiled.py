"""Compiling per-pixel loops with numba.

numba notices only edits to a kernel's own file, so keep a kernel and its helpers together.
"""

import types
import zlib
from collections.abc import Callable
from functools import partial, wraps
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Function = TypeVar("Function", bound=Callable[..., Any])

# Without the interpreter lock, kernels share the cores through an ordinary thread pool. Sums may be
# reordered so that they vectorise, but NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "nsz"},
}


def helper(function: Function) -> Function:
    """Mark a function that only kernels call. It becomes part of each."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))


def kernel(function: Function) -> Function:
    """Compile a function on its first call, and keep the machine code on disk."""
    versions: dict[tuple[Any, ...], Callable[..., Any]] = {}

    @wraps(function)
    def call(*arguments: Any) -> Any:
        signature = tuple(map(numba.typeof, arguments))
        if signature not in versions:
            # numba's cache has no lock, so processes that add different signatures at once can
            # corrupt it. Under a name for each signature, they can only write the same thing.
            twin = types.FunctionType(function.__code__, function.__globals__)
            twin.__qualname__ += f"_{zlib.crc32(str(signature).encode()):08x}"
            versions[signature] = _cached_if_possible(partial(numba.njit, **_OPTIONS), twin)
        return versions[signature](*arguments)

    return cast(Function, call)


def plain(array: NDArray[Any]) -> NDArray[Any]:
    """Return an array contiguous and writable: any other kind would be compiled for anew."""
    return np.require(array, None, ["C", "W", "A"])


def pointer(function: Callable[..., Any], signature: str, *, cache: bool = True) -> Any:
    """Compile a function that a kernel can take as an argument, without being compiled anew."""
    compiler = partial(numba.cfunc, signature, error_model="numpy")
    return _cached_if_possible(compiler, function) if cache else compiler()(function)


def _cached_if_possible(compiler: Any, function: Callable[..., Any]) -> Any:
    try:
        return compiler(cache=True)(function)
    except RuntimeError:  # no folder can be written to
        return compiler()(function)
