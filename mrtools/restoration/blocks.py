"""Denoising one block: fill its gaps, whiten its noise, run the method, and undo the whitening."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from mrtools.core.parallel import thread_map
from mrtools.core.sample import Sample
from mrtools.core.types import FloatArray
from mrtools.noise import NoiseModel
from mrtools.noise.light import keep_light
from mrtools.noise.residual import limit_removal
from mrtools.noise.whitening import Whitening, whitening_for
from mrtools.restoration.bright import background_of, has_bright_points, in_two_layers
from mrtools.restoration.masking import Masked, blank_areas, is_flat, masked
from mrtools.restoration.methods import TABLE, Denoiser, Method
from mrtools.restoration.sources import Windows


class Whitened(NamedTuple):
    """Planes whose noise is white and of strength `sigma`, and what it takes to go back."""

    planes: FloatArray
    sigma: float
    whitening: Whitening
    noisy: FloatArray
    untouched: NDArray[Any] | None


@dataclass(frozen=True)
class BlockDenoiser:
    """The step of a plan that removes noise.

    Attributes
    ----------
    method : Method
    noise : NoiseModel or None
        None if the method models the noise itself.
    settled : (whitened planes, sigma) -> planes, optional
        The method with parameters for the whole slice. Without it, each block is its own image.
    magnitude : float, optional
        The size of the slice's largest value, which sets the units of those parameters.
    """

    method: Method
    noise: NoiseModel | None
    settled: Denoiser | None = None
    magnitude: float | None = None

    @classmethod
    def fitted(
        cls, method: Method, noise: NoiseModel | None, windows: Windows, shape: tuple[int, ...]
    ) -> Self:
        """Fit the method's parameters once, so that all the tiles of a slice agree."""
        step = cls(method, noise, None, max(part.magnitude for part in windows.parts))
        if (found := step._whitening(windows.parts[0])) is None:
            return step
        whitening, sigma = found
        white = thread_map(lambda p: whitening.whiten(step._filled(p, whitening)[0]), windows.parts)

        def fit_to(each: list[FloatArray]) -> Denoiser:
            samples = (Sample(planes, windows.weights, shape) for planes in zip(*each, strict=True))
            return method.fitted(samples, sigma)

        settled = fit_to(white)
        if noise is not None and has_bright_points(np.hstack(white), sigma):
            backgrounds = [background_of(planes, sigma)[0] for planes in white]
            settled = partial(in_two_layers, settled, fit_to(backgrounds))
        return replace(step, settled=settled)

    def __call__(self, block: FloatArray) -> FloatArray:
        """Denoise planes in which NaN marks what is missing."""
        white = self.whitened(masked(block))
        if white is None:
            return block.copy()
        return self.finished(block, white, self.estimate(white))

    def whitened(self, part: Masked, seed: int = 0) -> Whitened | None:
        """Prepare a block for the method, or return None if it has no noise to remove."""
        found = self._whitening(part)
        # Where the method models the noise, a flat tile still has a factor's mean to undo.
        if found is None or (self.noise is not None and is_flat(part.planes)):
            return None
        whitening, sigma = found
        noisy, untouched = self._filled(part, whitening, seed)
        return Whitened(whitening.whiten(noisy), sigma, whitening, noisy, untouched)

    def estimate(self, white: Whitened) -> FloatArray:
        """Run the method on whitened planes."""
        planes, sigma = white.planes, white.sigma
        if self.settled is not None:
            return self.settled(planes, sigma)
        if self.method.two_layers and self.noise is not None and has_bright_points(planes, sigma):
            return in_two_layers(self.method, self.method, planes, sigma)
        return self.method(planes, sigma)

    def finished(self, block: FloatArray, white: Whitened, estimate: FloatArray) -> FloatArray:
        """Turn the method's estimate of the whitened planes into the block's result."""
        if self.method.name in TABLE and self.method.options.get("guarded"):
            estimate = limit_removal(white.planes, estimate, white.sigma)
        restored, untouched = white.whitening.unwhiten(estimate, white.noisy), white.untouched
        if self.noise is not None:  # a factor's mean is meant to change the light
            # A camera that has blurred its noise has bent and clipped it too, which moves the mean.
            spacing, exactly = self.method.margin // 2, not any(self.noise.spectra)
            restored = keep_light(white.noisy, restored, untouched, spacing, exactly=exactly)
        return restored if untouched is None else np.where(untouched, block, restored)

    def _whitening(self, part: Masked) -> tuple[Whitening, float] | None:
        return whitening_for(self.noise, part.planes, self.magnitude or part.magnitude)

    def _filled(
        self, part: Masked, whitening: Whitening, seed: int = 0
    ) -> tuple[FloatArray, NDArray[Any] | None]:
        """Add noise to the filler and the blank areas, and say where those are.

        Every method subtracts the noise from the whole image's power. With much of the image
        quiet, that would subtract the image too.
        """
        quiet = part.hidden
        if self.noise is not None and (blank := blank_areas(part.planes)) is not None:
            quiet = blank if quiet is None else quiet | blank
        if quiet is None:
            return part.planes, None
        noise = whitening.simulate(part.planes, np.random.default_rng(seed))  # so results repeat
        return part.planes + quiet * noise, quiet


def as_prior(method: Method, planes: FloatArray, level: float) -> FloatArray:
    """Remove white noise of this strength from an estimate, as one step of an iteration."""
    return BlockDenoiser(method, NoiseModel.white([level] * len(planes)))(planes)
