"""Statistics of the small squares that surround calm blocks. NaN marks a gap in one."""

import numpy as np
from scipy import fft, ndimage

from mrtools.core.compiled import kernel
from mrtools.core.types import FloatArray

_LAGS = (4, 9)  # beyond the reach of demosaicing, and most of JPEG's


def best_match(squares: FloatArray, patch: int) -> FloatArray:
    """Return the rms distance from each square's central patch to the best match beside it.

    `squares` has shape (count, side, side). A match may not overlap the patch, or hold NaN.
    """
    distances = np.empty(len(squares), np.float32)
    _search(np.array(squares, np.float32, order="C"), patch, distances)
    return np.asarray(np.sqrt(distances, dtype=np.float64) / patch)


@kernel
def _search(squares: FloatArray, patch: int, distances: FloatArray) -> None:
    side = squares.shape[1]
    places, centre = side - patch + 1, (side - patch) // 2
    sums = np.empty(places * side - patch + 1, np.float32)
    for index in range(len(squares)):
        flat = squares[index].ravel()  # so that all the candidates are one long run
        sums[:] = 0
        for i in range(patch):
            for j in range(patch):
                own, shifted = flat[(centre + i) * side + centre + j], flat[i * side + j :]
                for k in range(len(sums)):
                    sums[k] += (shifted[k] - own) ** 2
        least = np.inf
        for row in range(places):
            for column in range(places):
                apart = max(abs(row - centre), abs(column - centre)) >= patch
                if apart and sums[row * side + column] < least:
                    least = sums[row * side + column]
        distances[index] = least


def long_range_order(squares: FloatArray) -> float:
    """Return the typical correlation between fine details that are 4 to 9 pixels apart."""
    filled = _without_gaps(squares)
    detail = filled - ndimage.uniform_filter(filled, (1, 3, 3))
    detail *= ndimage.minimum_filter(~np.isnan(squares), (1, 3, 3))
    side = fft.next_fast_len(squares.shape[1] + _LAGS[1])
    sums = fft.irfft2(np.abs(fft.rfft2(detail, (side, side))) ** 2, (side, side))
    lags = np.minimum(np.arange(side), side - np.arange(side))
    apart = np.maximum.outer(lags, lags)
    far = sums[:, (apart >= _LAGS[0]) & (apart <= _LAGS[1])].astype(np.float64)
    return float(np.median(np.sqrt(np.mean(far**2, axis=1)) / np.maximum(sums[:, 0, 0], 1e-30)))


def periodograms(squares: FloatArray) -> FloatArray:
    """Return each square's power at each frequency. White noise of σ = 1 gives 1 on average."""
    taper = np.outer(*[np.hanning(squares.shape[1]).astype(np.float32)] * 2)
    power = np.abs(fft.fft2(_without_gaps(squares) * taper)).astype(np.float64) ** 2
    return np.asarray(power / np.sum(taper**2))


def radii(side: int) -> FloatArray:
    """Return each Fourier coefficient's frequency, in cycles a pixel."""
    return np.asarray(np.hypot(*np.meshgrid(*[fft.fftfreq(side)] * 2)))


def _without_gaps(squares: FloatArray) -> FloatArray:
    middle = slice(squares.shape[1] // 2 - 4, squares.shape[1] // 2 + 4)  # the block has no gaps
    centred = squares - squares[:, middle, middle].mean(axis=(1, 2), keepdims=True)
    return np.where(np.isnan(centred), 0, centred).astype(np.float32)
