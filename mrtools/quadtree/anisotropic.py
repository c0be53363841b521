"""Smoothing along edges, and the estimator that uses it (chapter 6)."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, ndimage

from mrtools.core.checks import as_count, as_grey
from mrtools.core.compiled import kernel
from mrtools.core.parallel import thread_map
from mrtools.core.sample import Fitted, Sample
from mrtools.core.spectra import polar_frequencies
from mrtools.core.types import FloatArray
from mrtools.quadtree.coefficients import links_of
from mrtools.quadtree.estimator import fitted_descent, pooled_energies
from mrtools.quadtree.lattice import Nodes
from mrtools.quadtree.orientation import OFFSET, band_pass, restore_orientation
from mrtools.quadtree.tree import Tree, average_tree

_MASK_SIDE = 7
_Lattice = tuple[int, bool]  # the levels below it, and whether its nodes are the original ones


def anisotropic_responses(shape: tuple[int, int]) -> FloatArray:
    """Return the ideal frequency responses of the three fixed filters of eq. 6.7.

    Parameters
    ----------
    shape : tuple of int
        The rows and columns of the Fourier transform.

    Returns
    -------
    ndarray, shape (3, rows, columns)
        The isotropic, the cos and the sin filter, in the layout of `numpy.fft.fft2`.

    Examples
    --------
    >>> anisotropic_responses((8, 8))[:, 0, 0] + 0
    array([1., 0., 0.])
    """
    radius, clockwise = polar_frequencies([as_count(length, "shape") for length in shape])
    radial = band_pass(radius, 0.25) / 2
    isotropic = np.where(radius < np.pi / 4, 1 - radial, radial)
    doubled = 2 * (-clockwise - OFFSET)
    return np.stack([isotropic, -radial * np.cos(doubled), -radial * np.sin(doubled)])


@cache
def anisotropic_masks() -> FloatArray:
    """Return the three fixed filters, cut to 7×7 masks (section 6.3.2).

    The isotropic mask is rescaled to sum to 1. The other two sum to 0 by symmetry.

    Returns
    -------
    ndarray, shape (3, 7, 7)
        The isotropic, the cos and the sin mask. The array is read-only.

    Examples
    --------
    >>> np.abs(anisotropic_masks().sum(axis=(1, 2))).round(6)
    array([1., 0., 0.])
    """
    impulse_responses = fft.ifft2(anisotropic_responses((256, 256))).real
    masks: FloatArray = np.roll(impulse_responses, _MASK_SIDE // 2, axis=(1, 2))
    masks = masks[:, :_MASK_SIDE, :_MASK_SIDE].copy()
    masks[0] /= masks[0].sum()
    masks.flags.writeable = False
    return masks


def filter_along(image: ArrayLike, field: ArrayLike, *, iterations: int = 4) -> FloatArray:
    """Smooth an image along the directions of an orientation field (eq. 6.7).

    Parameters
    ----------
    image : array_like, shape (rows, columns)
        Its borders are mirrored.
    field : array_like of complex, shape (rows, columns)
        As from `orientation_field`. Only its direction counts. Where it is zero, the filter is
        isotropic.
    iterations : int
        Each pass narrows the range of orientations that survive.

    Returns
    -------
    ndarray, shape (rows, columns)
        The smoothed image.

    Examples
    --------
    >>> from mrtools.quadtree import orientation_field
    >>> noise = np.random.default_rng(0).normal(size=(64, 64))
    >>> upright = orientation_field(np.tile(np.cos(np.arange(64)), (64, 1)))
    >>> streaks = filter_along(noise, upright)
    >>> bool(np.diff(streaks, axis=0).std() < np.diff(streaks, axis=1).std() / 2)
    True
    """
    grey, field = as_grey(image), np.asarray(field)
    if field.shape != grey.shape or not np.isfinite(field).all():
        raise ValueError(
            f"field must be finite and of the image's shape {grey.shape}, not {field.shape}"
        )
    direction = field / np.where(field == 0, 1, np.abs(field))
    cosine, sine, masks = (
        np.array(array, grey.dtype, order="C")
        for array in (direction.real, direction.imag, anisotropic_masks())
    )
    filtered = grey.copy()
    for _ in range(as_count(iterations, "iterations", least=0)):
        _steer(np.pad(filtered, _MASK_SIDE // 2, mode="symmetric"), masks, cosine, sine, filtered)
    return filtered


@kernel
def _steer(
    padded: FloatArray, masks: FloatArray, cosine: FloatArray, sine: FloatArray, result: FloatArray
) -> None:
    """Apply the three masks, which a half turn leaves the same, and mix them by eq. 6.7."""
    rows, columns = result.shape
    parts = np.empty((3, columns), result.dtype)
    for row in range(rows):
        parts[:] = 0
        for k in range(3):
            for i in range(_MASK_SIDE):
                taps, line, part = masks[k, i], padded[row + i], parts[k]
                for column in range(columns):
                    total = part[column]
                    for j in range(_MASK_SIDE):
                        total += taps[j] * line[column + j]
                    part[column] = total
        for column in range(columns):
            turned = cosine[row, column] * parts[1, column] + sine[row, column] * parts[2, column]
            result[row, column] = parts[0, column] + turned


def estimate_anisotropic(
    image: ArrayLike,
    sigma: float,
    *,
    levels: int = 4,
    iterations: int = 4,
    guarded: bool = False,
    inherited: bool = False,
) -> FloatArray:
    """Remove white Gaussian noise with the anisotropic quadtree estimator [1]_.

    This is the adaptive estimator, fed with averages that have been smoothed along the edges in
    proportion to how strongly oriented they are (eqs. 6.11 to 6.14).

    Parameters
    ----------
    image : array_like, shape (rows, columns)
        The noisy image, of any size.
    sigma : float
        The standard deviation of the noise, in the image's units.
    levels : int
        How many of the finest levels to filter. Orientation is measured on one more.
    iterations : int
        Passes of the directional filter.
    guarded : bool
        Depart from the thesis so that faint noise is safe: use the guards of `estimate`, and hold
        back the filter where it changes more than noise can explain. `mrtools.denoise` turns
        this on.
    inherited : bool
        Use the other reading of eq. 4.8, as in `estimate`.

    Returns
    -------
    ndarray
        The denoised image, in the input's units. It is float32 for float32 input, else float64.

    References
    ----------
    .. [1] S. Clippingdale, *Multiresolution Image Modelling and Estimation*, PhD thesis,
       University of Warwick, 1988, chapter 6.

    Examples
    --------
    >>> from mrtools import datasets
    >>> from mrtools.core import add_noise, snr
    >>> clean = datasets.blobs(256)
    >>> snr(clean, estimate_anisotropic(*add_noise(clean, snr_db=0, rng=0))) > 12
    True
    """
    return _estimate(
        image,
        sigma,
        (),
        {},
        levels=levels,
        iterations=iterations,
        guarded=guarded,
        inherited=inherited,
    )


def fit_anisotropic(sample: Sample, sigma: float, **options: Any) -> Fitted:
    """Return `estimate_anisotropic` for the tiles of a large image, given all of its options."""
    energies = pooled_energies(sample)

    def strengths(window: FloatArray) -> dict[_Lattice, float]:
        _, fields = _trees(window, sigma, energies, options["levels"])
        return {
            (fields.depth - level, original): float(np.abs(field).max(initial=0))
            for original, lattice in ((True, fields.levels), (False, fields.interstitial))
            for level, field in enumerate(lattice)
        }

    found = thread_map(strengths, sample.windows)
    strongest = {lattice: max(each[lattice] for each in found) for lattice in found[0]}
    return partial(_estimate, sigma=sigma, energies=energies, strongest=strongest, **options)


def _trees(
    image: ArrayLike, sigma: float, energies: tuple[float, ...], levels: int
) -> tuple[Tree, Tree]:
    """Return the averages and their restored orientation."""
    averages = replace(average_tree(as_grey(image), interstitial=True), energies=energies)
    return averages, restore_orientation(averages, sigma, levels=as_count(levels, "levels") + 1)


def _estimate(
    image: ArrayLike,
    sigma: float,
    energies: tuple[float, ...],
    strongest: Mapping[_Lattice, float],
    *,
    levels: int,
    iterations: int,
    guarded: bool,
    inherited: bool,
) -> FloatArray:
    averages, fields = _trees(image, sigma, energies, levels)
    variances = links_of(averages).noise_variances(sigma).tolist()

    def mix(level: int, nodes: Nodes, field: Nodes) -> Nodes:
        strength = np.abs(field)
        if level <= averages.depth - levels or not strength.any():
            return nodes
        change = filter_along(nodes, field, iterations=iterations) - nodes
        lattice = averages.depth - level, nodes is averages.levels[level]
        share = strength / np.maximum(strength, strongest.get(lattice) or strength.max())
        if guarded:
            power = ndimage.uniform_filter(change**2, _MASK_SIDE)
            np.divide(variances[level], power, out=share, where=share * power > variances[level])
        return np.asarray(nodes + share * change)

    descent = fitted_descent(averages, sigma, adaptive=True, guarded=guarded, inherited=inherited)
    return descent(averages.map(mix, fields)).image
