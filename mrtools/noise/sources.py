"""Measuring the sources of noise: how channels share them, and their spectra."""

from dataclasses import dataclass

import numpy as np

from mrtools.core.types import FloatArray
from mrtools.noise import blocks
from mrtools.noise.blocks import HIGH, LOW, MIDDLE, ORDER, SIDE, TOP, Grid
from mrtools.noise.model import frozen, opponents
from mrtools.noise.spectrum import Spectrum

_LEAST_CALM = 150  # blocks
_COPY = 1e-5  # a mixture of channels with this share of the variance has no noise of its own
_UNRELATED = 0.2  # a correlation between channels that is not worth a model
_FLAT = 1.2  # the most that amplitudes may fall from the middle to the high band, if white
_FLAT_TOP = 1.15  # and within the high band, where there is texture below it
_UNEVEN = 0.45  # the spread of blocks' log energies; Gaussian noise has 0.28
_FILLING = 0.7  # the calm blocks' contrast, as a share of the whole picture's
_DEEPEST = 0.1  # of a spectrum's peak: whitening must not blow up what is left in its gaps


@dataclass(frozen=True)
class Sources:
    """Sources of unit variance, and how much of each the channels get."""

    mixing: FloatArray
    spectra: tuple[Spectrum | None, ...]
    busy: bool = False


def find_sources(cosines: FloatArray, grid: Grid, *, busy: bool = False) -> Sources:
    """Measure noise whose strength is even, given coefficients (channels, blocks, 64).

    `busy` says that texture is already known to fill the picture.
    """
    activity = grid.around(blocks.energy(cosines, LOW | MIDDLE).sum(axis=0))
    # Take a quarter of the blocks, or fewer if only a small part of the picture is smooth.
    share = np.clip(np.mean(activity <= 2 * np.quantile(activity, 0.02)), 0.05, 0.25)
    calm = cosines[:, blocks.calmest(activity, float(share), _LEAST_CALM)]
    calm = calm[:, blocks.typical(blocks.energy(calm, ORDER > 0).sum(axis=0))].astype(np.float64)
    separation = _separation(_covariance(calm[..., 1:]))
    sources = np.tensordot(separation, calm, 1)
    powers = np.mean(sources**2, axis=1)
    powers = np.maximum(powers, 1e-12 * powers[:, 1:].max(axis=1, keepdims=True))
    coarse = _covariance(cosines[..., LOW])
    white = all(map(_is_white, powers))
    contrast = separation[0] @ coarse @ separation[0]
    busy = busy or (_is_texture(sources[0], powers[0], contrast) and not white)
    if busy or white:
        mixing = _white_mixing(calm, separation, coarse)
        return Sources(mixing, (None,) * len(powers), busy)
    tables = [_amplitudes(power, textured=index == 0) for index, power in enumerate(powers)]
    strengths = np.sqrt(np.mean(np.square(tables), axis=(1, 2)))
    spectra = (Spectrum(frozen(t / s)) for t, s in zip(tables, strengths, strict=True))
    return Sources(np.linalg.pinv(separation) * strengths, tuple(spectra))


def _covariance(coefficients: FloatArray) -> FloatArray:
    rows = coefficients.reshape(len(coefficients), -1).astype(np.float64, copy=False)
    return np.asarray(rows @ rows.T / rows.shape[1])


def _separation(covariance: FloatArray) -> FloatArray:
    """Return mixtures of the channels with uncorrelated noise, brightness first, as rows."""
    variances, directions = np.linalg.eigh(covariance)
    kept = variances > _COPY * variances[-1]
    basis = opponents(len(covariance))[::-1] if kept.all() else directions[:, kept].T
    # Brightness comes last in the factorisation, so that its detail stays out of the colours.
    lower = np.linalg.cholesky(basis @ covariance @ basis.T)
    return np.asarray(np.linalg.solve(lower, basis)[::-1])


def _fall(power: FloatArray, lower: blocks.Mask, upper: blocks.Mask) -> float:
    """Return the ratio of the amplitudes in two bands."""
    return float(np.sqrt(power[lower]).mean() / np.sqrt(power[upper]).mean())


def _is_white(power: FloatArray) -> bool:
    """Tell whether a spectrum is flat, or is a flat floor under a picture's steep one."""
    fall = _fall(power, MIDDLE, HIGH)
    floor = _fall(power, HIGH & ~TOP, TOP) < _FLAT_TOP and _fall(power, LOW, MIDDLE) > fall
    return 1 / _FLAT < fall < _FLAT or (floor and fall > 1)


def _is_texture(calm: FloatArray, power: FloatArray, contrast: float) -> bool:
    """Tell whether the calmest blocks are much like the rest, and too uneven to be noise."""
    energies = blocks.energy(calm / np.sqrt(power), LOW | MIDDLE)
    spread = np.std(np.log(energies + 1e-3))
    return bool(spread > _UNEVEN and power[LOW].mean() > _FILLING**2 * contrast)


def _white_mixing(calm: FloatArray, separation: FloatArray, coarse: FloatArray) -> FloatArray:
    """Return the mixing of white sources, turned so that the picture gathers in the first few."""
    sources = np.tensordot(separation, calm, 1)
    top, below = _covariance(sources[..., TOP]), _covariance(sources[..., HIGH & ~TOP])
    # Texture has about a third as much power at the top as just below; noise has the same.
    variances, axes = np.linalg.eigh(top)
    variances = np.maximum(variances, 1e-12)
    texture = np.clip((np.diag(axes.T @ below @ axes) - variances) / 2, 0, 0.75 * variances)
    mixing = np.linalg.pinv(separation) @ axes * np.sqrt(variances - texture)
    deviations = np.linalg.norm(mixing, axis=1)
    correlation = mixing @ mixing.T / np.outer(deviations, deviations)
    if np.abs(correlation - np.eye(len(mixing))).max() < _UNRELATED:
        mixing = np.diag(deviations) if mixing.shape[0] == mixing.shape[1] else mixing
    inverse = np.linalg.pinv(mixing)
    return np.asarray(mixing @ np.linalg.eigh(inverse @ coarse @ inverse.T)[1][:, ::-1])


def _amplitudes(power: FloatArray, *, textured: bool) -> FloatArray:
    """Turn the power of the 64 coefficients into a table that runs up to 1/2 cycle a pixel."""
    amplitudes = np.sqrt(power)
    if textured:
        # Blurred noise levels off towards low frequencies, and pictures keep rising. So the
        # lowest rings may rise no faster than those above them.
        rings = {order: np.sqrt(power[order == ORDER].mean()) for order in (1, 2, 3, 7)}
        rise = max(rings[3] / rings[7], 1) ** (1 / 4)
        limit = rings[3]
        for order in (2, 1):
            limit = min(rings[order], limit * rise)
            amplitudes[order == ORDER] *= limit / rings[order]
    table = amplitudes.reshape(SIDE, SIDE)
    # A block's mean is all picture, so its noise is extrapolated.
    nearest = np.sqrt(table[0, 1] * table[1, 0])
    table[0, 0] = nearest * np.clip(nearest / table[1, 1], 1, 1.5)
    return np.pad(np.maximum(table, _DEEPEST * table.max()), (0, 1), mode="edge")
