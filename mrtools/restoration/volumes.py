"""Denoising one block of a volume or a film, with its slices' help for each other."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import sqrt

import numpy as np

from mrtools.core.parallel import thread_map
from mrtools.core.types import FloatArray
from mrtools.restoration.blocks import BlockDenoiser, Whitened
from mrtools.restoration.bright import has_bright_points
from mrtools.restoration.masking import masked
from mrtools.restoration.neighbours import Run, runs_in


@dataclass(frozen=True)
class VolumeDenoiser:
    """The step of a plan that removes noise from a block (channels, slices, rows, columns).

    All but the method's own work is done to each slice as `by_slice` does it. A slice that its
    neighbours cannot help gets that step's result.
    """

    by_slice: BlockDenoiser

    def __call__(self, block: FloatArray) -> FloatArray:
        """Denoise a block in which NaN marks what is missing."""
        result, count = block.copy(), block.shape[1]
        parts = thread_map(lambda k: masked(block[:, k]), range(count))
        step = replace(self.by_slice, magnitude=max(part.magnitude for part in parts))
        slices = thread_map(lambda k: step.whitened(parts[k], seed=k), range(count))
        sigma = next((each.sigma for each in slices if each), 1)
        guides = [each.planes[0] if each and self._can_join(each) else None for each in slices]
        for run in runs_in(guides, sigma):
            together = {k: each for k in run.slices if (each := slices[k])}
            estimates = _estimates(step, run, list(together.values()))
            for (k, white), estimate in zip(together.items(), estimates, strict=True):
                result[:, k] = step.finished(block[:, k], white, estimate)
        return result

    def _can_join(self, white: Whitened) -> bool:
        """Keep out a slice with very bright points, if the method needs two layers for those."""
        needs_layers = self.by_slice.method.two_layers
        return not (needs_layers and has_bright_points(white.planes, white.sigma))


def _estimates(step: BlockDenoiser, run: Run, slices: list[Whitened]) -> Iterator[FloatArray]:
    """Yield the estimate of each whitened slice of a run."""
    if len(slices) < 2:
        yield from map(step.estimate, slices)
        return
    volume, sigma = np.stack([each.planes for each in slices], axis=1), slices[0].sigma
    # Noise that the slices share looks like a thing that stands still, so it survives the first
    # stage. The second removes it from each slice alone.
    estimates = step.method.in_depth(volume, sigma * sqrt(1 - run.shared))
    for white, first in zip(slices, estimates.swapaxes(0, 1), strict=True):
        joint = step.method(first, sigma * sqrt(run.shared)) if run.shared else first
        # Of two estimates that are about as good, the mean is better than either.
        yield (joint + step.estimate(white)) / 2 if run.barely_alike else joint
