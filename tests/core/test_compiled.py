import threading

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from mrtools.core.compiled import kernel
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
