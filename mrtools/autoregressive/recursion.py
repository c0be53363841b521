"""Naraghi's estimator: predict, bound the variance, filter (figure 2.2)."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mrtools.autoregressive.correlation import as_signal
from mrtools.autoregressive.models import Model
from mrtools.autoregressive.observations import Observation
from mrtools.autoregressive.updates import Update
from mrtools.core.compiled import kernel, plain
from mrtools.core.types import FloatArray


class Estimate(NamedTuple):
    """What a recursive filter believes of each pixel, after and before observing it."""

    mean: FloatArray
    variance: FloatArray
    prediction: FloatArray
    prediction_variance: FloatArray


def estimate(observed: ArrayLike, model: Model, noise: Observation) -> Estimate:
    """Estimate each pixel from its own observation and those before it, in raster order [1]_.

    Parameters
    ----------
    observed : array_like
        A signal or a grey image.
    model : Model
        The clean process. Neighbours beyond the border take its mean and variance.
    noise : Observation
        `Additive`, `Multiplicative`, `Mixed` or `Likelihood`.

    Returns
    -------
    Estimate
        Arrays of the input's shape: float32 for float32 input, otherwise float64. The variances
        rest on an upper bound (eq. 4.33), so they are pessimistic when the model is right.

    References
    ----------
    .. [1] M. Naraghi, "An Algorithmic Image Estimation Method Applicable to Nonlinear
       Observations", University of Southern California, report USCIPI 580, 1975.

    Examples
    --------
    >>> from mrtools.autoregressive import Additive
    >>> model = Model([(0, -1)], [0.6], innovation=0.8, variance=1)
    >>> estimate([2, 0], model, Additive(sigma=1)).prediction
    array([0. , 0.6])
    """
    values = as_signal(observed, "observed")
    if not isinstance(model, Model) or not isinstance(noise, Observation):
        raise TypeError(
            f"model must be a Model and noise an Observation such as Additive(sigma), not "
            f"{type(model).__name__} and {type(noise).__name__}"
        )
    noise._check(values)
    results = recurse(np.atleast_2d(values), model, noise, outputs=len(Estimate._fields))
    if np.isnan(results[0]).any():
        first = tuple(np.argwhere(np.isnan(results[0].reshape(values.shape)))[0].tolist())
        raise ValueError(
            f"the observation {values[first]:g} at {first} has no likelihood within its bounds; "
            "check log_density and bounds"
        )
    return Estimate(*results.reshape(-1, *values.shape))


def recurse(grey: FloatArray, model: Model, noise: Observation, *, outputs: int) -> FloatArray:
    """Return the first few fields of an `Estimate`, stacked, for input that is already checked."""
    results = np.empty((outputs, *grey.shape), grey.dtype)
    process = model.innovation, model.mean, model.variance
    support, weights = np.array(model.support), np.array(model.coefficients)
    _recurse(
        plain(grey),
        support,
        weights,
        process,
        noise._update,
        noise._parameters,
        results,
    )
    return results


@kernel
def _recurse(
    observed: FloatArray,
    support: NDArray[Any],
    weights: FloatArray,
    process: tuple[float, float, float],
    update: Update,
    parameters: FloatArray,
    results: FloatArray,
) -> None:
    innovation, level, process_variance = process
    rows, columns = observed.shape
    # Only the rows within the support's reach are kept, newest last, between margins.
    above, aside = -support[:, 0].min(), np.abs(support[:, 1]).max()
    width = columns + 2 * aside
    means = np.zeros((above + 1) * width)
    deviations = np.full((above + 1) * width, math.sqrt(process_variance))
    steps = support[:, 0] * width + support[:, 1]
    for row in range(rows):
        for column in range(columns):
            here = above * width + aside + column
            prediction, spread = level, 0.0
            for i in range(len(steps)):
                prediction += weights[i] * means[here + steps[i]]  # eq. 4.22
                spread += abs(weights[i]) * deviations[here + steps[i]]
            bound = innovation**2 + spread**2  # eq. 4.33
            mean, variance = update(
                np.float64(observed[row, column]), prediction, bound, parameters
            )
            means[here], deviations[here] = mean - level, math.sqrt(variance)
            results[0, row, column] = mean
            if len(results) > 1:
                results[1, row, column] = variance
                results[2, row, column], results[3, row, column] = prediction, bound
        for i in range(above * width):
            means[i], deviations[i] = means[i + width], deviations[i + width]
