"""A model of noise, in plain words."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from mrtools.noise.curve import Curve

if TYPE_CHECKING:
    from mrtools.noise.model import NoiseModel

_MOST_LISTED = 4


def describe(model: "NoiseModel") -> str:
    """Say what the noise is like, and on a second line what could not be told."""
    if model.sigma == 0:
        found = "No noise."
    elif model.sigma is not None:
        found = f"White noise, σ = {_number(model.sigma)}."
    else:
        kind = "Correlated noise" if any(model.spectra) else "White noise"
        if not all(curve.is_constant for curve in model.curves):
            kind += " that varies with brightness"
        clauses = [f"{kind}, σ = {_strengths(model.curves)}", _pixels(model), _channels(model)]
        found = "; ".join(filter(None, clauses)) + "."
    return f"{found}\n{model.doubt}" if model.doubt else found


def _number(value: float) -> str:
    return f"{float(f'{value:.3g}'):g}"


def _span(deviations: Sequence[float]) -> str:
    least, most = _number(min(deviations)), _number(max(deviations))
    return least if least == most else f"{least}–{most}"


def _strengths(curves: Sequence[Curve]) -> str:
    spans = [_span(curve.deviations) for curve in curves]
    if len(set(spans)) == 1 or len(spans) > _MOST_LISTED:
        return _span([deviation for curve in curves for deviation in curve.deviations])
    return f"{', '.join(spans[:-1])} and {spans[-1]} in the {len(spans)} channels"


def _pixels(model: "NoiseModel") -> str:
    if not any(model.spectra):
        return ""
    correlations = [each.neighbour_correlation() if each else 0.0 for each in model.spectra]
    mean = np.average(correlations, weights=np.square(model.mixing).sum(axis=0))
    return f"adjacent pixels correlate by {mean:z.2f}"


def _channels(model: "NoiseModel") -> str:
    noisy = np.diag(model.correlation) > 0
    if len(model.spectra) == 1 < noisy.sum():
        return "the channels share the same noise"
    pairs = model.correlation[np.ix_(noisy, noisy)][np.triu_indices(noisy.sum(), 1)]
    if np.allclose(pairs, 0):
        return ""
    return f"channels correlate by up to {pairs[np.argmax(np.abs(pairs))]:z.2f}"
