"""The model of an image's noise, with the transform that whitens that noise and its inverse."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from mrtools.core.checks import as_positive, as_sigma, float_type
from mrtools.core.parallel import Strip, fft_threads, strips, thread_map
from mrtools.core.types import FloatArray, Seed
from mrtools.noise import files
from mrtools.noise.curve import RESTORING_REACH, Curve
from mrtools.noise.description import describe
from mrtools.noise.spectrum import Spectrum

Matrix = tuple[tuple[float, ...], ...]


def frozen(matrix: FloatArray) -> Matrix:
    """Return a matrix as tuples, which compare by value and cannot be changed."""
    return tuple(map(tuple, matrix.tolist()))


def opponents(channels: int) -> FloatArray:
    """Return the orthonormal cosine transform: brightness, then opponent colours, as rows."""
    rows = np.cos(np.pi * np.outer(np.arange(channels), np.arange(channels) + 0.5) / channels)
    return np.asarray(rows / np.linalg.norm(rows, axis=1, keepdims=True))


def _as_floats(values: ArrayLike) -> FloatArray:
    array = np.asarray(values)
    return array.astype(float_type(array.dtype), copy=False)


def _mix(weights: ArrayLike, planes: FloatArray) -> FloatArray:
    """Return weighted sums of planes. BLAS would leave its threads spinning while a method runs."""
    return np.asarray(np.einsum("...k,kij->...ij", np.asarray(weights), planes))


@dataclass(frozen=True, repr=False)
class NoiseModel:
    """An image's noise: its strength against brightness, its channels and its spectrum.

    Get one from `estimate_noise` or `NoiseModel.white`. The noise is taken to come from
    independent white sources. Each is filtered by its spectrum, they are mixed into the
    channels, and each channel is scaled by its curve.

    Attributes
    ----------
    curves : tuple
        For each channel, the standard deviation against brightness.
    mixing : tuple of tuples, shape (channels, sources)
        How much of each source a channel gets.
    spectra : tuple
        For each source, its spectrum, or None if it is white.
    margins : tuple of float
        For each source, a safety factor: whitening takes it to be this many times as strong as
        was measured.
    doubt : str
        Empty if the measurement can be trusted. Otherwise it says why a simpler model was used.

    Examples
    --------
    >>> print(NoiseModel.white([2, 10, 30]))
    White noise, σ = 2, 10 and 30 in the 3 channels.
    """

    curves: tuple[Curve, ...]
    mixing: Matrix
    spectra: tuple[Spectrum | None, ...]
    margins: tuple[float, ...]
    doubt: str = ""

    @classmethod
    def white(cls, sigmas: Sequence[float]) -> Self:
        """Return white noise that is independent between channels.

        Parameters
        ----------
        sigmas : sequence of float
            The standard deviation in each channel, in the image's units. Give a list of one for a
            grey image.

        Returns
        -------
        NoiseModel
            Noise whose strength does not depend on brightness.
        """
        deviations = np.array([as_sigma(sigma) for sigma in sigmas])
        if not len(deviations):
            raise ValueError("sigma must have a value for each channel, but is empty")
        sources = int(np.count_nonzero(deviations))
        mixing = np.zeros((len(deviations), sources))
        mixing[deviations > 0] = opponents(sources).T
        curves = tuple(map(Curve.constant, deviations))
        return cls(curves, frozen(mixing), (None,) * sources, (1.0,) * sources)

    @classmethod
    def load(cls, path: str | Path) -> Self:
        """Read a model that `save` wrote.

        Parameters
        ----------
        path : str or pathlib.Path
            The JSON file.

        Returns
        -------
        NoiseModel
            Equal to the one that was saved.

        Raises
        ------
        ValueError
            If the file is damaged, is not a noise model, or is in a newer format.
        """
        return cls(**files.read_fields(Path(path).expanduser()))

    def save(self, path: str | Path) -> None:
        """Write the model as JSON, atomically. Later versions of mrtools will read it.

        Parameters
        ----------
        path : str or pathlib.Path
            Where to write. Any file of that name is replaced.

        Examples
        --------
        >>> from tempfile import TemporaryDirectory
        >>> with TemporaryDirectory() as folder:
        ...     NoiseModel.white([4]).save(f"{folder}/camera.json")
        ...     print(NoiseModel.load(f"{folder}/camera.json"))
        White noise, σ = 4.
        """
        files.write_fields(Path(path).expanduser(), asdict(self))

    @property
    def channels(self) -> int:
        """The number of channels."""
        return len(self.curves)

    @property
    def correlation(self) -> FloatArray:
        """The correlation of the noise between channels, of shape (channels, channels)."""
        mixing = np.array(self.mixing)
        return np.asarray(mixing @ mixing.T)

    @property
    def sigma(self) -> float | None:
        """The standard deviation if the noise is white and alike in all channels, or else None."""
        strengths = {deviation for curve in self.curves for deviation in curve.deviations}
        if strengths == {0.0}:
            return 0.0
        if len(strengths) > 1 or any(self.spectra):
            return None
        independent = self.mixing == ((1.0,),) or np.allclose(
            self.correlation, np.eye(self.channels)
        )
        return strengths.pop() if independent else None

    def strength(self, brightness: ArrayLike) -> FloatArray:
        """Return the noise's standard deviation at some levels of brightness.

        Parameters
        ----------
        brightness : float or array_like, shape (n,)
            Values of the clean image, in its own units.

        Returns
        -------
        ndarray, shape (channels, n)
            In the image's units.
        """
        return np.stack([curve(np.atleast_1d(brightness)) for curve in self.curves])

    def spectrum(self, frequencies: ArrayLike) -> FloatArray:
        """Return the amplitude spectrum of each source, averaged over directions.

        Parameters
        ----------
        frequencies : float or array_like, shape (n,)
            In cycles a pixel.

        Returns
        -------
        ndarray, shape (sources, n)
            Relative amplitudes, which are all 1 for white noise.
        """
        radii = np.atleast_1d(np.asarray(frequencies, dtype=np.float64))
        rows = [each.radial(radii) if each else np.ones(len(radii)) for each in self.spectra]
        return np.reshape(rows, (len(rows), len(radii)))

    def scaled(self, factor: float) -> Self:
        """Return the same kind of noise, `factor` times as strong at every brightness.

        Parameters
        ----------
        factor : float
            Multiplies the standard deviation. It must be above 0.

        Returns
        -------
        NoiseModel
            A new model.

        Examples
        --------
        >>> print(NoiseModel.white([10]).scaled(0.8))
        White noise, σ = 8.
        """
        factor = as_positive(factor, "factor")
        return replace(self, curves=tuple(curve.rescaled(factor) for curve in self.curves))

    def whiten(self, planes: FloatArray) -> FloatArray:
        """Transform an image so that any denoiser for white noise can be used on it.

        This stabilises the variance, separates the sources and flattens their spectra. Denoise each
        plane with a sigma of 1, and pass the results to `unwhiten`.

        Parameters
        ----------
        planes : ndarray, shape (channels, rows, columns)
            The noisy image with its channels first, in its own units. A grey image has one channel.

        Returns
        -------
        ndarray, shape (sources, rows, columns)
            Planes with white noise. Its standard deviation is 1, divided by the source's margin.

        Examples
        --------
        >>> model, image = NoiseModel.white([4]), np.array([[[8.0, 12.0]]])
        >>> model.whiten(image)
        array([[[2., 3.]]])
        >>> model.unwhiten(np.array([[[2.5, 2.5]]]), image)
        array([[[10., 10.]]])
        """
        planes = self._checked(planes)
        separation = self._separation() / np.reshape(self.margins, (-1, 1))
        sources = np.empty((len(separation), *planes.shape[1:]), planes.dtype)

        def separate(strip: Strip) -> None:
            sources[:, strip.inner] = _mix(separation, self._stabilise(planes[:, strip.inner]))

        thread_map(separate, strips(planes.shape[1:], 0))
        return self._filter(sources, -1)

    def unwhiten(self, estimates: FloatArray, planes: FloatArray) -> FloatArray:
        """Undo `whiten`, for planes that have since been denoised.

        Parameters
        ----------
        estimates : ndarray, shape (sources, rows, columns)
            The denoised result of `whiten`.
        planes : ndarray, shape (channels, rows, columns)
            The noisy image that `whiten` was given.

        Returns
        -------
        ndarray, shape (channels, rows, columns)
            The denoised image, in its own units.
        """
        planes, estimates = self._checked(planes), _as_floats(estimates)
        margins = np.array(self.margins, estimates.dtype).reshape(-1, 1, 1)
        sources, separation = self._filter(estimates * margins, 1), self._separation()
        restored = np.empty(planes.shape, planes.dtype)

        def restore(strip: Strip) -> None:
            noisy = planes[:, strip.outer]
            stabilised = self._stabilise(noisy)
            changes = _mix(self.mixing, sources[:, strip.outer] - _mix(separation, stabilised))
            for k, curve in enumerate(self.curves):
                whole = curve.restore(noisy[k], stabilised[k], changes[k])
                restored[k, strip.inner] = whole[strip.crop]

        thread_map(restore, strips(planes.shape[1:], RESTORING_REACH))
        return restored

    def simulate(self, planes: FloatArray, rng: Seed = None) -> FloatArray:
        """Draw Gaussian noise from the model.

        Parameters
        ----------
        planes : ndarray, shape (channels, rows, columns)
            A clean image. Its brightness sets the strength of the noise at each pixel.
        rng : int or numpy.random.Generator, optional
            The source of randomness.

        Returns
        -------
        ndarray, shape (channels, rows, columns)
            The noise alone, in the image's units. Add it to `planes` to get a noisy image.
        """
        planes = self._checked(planes)
        white = np.random.default_rng(rng).standard_normal((len(self.spectra), *planes.shape[1:]))
        noise = _mix(self.mixing, self._filter(white, 1))
        for channel, curve in enumerate(self.curves):
            noise[channel] *= curve(planes[channel])
        return noise.astype(planes.dtype, copy=False)

    def __str__(self) -> str:
        sentence = describe(self.curves, self.spectra, np.array(self.mixing), self.sigma)
        return f"{sentence}\n{self.doubt}" if self.doubt else sentence

    def __repr__(self) -> str:
        return f"<NoiseModel: {' '.join(str(self).splitlines())}>"

    def _checked(self, planes: FloatArray) -> FloatArray:
        if len(planes) != self.channels:
            raise ValueError(
                f"noise was measured on {self.channels} channel(s), but image has {len(planes)}; "
                "measure it on an image of the same kind"
            )
        return _as_floats(planes)

    def _stabilise(self, planes: FloatArray) -> FloatArray:
        return np.stack([curve.stabilise(planes[k]) for k, curve in enumerate(self.curves)])

    def _separation(self) -> FloatArray:
        """Return the inverse of the mixing."""
        # A mixture with next to no noise would come out huge, and swamp the rest in rounding.
        return np.asarray(np.linalg.pinv(np.array(self.mixing), 1e-3))

    def _filter(self, sources: FloatArray, power: int) -> FloatArray:
        """Filter each source by a power of its spectrum, in place."""
        with fft_threads(sources.size):
            for source, spectrum in zip(sources, self.spectra, strict=True):
                if spectrum:
                    source[...] = spectrum.filter(source, power)
        return sources
