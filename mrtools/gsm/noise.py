"""The covariance that white noise has within a patch (section 4.2.1)."""

from functools import lru_cache

import numpy as np

from mrtools import steerable
from mrtools.core.types import FloatArray
from mrtools.gsm.neighbourhood import Neighbourhood
from mrtools.gsm.resampling import upsample

_SIDE = 128  # wide enough for the finest filters to have died away


@lru_cache(maxsize=32)
def unit_noise_covariances(
    neighbourhood: Neighbourhood, orientations: int, highpass: bool
) -> FloatArray:
    """Return each band's patch covariance under white noise of variance 1 (eq. 4.26).

    This is for the high-pass or the finest scale. Each coarser scale has a quarter as much.
    """
    impulse = np.zeros((_SIDE, _SIDE))
    impulse[0, 0] = 1
    pyramid = steerable.decompose(impulse, 2, orientations, oriented_highpass=True)
    children, parents = (pyramid.highpass, pyramid.bands[0]) if highpass else pyramid.bands
    parents = upsample(parents, impulse.shape)
    responses = (neighbourhood.patches(children, parents, band) for band in range(orientations))
    covariances = np.array([patches @ patches.T for patches in responses])
    covariances.flags.writeable = False
    return covariances
