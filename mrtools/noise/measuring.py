"""Measuring an image's noise: the simplest model that the image supports."""

from collections.abc import Sequence
from dataclasses import replace
from hashlib import sha256

import numpy as np

from mrtools.core.noise import estimate_sigma
from mrtools.core.parallel import Mapper, own_threads
from mrtools.core.types import FloatArray
from mrtools.noise.blocks import Grid, Mask, lay_grid
from mrtools.noise.bounds import white_bounds
from mrtools.noise.brightness import fit_curve
from mrtools.noise.checking import has_period_two, is_refuted
from mrtools.noise.curve import Curve
from mrtools.noise.few_blocks import low_count_model, white_model
from mrtools.noise.model import NoiseModel, frozen
from mrtools.noise.sampling import NormalisedSample, take_sample
from mrtools.noise.sources import Sources, find_sources

_LEAST_BLOCKS = 150  # about 44×44 pixels
_LEAST_COMPARED, _COMPARED = 32, 256  # the side of the corner by which slices are compared
_LEAST_UNCLIPPED = 0.15  # of the blocks, to measure on those alone
_EQUAL = 1.12  # channels whose strengths are within this ratio share one sigma
_EDGES_ONLY = 1e-3  # calm blocks this far below a channel's curve show that it has no noise
_MARGIN_VARYING = 1.1  # photon counts have heavier tails than the Gaussian that methods expect
_WITHIN_BOUND = 1.15  # white noise is believed if it is within this ratio of its bound

_ADVICE = (
    "Give sigma (--sigma) if you know it, or noise (--noise) measured on a plainer image from "
    "the same camera."
)
_TOO_SMALL = (
    "The image is too small, or has too little noisy area, to measure more than white noise. "
    + _ADVICE
)
_TOO_BUSY = (
    "The image is too busy to tell its noise from its fine detail, so the noise was taken to be "
    "white, with a cautious strength. " + _ADVICE
)


def measure(windows: Sequence[FloatArray], unusable: Sequence[Mask | None]) -> NoiseModel:
    """Measure the noise in windows of one image, each of shape (channels, rows, columns).

    `unusable` marks, for each window, the pixels to leave out. If the image refutes the fitted
    model, the result is weak white noise, whose `doubt` says so.
    """
    # A repeated frame says nothing new, but would make chance differences seem real.
    if len(windows) > 1:
        distinct = {sha256(window.tobytes()).digest(): k for k, window in enumerate(windows)}
        unusable = [unusable[k] for k in distinct.values()]
        windows = [windows[k] for k in distinct.values()]
    sample = take_sample(windows, unusable)
    if not sample.varying.any():
        return NoiseModel.white([0.0] * len(sample.varying))
    if all(min(window.shape[1:]) < 3 for window in windows):
        shape = windows[0].shape[1:]
        raise ValueError(f"estimating sigma needs at least 3×3 pixels, but image has shape {shape}")
    grid = lay_grid(sample.windows, sample.unusable)
    if len(grid) < _LEAST_BLOCKS:
        return low_count_model(sample) or replace(white_model(sample), doubt=_TOO_SMALL)
    with own_threads() as each:
        return _tested_model(_views(sample, grid), each)


def _views(sample: NormalisedSample, grid: Grid) -> list[tuple[NormalisedSample, Grid]]:
    """Return the image without its clipped areas. For a mosaic, add a view of its four planes."""
    # A clipped area has lost much of its noise, so it would be mistaken for the calmest.
    if (unclipped := sample.without_clipped_areas()) is not None:
        rest = lay_grid(unclipped.windows, unclipped.unusable)
        if len(rest) >= max(2 * _LEAST_BLOCKS, _LEAST_UNCLIPPED * len(grid)):
            sample, grid = unclipped, rest
    views = [(sample, grid)]
    if has_period_two(sample, grid):
        planes = sample.in_four_planes()
        if len(coarse := lay_grid(planes.windows, planes.unusable)) >= _LEAST_BLOCKS:
            views.append((planes, coarse))
    return views


def _tested_model(views: Sequence[tuple[NormalisedSample, Grid]], each: Mapper) -> NoiseModel:
    """Fit a model to the last view, and fall back on white noise if the image refutes it."""
    sample, grid = views[-1]
    cosines = grid.cosines(sample.windows, each)
    model = _fit_model(sample, grid, cosines, each)
    believed = not (model.doubt or is_refuted(model, sample, grid, cosines, each))
    if believed and len(views) == 1:
        return model

    most, safe = white_bounds(views)
    weakest, strongest = (np.array([end(c.deviations) for c in model.curves]) for end in (min, max))
    if not (model.doubt or any(model.spectra)):
        # A mosaic's planes are coarser than the image, so more of their detail looks like noise.
        if believed and np.all(weakest <= _WITHIN_BOUND * np.sqrt(most * safe)):
            return model
        # White noise that agrees with its upper bound is believed, even with no calm area.
        if np.all((most / _WITHIN_BOUND <= strongest) & (strongest <= _WITHIN_BOUND * safe)):
            return model
    return _cautious_model(model, np.where(strongest > 0, safe, 0))


def _fit_model(
    sample: NormalisedSample, grid: Grid, cosines: FloatArray, each: Mapper
) -> NoiseModel:
    """Fit a model to the calmest blocks, which are assumed to hold only noise."""
    curves = each(
        lambda k: fit_curve(cosines[k], grid, counts=bool(sample.counts[k])), range(len(cosines))
    )
    noisy = np.array([max(curve.deviations) > 0 for curve in curves])
    if not noisy.any():
        return NoiseModel.white([0.0] * len(sample.varying))
    sources = find_sources(_stabilised(cosines, curves, sample, grid, each), grid)
    if sources.busy:  # then the curves are the texture's
        curves = [Curve.constant(min(curve.deviations)) for curve in curves]
        sources = find_sources(_stabilised(cosines, curves, sample, grid, each), grid, busy=True)
    return _assemble(sample, curves, noisy, sources)


def _cautious_model(model: NoiseModel, safe: FloatArray) -> NoiseModel:
    """Return white noise of these strengths, in the place of a model that was refuted."""
    if len(model.spectra) == 1:  # such as grey that is stored as colour
        curves = tuple(map(Curve.constant, safe))
        return NoiseModel(curves, model.mixing, (None,), (1.0,), _TOO_BUSY)
    if safe.max() < _EQUAL * safe.min():
        safe[:] = safe.mean()
    return replace(NoiseModel.white(safe.tolist()), doubt=_TOO_BUSY)


def with_principal_axes(model: NoiseModel, windows: Sequence[FloatArray]) -> NoiseModel:
    """Rotate the sources of white noise onto the image's principal components.

    The noise stays the same, but the image's energy gathers in the first few sources. Opponent
    colours achieve that only if the channels are equally noisy.
    """
    if model.sigma is not None:
        return model
    steps = [model.whiten(window[:, ::4, ::4].astype(np.float64)) for window in windows]
    steps = [np.diff(each.reshape(len(each), -1)) for each in steps]
    _, axes = np.linalg.eigh(sum(each @ each.T for each in steps))
    return replace(model, mixing=frozen(np.array(model.mixing) @ axes[:, ::-1]))


def unevenness(model: NoiseModel, slices: Sequence[FloatArray], unusable: Sequence[Mask]) -> float:
    """Return how many times noisier one slice is than another, beyond what the model explains."""
    if len(slices) < 2 or model.sigma == 0:
        return 1
    strengths = [
        estimate_sigma(model.whiten(planes[:, :_COMPARED, :_COMPARED]), channel_axis=0)
        for planes, filler in zip(slices, unusable, strict=True)
        if min(filler.shape) >= _LEAST_COMPARED and filler.mean() <= 0.05  # filler has no noise
    ]
    strengths = [strength for strength in strengths if strength > 0]
    return max(strengths) / min(strengths) if strengths else 1


def _stabilised(
    cosines: FloatArray, curves: list[Curve], sample: NormalisedSample, grid: Grid, each: Mapper
) -> FloatArray:
    """Return the noisy channels' coefficients once the noise has the same strength everywhere."""
    noisy = [k for k, curve in enumerate(curves) if max(curve.deviations) > 0]
    if all(curve.is_constant for curve in curves):
        scaled = cosines[noisy]
        scaled /= np.array([curves[k].deviations[0] for k in noisy], np.float32).reshape(-1, 1, 1)
        return scaled

    def stabilise(window: FloatArray) -> FloatArray:
        return np.array([curves[k].stabilise(window[k]) for k in noisy], np.float32)

    return grid.cosines(each(stabilise, sample.windows), each)


def _assemble(
    sample: NormalisedSample, curves: list[Curve], noisy: Mask, sources: Sources
) -> NoiseModel:
    """Put the parts together, in the image's own units and with all of its channels."""
    correlated = any(sources.spectra)
    places = np.flatnonzero(sample.varying)
    factors = np.linalg.norm(sources.mixing, axis=1)
    kept = factors > _EDGES_ONLY
    if not kept.any():
        return NoiseModel.white([0.0] * len(sample.varying))
    indices, factors = np.flatnonzero(noisy)[kept], factors[kept]
    mixing = np.zeros((len(sample.varying), len(sources.spectra)))
    mixing[places[indices]] = sources.mixing[kept] / factors[:, np.newaxis]
    scaled = [Curve.constant(0.0)] * len(mixing)
    for index, factor in zip(indices, factors, strict=True):
        # A curve of white noise is right already, and was measured at every brightness.
        factor = factor if correlated or curves[index].is_constant else 1.0
        unit, origin = sample.units[index], sample.origins[index]
        scaled[places[index]] = curves[index].rescaled(factor, unit, origin)

    constant = all(curve.is_constant for curve in scaled)
    steep = any(max(curve.deviations) > 2 * min(curve.deviations) for curve in scaled)
    margins = (_MARGIN_VARYING,) * mixing.shape[1] if steep and not correlated else sources.margins
    doubt = _TOO_BUSY if sources.busy else ""
    model = NoiseModel(tuple(scaled), frozen(mixing), sources.spectra, margins, doubt)
    if constant and not correlated and np.allclose(model.correlation, np.eye(len(mixing))):
        sigmas = [curve.deviations[0] for curve in scaled]
        if max(sigmas) < _EQUAL * min(sigmas):
            return replace(NoiseModel.white([float(np.mean(sigmas))] * len(sigmas)), doubt=doubt)
    return model
