"""Vectors of eight numbers that a compiled loop keeps in the processor's registers.

numba vectorises a simple loop by itself, but not one that builds up several sums at once, as a fast
matrix product must. These vectors add, subtract, multiply and divide lane by lane. LLVM turns them
into whatever instructions the processor has. Outside a kernel they are NumPy arrays.

Arrays here are flat and contiguous, and no index is checked.
"""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model
from numpy.typing import NDArray

from mrtools.core.types import FloatArray

LANES = 8
_INLINED: Any = {"forceinline": True}
# Three rounds of these shuffles, between rows that are 1, 2 and 4 apart, transpose eight vectors.
_SHUFFLES = (
    (1, (0, 8, 2, 10, 4, 12, 6, 14), (1, 9, 3, 11, 5, 13, 7, 15)),
    (2, (0, 1, 8, 9, 4, 5, 12, 13), (2, 3, 10, 11, 6, 7, 14, 15)),
    (4, (0, 1, 2, 3, 8, 9, 10, 11), (4, 5, 6, 7, 12, 13, 14, 15)),
)


def load(array: FloatArray, at: int) -> FloatArray:
    """Return the eight numbers from `at` on."""
    return array[at : at + LANES].copy()


def store(array: FloatArray, at: int, vector: FloatArray) -> None:
    """Write eight numbers from `at` on."""
    array[at : at + LANES] = vector


def repeated(number: Any) -> FloatArray:
    """Return one float in every lane."""
    return np.full(LANES, number)


def larger(first: FloatArray, second: FloatArray) -> FloatArray:
    """Return the larger number in each lane, or else the second."""
    return np.where(first > second, first, second)


def gather_runs(
    source: FloatArray, starts: NDArray[Any], offset: int, target: FloatArray, at: int
) -> None:
    """Write eight vectors from `at` on. Lane k runs along `source` from `starts[k] + offset`."""
    runs = [load(source, int(start) + offset) for start in starts[:LANES]]
    target[at : at + LANES**2] = np.transpose(runs).ravel()


def add_runs(target: FloatArray, starts: NDArray[Any], offset: int, source: FloatArray) -> None:
    """Do the reverse of `gather_runs` with the first eight vectors, but add. Runs may overlap."""
    for start, run in zip(starts, source[: LANES**2].reshape(LANES, LANES).T, strict=False):
        target[int(start) + offset :][:LANES] += run


class _Vector(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"vector({dtype})")


@register_model(_Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        element = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, LANES))  # type: ignore[no-untyped-call]


def _first(context: Any, builder: Any, kind: Any, array: Any) -> Any:
    """Return the address of an array's first element."""
    return context.make_array(kind)(context, builder, array).data


def _read(context: Any, builder: Any, kind: Any, array: Any, at: Any) -> Any:
    vector = context.get_value_type(_Vector(kind.dtype))
    address = builder.gep(_first(context, builder, kind, array), [at])
    return builder.load(builder.bitcast(address, vector.as_pointer()), align=1)


def _write(context: Any, builder: Any, kind: Any, array: Any, at: Any, vector: Any) -> None:
    address = builder.gep(_first(context, builder, kind, array), [at])
    builder.store(vector, builder.bitcast(address, vector.type.as_pointer()), align=1)


def _shuffled(builder: Any, first: Any, second: Any, lanes: tuple[int, ...]) -> Any:
    mask = ir.Constant(ir.VectorType(ir.IntType(32), LANES), list(lanes))
    return builder.shuffle_vector(first, second, mask)


def _transposed(builder: Any, rows: list[Any]) -> list[Any]:
    for apart, *masks in _SHUFFLES:
        rows = [
            _shuffled(builder, rows[k & ~apart], rows[k | apart], masks[bool(k & apart)])
            for k in range(LANES)
        ]
    return rows


def _places(context: Any, builder: Any, kind: Any, starts: Any, offset: Any) -> list[Any]:
    first = _first(context, builder, kind, starts)
    each = (builder.load(builder.gep(first, [offset.type(k)])) for k in range(LANES))
    return [builder.add(offset, context.cast(builder, s, kind.dtype, types.intp)) for s in each]


@intrinsic
def _load(typing_context: Any, array: Any, at: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _read(context, builder, array, *values)

    return _Vector(array.dtype)(array, types.intp), generate


@intrinsic
def _store(typing_context: Any, array: Any, at: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        _write(context, builder, array, *values)

    return types.none(array, types.intp, _Vector(array.dtype)), generate


@intrinsic
def _repeated(typing_context: Any, number: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        empty = context.get_value_type(signature.return_type)(ir.Undefined)
        first = builder.insert_element(empty, values[0], ir.IntType(32)(0))
        return _shuffled(builder, first, empty, (0,) * LANES)

    return _Vector(number)(number), generate


@intrinsic
def _larger(typing_context: Any, first: Any, second: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *values), *values)

    return first(first, first), generate


@intrinsic
def _gather_runs(typing: Any, source: Any, starts: Any, offset: Any, target: Any, at: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        places = _places(context, builder, starts, values[1], values[2])
        runs = [_read(context, builder, source, values[0], place) for place in places]
        for k, vector in enumerate(_transposed(builder, runs)):
            place = builder.add(values[4], values[4].type(k * LANES))
            _write(context, builder, target, values[3], place, vector)

    return types.none(source, starts, types.intp, target, types.intp), generate


@intrinsic
def _add_runs(typing_context: Any, target: Any, starts: Any, offset: Any, source: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        places = _places(context, builder, starts, values[1], values[2])
        steps = (values[2].type(k * LANES) for k in range(LANES))
        vectors = [_read(context, builder, source, values[3], step) for step in steps]
        for place, run in zip(places, _transposed(builder, vectors), strict=True):
            total = builder.fadd(run, _read(context, builder, target, values[0], place))
            _write(context, builder, target, values[0], place, total)

    return types.none(target, starts, types.intp, source), generate


def _compile_as(function: Any, implementation: Any) -> None:
    overload(function, _INLINED, strict=False)(lambda *_: lambda *_: implementation(*_))


_compile_as(load, _load)
_compile_as(store, _store)
_compile_as(repeated, _repeated)
_compile_as(larger, _larger)
_compile_as(gather_runs, _gather_runs)
_compile_as(add_runs, _add_runs)


def _define(instruction: str, *operators: Any) -> None:
    """Let Python's operators stand for one of LLVM's instructions on two vectors."""

    @intrinsic
    def compute(typing_context: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return getattr(builder, instruction)(*values, flags=["contract"])

        return left(left, left), generate

    def choose(left: Any, right: Any) -> Any:
        if isinstance(left, _Vector) and left == right:
            return lambda left, right: compute(left, right)  # type: ignore[call-arg]
        return None

    for each in operators:
        overload(each, _INLINED, strict=False)(choose)


_define("fadd", operator.add, operator.iadd)
_define("fsub", operator.sub, operator.isub)
_define("fmul", operator.mul, operator.imul)
_define("fdiv", operator.truediv)
