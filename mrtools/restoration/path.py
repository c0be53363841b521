"""The one path that every picture takes, whether it is an array, a file or a Dask array.

Read, mask, measure the noise, whiten, fit the method, apply it to each tile, undo the whitening.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mrtools.core.parallel import thread_map
from mrtools.core.sample import Fitted, Sample
from mrtools.core.types import FloatArray
from mrtools.noise import NoiseModel
from mrtools.noise.measuring import measure, suited_to
from mrtools.restoration.blanks import blank_areas, is_flat
from mrtools.restoration.masking import Masked, masked
from mrtools.restoration.request import Request
from mrtools.restoration.sampling import Mapper, Reader, take_samples
from mrtools.restoration.tiles import Tile, tiles_of
from mrtools.restoration.whitening import Whitening, whitening_for

_TILES_IN_FLIGHT = 32


@dataclass(frozen=True)
class Restorer:
    """All that is the same for every tile of a picture. It can be sent to a worker.

    Attributes
    ----------
    noise : NoiseModel or None
        None if the method models the noise itself.
    whitening
        None if there is no noise to remove.
    method
        The fitted method, as a function of the whitened planes.
    """

    noise: NoiseModel | None
    whitening: Whitening | None = None
    method: Fitted = np.copy

    def __call__(self, block: FloatArray, part: Masked | None = None) -> FloatArray:
        """Denoise planes in which NaN marks what is missing. `part` is their masking, if known."""
        part = part or masked(block)
        # Where the method models the noise, a flat tile still has a factor's mean to undo.
        if self.whitening is None or (self.noise is not None and is_flat(part.planes)):
            return block.copy()
        noisy, untouched = _with_noise_everywhere(part, self.whitening, self.noise)
        restored = self.whitening.unwhiten(self.method(self.whitening.whiten(noisy)), noisy)
        return restored if untouched is None else np.where(untouched, block, restored)


def restore(
    planes: NDArray[Any], read: Reader, request: Request, executor: Executor | None = None
) -> tuple[NoiseModel | None, Iterator[tuple[Tile, FloatArray]]]:
    """Return a picture's noise, and each tile with the part of the result that it decides.

    `planes` has the shape (channels, rows, columns), and `read` turns any part of it into floats.
    """
    tiles = tiles_of(planes.shape[1:], request.tile, request.method_for(len(planes)))
    if len(tiles) > 1:
        restorer = fit_to_samples(planes, read, request)
        return restorer.noise, _each_tile(planes, read, restorer, tiles, executor)
    block = read(planes)
    part = masked(block)
    restorer = _fit([part], None, block.shape[1:], request)
    result = executor.submit(restorer, block).result() if executor else restorer(block, part)
    return restorer.noise, iter([(tiles[0], result)])


def fit_to_samples(
    planes: NDArray[Any], read: Reader, request: Request, mapper: Mapper = thread_map
) -> Restorer:
    """Measure the noise and fit the method on windows that stand for a large picture."""
    windows, weights = take_samples(planes, read, mapper)
    return _fit(windows, weights, planes.shape[1:], request)


def measured(windows: Sequence[Masked]) -> NoiseModel:
    """Measure the noise of masked windows."""
    return measure([part.planes for part in windows], [part.unusable for part in windows])


def rehearse(request: Request) -> None:
    """Run the method on a tiny picture, so that a bad value of an option is refused now."""
    request.choice.unfitted(0 if request.choice.multiplicative else 1)(
        np.arange(64.0).reshape(1, 8, 8)
    )


def _fit(
    windows: Sequence[Masked],
    weights: Sequence[float] | None,
    shape: tuple[int, ...],
    request: Request,
) -> Restorer:
    """Settle everything for a picture. Without weights, the one window is all of it."""
    choice, first = request.choice, windows[0].planes
    noise = None if choice.multiplicative else request.noise_in(len(first)) or measured(windows)
    if noise is not None and isinstance(request.given, tuple):
        noise = suited_to(noise, [part.planes for part in windows])
    found = whitening_for(noise, first, max(part.magnitude for part in windows))
    if found is None:
        return Restorer(noise)
    whitening, sigma = found
    if weights is None:
        return Restorer(noise, whitening, choice.unfitted(sigma))

    fill = partial(_with_noise_everywhere, whitening=whitening, noise=noise)
    white = thread_map(lambda part: whitening.whiten(fill(part)[0]), windows)
    samples = (Sample(planes, weights, shape) for planes in zip(*white, strict=True))
    return Restorer(noise, whitening, choice.fitted(samples, sigma))


def _with_noise_everywhere(
    part: Masked, whitening: Whitening, noise: NoiseModel | None
) -> tuple[FloatArray, NDArray[Any] | None]:
    """Add noise to the filler and the blank areas, and say where those are.

    Every method takes the noise to be everywhere, and subtracts it from the whole picture's power.
    With much of the picture quiet, that would subtract the picture too.
    """
    quiet = part.hidden
    if noise is not None and (blank := blank_areas(part.planes)) is not None:
        quiet = blank if quiet is None else quiet | blank
    if quiet is None:
        return part.planes, None
    # It is the same noise every time, so that results repeat.
    return part.planes + quiet * whitening.simulate(part.planes, np.random.default_rng(0)), quiet


def _each_tile(
    planes: NDArray[Any],
    read: Reader,
    restorer: Restorer,
    tiles: Sequence[Tile],
    executor: Executor | None,
) -> Iterator[tuple[Tile, FloatArray]]:
    if executor is None:
        for tile in tiles:
            yield tile, restorer(read(planes[:, *tile.outer]))[:, *tile.crop]
        return
    running: deque[tuple[Tile, Future[FloatArray]]] = deque()
    for tile in tiles:
        running.append((tile, executor.submit(restorer, read(planes[:, *tile.outer]))))
        while running and (tile is tiles[-1] or len(running) >= _TILES_IN_FLIGHT):
            finished, future = running.popleft()
            yield finished, future.result()[:, *finished.crop]
