"""Polar coordinates of the discrete Fourier transform."""

from collections.abc import Sequence

import numpy as np

from mrtools.core.types import FloatArray


def polar_frequencies(shape: Sequence[int]) -> tuple[FloatArray, FloatArray]:
    """Return the radius (pi at Nyquist) and angle of each bin, in the layout of `fft2`.

    The angle turns from increasing column towards increasing row: clockwise on a screen.
    """
    down, across = (2 * np.pi * np.fft.fftfreq(length) for length in shape)
    return np.hypot(across, down[:, np.newaxis]), np.arctan2(down[:, np.newaxis], across)
