"""How an image's values become colours on the screen."""

from dataclasses import dataclass
from functools import cache

import matplotlib
import numpy as np
from matplotlib.colors import Colormap, ListedColormap
from numpy.typing import ArrayLike, NDArray

from mrtools.core.types import FloatArray
from mrtools.datasets.framing import is_8_bit

Limits = tuple[float, float]


@cache
def _palette(signed: bool) -> NDArray[np.uint8]:
    if signed:
        return np.asarray(matplotlib.colormaps["RdBu_r"](np.arange(256), bytes=True))[:, :3]
    return np.repeat(np.arange(256, dtype=np.uint8)[:, None], 3, axis=1)


@dataclass(frozen=True)
class Tones:
    """256 steps between two limits: from black to white or, if signed, from blue to red."""

    limits: Limits
    signed: bool = False

    @classmethod
    def choose(
        cls, pixels: FloatArray, like: ArrayLike | None, limits: Limits | None, signed: bool = False
    ) -> "Tones":
        """Take the limits that are given, or those of a clean image, or the image's own."""
        if limits is not None:
            return cls(limits, signed)
        reference = pixels if like is None else np.asarray(like)
        low, high = float(reference.min()), float(reference.max())
        reach = max(-low, high)
        if signed or (like is None and 0 < reach < 4 * min(-low, high)):
            return cls((-reach, reach) if reach else (-1, 1), signed)
        if like is not None and is_8_bit(low, high):
            return cls((0, 255))
        return cls((low, high) if low < high else (low - 1, high + 1))

    @property
    def palette(self) -> NDArray[np.uint8]:
        """The red, green and blue of each step."""
        return _palette(self.signed)

    @property
    def colormap(self) -> Colormap:
        """The same for matplotlib, whose own maps round down, and so miss a grey level by one."""
        half_steps = self.palette[(np.arange(510) + 1) // 2]
        return ListedColormap(np.minimum((half_steps + 0.25) / 255, 1))

    def colours(self, pixels: FloatArray) -> NDArray[np.uint8]:
        """Return the image as it appears, with red, green and blue on the last axis."""
        low, high = self.limits
        shares = np.nan_to_num((pixels - low) / ((high - low) or 1), nan=1)
        steps = np.floor(255 * shares.clip(0, 1) + 0.5).astype(np.uint8)
        return np.asarray(steps if pixels.ndim == 3 else self.palette[steps])
