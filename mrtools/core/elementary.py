"""Powers and logarithms to base 2 that a compiled loop can vectorise, as calls to libm cannot be.

Each keeps its argument's precision, and is good to a few units in the last place. Outside a kernel
they are NumPy's.
"""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import overload

# For each precision: its integer twin, the bits of its fraction, and the terms of each series.
_LAYOUTS: dict[Any, tuple[Any, Any, int, int, int]] = {
    types.float32: (np.float32, np.int32, 23, 7, 4),
    types.float64: (np.float64, np.int64, 52, 13, 10),
}


def exp2(x: Any) -> Any:
    """Return 2**x. In a kernel, the result is kept among the normal numbers."""
    return np.exp2(x)


def log2(x: Any) -> Any:
    """Return the logarithm of x. From 0 up to the least normal number, it is merely finite."""
    return np.log2(np.maximum(x, np.finfo(np.result_type(x)).tiny))


@overload(exp2, jit_options={"fastmath": {"contract"}, "forceinline": True})
def _exp2(x: Any) -> Any:
    real, whole, bits, terms, _ = _LAYOUTS[x]
    bias = np.finfo(real).maxexp - 1
    limit = real(bias - 2)
    series = tuple(real(math.log(2) ** k / math.factorial(k)) for k in reversed(range(terms)))

    def compute(x: Any) -> Any:
        bounded = min(max(x, -limit), limit)
        exponent = np.rint(bounded)
        fraction, total = bounded - exponent, series[0]
        for k in range(1, terms):
            total = total * fraction + series[k]
        return total * whole((np.int32(exponent) + bias) << bits).view(real)

    return compute


@overload(log2, jit_options={"fastmath": {"contract"}, "forceinline": True, "error_model": "numpy"})
def _log2(x: Any) -> Any:
    real, whole, bits, _, terms = _LAYOUTS[x]
    one, lowest = real(1), real(math.sqrt(0.5)).view(whole)
    series = tuple(real(2 / math.log(2) / (2 * k + 1)) for k in reversed(range(terms)))

    def compute(x: Any) -> Any:
        pattern = real(x).view(whole)
        exponent = whole(whole(pattern - lowest) >> bits)
        mantissa = whole(pattern - (exponent << bits)).view(real)  # from √½ to √2
        ratio, total = (mantissa - one) / (mantissa + one), series[0]
        for k in range(1, terms):
            total = total * (ratio * ratio) + series[k]
        return real(np.int32(exponent)) + ratio * total

    return compute
