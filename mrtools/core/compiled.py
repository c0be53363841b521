"""Compiling per-pixel loops with numba.

numba notices only edits to a kernel's own file, so keep a kernel and its helpers together.
"""

import types
import zlib
from collections.abc import Callable
from functools import cache, partial, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import intrinsic
from numpy.typing import NDArray

Function = TypeVar("Function", bound=Callable[..., Any])

# Without the interpreter lock, kernels share the cores through an ordinary thread pool. Sums may be
# reordered so that they vectorise, but NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "nsz"},
}


# Kernels also depend on these two files, which numba would not notice.
_SHARED_CODE = zlib.crc32(
    Path(__file__).read_bytes() + Path(__file__).with_name("elementary.py").read_bytes()
)


def helper(function: Function) -> Function:
    """Mark a function that only kernels call. It becomes part of each."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))


def _without_owner(typing_context: Any, array: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        view = context.make_array(array)(context, builder, value=arguments[0])
        view.meminfo = view.meminfo.type(None)
        return view._getvalue()

    return array(array), generate


# `borrowed(array)` is a kernel's argument without its count of references. Each view of an array
# updates that count atomically, which can cost more than a row's work. Never borrow a local array.
borrowed = cast(Callable[[NDArray[Any]], NDArray[Any]], intrinsic(_without_owner))


def kernel(function: Function) -> Function:
    """Compile a function on its first call, and keep the machine code on disk."""
    compiled: dict[tuple[Any, ...], Callable[..., Any]] = {}

    @cache
    def compile_for(signature: tuple[Any, ...]) -> Any:
        # numba's cache has no lock, so processes that add different signatures at once can
        # corrupt it. Under a name for each signature, they can only write the same thing.
        twin = types.FunctionType(function.__code__, function.__globals__)
        twin.__qualname__ += f"_{zlib.crc32(str(signature).encode(), _SHARED_CODE):08x}"
        return _cached_if_possible(partial(numba.njit, **_OPTIONS), twin)

    @wraps(function)
    def call(*arguments: Any) -> Any:
        kinds = tuple(map(_kind_of, arguments))
        if kinds not in compiled:
            compiled[kinds] = compile_for(tuple(map(numba.typeof, arguments)))
        return compiled[kinds](*arguments)

    return cast(Function, call)


def _kind_of(argument: object) -> object:
    """Tell arguments of different numba types apart, many times faster than `numba.typeof`."""
    if isinstance(argument, np.ndarray):
        return argument.dtype, argument.ndim, argument.flags.num
    return type(argument) if isinstance(argument, int | float) else numba.typeof(argument)


def plain(array: NDArray[Any]) -> NDArray[Any]:
    """Return an array contiguous and writable: any other kind would be compiled for anew."""
    return np.require(array, None, ["C", "W", "A"])


def pointer(function: Callable[..., Any], signature: str, *, keep: bool = True) -> Any:
    """Compile a function that a kernel can take as an argument, without being compiled anew."""
    compiler = partial(numba.cfunc, signature, error_model="numpy")
    return _cached_if_possible(compiler, function) if keep else compiler()(function)


def _cached_if_possible(compiler: Any, function: Callable[..., Any]) -> Any:
    try:
        return compiler(cache=True)(function)
    except RuntimeError:  # no folder can be written to
        return compiler()(function)
