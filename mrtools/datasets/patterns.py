"""Synthetic test patterns."""

from collections.abc import Mapping

import numpy as np

from mrtools.core.checks import as_count, as_number
from mrtools.core.spectra import polar_frequencies
from mrtools.core.types import FloatArray, Seed

# Row, column and radius, as fractions of the side. The radii fall by about √2 each time.
_DISCS = (
    (0.29, 0.30, 0.200),
    (0.71, 0.73, 0.141),
    (0.24, 0.76, 0.100),
    (0.76, 0.22, 0.071),
    (0.60, 0.42, 0.050),
    (0.88, 0.45, 0.035),
    (0.46, 0.63, 0.025),
    (0.46, 0.88, 0.018),
)


def blobs(size: int = 512) -> FloatArray:
    """Return eight sharp discs of grey level 192 on a square background of 64.

    Parameters
    ----------
    size : int
        The side of the image, in pixels.

    Returns
    -------
    ndarray, shape (size, size)
        The image.

    Examples
    --------
    >>> np.unique(blobs(64))
    array([ 64., 192.])
    """
    size = as_count(size, "size")
    rows, columns = (np.indices((size, size)) + 0.5) / size
    image = np.full((size, size), 64.0)
    for row, column, radius in _DISCS:
        image[np.hypot(rows - row, columns - column) <= radius] = 192
    return image


def nested_squares(levels: Mapping[int, float]) -> FloatArray:
    """Return concentric squares, each of one grey level.

    Parameters
    ----------
    levels : mapping of int to float
        For each square's side in pixels, its grey level.

    Returns
    -------
    ndarray, shape (side, side)
        Of the size of the largest square.

    Examples
    --------
    >>> nested_squares({3: 10, 1: 20})[1]
    array([10., 20., 10.])
    """
    sides = sorted((as_count(side, "each side") for side in levels), reverse=True)
    if not sides:
        raise ValueError("levels is empty; give at least one side and grey level")
    image = np.empty((sides[0], sides[0]))
    for side in sides:
        start = (sides[0] - side) // 2
        image[start : start + side, start : start + side] = as_number(levels[side], "each level")
    return image


def letter_f(size: int = 128) -> FloatArray:
    """Return a letter F of grey level 200 on a square background of 50.

    Parameters
    ----------
    size : int
        The side of the image, in pixels.

    Returns
    -------
    ndarray, shape (size, size)
        The image.

    Examples
    --------
    >>> np.unique(letter_f())
    array([ 50., 200.])
    """
    rows, columns = (np.indices((as_count(size, "size"),) * 2) + 0.5) * 16 / size
    letter = np.zeros((size, size), dtype=bool)
    for top, bottom, right in ((2, 14, 6.5), (2, 4.5, 12.5), (7, 9.5, 11)):
        letter |= (top < rows) & (rows < bottom) & (columns > 4) & (columns < right)
    return np.where(letter, 200.0, 50.0)


def square_pattern(size: int = 128) -> FloatArray:
    """Return a board of four by four squares, in four grey levels from 50 to 200.

    Parameters
    ----------
    size : int
        The side of the image, in pixels.

    Returns
    -------
    ndarray, shape (size, size)
        The image.

    Examples
    --------
    >>> square_pattern(4)[0]
    array([ 50., 150., 100., 200.])
    """
    rows, columns = np.indices((as_count(size, "size"),) * 2) * 4 // size
    return np.array([50.0, 150, 100, 200])[(rows + columns) % 4]


def random_checkerboard(size: int, *, cell: int = 8, rng: Seed = None) -> FloatArray:
    """Return a square of cells that are -1 or 1 at random.

    Parameters
    ----------
    size : int
        The side of the image, in pixels.
    cell : int
        The side of a cell, in pixels.
    rng : int or numpy.random.Generator, optional
        The source of randomness.

    Returns
    -------
    ndarray, shape (size, size)
        The image.

    Examples
    --------
    >>> random_checkerboard(4, cell=2, rng=1)[0]
    array([-1., -1.,  1.,  1.])
    """
    index = np.arange(as_count(size, "size")) // as_count(cell, "cell")
    signs = np.random.default_rng(rng).choice([-1.0, 1.0], (index[-1] + 1,) * 2)
    return np.asarray(signs[np.ix_(index, index)])


def grating(size: int, *, angle: float, period: float, phase: float = 0) -> FloatArray:
    """Return a square of cosine stripes.

    Parameters
    ----------
    size : int
        The side of the image, in pixels.
    angle : float
        The direction along the stripes, in radians anticlockwise from the horizontal.
    period : float
        The distance between stripes, in pixels.
    phase : float
        The cosine's phase at the central pixel, in radians.

    Returns
    -------
    ndarray, shape (size, size)
        Values from -1 to 1.

    Examples
    --------
    >>> grating(3, angle=0, period=2)[:, 0]
    array([-1.,  1., -1.])
    """
    if as_number(period, "period") <= 0:
        raise ValueError(f"period must be above 0, not {period}")
    rows, columns = np.indices((as_count(size, "size"),) * 2) - size // 2
    across = rows * np.cos(angle) + columns * np.sin(angle)
    return np.asarray(np.cos(2 * np.pi * across / period + phase))


def power_law_noise(shape: tuple[int, ...], *, exponent: float = 1, rng: Seed = None) -> FloatArray:
    """Return Gaussian noise whose power falls as a power of frequency.

    Parameters
    ----------
    shape : tuple of int
        The rows and columns.
    exponent : float
        The power is proportional to ``1 / frequency ** exponent``. 0 gives white noise, and 2 is
        typical of photographs.
    rng : int or numpy.random.Generator, optional
        The source of randomness.

    Returns
    -------
    ndarray, shape (rows, columns)
        A periodic image with mean 0 and variance 1.

    Examples
    --------
    >>> round(float(power_law_noise((32, 48), exponent=2, rng=0).std()), 6)
    1.0
    """
    if len(shape) != 2:
        raise ValueError(f"shape must be (rows, columns), not {shape}")
    radius, _ = polar_frequencies([as_count(length, "shape", least=2) for length in shape])
    radius[0, 0] = 1
    gain = radius ** (-as_number(exponent, "exponent") / 2)
    gain[0, 0] = 0
    white = np.random.default_rng(rng).standard_normal(shape)
    noise = np.fft.ifft2(np.fft.fft2(white) * gain).real
    return np.asarray(noise / noise.std())


def zone_plate(size: int = 1024) -> FloatArray:
    """Return concentric rings whose frequency grows in proportion to their radius.

    Parameters
    ----------
    size : int
        The side of the image, in pixels.

    Returns
    -------
    ndarray, shape (size, size)
        Values from 0 to 255. The frequency reaches half a cycle a pixel at the middle of each side.

    Examples
    --------
    >>> float(zone_plate(8)[4, 4])
    255.0
    """
    rows, columns = np.indices((as_count(size, "size"),) * 2) - size // 2
    return np.asarray(127.5 * (1 + np.cos(np.pi * (rows**2 + columns**2) / size)))
