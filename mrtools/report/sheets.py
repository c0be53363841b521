"""Sheets of images, laid out in screen pixels so that a picture can be shown at true size."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from numpy.typing import ArrayLike

from mrtools.core.checks import as_floats
from mrtools.core.metrics import mse, snr
from mrtools.core.types import FloatArray
from mrtools.datasets.framing import is_8_bit
from mrtools.report.style import DPI, new_figure

if TYPE_CHECKING:
    from mrtools.quadtree import Tree  # it would load numba and SciPy for every notebook

Limits = tuple[float, float]
Like = ArrayLike | tuple[ArrayLike, ...] | None

_GAP, _TITLE, _BAR, _PAGE, _PLANE = 12, 24, 58, 960, 512
# Before 3.11, matplotlib gives an image another row if its box is too large by any fraction.
_TRIM = 1e-6 if matplotlib.__version_info__ < (3, 11) else 0


class _Sheet:
    """A figure on which things are placed by their top left corner."""

    def __init__(self, width: int, height: int) -> None:
        self.width, self.height = width, height
        # The extra fraction keeps rounding from costing the canvas a pixel.
        self.figure = new_figure(((width + 1e-6) / DPI, (height + 1e-6) / DPI), constrained=False)

    def _axes(self, left: int, top: int, width: int, height: int) -> Axes:
        bottom = self.height - top - height
        size = (width - _TRIM) / self.width, (height - _TRIM) / self.height
        return self.figure.add_axes((left / self.width, bottom / self.height, *size))

    def image(
        self, pixels: FloatArray, title: str, limits: Limits, box: tuple[int, int, int, int]
    ) -> AxesImage:
        axes = self._axes(*box)
        axes.set(xticks=[], yticks=[])
        # The frame, which lets a white image show, lies just outside the pixels.
        axes.spines[:].set(visible=True, color="#B0B0B0", linewidth=0.7, position=("outward", 0.7))
        if pixels.ndim == 3:
            pixels = np.clip((pixels - limits[0]) / (limits[1] - limits[0]), 0, 1)
        axes.set_title(title, fontsize=10 if box[2] > 340 else 9, pad=4, parse_math=False)
        return axes.imshow(
            pixels,
            vmin=limits[0],
            vmax=limits[1],
            aspect="auto",
            interpolation="nearest" if box[2] >= pixels.shape[1] else "antialiased",
        )

    def bar(self, shown: AxesImage, unit: str, left: int, top: int, width: int) -> None:
        inset = width // 8
        axes = self._axes(left + inset, top + 8, width - 2 * inset, 9)
        self.figure.colorbar(shown, cax=axes, orientation="horizontal").set_label(unit, size=9)
        axes.tick_params(labelsize=8, length=2, pad=2)


def _grey_limits(pixels: FloatArray, like: ArrayLike | None, limits: Limits | None) -> Limits:
    """Choose the values that are drawn as black and as white."""
    if limits is not None:
        return limits
    reference = pixels if like is None else np.asarray(like)
    low, high = float(reference.min()), float(reference.max())
    if like is not None and is_8_bit(low, high):
        return 0, 255
    if like is None and 0 < max(-low, high) < 4 * min(-low, high):
        return -max(-low, high), max(-low, high)
    return (low, high) if low < high else (low - 1, high + 1)


def _fit(shape: tuple[int, ...], side: int) -> tuple[int, int]:
    """Return the width and height of an image whose longer edge is `side`."""
    scale = side / max(shape[:2])
    return max(round(shape[1] * scale), 1), max(round(shape[0] * scale), 1)


def one_each(like: Like, count: int) -> tuple[ArrayLike | None, ...]:
    """Return the clean picture, if any, for each of `count` panels."""
    if not isinstance(like, tuple):
        return (like,) * count
    if len(like) != count:
        raise ValueError(f"like has {len(like)} pictures for {count} images; give one for each")
    return like


def true_side(shape: tuple[int, ...]) -> int:
    """Return the longer edge at true size; a small image is enlarged by a whole factor."""
    longer = max(shape[:2])
    return min(longer * math.ceil(_PLANE / longer), 4 * _PLANE)


def panels(
    images: Mapping[str, ArrayLike],
    *,
    like: Like = None,
    limits: Limits | None = None,
    unit: str = "grey level",
    columns: int | None = None,
    side: int | None = None,
) -> Figure:
    """Draw images side by side under their titles.

    Parameters
    ----------
    images : mapping of title to array
        Grey, or RGB with the colours on the last axis.
    like : array, or tuple of one array for each image, optional
        The clean picture whose grey scale to use: 0 to 255 for 8-bit values, otherwise its own
        range. Values beyond it are clipped for display. Without it each panel gets a scale bar.
    limits : (black, white), optional
        By default each image's own range, made symmetric if it is nearly so.
    unit : str
        The label of the scale bars.
    columns, side : int, optional
        The panels in a row, and the longer edge of each in screen pixels.
    """
    arrays = {title: as_floats(image, title) for title, image in images.items()}
    if not arrays:
        raise ValueError("images is empty; give at least one title and image")
    columns = columns or min(len(arrays), 4)
    side = side or min(352, _PAGE // columns - _GAP)
    sizes = [_fit(pixels.shape, side) for pixels in arrays.values()]
    pitch_x = side + _GAP
    pitch_y = _TITLE + max(height for _, height in sizes) + (_BAR if like is None else _GAP // 2)
    sheet = _Sheet(columns * pitch_x + _GAP, math.ceil(len(arrays) / columns) * pitch_y + _GAP // 2)
    references = one_each(like, len(arrays))
    for index, (title, pixels) in enumerate(arrays.items()):
        (row, column), (width, height) = divmod(index, columns), sizes[index]
        left, top = _GAP + column * pitch_x, _TITLE + row * pitch_y
        box = (left + (side - width) // 2, top, width, height)
        shown = sheet.image(pixels, title, _grey_limits(pixels, references[index], limits), box)
        if like is None:
            sheet.bar(shown, unit, left, top + height, side)
    return sheet.figure


def scored_panels(
    clean: ArrayLike, versions: Mapping[str, ArrayLike], *, by_mse: bool = False, **style: Any
) -> Figure:
    """Draw versions of a picture on its grey scale, each titled with its name and SNR, or MSE."""

    def title(name: str, image: ArrayLike) -> str:
        if not by_mse:
            return f"{name}: {snr(clean, image):z.1f} dB"
        return name if image is clean else f"{name}: MSE {mse(clean, image):.0f}"

    return panels(
        {title(*version): version[1] for version in versions.items()}, like=clean, **style
    )


def tree_panels(
    tree: "Tree",
    title: str,
    *,
    like: ArrayLike | None = None,
    limits: Limits | None = None,
    unit: str = "grey level",
    stretch: bool = False,
) -> Figure:
    """Draw a tree's image plane and, beside it, the levels above, each scaled to one size.

    All levels share one grey scale, which is chosen as in `panels`. With `stretch`, each upper
    level runs from black to white over its own range.
    """
    upper = {}
    for level in range(tree.depth - 1, -1, -1):
        upper[f"level {level}"] = tree.levels[level]
        if tree.interstitial and tree.interstitial[level].size:
            upper[f"{level}, interstitial"] = tree.interstitial[level]
    columns = 4 if tree.interstitial else 3
    pitch = (_PLANE + _TITLE) // columns
    side = pitch - _TITLE
    everything = np.concatenate([nodes.ravel() for nodes in tree.levels])
    limits = _grey_limits(everything, like, limits)

    sheet = _Sheet(
        _PLANE + columns * (side + _GAP) + 2 * _GAP,
        _PLANE + _TITLE + (_BAR if like is None else 0) + _GAP // 2,
    )
    shown = sheet.image(tree.image, title, limits, (_GAP, _TITLE, *_fit(tree.shape(-1), _PLANE)))
    if like is None:
        sheet.bar(shown, unit, _GAP, _TITLE + _PLANE, _PLANE)
    for index, (name, nodes) in enumerate(list(upper.items())[: columns**2]):
        row, column = divmod(index, columns)
        corner = (_PLANE + 2 * _GAP + column * (side + _GAP), _TITLE + row * pitch)
        scale = (nodes.min(), nodes.max()) if stretch and np.ptp(nodes) else limits
        # Shrinking by averaging would make a fine level look less noisy than it is.
        sheet.image(nodes, name, scale, (*corner, *_fit(nodes.shape, side))).set_interpolation(
            "nearest"
        )
    return sheet.figure
