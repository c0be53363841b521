"""What a user asks of `denoise`, checked before any picture is read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mrtools.core.checks import as_sigma
from mrtools.noise import NoiseModel
from mrtools.restoration.methods import Choice, Denoiser, Method, choose

Sigma = float | Sequence[float] | None
_BYTES_TO_WHITEN = 60  # for each value


@dataclass(frozen=True)
class Request:
    """A method, the side of a tile, and whatever the user knows of the noise."""

    choice: Choice
    tile: int | None
    given: NoiseModel | float | tuple[float, ...] | None

    @classmethod
    def of(
        cls,
        method: str | Denoiser,
        options: Mapping[str, object],
        *,
        sigma: Sigma = None,
        noise: NoiseModel | None = None,
        tile: int | None = None,
    ) -> "Request":
        """Check the arguments of `denoise` that do not depend on the picture."""
        choice = choose(method, options)
        if not isinstance(noise, NoiseModel | None):
            raise TypeError(f"noise must be a model from estimate_noise, not {noise!r}")
        if noise is not None and sigma is not None:
            raise ValueError("give sigma or noise, not both")
        if choice.multiplicative and (noise is not None or np.any(sigma)):
            raise ValueError(
                "multiplicative describes the noise, so it takes no sigma and no noise; for both "
                "kinds at once, see autoregressive.Mixed"
            )
        if sigma is None:
            return cls(choice, tile, noise)
        return cls(
            choice,
            tile,
            tuple(map(as_sigma, np.asarray(sigma))) if np.ndim(sigma) == 1 else as_sigma(sigma),
        )

    def method_for(self, channels: int) -> Method:
        """Return the method, with the memory that these channels or their whitening may need."""
        method = self.choice.method
        if method.jointly is not None:
            return replace(method, bytes_per_pixel=method.bytes_per_pixel * channels)
        if isinstance(self.given, float):
            return method
        return replace(
            method, bytes_per_pixel=max(method.bytes_per_pixel, _BYTES_TO_WHITEN * channels)
        )

    def noise_in(self, channels: int) -> NoiseModel | None:
        """Return the noise that the user gave, if any, for a picture with this many channels."""
        if self.given is None:
            return None
        if isinstance(self.given, float):
            return NoiseModel.white([self.given] * channels)
        if isinstance(self.given, tuple):
            if len(self.given) != channels:
                raise ValueError(
                    f"sigma must be a single number or one for each channel, but it has "
                    f"{len(self.given)} values and the picture {channels} channels"
                )
            return NoiseModel.white(self.given)
        if self.given.channels != channels:
            raise ValueError(
                f"noise was measured on {self.given.channels} channels, "
                f"but the picture has {channels}"
            )
        return self.given
