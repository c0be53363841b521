import threading

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from mrtools.core import parallel
from mrtools.core.compiled import borrowed, kernel
from mrtools.core.elementary import exp2, log2
from mrtools.core.parallel import thread_count, thread_map


@kernel
def powers_and_logarithms(values):
    results = np.empty((2, len(values)), values.dtype)
    for i, value in enumerate(values):
        results[0, i] = exp2(value)
        results[1, i] = log2(results[0, i])
    return results


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_the_series_are_good_to_a_few_units_in_the_last_place(rng, dtype):
    limits = np.finfo(dtype)
    values = np.append(rng.uniform(-1, 1, 5000), rng.uniform(-0.97, 0.97, 5000) * limits.maxexp)
    powers, logarithms = powers_and_logarithms(values.astype(dtype))
    np.testing.assert_allclose(powers, exp2(values.astype(dtype)), rtol=4 * limits.eps)
    np.testing.assert_allclose(logarithms, log2(powers), rtol=4 * limits.eps)
    extremes, _ = powers_and_logarithms(np.array([-np.inf, np.inf], dtype))
    assert limits.tiny <= extremes[0] < 1e-30 < 1e30 < extremes[1] < np.inf


@kernel
def scaled_sum(values, scale=2.0, *, offset=1):
    return scale * values.sum() + offset


def test_a_kernel_keeps_its_defaults_and_keywords():
    values = np.arange(4.0)
    assert scaled_sum(values) == 13
    assert scaled_sum(values, 3.0) == 19
    assert scaled_sum(offset=5, values=values) == 17
    with pytest.raises(TypeError, match="values"):
        scaled_sum(scale=1.0)
    with pytest.raises(TypeError, match="positional"):
        scaled_sum(values, 3.0, 5)


@kernel
def copy_one(source, target):
    borrowed(target)[0, 0] = borrowed(source)[1, 0]


def test_a_borrowed_array_is_the_same_memory_in_any_layout():
    source = np.arange(24.0).reshape(4, 6)
    for view in (source, source[::2, 1::2], np.broadcast_to(source, (4, 6))):
        target = np.zeros((2, 2))
        copy_one(view, target)
        assert target[0, 0] == view[1, 0]


@pytest.mark.parametrize(
    ("setting", "expected"), [("1", 1), (" 3,2", 3), ("99", 8), ("", 8), ("0", 8), ("many", 8)]
)
def test_the_thread_limit_holds_without_a_known_blas(monkeypatch, setting, expected):
    monkeypatch.setattr(parallel, "_blas", list)
    monkeypatch.setattr(parallel, "cores", lambda: 8)
    monkeypatch.setenv("OMP_NUM_THREADS", setting)
    assert thread_count() == expected


@threadpool_limits.wrap(2)
def test_a_map_keeps_its_order_and_survives_an_error():
    before = thread_count()
    assert thread_map(lambda n: thread_map(abs, [-n, n]), range(9)) == [[n, n] for n in range(9)]
    with pytest.raises(ZeroDivisionError):
        thread_map(lambda n: 1 / n, range(-5, 5))
    assert thread_count() == before
    # This ends only if that many threads really run at once.
    barrier = threading.Barrier(before)
    assert sorted(thread_map(barrier.wait, [60] * before)) == list(range(before))
