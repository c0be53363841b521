"""The filtering step, compiled: from a Gaussian prediction and one observation to two moments.

An update takes the observation y, the prediction's mean and variance, and an array of parameters.
It returns the posterior's mean and variance. Intensities z include the process's mean.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from mrtools.core.compiled import helper, pointer
from mrtools.core.types import FloatArray

Moments = tuple[float, float]
Update = Callable[[float, float, float, FloatArray], Moments]
LogLikelihood = Callable[[float, float, FloatArray], float]

_SIGNATURE = "UniTuple(f8, 2)(f8, f8, f8, f8[::1])"
_NEGLIGIBLE = 20.0  # below the peak of a log density: e⁻²⁰ is 2e-9
_MOST_ZOOMS = 40
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)


@cache
def compiled(update: Update) -> Any:
    """Return one of this module's updates in the form that the recursion takes."""
    return pointer(update, _SIGNATURE)


def additive(y: float, mean: float, variance: float, parameters: FloatArray) -> Moments:
    """Update under Gaussian noise of variance `parameters[0]` (eqs. 6.11 and 6.12)."""
    gain = variance / (variance + parameters[0])
    return mean + gain * (y - mean), gain * parameters[0]


def uniform(y: float, mean: float, variance: float, parameters: FloatArray) -> Moments:
    """Update under a uniform factor (eqs. 6.55 to 6.57), given its bounds, nodes and weights."""
    low, high = y / parameters[1], y / parameters[0]
    # At a sharp edge the prediction lies far outside [low, high], where its density underflows.
    # So measure the density against its greatest value there, and skip what is negligible.
    peak = min(max(mean, low), high)
    gap = abs(peak - mean)
    span = 2 * _NEGLIGIBLE * variance
    reach = span / (gap + math.sqrt(gap**2 + span))
    start, stop = max(low - peak, -reach), min(high - peak, reach)
    if not start < stop:
        return peak, 0.0
    count = (len(parameters) - 2) // 2
    mass = first = second = 0.0
    for i in range(2, 2 + count):
        step = (start + stop + (stop - start) * parameters[i]) / 2
        density = math.exp(-step * (step + 2 * (peak - mean)) / (2 * variance)) / (1 + step / peak)
        weight = parameters[i + count] * density
        mass, first, second = mass + weight, first + weight * step, second + weight * step**2
    return peak + first / mass, max(second / mass - (first / mass) ** 2, 0.0)


def uniform_closed_form(y: float, mean: float, variance: float, parameters: FloatArray) -> Moments:
    """Update under a uniform factor, taking the prediction to be Cauchy (eqs. 7.22 to 7.27)."""
    low, high = y / parameters[1], y / parameters[0]
    if not low < high:
        return low, 0.0
    width, a, b = math.sqrt(2 * variance), low - mean, high - mean
    # The integrals over [low, high] of 1, z - mean and 1 / z, each divided by width² + (z - mean)².
    plain = math.atan2(width * (high - low), width**2 + a * b) / width
    linear = math.log1p((high - low) * (a + b) / (width**2 + a**2)) / 2
    mass = (math.log(high / low) - linear + mean * plain) / (width**2 + mean**2)
    if not mass > 0:  # the interval is so small that its terms cancel
        return (low + high) / 2, (high - low) ** 2 / 12
    estimate = min(max(plain / mass, low), high)
    spread = (linear + mean * plain) / mass - estimate**2
    return estimate, min(max(spread, 0.0), (high - low) ** 2 / 4)


@helper
def _integrate(
    log_likelihood: LogLikelihood,
    y: float,
    prior: Moments,
    parameters: FloatArray,
    low: float,
    high: float,
) -> tuple[float, float, float]:
    """Return the log mass, mean and variance of prior × likelihood on an interval (eq. 5.6).

    The nodes close in on the part that matters until it fills most of them.
    """
    mean, variance = prior
    logs = np.empty(len(_NODES))
    for _ in range(_MOST_ZOOMS):
        middle, half = (low + high) / 2, (high - low) / 2
        for i in range(len(_NODES)):
            z = middle + half * _NODES[i]
            logs[i] = log_likelihood(y, z, parameters) - (z - mean) ** 2 / (2 * variance)
        peak = logs.max()
        if not (half > 0 and peak > -math.inf):
            return -math.inf, middle, 0.0
        first, last = 0, len(_NODES) - 1
        while logs[first] < peak - _NEGLIGIBLE:
            first += 1
        while logs[last] < peak - _NEGLIGIBLE:
            last -= 1
        low = middle + half * _NODES[first - 1] if first > 0 else low
        high = middle + half * _NODES[last + 1] if last < len(_NODES) - 1 else high
        if high - low > half:
            break
    mass = centre = square = 0.0
    for i in range(len(_NODES)):
        weight = _WEIGHTS[i] * math.exp(logs[i] - peak)
        mass += weight
        centre += weight * _NODES[i]
        square += weight * _NODES[i] ** 2
    spread = max(square / mass - (centre / mass) ** 2, 0.0)
    return peak + math.log(mass * half), middle + half * centre / mass, half**2 * spread


@helper
def _tabulated_likelihood(y: float, z: float, parameters: FloatArray) -> float:
    cells = len(parameters) - 3
    place = (y / z - parameters[0]) / (parameters[1] - parameters[0]) * cells
    cell = min(max(int(place), 0), cells - 1)
    density = parameters[cell + 2] + (place - cell) * (parameters[cell + 3] - parameters[cell + 2])
    return math.log(density / z) if density > 0 else -math.inf


def bounded(y: float, mean: float, variance: float, parameters: FloatArray) -> Moments:
    """Update under a bounded factor (eqs. 6.50 to 6.53), given its bounds and density table."""
    if y == 0:
        return 0.0, 0.0
    low, high = y / parameters[1], y / parameters[0]
    return _integrate(_tabulated_likelihood, y, (mean, variance), parameters, low, high)[1:]


@helper
def _mixed_likelihood(y: float, z: float, parameters: FloatArray) -> float:
    """Return the log of eq. 6.69, as the length of the range of factors that could give y."""
    length = min(parameters[1], (y - parameters[2]) / z) - max(
        parameters[0], (y - parameters[3]) / z
    )
    return math.log(length) if length > 0 else -math.inf


def mixed(y: float, mean: float, variance: float, parameters: FloatArray) -> Moments:
    """Update under a uniform factor and a uniform addend, given the bounds of each."""
    least, most = max(y - parameters[3], 0.0), y - parameters[2]
    inner = least / parameters[0], most / parameters[1]
    # The likelihood has corners at these points, so each piece is integrated on its own.
    edges = least / parameters[1], min(inner), max(inner), most / parameters[0]
    total, estimate, spread = -math.inf, edges[0], 0.0
    for i in range(3):
        log_mass, centre, width = _integrate(
            _mixed_likelihood, y, (mean, variance), parameters, edges[i], edges[i + 1]
        )
        if log_mass > -math.inf:
            total = np.logaddexp(total, log_mass)
            share = math.exp(log_mass - total)
            spread += share * (width - spread + (1 - share) * (centre - estimate) ** 2)
            estimate += share * (centre - estimate)
    return estimate, spread


def compile_likelihood(
    log_density: Callable[[float, float], float], bounds: Callable[[float], Moments]
) -> Any:
    """Build an update from a user's functions. It gives NaN if nothing in the bounds is likely."""
    density, interval = pointer(log_density, "f8(f8, f8)", keep=False), helper(bounds)

    @helper
    def likelihood(y: float, z: float, parameters: FloatArray) -> float:
        return float(density(y, z))

    def update(y: float, mean: float, variance: float, parameters: FloatArray) -> Moments:
        low, high = interval(y)
        found = _integrate(likelihood, y, (mean, variance), parameters, 1.0 * low, 1.0 * high)
        return found[1:] if found[0] > -math.inf or low == high else (math.nan, math.nan)

    return pointer(update, _SIGNATURE, keep=False)
