"""The two-band pyramid as magnitudes and orientations of the gradient (section 2.2)."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from mrtools.core.checks import as_floats
from mrtools.core.types import ComplexArray, FloatArray
from mrtools.steerable.pyramid import Pyramid
from mrtools.steerable.transform import checked


def gradients(pyramid: Pyramid) -> list[ComplexArray]:
    """Return each scale's gradient as x + iy."""
    if pyramid.orientations != 2:
        raise ValueError(
            f"a gradient needs a pyramid with orientations=2, not {pyramid.orientations}"
        )
    return list(map(_as_gradient, pyramid.bands))


def _as_gradient(bands: FloatArray) -> ComplexArray:
    across, down = np.moveaxis(bands, -3, 0)
    gradient = across.astype(np.result_type(bands, np.complex64))
    gradient.imag = down
    return np.asarray(gradient)


def as_bands(gradient: ComplexArray) -> FloatArray:
    """Turn one scale's gradient back into its two bands."""
    return np.stack([gradient.real, gradient.imag], axis=-3)


def to_polar(pyramid: Pyramid) -> tuple[list[FloatArray], list[FloatArray]]:
    """Return the magnitude and the orientation of the gradient at each scale.

    Parameters
    ----------
    pyramid : Pyramid
        With two orientations.

    Returns
    -------
    magnitudes : list of ndarray
        One array for each scale from the finest, in the image's units.
    angles : list of ndarray
        The same for the direction, from -pi to pi. It turns from increasing column towards
        increasing row.

    Examples
    --------
    >>> from mrtools.steerable import decompose
    >>> stripes = np.sin(np.pi / 2 * np.indices((32, 32))[0])  # at row 0, they brighten downwards
    >>> magnitudes, angles = to_polar(decompose(stripes, scales=2))
    >>> round(np.degrees(angles[0][0, 0]))
    90
    """
    vectors = gradients(checked(pyramid))
    return [np.abs(vector) for vector in vectors], [np.angle(vector) for vector in vectors]


def from_polar(magnitudes: Sequence[ArrayLike], angles: Sequence[ArrayLike]) -> Pyramid:
    """Return the pyramid with these gradients, and with a high-pass and low-pass of zero.

    At each scale, one of the two may be a single number.

    Parameters
    ----------
    magnitudes : sequence of array_like
        The size of the gradient at each scale, from the finest. Each scale has half the rows and
        columns of the one before, rounded up.
    angles : sequence of array_like
        Its direction at each scale in radians, as from `to_polar`.

    Returns
    -------
    Pyramid
        With two orientations.

    Examples
    --------
    >>> from_polar([2], [np.full((8, 8), np.pi / 6)]).bands[0][:, 0, 0].round(3)
    array([1.732, 1.   ])
    """
    if len(magnitudes) != len(angles) or not len(angles):
        raise ValueError(
            f"magnitudes has {len(magnitudes)} scales and angles {len(angles)}; "
            "give the same number, one or more"
        )
    bands = tuple(
        as_bands(as_floats(np.atleast_2d(size), "magnitudes") * np.exp(1j * np.asarray(angle)))
        for size, angle in zip(magnitudes, angles, strict=True)
    )
    return checked(
        Pyramid(np.zeros_like(bands[0][0]), bands, np.zeros_like(bands[-1][0, ::2, ::2]))
    )
