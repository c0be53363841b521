import pytest

from mrtools.runner.dependencies import needed_cells


@pytest.mark.parametrize(
    ("cells", "needed"),
    [
        (["a = 1", "b = 2", "c = a", "print(c)"], {0, 2, 3}),
        (["import math", "def f(b): return math.pi * b", "b = 2", "f(1)"], {0, 1, 3}),
        (["a = 1", "a = 2\nprint(a)"], {1}),
        (["a = 1", "a += 1", "print(a)"], {0, 1, 2}),
        (["a = {}", "a[1] = []", "a[1].append(2)", "len(a)", "print(a)"], {0, 1, 2, 4}),
        (["rng = make()", "a = rng.normal()", "b = 2", "f(rng)"], {0, 1, 3}),
        (["a = 1", "%time b = 2", "print(b)"], {0, 1, 2}),
    ],
    ids=["chain", "function", "set anew", "added to", "changed in place", "generator", "magic"],
)
def test_what_the_last_cell_needs(cells, needed):
    assert needed_cells(cells, [len(cells) - 1]) == needed


def test_a_cell_needs_none_after_it():
    assert needed_cells(["a = 1", "print(a)", "a = 2", "print(3)"], [1, 3]) == {0, 1, 3}
