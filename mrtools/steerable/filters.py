"""The pyramid's filters, as frequency responses (section 2.1.1)."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mrtools.core.checks import as_count
from mrtools.core.spectra import polar_frequencies
from mrtools.core.types import FloatArray


def _step(radius: FloatArray, top: float) -> FloatArray:
    """Return an angle that goes from 0 at `top` / 2 to pi / 2 at `top`, evenly in log radius."""
    return np.asarray(np.pi / 2 * np.log2(np.clip(2 * radius / top, 1, 2)))


def band_response(radius: FloatArray, scale: int) -> FloatArray:
    """Return the radial response of a scale, counted from 0 (eqs. 2.4, 2.11 and 2.12)."""
    top = np.pi / 2**scale
    return np.sin(_step(radius, top / 2)) * _falling(radius, top)


def _falling(radius: FloatArray, top: float) -> FloatArray:
    # As a sine, because the cosine of pi / 2 is not exactly 0.
    return np.asarray(np.sin(np.pi / 2 - _step(radius, top)))


def radial_responses(radius: ArrayLike, scales: int) -> FloatArray:
    """Return the radial responses of the high-pass, each scale and the low-pass (eq. 2.10).

    The squares of the responses sum to 1 at every frequency, even beyond pi, in the corners of the
    spectrum.

    Parameters
    ----------
    radius : array_like
        Frequencies in radians a pixel, of any shape.
    scales : int
        The number of band-pass scales.

    Returns
    -------
    ndarray, shape (scales + 2, ...)
        The gain at each frequency: the high-pass first, then each scale from the finest, and the
        low-pass last.

    Examples
    --------
    >>> radial_responses([0, np.pi / 2, np.pi], scales=1)
    array([[0., 0., 1.],
           [0., 1., 0.],
           [1., 0., 0.]])
    """
    radius, scales = np.asarray(radius, dtype=np.float64), as_count(scales, "scales")
    bands = [band_response(radius, scale) for scale in range(scales)]
    return np.stack([np.sin(_step(radius, np.pi)), *bands, _falling(radius, np.pi / 2**scales)])


def angular_gain(orientations: int) -> float:
    """Return the factor that makes the squares of the angular responses sum to 1 (eq. 2.9)."""
    order = orientations - 1
    return math.sqrt(4**order / (orientations * math.comb(2 * order, order)))


def _angular_responses(angle: FloatArray, orientations: int) -> FloatArray:
    """Return cos(angle - k pi / K)**(K - 1) for each band, with that gain (eq. 2.3 without i)."""
    across, down = np.cos(angle), np.sin(angle)
    responses = np.full((orientations, *angle.shape), angular_gain(orientations))
    for band, response in enumerate(responses):
        axis = band * np.pi / orientations
        cosines = across * np.cos(axis) + down * np.sin(axis)
        for _ in range(orientations - 1):  # many times faster than a power
            response *= cosines
    return responses


def _make_real(responses: NDArray[Any], columns: int) -> None:
    """Give the Nyquist frequencies, where +pi and -pi coincide, the symmetry of a real filter.

    Sizes are only moved between a frequency and its opposite, so the frame stays tight.
    """
    rows = responses.shape[-2]
    positive = np.arange(1, (rows + 1) // 2)
    own_opposites = [0] if rows % 2 else [0, rows // 2]
    for column in [0] if columns % 2 else [0, -1]:
        responses[:, -positive, column] = responses[:, positive, column].conj()
        responses[:, own_opposites, column] = np.abs(responses[:, own_opposites, column])


@dataclass(frozen=True, eq=False)
class Filter:
    """Responses on the part of an image's `rfft2` that a subsampled band keeps."""

    shape: tuple[int, int]  # of the band
    window: tuple[Any, ...]  # indexes that part of the spectrum
    responses: NDArray[Any]


@lru_cache(maxsize=4)
def filter_bank(
    shape: tuple[int, int],
    scales: int,
    orientations: int,
    oriented_highpass: bool,
    dtype: np.dtype[Any],
) -> tuple[Filter, ...]:
    """Return the filters in the order of a pyramid's arrays."""
    radius, angle = (each[:, : shape[1] // 2 + 1] for each in polar_frequencies(shape))
    angular = _angular_responses(angle, orientations)

    def build(index: int) -> Filter:
        halvings = max(index - 1, 0)
        rows, columns = (math.ceil(length / 2**halvings) for length in shape)
        kept_rows = np.r_[: (rows + 1) // 2, -(rows // 2) : 0] if halvings else slice(None)
        window = (..., kept_rows, slice(columns // 2 + 1))
        if index == 0:
            responses = np.sin(_step(radius[window], np.pi))
        elif index <= scales:
            responses = band_response(radius[window], halvings)
        else:
            responses = _falling(radius[window], np.pi / 2**scales)
        if index > scales or (index == 0 and not oriented_highpass):
            return Filter((rows, columns), window, responses.astype(dtype))
        oriented = np.empty((orientations, *responses.shape), np.result_type(dtype, np.complex64))
        for band, turned in zip(oriented, angular, strict=True):
            band[...] = responses * turned[window]
            band *= 1j ** (orientations - 1)
        _make_real(oriented, columns)
        return Filter((rows, columns), window, oriented)

    return tuple(build(index) for index in range(scales + 2))
