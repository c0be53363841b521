"""Point-spread functions, and the blur that one makes."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft
from scipy.sparse.linalg import LinearOperator

from mrtools.core.checks import as_count, as_grey, as_positive
from mrtools.core.types import FloatArray

_GAUSSIAN_REACH = 4  # standard deviations
_POINTS_IN_A_PIXEL = 16  # along each side, for the share of it that a disc covers
_LEAST_SUM = 1e-6  # of the weights' sizes; less is rounding error


def as_psf(psf: ArrayLike) -> FloatArray:
    """Check a point-spread function, and scale it to sum to 1."""
    weights = as_grey(psf, "psf").astype(np.float64)
    weights /= np.abs(weights).max() or 1
    if weights.sum() <= _LEAST_SUM * np.abs(weights).sum():
        found = "less than zero" if weights.sum() < -_LEAST_SUM else "zero"
        raise ValueError(f"psf sums to {found}; it must be an image of a bright point on black")
    return np.asarray(weights / weights.sum())


def check_fits(psf: FloatArray, shape: tuple[int, ...]) -> None:
    """Refuse a point-spread function that is larger than an image of these rows and columns."""
    if psf.shape[0] > shape[0] or psf.shape[1] > shape[1]:
        raise ValueError(
            f"psf has shape {psf.shape}, which is larger than the image's {tuple(shape)}; "
            "crop it about its centre"
        )


def gaussian_psf(width: float) -> FloatArray:
    """Return a Gaussian point-spread function.

    Parameters
    ----------
    width : float
        Its standard deviation in pixels. That is its full width at half maximum over 2.355.

    Returns
    -------
    ndarray, shape (side, side)
        It sums to 1, and reaches four standard deviations from its centre.

    Examples
    --------
    >>> psf = gaussian_psf(1.5)
    >>> offsets = np.arange(len(psf)) - len(psf) // 2
    >>> float(np.sqrt(psf.sum(axis=0) @ offsets**2).round(3))
    1.5
    """
    reach = math.ceil(_GAUSSIAN_REACH * as_positive(width, "width"))
    profile = np.exp(-0.5 * (np.arange(-reach, reach + 1) / width) ** 2)
    return as_psf(np.outer(profile, profile))


def disc_psf(radius: float) -> FloatArray:
    """Return the point-spread function of a lens that is out of focus.

    Parameters
    ----------
    radius : float
        The disc's radius in pixels.

    Returns
    -------
    ndarray, shape (side, side)
        The share of the disc that falls in each pixel.

    Examples
    --------
    >>> round(1 / disc_psf(4).max())  # the disc's area in pixels: 16 pi
    50
    """
    reach = math.ceil(as_positive(radius, "radius") - 0.5)
    if reach == 0:
        return np.ones((1, 1))
    offsets = np.arange(-reach, reach + 1)
    # Cut each row of pixels into thin strips, and find the length of each strip's chord.
    within = (np.arange(_POINTS_IN_A_PIXEL) + 0.5) / _POINTS_IN_A_PIXEL - 0.5
    half_chords = np.sqrt(np.maximum(radius**2 - np.add.outer(offsets, within) ** 2, 0))
    ends = half_chords[..., np.newaxis]
    covered = (np.clip(offsets + 0.5, -ends, ends) - np.clip(offsets - 0.5, -ends, ends)).sum(1)
    return as_psf(covered + covered.T)


def transfer_function(psf: FloatArray, shape: tuple[int, ...]) -> NDArray[Any]:
    """Return the real Fourier transform, on a grid of this shape, of a PSF about its centre."""
    padded = np.zeros(shape)
    padded[: psf.shape[0], : psf.shape[1]] = psf
    return np.asarray(fft.rfft2(np.roll(padded, [-(side // 2) for side in psf.shape], (0, 1))))


def frame_in_canvas(psf: FloatArray, shape: tuple[int, ...]) -> tuple[slice, ...]:
    """Return where an image of this shape lies in the wider scene whose light reached it."""
    starts = [(side - 1) // 2 for side in psf.shape]
    return tuple(slice(start, start + length) for start, length in zip(starts, shape, strict=True))


class Blur(LinearOperator):  # type: ignore[misc]
    """The blur of a scene into a smaller image, as a SciPy `LinearOperator`.

    Light from just outside the frame falls on an image's border. So the scene is wider than the
    image by the size of the PSF less one, and nothing is assumed about what lies there. This is
    `scipy.signal.convolve` with ``mode="valid"``, on flattened arrays.

    Parameters
    ----------
    psf : array_like, shape (rows, columns)
        The point-spread function. It is scaled to sum to 1. Its centre is the pixel
        ``psf[rows // 2, columns // 2]``.
    picture_shape : tuple of int
        The rows and columns of the blurred image.

    Attributes
    ----------
    scene_shape : tuple of int
        The shape of the scene, which is the operator's input.
    frame : tuple of slice
        The part of the scene that lines up with the image.

    Examples
    --------
    >>> blur = Blur([[1, 1]], (1, 3))
    >>> blur.scene_shape
    (1, 4)
    >>> (blur @ np.array([2, 4, 8, 16])).round(9)
    array([ 3.,  6., 12.])
    """

    def __init__(self, psf: ArrayLike, picture_shape: tuple[int, int]) -> None:
        weights = as_psf(psf)
        if np.shape(picture_shape) != (2,):
            raise ValueError(f"picture_shape must be (rows, columns), not {picture_shape!r}")
        self._picture_shape = tuple(as_count(length, "picture_shape") for length in picture_shape)
        self.scene_shape = tuple(map(int, np.add(self._picture_shape, weights.shape) - 1))
        self.frame = frame_in_canvas(weights, self._picture_shape)
        self._grid = tuple(fft.next_fast_len(length, real=True) for length in self.scene_shape)
        self._transfer = transfer_function(weights, self._grid)
        super().__init__(np.float64, (math.prod(self._picture_shape), math.prod(self.scene_shape)))

    def _matvec(self, scene: FloatArray) -> FloatArray:
        spectrum = fft.rfft2(scene.reshape(self.scene_shape), self._grid) * self._transfer
        return np.asarray(fft.irfft2(spectrum, self._grid)[self.frame]).ravel()

    def _rmatvec(self, picture: FloatArray) -> FloatArray:
        placed = np.zeros(self._grid)
        placed[self.frame] = picture.reshape(self._picture_shape)
        spread = fft.irfft2(fft.rfft2(placed) * self._transfer.conj(), self._grid)
        return np.asarray(spread[: self.scene_shape[0], : self.scene_shape[1]]).ravel()
