"""Liu's sequential Kalman filter (Liu, chapter II)."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mrtools.autoregressive.models import Model
from mrtools.autoregressive.scans import legs
from mrtools.core.checks import as_grey, as_positive, as_sigma
from mrtools.core.compiled import kernel, plain
from mrtools.core.types import FloatArray

# The four nearest earlier pixels, in the order of eq. 2.41, for a scan that is moving right.
NEAREST = ((-1, 0), (-1, -1), (0, -1), (-1, 1))


def sequential_kalman(
    image: ArrayLike,
    sigma: float,
    model: Model,
    *,
    scan: str = "spiral",
    upright_model: Model | None = None,
    activity: ArrayLike | None = None,
    visibility: float | None = None,
) -> FloatArray:
    """Filter a picture one pixel at a time (Liu, eqs. 2.7, 2.19, 2.21 and 2.25).

    The support turns with the direction of travel. The outermost pixels, which lack some of it,
    get eq. 2.26. The neighbours' errors are taken to be fully correlated.

    Parameters
    ----------
    image : array_like, shape (rows, columns)
        The noisy image, of any size.
    sigma : float
        The standard deviation of the noise, in the image's units.
    model : Model
        The clean picture, on the support `NEAREST` or part of it.
    scan : {"spiral", "raster"}
    upright_model : Model, optional
        For the spiral's vertical legs: a model of the picture after `numpy.rot90`.
    activity : array_like, optional
        The picture's variance about each pixel, from `local_activity` or `refined_activity`. The
        noise's variance is weighted by K / (K + activity), so that edges are smoothed less.
    visibility : float, optional
        K, by default the noise's variance.

    Returns
    -------
    ndarray
        float32 for float32 input, otherwise float64, in the input's units.

    Examples
    --------
    >>> model = Model([(0, -1)], [0.5], innovation=1, variance=1)
    >>> sequential_kalman(np.full((3, 3), 8), 1, model).round(2)
    array([[4.  , 4.  , 4.  ],
           [4.  , 5.18, 4.  ],
           [4.  , 4.  , 4.  ]])
    """
    grey, noise = as_grey(image), as_sigma(sigma) ** 2
    stretches = legs(grey.shape, scan)
    tables = np.array([_table(model), _table(upright_model or model)])
    variances = np.full(grey.shape, noise, grey.dtype)
    if activity is not None:
        busy = as_grey(activity, "activity")
        if busy.shape != grey.shape or busy.min() < 0:
            raise ValueError(f"activity must be 0 or more, and have the image's shape {grey.shape}")
        constant = noise if visibility is None else as_positive(visibility, "visibility")
        variances *= constant / (constant + busy) if constant else 0
    means = np.empty(grey.shape, grey.dtype)
    process = model.mean, model.variance
    _follow(plain(grey), variances, stretches, tables, process, means)
    return means


def _table(model: Model) -> list[float]:
    if not isinstance(model, Model):
        raise TypeError(f"model must be a Model, not {type(model).__name__}")
    weights = dict(zip(model.support, model.coefficients, strict=True))
    if not weights.keys() <= set(NEAREST):
        raise ValueError(f"the model's support must lie within {NEAREST}, not {model.support}")
    return [*(weights.get(offset, 0) for offset in NEAREST), model.innovation**2]


@kernel
def _follow(
    observed: FloatArray,
    noise: FloatArray,
    stretches: NDArray[Any],
    tables: FloatArray,
    process: tuple[float, float],
    means: FloatArray,
) -> None:
    level, process_variance = process
    rows, columns = observed.shape
    deviations = np.empty_like(means)
    for leg in range(len(stretches)):
        row, column, down, across, length = stretches[leg]
        table = tables[abs(down)]
        for _ in range(length):
            prediction, variance = level, process_variance
            if 0 < row < rows - 1 and 0 < column < columns - 1:
                spread = 0.0
                for i, (inward, ahead) in enumerate(NEAREST):
                    at = (
                        row + inward * across + ahead * down,
                        column - inward * down + ahead * across,
                    )
                    prediction += table[i] * (means[at] - level)  # eq. 2.8
                    spread += table[i] * deviations[at]
                variance = spread**2 + table[-1]  # eq. 2.21
            gain = variance / (variance + noise[row, column])  # eq. 2.19
            means[row, column] = prediction + gain * (observed[row, column] - prediction)
            deviations[row, column] = math.sqrt(gain * noise[row, column])  # eq. 2.25
            row, column = row + down, column + across
