"""One scale of a pyramid, seen as patches, and the rotation of patches (section 3.2.2)."""

import math
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mrtools import steerable
from mrtools.core.checks import as_count, as_floats, as_number, as_sigma
from mrtools.core.parallel import fft_threads, thread_map
from mrtools.core.types import FloatArray
from mrtools.gsm.borders import subsampled
from mrtools.gsm.neighbourhood import Neighbourhood, patches_of
from mrtools.gsm.noise import unit_noise_covariances
from mrtools.gsm.orientation import LocalOrientation, local_orientation
from mrtools.gsm.patches import Patches
from mrtools.gsm.resampling import Interpolator, upsample
from mrtools.steerable.steering import steering_weights

HIGHPASS = -1


class Scale:
    """The patches of one scale of a pyramid. A position is an index into a flattened band.

    Parameters
    ----------
    pyramid : steerable.Pyramid
        With parents, it needs a scale beyond `index`.
    index : int
        0 is the finest scale. -1 is the high-pass, which has parents only if it is oriented.
    neighbourhood : Neighbourhood, optional
        5×5 with a parent by default.
    sigma : float
        The standard deviation of the white noise in the image.
    region : (slice, slice)
        The part of the image that covariances are measured on.
    noise_share : float
        How much of that noise's power the region holds, if clipping has removed some.

    Attributes
    ----------
    index : int
    bands : ndarray, shape (orientations, rows, columns)
    noise : ndarray, shape (orientations, size, size)
        The noise's covariance in each band's patches.

    Examples
    --------
    >>> Scale(steerable.decompose(np.eye(32)), 1).patches(band=0).shape
    (26, 256)
    """

    def __init__(
        self,
        pyramid: steerable.Pyramid,
        index: int,
        neighbourhood: Neighbourhood | None = None,
        *,
        sigma: float = 0,
        region: tuple[slice, slice] = np.s_[:, :],
        noise_share: float = 1,
    ) -> None:
        self.neighbourhood = neighbourhood or Neighbourhood()
        last = pyramid.scales - 1 - bool(self.neighbourhood.parent)
        if as_count(index, "index", least=HIGHPASS) > last:
            raise ValueError(f"index must be at most {last} for {pyramid} and {self.neighbourhood}")
        self._pyramid, self.index = pyramid, index
        if index != HIGHPASS:
            self.bands = pyramid.bands[index]
        elif pyramid.oriented_highpass:
            self.bands = pyramid.highpass
        else:
            self.bands = pyramid.highpass[np.newaxis]
            self.neighbourhood = replace(self.neighbourhood, parent=False)
        unit = unit_noise_covariances(
            self.neighbourhood, len(self.bands), index == HIGHPASS, pyramid.shape
        )
        self.noise = as_sigma(sigma) ** 2 / 4 ** max(index, 0) * unit
        self._mean_noise = as_number(noise_share, "noise_share") * self.noise
        self._region = subsampled(region, pyramid.shape, 2 ** max(index, 0))
        self._parents = None
        if self.neighbourhood.parent:
            self._parents = pyramid.bands[index + 1]
            if index != HIGHPASS:
                with fft_threads(self.bands.size):
                    self._parents = upsample(self._parents, self.bands.shape[1:])

    def patches(self, band: int) -> FloatArray:
        """Return the patch of every position of a band, as a column.

        Parameters
        ----------
        band : int
            The band of the patches' centres, counted from 0.

        Returns
        -------
        ndarray, shape (size, rows * columns)
            The patches, with their positions in row-major order. Borders are periodic.
        """
        return self._patches[band].as_columns()

    @cached_property
    def _patches(self) -> list[Patches]:
        describe = partial(patches_of, self.neighbourhood, self.bands, self._parents)
        return thread_map(describe, range(len(self.bands)))

    @cached_property
    def orientation(self) -> LocalOrientation:
        """The dominant orientation at each position, always measured with two bands."""
        if self.index == HIGHPASS:
            raise ValueError("the high-pass has no orientation; use an index of 0 or more")
        pyramid = self._pyramid
        if pyramid.orientations != 2:
            pyramid = steerable.decompose(steerable.reconstruct(pyramid), self.index + 1)
        return local_orientation(pyramid.bands[self.index])

    @cached_property
    def _interpolator(self) -> Interpolator:
        return Interpolator(self.bands)

    def rotated(self, positions: ArrayLike, angles: ArrayLike) -> FloatArray:
        """Return the patches that the image would give if turned about each position (eq. 3.23).

        Parameters
        ----------
        positions : array_like of int, shape (count,)
            The patches' centres, as indices into a flattened band.
        angles : float, or array_like of shape (count,)
            What to add to each patch's orientation, in radians.

        Returns
        -------
        ndarray, shape (orientations, size, count)
            Each band's turned patches, as columns.
        """
        places = np.atleast_1d(positions)
        if places.ndim != 1 or places.dtype.kind not in "iu":
            raise TypeError("positions must be whole numbers that index a flattened band")
        count, side = len(self.bands), self.neighbourhood.side
        turns = np.broadcast_to(as_floats(np.atleast_1d(angles), "angles"), places.shape)
        rows, columns = np.unravel_index(places, self.bands.shape[1:])
        # A band further round has the same weights, moved along. Those that wrap round by pi
        # change sign if the filters are odd.
        first = steering_weights(-turns, count)
        moved = np.subtract.outer(np.arange(count), np.arange(count))
        signs = np.where(moved < 0, (-1) ** (count - 1), 1)
        weights = (first[moved] * signs[..., np.newaxis]).swapaxes(1, 2)
        steered = self._interpolator.turned(rows, columns, turns, side, self._parents, weights)
        in_order = [self.neighbourhood.bands(band, count) for band in range(count)]
        return np.asarray(steered[np.array(in_order)].reshape(count, -1, len(places)))


def spread_sample(positions: NDArray[Any], most: int) -> NDArray[Any]:
    """Pick at most `most` of the positions, evenly but on no regular grid, and without chance."""
    if len(positions) <= most:
        return positions
    golden = np.arange(most) * (math.sqrt(5) - 1) / 2 % 1
    return np.asarray(positions[np.sort((golden * len(positions)).astype(int))])
