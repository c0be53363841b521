"""The spectrum of noise: a table of amplitudes, and the filter that it stands for."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mrtools.core.parallel import one_thread
from mrtools.core.types import FloatArray

_EVEN = (np.arange(32) + 0.5) / 64  # frequencies to average over


@dataclass(frozen=True)
class Spectrum:
    """Amplitudes on a square grid of frequencies, from 0 to 1/2 cycle a pixel down and across.

    In between, their logarithm is a short cosine series. So both the filter and its inverse
    die away within a few times the table's side, and tiles show no seams.
    """

    amplitudes: tuple[tuple[float, ...], ...]

    def __call__(self, down: FloatArray, across: FloatArray) -> FloatArray:
        """Return the amplitude at every pair of the frequencies."""
        return self._raised(down, across, 1, np.dtype(np.float64))

    def radial(self, frequencies: FloatArray) -> FloatArray:
        """Return the root mean square amplitude over all directions."""
        angles = (np.arange(16) + 0.5) * np.pi / 32
        rings = [np.diag(self(f * np.sin(angles), f * np.cos(angles))) for f in frequencies]
        return np.asarray(np.sqrt(np.mean(np.square(rings).reshape(-1, len(angles)), axis=1)))

    def strength(self) -> float:
        """Return the standard deviation that the filter gives to white noise of σ = 1."""
        return float(np.sqrt(np.mean(self(_EVEN, _EVEN) ** 2)))

    def neighbour_correlation(self) -> float:
        """Return the correlation between adjacent pixels, averaged over both axes."""
        power = self(_EVEN, _EVEN) ** 2
        shares = (power.sum(axis=0) + power.sum(axis=1)) / (2 * power.sum())
        return float(shares @ np.cos(2 * np.pi * _EVEN))

    def filter(self, plane: FloatArray, power: int) -> FloatArray:
        """Give white noise this spectrum (`power` 1), or make such noise white (`power` -1)."""
        from scipy import fft

        down, across = (np.arange(size) / (2 * size) for size in plane.shape)
        cosines = fft.dctn(plane, norm="ortho")
        cosines *= self._raised(down, across, power, cosines.dtype)
        return np.asarray(fft.idctn(cosines, norm="ortho", overwrite_x=True))

    def _raised(
        self, down: FloatArray, across: FloatArray, power: int, dtype: np.dtype[Any]
    ) -> FloatArray:
        """Return a power of the amplitude at every pair of the frequencies."""
        logarithms = (power * self._weights(down) @ np.log(self.amplitudes)).astype(dtype)
        with one_thread():
            return np.asarray(np.exp(logarithms @ self._weights(across).T.astype(dtype)))

    def _weights(self, frequencies: FloatArray) -> FloatArray:
        """Return the matrix that interpolates from the table's frequencies to these."""
        orders = 2 * np.pi * np.arange(len(self.amplitudes))
        known = np.cos(np.outer(np.linspace(0, 0.5, len(orders)), orders))
        return np.asarray(np.cos(np.outer(frequencies, orders)) @ np.linalg.inv(known))
