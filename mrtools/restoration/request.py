"""What a user asks of `denoise`, `deblur` or `inpaint`, checked before any image is read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from mrtools.core.checks import as_count, as_sigma
from mrtools.core.types import FloatArray
from mrtools.inverse.blur import as_psf
from mrtools.noise import NoiseModel
from mrtools.restoration.methods import TABLE, Denoiser, Method, choose
from mrtools.restoration.tiles import LEAST_SIDE

Sigma = float | Sequence[float] | None


@dataclass(frozen=True)
class Request:
    """A method with its options, the side of a tile, and whatever the user knows of the noise.

    With a `psf`, the image is deblurred. `fills` says which of its pixels are to be made anew.
    """

    method: Method
    tile: int | None
    given: NoiseModel | float | tuple[float, ...] | None
    psf: FloatArray | None = None
    fills: Literal["nothing", "gaps", "gaps and defects"] = "nothing"

    @classmethod
    def of(
        cls,
        method: str | Denoiser | None,
        options: Mapping[str, object],
        *,
        sigma: Sigma = None,
        noise: NoiseModel | None = None,
        tile: int | None = None,
        depth: bool = False,
    ) -> Self:
        """Check the arguments of `denoise` that do not depend on the image.

        `depth` says that it has a depth axis, which bears on the method.
        """
        if method is None:
            method = "groups" if depth else "gsm"
        chosen = choose(method, options)
        if depth and chosen.across_slices is None:
            able = " or ".join(name for name, each in TABLE.items() if each.across_slices)
            raise ValueError(
                f"{chosen.name} cannot work across slices; choose {able}, or take the slices one "
                "by one (stack_axis in place of depth_axis, or no --across)"
            )
        tile = None if tile is None else as_count(tile, "tile", least=LEAST_SIDE)
        if not isinstance(noise, NoiseModel | None):
            raise TypeError(f"noise must be a model from estimate_noise, not {noise!r}")
        if noise is not None and sigma is not None:
            raise ValueError("give sigma or noise, not both")
        if chosen.models_noise and (noise is not None or np.any(sigma)):
            raise ValueError(
                "multiplicative describes the noise, so it takes no sigma and no noise; for both "
                "kinds at once, see autoregressive.Mixed"
            )
        if sigma is None or chosen.models_noise:
            return cls(chosen, tile, noise)
        if np.ndim(sigma) == 1:
            return cls(chosen, tile, tuple(map(as_sigma, np.asarray(sigma))))
        return cls(chosen, tile, as_sigma(sigma))

    def deblurring(self, psf: ArrayLike) -> Self:
        """Return the request to undo this blur too."""
        self._check_prior()
        return replace(self, psf=as_psf(psf))

    def inpainting(self) -> Self:
        """Return the request to fill what is missing, and do nothing else."""
        self._check_prior()
        return replace(self, given=0.0, fills="gaps")

    def repairing(self, repair: bool) -> Self:
        """Return the request to fill missing, dead and hot pixels too, if `repair` says so."""
        if not isinstance(repair, bool | np.bool_):
            raise TypeError(f"repair must be True or False, not {repair!r}")
        if not repair:
            return self
        self._check_prior()
        return replace(self, fills="gaps and defects")

    def _check_prior(self) -> None:
        if self.method.models_noise:
            raise ValueError("multiplicative serves only to denoise; it cannot deblur or fill gaps")

    @property
    def only_denoises(self) -> bool:
        """Whether missing pixels stay missing, and the result is the image less its noise."""
        return self.psf is None and self.fills == "nothing"

    @property
    def measures(self) -> bool:
        """Whether the noise has to be measured."""
        return self.given is None and not self.method.models_noise

    @property
    def copies(self) -> bool:
        """Whether the user said that there is no noise, and so expects the image unchanged."""
        return isinstance(self.given, float | tuple) and not np.any(self.given)

    def noise_in(self, channels: int) -> NoiseModel | None:
        """Return the noise that the user gave, if any, for an image with this many channels."""
        if isinstance(self.given, float):
            return NoiseModel.white([self.given] * channels)
        if isinstance(self.given, tuple):
            if len(self.given) != channels:
                raise ValueError(
                    f"sigma must be a single number or one for each channel, but it has "
                    f"{len(self.given)} values and the image {channels} channels"
                )
            return NoiseModel.white(self.given)
        if self.given is not None and self.given.channels != channels:
            raise ValueError(
                f"noise was measured on {self.given.channels} channels, "
                f"but the image has {channels}"
            )
        return self.given

    def for_channels(self, group: slice, channels: int) -> Self:
        """Return the request for some of an image's channels."""
        if not isinstance(self.given, tuple):
            return self
        self.noise_in(channels)  # refuses the wrong number of values
        return replace(self, given=self.given[group])
