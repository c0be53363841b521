"""Liu's iterative filter, which predicts each pixel from all eight around it (Liu, chapter III)."""

from collections.abc import Iterator
from functools import partial
from itertools import count

import numpy as np
from numpy.typing import ArrayLike

from mrtools.core.checks import as_grey, as_number, as_odd, as_sigma
from mrtools.core.compiled import helper, kernel, plain
from mrtools.core.local import local_mean, local_moments, mirrored
from mrtools.core.parallel import Strip, strips, thread_map
from mrtools.core.pooling import pooled
from mrtools.core.types import FloatArray


def iterative_estimates(
    image: ArrayLike,
    sigma: float,
    *,
    window: int = 15,
    eta_window: int | None = 7,
    exponent: float = 1,
) -> Iterator[FloatArray]:
    """Yield the estimate after each iteration, without end (Liu, eqs. 3.14, 3.18 and 3.20).

    Parameters
    ----------
    image : array_like, shape (rows, columns)
        The noisy image, of any size. Its borders are mirrored.
    sigma : float
        The standard deviation of the noise, in the image's units.
    window : int
        The side of the square in which the prediction's error is measured.
    eta_window : int or None
        The same for η, the signal's share of the local variance (eq. 3.11). None sets η to 0.
    exponent : float
        The noise's variance is taken to be (1 - η)**exponent of the true one. Eq. 3.20 has 1,
        although eq. 3.6 implies 2.

    Examples
    --------
    >>> from mrtools import datasets
    >>> from mrtools.core import add_noise, mse
    >>> clean = datasets.blobs(128)
    >>> estimates = iterative_estimates(*add_noise(clean, sigma=20, rng=0))
    >>> 20**2 > mse(clean, next(estimates)) > mse(clean, next(estimates))
    True
    """
    grey, variance = as_grey(image), as_sigma(sigma) ** 2
    if as_number(exponent, "exponent") < 0:
        raise ValueError(f"exponent must be 0 or more, not {exponent}")
    noise: FloatArray | float = variance
    if eta_window is not None and variance > 0:
        _, local = local_moments(grey, as_odd(eta_window, "eta_window"))
        noise = variance * (variance / np.maximum(local, variance)) ** float(exponent)
    return _iterate(plain(grey), noise, as_odd(window, "window"))


def _iterate(grey: FloatArray, noise: FloatArray | float, window: int) -> Iterator[FloatArray]:
    level = float(pooled("mean", lambda: grey.mean(dtype=np.float64)))
    noises = np.broadcast_to(np.asarray(noise, grey.dtype), grey.shape)

    def correct(padded: FloatArray, theta: FloatArray, result: FloatArray, strip: Strip) -> None:
        outer, inner, crop = strip
        around = padded[outer.start : outer.stop + 2]
        residual = _residuals(around, theta, grey[outer] - level)
        power = np.maximum(local_mean(residual * residual, window)[crop], noises[inner])
        share = noises[inner] / np.maximum(power, np.finfo(grey.dtype).tiny)  # 1 - K of eq. 3.20
        np.subtract(grey[inner], share * residual[crop], out=result[inner])

    estimate, padded = grey, np.empty(np.add(grey.shape, 2), grey.dtype)
    rows, columns = (mirrored(length, 1) + 1 for length in grey.shape)
    for iteration in count():
        np.subtract(estimate, level, out=padded[1:-1, 1:-1])
        padded[1:-1, [0, -1]] = padded[1:-1, columns[[0, -1]]]
        padded[[0, -1]] = padded[rows[[0, -1]]]
        products = pooled("products", partial(_mean_products, padded), stage=iteration)
        theta = np.linalg.lstsq(products[1:, 1:], products[0, 1:], rcond=1e-12)[0]  # eq. 3.18
        estimate = np.empty_like(grey)
        thread_map(
            partial(correct, padded, theta.astype(grey.dtype), estimate),
            strips(grey.shape, window // 2),
        )
        yield estimate


@helper
def _pairs(above: FloatArray, here: FloatArray, below: FloatArray, j: int) -> tuple[float, ...]:
    """Return the sums of opposite neighbours: F of eq. 3.22."""
    return (
        above[j] + below[j + 2],
        here[j] + here[j + 2],
        above[j + 1] + below[j + 1],
        above[j + 2] + below[j],
    )


@kernel
def _mean_products(padded: FloatArray) -> FloatArray:
    """Average the products of a pixel and its four pairs, in double precision."""
    rows, columns = padded.shape[0] - 2, padded.shape[1] - 2
    terms, products = np.empty((5, columns)), np.zeros((5, 5))
    for row in range(rows):
        above, here, below = padded[row], padded[row + 1], padded[row + 2]
        for j in range(columns):
            terms[0, j] = here[j + 1]
            terms[1, j], terms[2, j], terms[3, j], terms[4, j] = _pairs(above, here, below, j)
        for first in range(5):
            for second in range(first + 1):
                total = 0.0
                for j in range(columns):
                    total += terms[first, j] * terms[second, j]
                products[first, second] += total / (rows * columns)
                products[second, first] = products[first, second]
    return products


@kernel
def _residuals(padded: FloatArray, theta: FloatArray, observed: FloatArray) -> FloatArray:
    """Return what the prediction of eq. 3.13 leaves of each observation."""
    residuals = np.empty_like(observed)
    first, second, third, fourth = theta
    for row in range(len(observed)):
        above, here, below = padded[row], padded[row + 1], padded[row + 2]
        for j in range(observed.shape[1]):
            a, b, c, d = _pairs(above, here, below, j)
            residuals[row, j] = observed[row, j] - (first * a + second * b + third * c + fourth * d)
    return residuals
