"""Three ways to estimate a denoiser's error, each of which declines when it cannot be trusted."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mrtools.core import estimate_sigma
from mrtools.core.types import FloatArray
from mrtools.noise import NoiseModel
from mrtools.noise.photons import Photons
from mrtools.restoration import exposures, stein
from mrtools.restoration.masking import masked
from mrtools.restoration.trial import Error, Trial, holds_noise

_STANDARD_ERRORS = 2
_WIDEST = 4  # the ratio of a range's ends, in mean squares, beyond which it is of no use
_WORTH_SAYING = 0.02  # of the pixels, or of the error
_FEWEST_PHOTONS = 2
_SMALLEST_TO_TEST = 96  # pixels along a side
_LEAST_SHARE_OF_SIGMA, _MOST_SHARE_OF_SIGMA = 0.88, 1.35
_WHITE_ERROR = 0.15  # in the variance of noise that was measured as white
# The least, usual and greatest ratio of the error to the noise that a good method lets through.
# They were read off three sets of real noise, where even noise that looks white can hide more.
_ERROR_OVER_LET_THROUGH = 0.8, 2.5, 14
_MOST_MISMATCH = 0.5  # of the error, in mean squares
_CHANCE = 50  # times the variance, for each fit
_NEARLY_ALL = 5  # times what the method removed
_MOST_UNEVEN = 0.05  # in the power of the two exposures' noise
_ADVICE = "Give assess a second exposure as repeat, or sigma or gain if you know the noise."
_TOO_FEW = "The image has too few noisy pixels, or the error is too small beside the noise."
_OVERSTATED = (
    "The noise is weaker than you said, or is not white. Let it be measured, or give a second "
    "exposure as repeat."
)


def _too_uncertain(error: float, margin: float) -> bool:
    return not error + margin < _WIDEST * (error - margin)


def from_known_noise(trial: Trial, noise: NoiseModel | Photons, rng: np.random.Generator) -> Error:
    """Use Stein's estimate, for independent noise of known strength."""
    noisy, restored, unit, doubts = trial.noisy, trial.restored, trial.unit, []
    if isinstance(noise, Photons):
        # Each count is an unbiased estimate of its own variance. A count of 0 is not clipped.
        variances, counted = noise.variance(noisy, unit), trial.judged
        deviations = np.sqrt(
            np.maximum(noise.variance(restored, unit), (noise.gain / unit) ** 2 / 4)
        )
        counted = counted & (trial.unclipped(deviations) | (restored < np.nanmedian(restored)))
        if counted.any() and variances[counted].mean() < _FEWEST_PHOTONS * (noise.gain / unit) ** 2:
            return trial.declined(
                "Stein's estimate needs a few photons in a pixel. Give a second exposure as repeat."
            )
    else:
        deviations = np.broadcast_to(noise.strength(0)[..., np.newaxis] / unit, noisy.shape)
        variances, counted = deviations**2, trial.unclipped(deviations)
        if not deviations.any():
            return Error((0, 0, 0), np.where(np.isnan(noisy), np.nan, 0))
        ratios = _apparent_noise(trial, deviations, counted)
        if min(ratios, default=1) < _LEAST_SHARE_OF_SIGMA:
            return trial.declined(_OVERSTATED)
        if max(ratios, default=1) > _MOST_SHARE_OF_SIGMA:
            doubts.append(
                f"The noise looks {max(ratios):.1f} times as strong as you said. Unless that is "
                "fine texture, the error is larger than this estimate."
            )
    if not counted.any():
        return trial.declined(_TOO_FEW)
    probe = np.where(trial.judged, deviations * rng.choice([-1, 1], noisy.shape), 0)
    response = stein.probe_response(trial.denoise, noisy, restored, probe)
    passed = response * np.divide(
        variances, deviations**2, np.ones(noisy.shape), where=deviations > 0
    )
    terms = stein.Terms((noisy - restored) ** 2, variances, passed)
    error, spread = stein.mean_and_spread(terms.error, counted)
    margin = _STANDARD_ERRORS * spread
    if error + margin < 0:
        return trial.declined(_OVERSTATED)
    if _too_uncertain(error, margin):
        return trial.declined(_TOO_FEW)
    return trial.answer(terms, counted, (error - margin, error, error + margin), doubts)


def _apparent_noise(trial: Trial, deviations: FloatArray, counted: NDArray[Any]) -> list[float]:
    """Return the noise that the first slice's planes seem to have, over what was stated."""
    planes = masked(trial.noisy[0]).planes
    return [
        estimate_sigma(plane) / stated[0, 0]
        for plane, stated, whole in zip(planes, deviations[0], counted[0], strict=True)
        if min(plane.shape) >= _SMALLEST_TO_TEST and stated[0, 0] and whole.mean() > 0.95
    ]


def from_measured_noise(
    trial: Trial, noises: Sequence[NoiseModel], near_best: bool, rng: np.random.Generator
) -> Error:
    """Give a range that allows for the error of the model itself."""
    if any(noise.doubt for noise in noises):
        return trial.declined(f"The noise could not be measured well. {_ADVICE}")
    is_white = not any(any(noise.spectra) for noise in noises)
    if not (is_white or near_best):
        return trial.declined(f"The noise is correlated, and was only measured. {_ADVICE}")
    noisy, restored, unit = trial.noisy, trial.restored, trial.unit
    deviations, probe = np.zeros((2, *noisy.shape))
    for k, noise in enumerate(noises):
        scene = np.nan_to_num(restored[k]).astype(np.float64) * unit
        deviations[k] = [
            curve(plane) / unit for curve, plane in zip(noise.curves, scene, strict=True)
        ]
        probe[k] = noise.simulate(scene, rng) / unit * trial.judged[k]
    if not probe.any():
        return trial.declined(_TOO_FEW)
    passed = stein.probe_response(trial.denoise, noisy, restored, probe)
    terms = stein.Terms((noisy - restored) ** 2, deviations**2, passed)

    counted, estimates = trial.unclipped(deviations), None
    if is_white and counted.any():
        error, spread = stein.mean_and_spread(terms.error, counted)
        # Stein's estimate subtracts the noise's power, and so magnifies any error in it.
        subtracted = abs(float((terms.noise - 2 * passed)[counted].mean()))
        margin = _STANDARD_ERRORS * spread + _WHITE_ERROR * subtracted
        if not _too_uncertain(error, margin):
            estimates = error - margin, error, error + margin
    if estimates is None:
        counted = trial.judged  # the rougher rule does not mind clipping
        if not near_best or (let_through := float(passed[counted].mean())) <= 0:
            return trial.declined(
                f"It is small beside the noise, which was only measured. {_ADVICE}"
            )
        least, usual, most = (ratio * let_through for ratio in _ERROR_OVER_LET_THROUGH)
        if is_white:  # Stein's estimate is unsure here, but is still the best single guess
            usual = float(np.clip(terms.error[counted].mean(), let_through, most))
        estimates = least, usual, most
    low, high = (unit * math.sqrt(each) for each in estimates[::2])
    doubt = (
        f"The noise was only measured, so the rms error may be anywhere from {low:.2g} to "
        f"{high:.2g}. That cannot rank methods. {_ADVICE}"
    )
    return trial.answer(terms, counted, estimates, [doubt])


def from_repeat(trial: Trial, repeat: Any) -> Error:
    """Score each exposure's result against the other exposure, less that one's own noise."""
    first, restored = trial.noisy, trial.restored
    second = repeat.astype(first.dtype).reshape(first.shape) / trial.unit
    counted = trial.judged & np.stack([holds_noise(each) for each in second])
    if not counted.any():
        return trial.declined(_TOO_FEW)
    if np.array_equal(first[counted], second[counted]):
        raise ValueError("repeat is the same as image; it must be another exposure of the scene")
    other = trial.denoise(second)
    first, second, restored, other = (
        np.where(counted, each, each[counted].mean()).astype(np.float64)
        for each in (first, second, restored, other)
    )
    if any(shift := exposures.whole_shift(first[0].mean(axis=0), second[0].mean(axis=0))):
        return trial.declined(
            f"repeat is shifted by about {-shift[0]} rows and {-shift[1]} columns. Crop the two "
            "so that they line up. Do not resample them, for that would change their noise."
        )
    found = exposures.mismatch(second - first, (restored + other) / 2, counted)
    explained = found.brightness + found.movement
    second, other = second - explained, other - explained
    noise, doubts = (first - second) ** 2 / 2, []
    removed = ((first - restored) ** 2 + (second - other) ** 2) / 2
    if noise[counted].mean() > max(_NEARLY_ALL * removed[counted].mean(), first[counted].var() / 4):
        return trial.declined("repeat seems to show another scene.")
    moved = counted & exposures.moved(second - first)
    if moved.sum() > _WORTH_SAYING * counted.sum():
        doubts.append("Something has moved between the exposures, so that part was not judged.")
    counted = counted & ~moved
    if not counted.any():
        return trial.declined(_TOO_FEW)
    errors = ((restored - second) ** 2 + (other - first) ** 2) / 2 - noise
    error, spread = stein.mean_and_spread(errors, counted)
    margin = _STANDARD_ERRORS * spread
    # A fit explains a little by chance, and more where the noise is correlated.
    chance = _CHANCE * float(noise[counted].mean()) * found.fits / counted.sum()
    brightness, movement = (float(np.mean(each[counted] ** 2)) - chance for each in found[:2])
    if movement > _MOST_MISMATCH * abs(error):
        return trial.declined(
            "repeat is shifted by part of a pixel, or something in it has moved. Take both "
            "exposures from a fixed camera, or crop them to a part that is still."
        )
    faults = {"is slightly shifted": movement, "differs in brightness": brightness}
    for name, power in faults.items():
        if power > _WORTH_SAYING * abs(error):
            doubts.append(f"repeat {name}. That was allowed for, but the estimate is less sure.")
    uneven, luck = stein.mean_and_spread(exposures.unevenness(first, second), counted)
    if abs(uneven) > _MOST_UNEVEN * noise[counted].mean() + 2 * _STANDARD_ERRORS * luck:
        return trial.declined(
            "One exposure is noisier than the other, or they differ in brightness. Take both with "
            "the same settings."
        )
    if _too_uncertain(error, margin):
        return trial.declined(_TOO_FEW)
    # The two exposures are each other's probe.
    passed = (restored - other) * (first - second) / 2
    terms = stein.Terms((first - restored) ** 2, noise, passed)
    return trial.answer(terms, counted, (error - margin, error, error + margin), doubts)
