"""Values of band-limited bands between their samples."""

import numpy as np
from scipy import fft

from mrtools.core.types import FloatArray

_FINENESS = 4


def upsample(bands: FloatArray, shape: tuple[int, ...], *, sharpen: bool = False) -> FloatArray:
    """Interpolate onto a finer periodic grid, exactly, by padding the spectrum with zeros.

    `sharpen` makes up in advance for the blur of linear interpolation on the finer grid.
    """
    rows, columns = bands.shape[-2:]
    down = np.r_[: (rows + 1) // 2, -(rows // 2) : 0]
    spectrum = fft.rfft2(bands, norm="forward")
    if sharpen:
        across = np.arange(columns // 2 + 1)
        spectrum /= np.outer(np.sinc(down / shape[0]), np.sinc(across / shape[1])) ** 2
    tall = np.zeros((*bands.shape[:-2], shape[0], columns // 2 + 1), spectrum.dtype)
    tall[..., down, :] = spectrum
    # One axis at a time, which skips the transforms of columns that hold only padding.
    tall = fft.ifft(tall, axis=-2, norm="forward", overwrite_x=True)
    return np.asarray(fft.irfft(tall, shape[1], norm="forward"))


class Interpolator:
    """Reads a scale's bands anywhere: Fourier upsampling, then linear interpolation.

    Values are good to about 1% of a band's root mean square.
    """

    def __init__(self, bands: FloatArray) -> None:
        self._shape = tuple(_FINENESS * length for length in bands.shape[1:])
        # Bands last, so that one lookup fetches them all. The extra row and column wrap round.
        grid = np.empty((self._shape[0] + 1, self._shape[1] + 1, len(bands)), bands.dtype)
        for k, band in enumerate(bands):
            grid[:-1, :-1, k] = upsample(band, self._shape, sharpen=True)
        grid[-1], grid[:, -1] = grid[0], grid[:, 0]
        grid[-1, -1] = grid[0, 0]
        self._values = grid.reshape(-1, len(bands))

    def __call__(self, rows: FloatArray, columns: FloatArray) -> FloatArray:
        """Return every band at these positions, on a new last axis."""
        y, x = _FINENESS * rows, _FINENESS * columns
        top, left = np.floor(y), np.floor(x)
        down, across = (
            (part[..., None]).astype(self._values.dtype) for part in (y - top, x - left)
        )
        width = self._shape[1] + 1
        corner = (
            top.astype(np.intp) % self._shape[0] * width + left.astype(np.intp) % self._shape[1]
        )

        def along_row(first: np.ndarray) -> FloatArray:
            start = self._values.take(first, axis=0)
            return np.asarray(start + across * (self._values.take(first + 1, axis=0) - start))

        upper = along_row(corner)
        return np.asarray(upper + down * (along_row(corner + width) - upper))
