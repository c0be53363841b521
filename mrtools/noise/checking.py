"""Testing a measured model against the picture, which may show that its "noise" is a pattern.

Each test compares the calm blocks with noise that is simulated from the model. The thresholds lie
between what real cameras and microscopes give, and what print, screens and cloth give.
"""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage

from mrtools.core.types import FloatArray
from mrtools.noise import blocks
from mrtools.noise.blocks import AROUND, LOW, MIDDLE, SIDE, Grid, Indices
from mrtools.noise.brightness import brightness_bins
from mrtools.noise.curve import Curve
from mrtools.noise.matching import best_match
from mrtools.noise.model import NoiseModel
from mrtools.noise.sampling import Sample

_MOST_CHANNELS = 4
_BINS, _BLOCKS_IN_BIN = 8, 48
_SIMULATED_SIDE, _SIMULATED_STEP = 128, 9
_SQUARES_FOR_POWER = 128
_CENTRE = slice((AROUND - SIDE) // 2, (AROUND + SIDE) // 2)
_CLIPPED = 0.03  # the share of pixels at an end of the range that changes their statistics

_LEAST_MATCH = {"white": 0.5, "correlated": 0.6}
_LAGS = (4, 9)  # beyond the reach of demosaicing, and most of JPEG's
_SOME_ORDER, _MOST_ORDER = 1.2, 1.9
_LEAST_TONES = {"clipped": 0.54, "usual": 0.73, "ordered": 0.96}
_NOISE_TONES = 3
_FLAT_FLOOR = 1.25  # a camera's correlated noise falls by 1.3 or more at the highest frequencies
_PEAK = 50  # in power, over nearby frequencies: a pattern a third as strong as the noise
_LEAST_GAP = 0.2  # cycles a pixel
_FILLING = 0.15  # of the picture's standard deviation


def is_refuted(model: NoiseModel, sample: Sample, grid: Grid, cosines: FloatArray) -> bool:
    """Tell whether the calm blocks of any channel are unlike the model's noise."""
    unit = replace(model, curves=(Curve.constant(1),) * model.channels)
    simulated = unit.simulate(np.zeros((model.channels, _SIMULATED_SIDE, _SIMULATED_SIDE)), 0)
    places = np.flatnonzero(sample.varying)
    noisy = [k for k, place in enumerate(places) if max(model.curves[place].deviations) > 0]
    kind = "correlated" if any(model.spectra) else "white"
    floors = []
    for k in noisy[:: -(-len(noisy) // _MOST_CHANNELS) or 1]:
        if sample.counts[k]:  # they have shown that they are independent
            continue
        brightness = cosines[k, :, 0].astype(np.float64) / SIDE
        chosen = _calm_blocks(brightness, grid.around(blocks.energy(cosines[k], LOW | MIDDLE)))
        squares = grid.surroundings(sample.windows, sample.unusable, k, chosen.ravel())
        levels = sample.origins[k] + sample.units[k] * brightness[chosen]
        sigmas = model.curves[places[k]](levels) / sample.units[k]
        null = simulated[places[k]]
        if kind == "correlated":
            null = _with_gaps_of(squares / sigmas.reshape(-1, 1, 1), null)
        null = _cut_up(null)
        binned = squares.reshape(*chosen.shape, AROUND, AROUND)
        if _is_pattern(binned, sigmas, null, sample.limits[k], sample.steps[k], kind):
            return True
        fills = np.median(sigmas) > _FILLING * np.hypot(np.median(sigmas), brightness.std())
        clipped = np.isin(squares, sample.limits[k]).mean() > _CLIPPED / 10  # which whitens
        floors.append(fills and not clipped and _has_white_floor(squares, sample.steps[k]))
    return kind == "correlated" and bool(floors) and all(floors)


def _calm_blocks(brightness: FloatArray, activity: FloatArray) -> Indices:
    """Return calm blocks at each level of brightness, of shape (bins, blocks)."""
    chosen = []
    for members in brightness_bins(brightness, np.arange(len(brightness)), _BINS):
        calm = np.sort(members[blocks.calmest(activity[members], 0.25, _BLOCKS_IN_BIN)])
        chosen.append(calm[np.linspace(0, len(calm) - 1, _BLOCKS_IN_BIN).astype(int)])
    return np.array(chosen)


def _cut_up(plane: FloatArray) -> FloatArray:
    squares = sliding_window_view(plane, (AROUND, AROUND))[::_SIMULATED_STEP, ::_SIMULATED_STEP]
    return squares.reshape(-1, AROUND, AROUND)


def _with_gaps_of(squares: FloatArray, null: FloatArray) -> FloatArray:
    """Weaken the high frequencies that blurred noise lacks. A model's spectrum is never so deep."""
    rings = np.rint(_radii(AROUND) * AROUND / 2).astype(int).ravel()
    found, claimed = (np.bincount(rings, _power(each).ravel()) for each in (squares, _cut_up(null)))
    radii = 2 * np.arange(len(found)) / AROUND
    gains = np.where(radii > _LEAST_GAP, np.sqrt(np.minimum(found / claimed, 1)), 1)
    filtered = fft.ifft2(fft.fft2(null) * np.interp(_radii(len(null)), radii, gains))
    return np.asarray(filtered.real)


def _radii(side: int) -> FloatArray:
    """Return each Fourier coefficient's frequency, in cycles a pixel."""
    return np.asarray(np.hypot(*np.meshgrid(*[fft.fftfreq(side)] * 2)))


def _is_pattern(
    squares: FloatArray,
    sigmas: FloatArray,
    null: FloatArray,
    limits: FloatArray,
    step: float,
    kind: str,
) -> bool:
    """Test squares of shape (bins, blocks, side, side), given the noise claimed for each."""
    pixels = squares[..., _CENTRE, _CENTRE].reshape(*sigmas.shape, -1)
    clipped = np.max([np.mean(pixels == limit, axis=(1, 2)) for limit in limits], axis=0)

    # A picture can only add to the differences between patches of noise.
    usual, matches = _match(null), []
    for each, sigma, share in zip(squares, sigmas, clipped, strict=True):
        cut = np.maximum(null, np.quantile(null, min(share, 0.8))) if share > _CLIPPED else None
        rounding = step / sigma.mean() / np.sqrt(6)  # which can make faint noise match exactly
        found = np.hypot(_match(each / sigma[:, np.newaxis, np.newaxis]), rounding)
        expected = usual if cut is None else _match(cut / cut.std())
        matches.append(np.min(found / np.maximum(expected, 1e-3)))
    if np.quantile(matches, 0.25) < _LEAST_MATCH[kind]:
        return True

    # Noise forgets itself within a few pixels.
    order = np.quantile([_order(each) for each in squares], 0.25) / _order(null)
    if order > _MOST_ORDER:
        return True

    # Noise is not two tones, or a wave. Ask where it is said to be much of a block, if anywhere.
    mostly_noise = np.median(pixels.var(axis=2) / sigmas**2, axis=1) < 4
    mostly_noise |= ~mostly_noise.any()
    case = "clipped" if np.median(clipped[mostly_noise]) > _CLIPPED else "usual"
    least = _LEAST_TONES["ordered" if order > _SOME_ORDER else case]
    tones = np.median([blocks.tones(each) for each in pixels[mostly_noise]])
    return bool(tones < least * _NOISE_TONES)


def _match(squares: FloatArray) -> FloatArray:
    """Return the lower quartile of the distance to the best match, for two sizes of patch."""
    return np.array([np.quantile(best_match(squares, p), 0.25, method="lower") for p in (3, 5)])


def _without_gaps(squares: FloatArray) -> FloatArray:
    centred = squares - squares[:, _CENTRE, _CENTRE].mean(axis=(1, 2), keepdims=True)
    return np.where(np.isnan(centred), 0, centred).astype(np.float32)


def _order(squares: FloatArray) -> float:
    """Return the typical correlation between fine details that are several pixels apart."""
    filled = _without_gaps(squares)
    detail = filled - ndimage.uniform_filter(filled, (1, 3, 3))
    detail *= ndimage.minimum_filter(~np.isnan(squares), (1, 3, 3))
    side = fft.next_fast_len(AROUND + _LAGS[1])
    sums = fft.irfft2(np.abs(fft.rfft2(detail, (side, side))) ** 2, (side, side))
    lags = np.minimum(np.arange(side), side - np.arange(side))
    apart = np.maximum.outer(lags, lags)
    far = sums[:, (apart >= _LAGS[0]) & (apart <= _LAGS[1])].astype(np.float64)
    return float(np.median(np.sqrt(np.mean(far**2, axis=1)) / np.maximum(sums[:, 0, 0], 1e-30)))


def _has_white_floor(squares: FloatArray, step: float) -> bool:
    """Tell whether white noise lies under the rest, which may then be a random texture."""
    power = _power(squares)
    radii = _radii(AROUND)
    top, below = (np.sqrt(power[band].mean()) for band in (radii >= 0.6, abs(radii - 0.55) < 0.05))
    return bool(below < _FLAT_FLOOR * top and top > max(step, np.sqrt(power.mean()) / 8))


def _power(squares: FloatArray) -> FloatArray:
    """Return the mean power at each frequency, by a median that a few edges cannot move."""
    taper = np.outer(*[np.hanning(AROUND).astype(np.float32)] * 2)
    some = _without_gaps(squares[:: 1 + len(squares) // _SQUARES_FOR_POWER])
    power = np.median(np.abs(fft.fft2(some * taper)), axis=0).astype(np.float64) ** 2
    return np.asarray(power / (np.log(2) * np.sum(taper**2)))


def has_period_two(sample: Sample, grid: Grid) -> bool:
    """Tell whether the picture alternates from pixel to pixel, as a colour sensor's mosaic does."""
    chosen = np.linspace(0, len(grid) - 1, _BLOCKS_IN_BIN).astype(int)
    for channel in range(min(len(sample.units), _MOST_CHANNELS)):
        squares = grid.surroundings(sample.windows, sample.unusable, channel, chosen)
        power = _power(squares)
        for row, column in (AROUND // 2) * np.array([(0, 1), (1, 0), (1, 1)]):
            if power[row, column] > _PEAK * max(power[row - 3, column], power[row, column - 3]):
                return True
    return False
