"""What deblurring assumes of an image: its blur, its noise, and which pixels can be believed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from mrtools.core.types import FloatArray
from mrtools.inverse.deconvolution import gains_of
from mrtools.inverse.splitting import LEAST_NOISE
from mrtools.inverse.stopband import power_in_stopband
from mrtools.noise import NoiseModel
from mrtools.restoration.defects import defects_in, piled_up
from mrtools.restoration.masking import Masked
from mrtools.restoration.sources import Windows
from mrtools.restoration.summary import Summary

_SPREAD = 0.25  # of the PSF's peak, in two of its neighbours
_CHANCE = 1.5  # times the noise's variance: so much may show in the stopband by luck
_MOST_CAUTION = 6  # times the variance that was found
_WORTH_A_WARNING = 2  # times the noise's standard deviation


@dataclass(frozen=True)
class BlurModel:
    """A PSF and the noise. `excess` is the strength of any error that the noise leaves out."""

    psf: FloatArray
    noise: NoiseModel
    excess: float = 0.0

    @cached_property
    def spreads_a_point(self) -> bool:
        """Whether the blur is wide enough that no lone bright or dark pixel can be real."""
        row, column = np.unravel_index(self.psf.argmax(), self.psf.shape)
        around = np.pad(self.psf, 1)[row : row + 3, column : column + 3]
        return bool(np.sort(around, axis=None)[-3] > _SPREAD * self.psf.max())

    @cached_property
    def _as_white(self) -> float:
        """How much stronger than the model's is the white noise that stands for it.

        Noise that is shared between pixels or channels is taken at its strength where the blur
        lets the image through, and in its strongest mixture of channels.
        """
        noise, (frequencies, gains) = self.noise, gains_of(self.psf)
        powers = np.average(noise.spectrum(frequencies) ** 2, axis=1, weights=gains)
        shared = np.sum(np.square(noise.mixing), axis=0) * powers * np.square(noise.margins)
        return float(np.sqrt(shared.max(initial=0)))

    def sigmas(self, brightness: FloatArray, summary: Summary) -> FloatArray:
        """Return the standard deviation to assume for each value. The channels come first."""
        curves = zip(self.noise.curves, brightness, strict=True)
        modelled = self._as_white * np.stack([curve(values) for curve, values in curves])
        # Rounding errors run in bands where an image is smooth, so they count for a little more.
        least = max(summary.step / 2.5, LEAST_NOISE * summary.deviation)
        return np.asarray(np.maximum(np.hypot(modelled, self.excess), least))

    def sort_pixels(
        self, planes: FloatArray, missing: NDArray[Any], summary: Summary
    ) -> tuple[NDArray[Any], NDArray[Any]]:
        """Return which pixels of finite planes can be believed, and which others are saturated."""
        known = ~missing
        if self.spreads_a_point:
            local = ndimage.uniform_filter(planes, (1, 3, 3))
            known &= ~defects_in(planes, self.sigmas(local, summary))
        ceilings = np.array([piled_up(plane, top=True) for plane in planes], float)
        saturated = known & (planes == ceilings.reshape(-1, 1, 1))
        return known & ~saturated, saturated

    def checked(self, parts: Sequence[Masked]) -> tuple[Self, str]:
        """Raise the noise to explain what samples hold in the stopband, and say if that is much.

        In denoising it is safer to assume too little noise, but here that would be ruinous.
        """
        summary = Summary.of(Windows(list(parts), [1] * len(parts)))
        unit, samples = summary.deviation, []
        if not unit:
            return self, ""
        for part in parts:
            missing = np.zeros(part.planes.shape, bool) if part.hidden is None else part.hidden
            exact, saturated = self.sort_pixels(part.planes, missing, summary)
            standard = summary.standardise(part.planes, unit)
            if (defects := ~(exact | saturated | missing)).any():
                standard[defects] = ndimage.median_filter(standard, (1, 3, 3))[defects]
            standard[saturated | missing] = np.nan
            samples.append(fft.dct(standard, axis=0, norm="ortho"))  # brightness, then colours
        found = max(power_in_stopband(planes, self.psf) for planes in zip(*samples, strict=True))
        glances = np.concatenate([part.planes[:, ::3, ::3] for part in parts], axis=1)
        assumed = float(np.mean((self.sigmas(glances, summary) / unit) ** 2, axis=(1, 2)).max())
        if found <= _CHANCE * assumed:
            return self, ""
        # The stopband shows only part of such an error, so allow for more, the larger it is.
        caution = min(found / (_CHANCE * assumed), _MOST_CAUTION)
        raised = replace(self, excess=unit * float(np.sqrt(caution * (found - assumed))))
        doubt = (
            "The image has finer detail than this PSF and its noise can explain, so the PSF may "
            "be too wide, or the image compressed. That detail was taken for noise, with "
            f"σ = {raised.excess:.2g}. To decide for yourself, give sigma (--sigma)."
        )
        return raised, doubt if found > _WORTH_A_WARNING**2 * assumed else ""
