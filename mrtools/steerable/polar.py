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
    return [bands[..., 0, :, :] + 1j * bands[..., 1, :, :] for bands in pyramid.bands]


def as_bands(gradient: ComplexArray) -> FloatArray:
    """Turn one scale's gradient back into its two bands."""
    return np.stack([gradient.real, gradient.imag], axis=-3)


def to_polar(pyramid: Pyramid) -> tuple[list[FloatArray], list[FloatArray]]:
    """Return the magnitude and the orientation (-pi to pi) of the gradient at each scale.

    Examples
    --------
    >>> from mrtools.steerable import decompose
    >>> magnitudes, angles = to_polar(decompose(np.eye(32), scales=2))
    >>> [band.shape for band in angles]
    [(32, 32), (16, 16)]
    """
    vectors = gradients(checked(pyramid))
    return [np.abs(vector) for vector in vectors], [np.angle(vector) for vector in vectors]


def from_polar(magnitudes: Sequence[ArrayLike], angles: Sequence[ArrayLike]) -> Pyramid:
    """Return the pyramid with these gradients, and with a high-pass and low-pass of zero.

    At each scale, one of the two may be a single number.

    Examples
    --------
    >>> from_polar([1], [np.zeros((8, 8))])
    <Pyramid of 1 scales and 2 orientations over (8, 8)>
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
