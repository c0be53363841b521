"""Frequencies in polar coordinates, and power spectra averaged over direction."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mrtools.core.checks import as_grey
from mrtools.core.types import FloatArray


def polar_frequencies(shape: Sequence[int]) -> tuple[FloatArray, FloatArray]:
    """Return the radius (pi at Nyquist) and angle of each bin, in the layout of `fft2`.

    The angle turns from increasing column towards increasing row: clockwise on a screen.
    """
    down, across = (2 * np.pi * np.fft.fftfreq(length) for length in shape)
    return np.hypot(across, down[:, np.newaxis]), np.arctan2(down[:, np.newaxis], across)


def rings(shape: tuple[int, ...]) -> NDArray[Any]:
    """Return, for each coefficient of a cosine transform, the number of its ring of frequency."""
    rows, columns = shape
    radius = np.hypot(np.arange(rows)[:, None] / rows, np.arange(columns) / columns)
    return np.asarray(np.rint(radius * max(shape)), dtype=int)


def radial_spectrum(image: ArrayLike) -> tuple[FloatArray, FloatArray]:
    """Return an image's power spectrum, averaged over rings of equal frequency.

    Borders are mirrored, so they add no false power. White noise gives its variance at every
    frequency. The rings go on past 0.5, into the corners of the spectrum.

    Parameters
    ----------
    image : array_like, shape (rows, columns)
        A grey image.

    Returns
    -------
    frequencies : ndarray, shape (rings,)
        In cycles a pixel, from 0.
    power : ndarray, shape (rings,)
        The mean power on each ring, in the image's units squared.

    Examples
    --------
    >>> frequencies, power = radial_spectrum(np.cos(np.pi / 2 * (np.indices((8, 8))[1] + 0.5)))
    >>> float(frequencies[power.argmax()])
    0.25
    """
    from scipy import fft  # slow to import, and most of `core` does without it

    grey = as_grey(image)
    numbers = rings(grey.shape).ravel()
    power = np.bincount(numbers, fft.dctn(grey, norm="ortho").ravel() ** 2)
    frequencies = np.arange(len(power)) / (2 * max(grey.shape))
    return frequencies, power / np.maximum(np.bincount(numbers), 1)
