import numpy as np
import pytest

from mrtools.core.compiled import kernel
from mrtools.core.vectors import add_runs, gather_runs, larger, load, repeated, store


def arithmetic(values, result):
    first, second = load(values, 1), load(values, 10)
    store(result, 3, (first + second) * larger(first, second) - repeated(values[0]) / second)


def there_and_back(values, starts, gathered, sums):
    gather_runs(values, starts, 2, gathered, 0)
    add_runs(sums, starts, 1, gathered)


COMPILED = {function: kernel(function) for function in (arithmetic, there_and_back)}
both_ways = pytest.mark.parametrize("run", [COMPILED.get, lambda f: f], ids=["compiled", "Python"])
both_types = pytest.mark.parametrize("dtype", ["f4", "f8"])


@both_ways
@both_types
def test_arithmetic_is_lane_by_lane(rng, run, dtype):
    values, result = rng.uniform(1, 2, 18).astype(dtype), np.zeros(12, dtype)
    run(arithmetic)(values, result)
    first, second = values[1:9], values[10:]
    expected = (first + second) * np.maximum(first, second) - values[0] / second
    np.testing.assert_allclose(result, np.pad(expected, (3, 1)), rtol=1e-6)


@both_ways
@both_types
def test_runs_are_gathered_into_lanes_and_added_back_even_where_they_overlap(run, dtype):
    values, starts = np.arange(40, dtype=dtype), np.array([0, 3, 3, 30, 9, 1, 20, 4], np.uint32)
    gathered, sums, expected = np.zeros(64, dtype), np.zeros(40, dtype), np.zeros(40)
    run(there_and_back)(values, starts, gathered, sums)
    places = np.add.outer(np.arange(8), starts)
    np.testing.assert_array_equal(gathered, places.ravel() + 2)
    np.add.at(expected, places + 1, places + 2)
    np.testing.assert_array_equal(sums, expected)
