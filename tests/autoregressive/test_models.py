import numpy as np
import pytest
from scipy import linalg

from mrtools import autoregressive as ar
from mrtools import datasets

ISOTROPIC = ar.exponential_correlation(1, np.exp(-1), np.exp(-1))
EXAMPLE_3_2 = [
    ({(0, -1): 0.3, (-1, 0): 0.3}, 0.883),
    ({(0, -1): 0.29, (-1, 0): 0.25, (-1, 1): 0.12}, 0.8775),
    ({(0, -1): 0.28, (-1, 0): 0.24, (-1, -1): 0.03, (-1, 1): 0.12}, 0.8769),
    ({(0, -1): 0.28, (-1, 0): 0.24, (-1, -1): 0.03, (-1, 1): 0.11, (-1, 2): 0.02}, 0.8768),
]


def weights(model):
    return dict(zip(model.support, model.coefficients, strict=True))


@pytest.mark.parametrize(("printed", "innovation"), EXAMPLE_3_2)
def test_example_3_2(printed, innovation):
    model = ar.best_model(ISOTROPIC, len(printed))
    assert weights(model) == pytest.approx(printed, abs=0.01)
    assert model.innovation == pytest.approx(innovation, abs=0.002)


def test_the_separable_correlation_has_an_exact_model_of_three_pixels():
    table = ar.exponential_correlation(4, 4 * 0.9, 4 * 0.8, separable=True)
    model = ar.best_model(table, 5, rows=2, columns=2)
    assert weights(model) == pytest.approx({(0, -1): 0.9, (-1, 0): 0.8, (-1, -1): -0.72})
    assert model.innovation**2 == pytest.approx(4 * (1 - 0.81) * (1 - 0.64))
    np.testing.assert_allclose(model.correlation()[:, :9], table)


@pytest.mark.parametrize("seed", range(5))
def test_a_signals_model_solves_the_yule_walker_equations(seed):
    values = ar.sample_correlation(np.random.default_rng(seed).normal(size=40), reach=4)
    model = ar.fit_model(values, ar.causal_neighbours(rows=0, columns=4))
    np.testing.assert_allclose(model.coefficients, linalg.solve_toeplitz(values[:4], values[1:]))
    np.testing.assert_allclose(model.correlation(reach=4)[0, :5], values)


def test_a_partial_table_limits_the_search():
    table = ISOTROPIC[:2, :3].copy()
    table[1, 2] = np.nan
    assert set(ar.best_model(table, 4).support) == {(0, -1), (-1, 0), (-1, -1)}
    with pytest.raises(ValueError, match=r"lag \(1, 2\)"):
        ar.fit_model(table, [(0, -1), (-1, 1)])


def test_the_squares_have_the_printed_correlations():
    square = ar.sample_correlation(datasets.nested_squares({32: 10, 16: 20}))
    shaded = ar.sample_correlation(datasets.nested_squares({32: 10, 21: 15, 11: 20}))
    assert [*square[0], *shaded[:, 0]] == pytest.approx([18.75, 16.99, 12.1, 11.08], abs=0.005)


def test_a_sample_obeys_its_model(rng):
    model = ar.Model([(0, -1), (-1, 1)], [0.5, 0.3], innovation=2, variance=1, mean=10)
    field = model.sample((300, 200), rng=rng) - 10
    surprises = field[1:, 1:-1] - 0.5 * field[1:, :-2] - 0.3 * field[:-1, 2:]
    np.testing.assert_allclose(ar.sample_correlation(surprises), [[4, 0], [0, 0]], atol=0.08)
    generated = model.correlation(reach=1)
    assert np.mean(field[1:, :-1] * field[:-1, 1:]) == pytest.approx(generated[1, -1], rel=0.05)


def test_recursive_identification_ends_at_the_batch_solution():
    image = datasets.photograph("camera")[100:160, 200:280]
    model, history = ar.identify(image, ar.NEAREST)
    x = image - image.mean()
    past = np.stack([x[:-1, 1:-1], x[:-1, :-2], x[1:, :-2], x[:-1, 2:]], axis=-1).reshape(-1, 4)
    expected, (error,), *_ = np.linalg.lstsq(past, x[1:, 1:-1].ravel())
    np.testing.assert_allclose(history[-1], expected, atol=1e-5)
    assert model.innovation**2 == pytest.approx(error / len(past))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ar.Model([(0, 1)], [0.5], 1, 1), "earlier pixels"),
        (lambda: ar.Model([(0, -1), (0, -1)], [0.5, 0.1], 1, 1), "distinct"),
        (lambda: ar.Model([(0, -1)], [0.5, 0.1], 1, 1), "one coefficient for each"),
        (lambda: ar.Model([(0, -1)], [0.5], 0, 1), "innovation"),
        (lambda: ar.Model([(0, -1)], [1.1], 1, 1).sample(9), "unstable"),
        (lambda: ar.Model([(0, -1)], [-1.1], 1, 1).sample(9), "unstable"),
        (lambda: ar.Model([(-1, 0)], [-1.1], 1, 1).correlation(), "unstable"),
        (lambda: ar.fit_model([1, 2], [(0, -1)]), "positive definite"),
        (lambda: ar.best_model([1], 2), "no usable value"),
        (lambda: ar.best_model(ISOTROPIC, 20, rows=4, columns=4), "too many"),
        (lambda: ar.exponential_correlation(1, 1, 0.5), "across"),
        (lambda: ar.identify(np.ones((9, 9)), ar.NEAREST), "flat"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_long_memory_does_not_wrap_round(rng):
    model = ar.Model([(0, -1)], [0.999], innovation=(1 - 0.999**2) ** 0.5, variance=1)
    assert model.correlation()[0, 0] == pytest.approx(1, abs=1e-4)
    assert model.sample((600, 5), rng=rng).var() == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize("separable", [False, True])
def test_a_fitted_correlation_passes_through_the_measured_values(separable):
    image = datasets.photograph("brick")[:90, :70]
    x, table = image - image.mean(), ar.fitted_correlation(image, separable=separable)
    sums = np.sum(x * x), np.sum(x[:, 1:] * x[:, :-1]), np.sum(x[1:] * x[:-1])
    np.testing.assert_allclose(table[[0, 0, 1], [0, 1, 0]], np.divide(sums, x.size))
    assert np.isclose(table[1, 1] * table[0, 0], table[0, 1] * table[1, 0]) == separable
    with pytest.raises(ValueError, match="positively correlated"):
        ar.fitted_correlation(np.indices((6, 6)).sum(axis=0) % 2)
