"""Values of band-limited bands between their samples."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from mrtools.core.compiled import kernel
from mrtools.core.parallel import thread_map
from mrtools.core.types import FloatArray
from mrtools.core.vectors import LANES, load, repeated, store

_FINENESS = 4


def upsample(bands: FloatArray, shape: tuple[int, ...], *, sharpen: bool = False) -> FloatArray:
    """Interpolate onto a finer periodic grid, exactly, by padding the spectrum with zeros.

    `sharpen` makes up in advance for the blur of linear interpolation on the finer grid.
    """
    rows, columns = bands.shape[-2:]
    spectrum = fft.rfft2(bands, norm="forward")
    if sharpen:
        down, across = np.r_[: (rows + 1) // 2, -(rows // 2) : 0], np.arange(columns // 2 + 1)
        spectrum /= np.outer(np.sinc(down / shape[0]), np.sinc(across / shape[1])) ** 2
    return on_grid(spectrum, shape)


def on_grid(spectrum: NDArray[Any], shape: tuple[int, ...]) -> FloatArray:
    """Invert a forward-normed `rfft2`, on its own grid or a finer one. It is overwritten."""
    if (rows := spectrum.shape[-2]) < shape[0]:
        gap = np.zeros((*spectrum.shape[:-2], shape[0] - rows, spectrum.shape[-1]), spectrum.dtype)
        positive, negative = np.split(spectrum, [(rows + 1) // 2], axis=-2)
        spectrum = np.concatenate([positive, gap, negative], axis=-2)
    # One axis at a time, which skips the transforms of columns that hold only padding.
    spectrum = fft.ifft(spectrum, axis=-2, norm="forward", overwrite_x=True)
    return np.asarray(fft.irfft(spectrum, shape[1], norm="forward"))


class Interpolator:
    """Reads a scale's bands anywhere: Fourier upsampling, then linear interpolation.

    Values are good to about 1% of a band's root mean square.
    """

    def __init__(self, bands: FloatArray) -> None:
        shape = tuple(_FINENESS * length for length in bands.shape[1:])
        # Bands last, so that one vector fetches them all. It may reach beyond the grid's end.
        self._flat = np.zeros(math.prod(shape) * len(bands) + LANES, bands.dtype)
        self._grid = self._flat[:-LANES].reshape(*shape, len(bands))

        def fill(k: int) -> None:
            self._grid[..., k] = upsample(bands[k], shape, sharpen=True)

        thread_map(fill, range(len(bands)))

    def turned(
        self,
        rows: NDArray[Any],
        columns: NDArray[Any],
        turns: FloatArray,
        side: int,
        parents: FloatArray | None,
        weights: FloatArray,
    ) -> FloatArray:
        """Read a turned square about each position, then its parent, and steer them.

        `weights[k, position, band]` is the share of band k in a steered band. The result has the
        shape (bands, numbers in a patch, positions).
        """
        count, dtype = self._grid.shape[2], self._grid.dtype
        size = side**2 if parents is None else side**2 + 1
        flat = np.empty(len(rows) * size * count + LANES, dtype)
        centres = np.stack([rows, columns, np.cos(turns), np.sin(turns)], axis=1, dtype=np.float64)
        _read_squares(self._flat, self._grid.shape, centres, side, size, flat)
        patches = flat[:-LANES].reshape(len(rows), size, count)
        if parents is not None:
            patches[:, -1] = parents[:, rows, columns].T
        return np.asarray((patches @ weights.transpose(1, 0, 2).astype(dtype)).T)


@kernel
def _read_squares(
    grid: FloatArray,
    shape: tuple[int, ...],
    centres: FloatArray,
    side: int,
    size: int,
    patches: FloatArray,
) -> None:
    """Fill flat patches in order, since each vector spills over into those that follow."""
    (height, width, count), real = shape, grid.dtype.type
    for n in range(len(centres)):
        row, column, cosine, sine = centres[n, 0], centres[n, 1], centres[n, 2], centres[n, 3]
        place = n * size * count
        for down in range(-(side // 2), side // 2 + 1):
            for across in range(-(side // 2), side // 2 + 1):
                y = _FINENESS * (row + cosine * down - sine * across)
                x = _FINENESS * (column + sine * down + cosine * across)
                top, left = math.floor(y), math.floor(x)
                below, beyond = repeated(real(y - top)), repeated(real(x - left))
                bottom, right = top + 1, left + 1
                if top < 0 or left < 0 or bottom >= height or right >= width:
                    top, bottom = top % height, bottom % height
                    left, right = left % width, right % width
                for k in range(0, count, LANES):
                    upper = load(grid, (top * width + left) * count + k)
                    lower = load(grid, (bottom * width + left) * count + k)
                    upper += beyond * (load(grid, (top * width + right) * count + k) - upper)
                    lower += beyond * (load(grid, (bottom * width + right) * count + k) - lower)
                    store(patches, place + k, upper + below * (lower - upper))
                place += count
