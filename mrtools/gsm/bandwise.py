"""BLS-GSM, one orientation at a time. It gives the result of `estimate`, with less work.

A GSM's patch holds one orientation only, so no whole pyramid is needed. Each band comes straight
from the image's spectrum, as does its parent, and is dropped once it has been denoised.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from mrtools.core.compiled import kernel
from mrtools.core.parallel import thread_map
from mrtools.core.sample import Fitted, Sample
from mrtools.core.types import FloatArray
from mrtools.gsm.borders import away_from_mirrors, extend, subsampled
from mrtools.gsm.families import nearest_covariance
from mrtools.gsm.mixture import posterior_of
from mrtools.gsm.neighbourhood import Neighbourhood, patches_of
from mrtools.gsm.noise import share_of_noise, unit_noise_covariances
from mrtools.gsm.patches import Patches
from mrtools.gsm.resampling import on_grid
from mrtools.steerable.filters import Filter, filter_bank


@dataclass(frozen=True)
class Settings:
    """The noise's strength, and the options of `denoise_gsm`."""

    sigma: float
    orientations: int
    scales: int
    neighbourhood: Neighbourhood
    guarded: bool


def denoise_bandwise(
    image: FloatArray, settings: Settings, covariances: FloatArray | None = None
) -> FloatArray:
    """Denoise an image, with the signal's covariances from `fit_bandwise` or else its own."""
    bands = _Bands(image, settings)

    def removed_from(orientation: int) -> NDArray[Any]:
        spectrum = np.zeros_like(bands.spectrum)
        for level, band in enumerate(bands.of(orientation)):
            if covariances is None:
                covariance = nearest_covariance(bands.signal_in(band))
            else:
                covariance = covariances[orientation, level]
            removed = band.values
            if covariance.any():  # a real photograph's colours often have no fine detail at all
                centre = settings.neighbourhood.centre
                estimate, _ = posterior_of(band.patches, covariance[np.newaxis], band.noise, centre)
                removed = estimate.reshape(removed.shape)
                np.subtract(band.values, removed, out=removed)
            part = fft.rfft2(removed, norm="forward")
            _add_filtered(part, band.filter.responses[orientation], spectrum)
        return np.asarray(spectrum)

    total, *others = thread_map(removed_from, range(settings.orientations))
    for other in others:
        total += other
    removed = fft.irfft2(total, bands.shape, norm="forward", overwrite_x=True)
    return np.asarray(image - settings.sigma * removed[bands.inside])


@kernel
def _add_filtered(part: NDArray[Any], response: NDArray[Any], spectrum: NDArray[Any]) -> None:
    """Filter a band's spectrum by the conjugate of its response, and add it to the image's."""
    rows = len(part)
    for row in range(rows):
        target = spectrum[row if row < (rows + 1) // 2 else row - rows]
        for column in range(part.shape[1]):
            target[column] += part[row, column] * response[row, column].conjugate()


def fit_bandwise(sample: Sample, settings: Settings) -> Fitted:
    """Return `denoise_bandwise` for the tiles of a large image, all with the same covariances."""

    def signals(window: FloatArray) -> list[list[FloatArray]]:
        bands = _Bands(window, settings)
        return [list(map(bands.signal_in, bands.of(k))) for k in range(settings.orientations)]

    covariances = nearest_covariance(sample.average(signals))
    return partial(denoise_bandwise, settings=settings, covariances=covariances)


class _Band(NamedTuple):
    """A band's coefficients and patches, the noise in a patch, and how coarsely it is sampled."""

    filter: Filter
    values: FloatArray
    patches: Patches
    noise: FloatArray
    step: int


class _Bands:
    """The bands of an image with mirrored borders, in units of sigma."""

    def __init__(self, image: FloatArray, settings: Settings) -> None:
        self._neighbourhood, count = settings.neighbourhood, settings.orientations
        depth = settings.scales + 1  # the last scale needs parents
        centred = (image - float(image.mean(dtype=np.float64))) / settings.sigma
        extended, self.inside = extend(centred, depth, periodic=False)
        self.shape, self._region = extended.shape, away_from_mirrors(self.inside, image.shape)
        self.spectrum = fft.rfft2(extended, norm="forward")
        self._filters = filter_bank(self.shape, depth, count, True, extended.dtype)[:-1]
        self._highpass_noise, self._band_noise = (
            unit_noise_covariances(self._neighbourhood, count, highpass, self.shape)
            for highpass in (True, False)
        )
        self._highpass = thread_map(
            partial(self._filtered, self._filters[0], self.shape), range(count)
        )
        self._noise_share = share_of_noise(self._highpass, self._region) if settings.guarded else 1

    def of(self, orientation: int) -> Iterator[_Band]:
        """Yield one orientation's high-pass, and then its band in each scale from the finest."""
        values, parents = self._highpass[orientation], None
        for level, own in enumerate(self._filters[:-1]):
            if parents is not None:  # the last band's parents were this band, sampled more finely
                values = parents if level == 1 else parents[::2, ::2]
            parents = self._filtered(self._filters[level + 1], own.shape, orientation)
            patches = patches_of(self._neighbourhood, values[np.newaxis], parents[np.newaxis], 0)
            step = 2 ** max(level - 1, 0)
            unit = self._band_noise if level else self._highpass_noise
            yield _Band(own, values, patches, unit[orientation] / step**2, step)

    def signal_in(self, band: _Band) -> FloatArray:
        """Return the mean outer product of a band's patches, less what the noise adds to it."""
        moments = band.patches.within(*subsampled(self._region, self.shape, band.step))
        return moments.second_moments() - self._noise_share * band.noise

    def _filtered(self, by: Filter, shape: tuple[int, ...], orientation: int) -> FloatArray:
        """Return one band on a grid that is as fine as its own, or finer."""
        return on_grid(self.spectrum[by.window] * by.responses[orientation], shape)
