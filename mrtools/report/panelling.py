"""Images side by side: at true size, enlarged by a whole number, or beside a close-up."""

import math
from collections.abc import Mapping
from typing import Any

from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from mrtools.core.checks import as_count, as_floats, unknown
from mrtools.core.metrics import mse, snr
from mrtools.core.types import FloatArray
from mrtools.report.sheet import (
    GAP,
    PAGE,
    Box,
    Layer,
    Sheet,
    bar_height,
    title_height,
    title_width,
    wrapped,
)
from mrtools.report.style import in_style
from mrtools.report.tones import Limits, Tones

Like = ArrayLike | tuple[ArrayLike, ...] | None
Compare = bool | list[str] | Mapping[str, ArrayLike]

PLATE = 512
_LARGEST_PANEL, _MOST_COLUMNS = 402, 4
_LEEWAY = 1.04  # so that a pyramid's levels of 257, 129 and 65 come out nearly alike


def fitted(shape: tuple[int, ...], side: int, leeway: float = _LEEWAY) -> tuple[int, int]:
    """Return the width and height at which to draw an image. It grows only by a whole factor."""
    longer = max(shape[:2])
    scale = math.floor(leeway * side / longer) or side / longer
    return max(round(shape[1] * scale), 1), max(round(shape[0] * scale), 1)


def one_each(like: Like, count: int) -> tuple[ArrayLike | None, ...]:
    """Return the clean image, if any, for each of `count` panels."""
    if not isinstance(like, tuple):
        return (like,) * count
    if len(like) != count:
        raise ValueError(
            f"like has {len(like)} images, but there are {count} panels; give one for each"
        )
    return like


def true_side(shape: tuple[int, ...]) -> int:
    """Return the longer edge at true size; a small image is enlarged by a whole factor."""
    longer = max(shape[:2])
    return min(longer * math.ceil(PLATE / longer), 4 * PLATE)


def columns_for(count: int, side: int) -> int:
    """Share panels evenly among as few rows as fit the page."""
    most = max(1, min(_MOST_COLUMNS, (PAGE - GAP) // (side + GAP)))
    return math.ceil(count / math.ceil(count / most))


def with_others(layers: list[Layer], compare: Compare) -> list[Layer]:
    """Return what the viewer shows: none, some or all of the sheet's images, and any others."""
    if isinstance(compare, list):
        titled = {layer.title: layer for layer in layers}
        for title in compare:
            if title not in titled:
                raise unknown("title to compare", title, titled)
        return [titled[title] for title in compare]
    if not isinstance(compare, Mapping):
        return layers if compare else []
    others = (Layer(name, as_floats(each, name), layers[0].tones) for name, each in compare.items())
    return [*layers, *others]


def _window(
    shape: tuple[int, ...], centre: tuple[float, float], size: tuple[int, int]
) -> tuple[slice, slice]:
    def span(length: int, share: float, wanted: int) -> slice:
        count = max(1, min(length, wanted))
        start = min(max(round(share * length - count / 2), 0), length - count)
        return slice(start, start + count)

    return span(shape[0], centre[0], size[0]), span(shape[1], centre[1], size[1])


def _check(arrays: Mapping[str, FloatArray], close_up: tuple[float, float] | None) -> None:
    if not arrays:
        raise ValueError("images is empty; give at least one title and image")
    if close_up is not None and not (len(close_up) == 2 and all(0 <= x <= 1 for x in close_up)):
        raise ValueError(f"close_up must be (down, across), each from 0 to 1, not {close_up!r}")


def panels(
    images: Mapping[str, ArrayLike],
    *,
    like: Like = None,
    limits: Limits | None = None,
    unit: str = "grey level",
    columns: int | None = None,
    side: int | None = None,
    signed: bool = False,
    close_up: tuple[float, float] | None = None,
    zoom: int = 3,
    compare: Compare = False,
) -> Figure:
    """Draw images side by side under their titles.

    Parameters
    ----------
    images : mapping of title to array
        Grey, or RGB with the colours on the last axis.
    like : array, or tuple of one array for each image, optional
        The clean image whose grey scale to use: 0 to 255 for 8-bit values, otherwise its own
        range. Values beyond it are clipped for display. Without it each panel gets a scale bar.
    limits : (black, white), optional
        By default each image's own range, made symmetric if it is nearly so.
    unit : str
        The label of the scale bars.
    columns, side : int, optional
        The panels in a row, and the room for the longer edge of each, in screen pixels. An image
        is enlarged only by a whole number. By default, one of up to 402 pixels is never reduced.
    signed : bool
        Draw negative values blue, zero white and positive values red.
    close_up : (down, across), optional
        Mark a window about this place, given as fractions of the height and width, and show it
        beneath each image. A reduced image looks less noisy than it is, and needs one.
    zoom : int
        How much the close-up is enlarged.
    compare : bool, list of titles, or mapping of title to array
        When the figure is shown, offer the viewer, which flips and wipes between the images, or
        those that are listed. A mapping adds further images to the viewer alone, on the first
        one's scale.

    Returns
    -------
    Figure
        The panels, for `show` or `Chapter.figure`.

    Examples
    --------
    >>> from mrtools.datasets import photograph
    >>> clean = photograph("camera")[:128, :128]
    >>> figure = panels({"as it is": clean, "darker": clean / 2}, like=clean)
    >>> [axes.get_title() for axes in figure.axes]
    ['as it is', 'darker']
    """
    arrays = {title: as_floats(image, title) for title, image in images.items()}
    _check(arrays, close_up)
    zoom, longest = as_count(zoom, "zoom"), max(max(each.shape[:2]) for each in arrays.values())
    usual = longest if longest <= _LARGEST_PANEL else PLATE // 2
    columns = columns or columns_for(len(arrays), side or usual)
    leeway = _LEEWAY if side else 1
    if side is None:
        side = min(_LARGEST_PANEL, (PAGE - GAP) // columns - GAP)
        side = side if longest > side else side // longest * longest
    sizes = [fitted(pixels.shape, side, leeway) for pixels in arrays.values()]
    references, tallest = one_each(like, len(arrays)), max(height for _, height in sizes)

    with in_style():
        words = [word for title in arrays for word in title.split()]
        least = [*map(title_width, words), title_width(unit) if like is None else 0]
        cell = math.ceil(max(*(width for width, _ in sizes), *least))
        titles = [wrapped(title, cell) for title in arrays]
        label = wrapped(f"close-up, ×{zoom}", cell)
        above, between = title_height(titles), title_height([label])
        pitch = above + tallest + (bar_height() if like is None else GAP // 2)
        pitch += between + tallest if close_up else 0
        rows = math.ceil(len(arrays) / columns)
        sheet, layers = Sheet(columns * (cell + GAP) + GAP, rows * pitch + GAP // 2), []
        for index, (title, pixels) in enumerate(arrays.items()):
            (row, column), (width, height) = divmod(index, columns), sizes[index]
            left = GAP + column * (cell + GAP)
            tones = Tones.choose(pixels, references[index], limits, signed)
            box = Box(left + (cell - width) // 2, above + row * pitch, width, height)
            layers.append(Layer(title, pixels, tones, box))
            shown = sheet.picture(pixels, titles[index], tones, box)
            if close_up:
                window = _window(pixels.shape, close_up, (height // zoom, width // zoom))
                sheet.mark(shown, *window)
                high, wide = (zoom * length for length in pixels[window].shape[:2])
                box = Box(left + (cell - wide) // 2, box.top + tallest + between, wide, high)
                sheet.picture(pixels[window], label, tones, box)
            if like is None:
                sheet.bar(shown, unit, left, box.top + box.height, cell)
    sheet.layers, sheet.focus = with_others(layers, compare), close_up or sheet.focus
    sheet.opens_in_viewer = len(sheet.layers) > 1 and columns == 1 and sheet.height > PAGE
    return sheet


def scored_panels(
    clean: ArrayLike, versions: Mapping[str, ArrayLike], *, by_mse: bool = False, **style: Any
) -> Figure:
    """Draw versions of an image on its grey scale, with the viewer to compare them.

    Parameters
    ----------
    clean : array
        What they are scored against.
    versions : mapping of name to array
        Each is titled with its name and its SNR.
    by_mse : bool
        Give the mean squared error in place of the SNR.
    **style
        These go to `panels`.

    Returns
    -------
    Figure
        The panels, for `show` or `Chapter.figure`.

    Examples
    --------
    >>> from mrtools.datasets import photograph
    >>> clean = photograph("camera")[:128, :128]
    >>> figure = scored_panels(clean, {"brighter": clean + 5}, by_mse=True)
    >>> figure.axes[0].get_title()
    'brighter: MSE 25'
    """

    def title(name: str, image: ArrayLike) -> str:
        if not by_mse:
            return f"{name}: {snr(clean, image):z.1f} dB"
        return name if image is clean else f"{name}: MSE {mse(clean, image):.0f}"

    titled = {title(name, image): image for name, image in versions.items()}
    return panels(titled, like=clean, **{"compare": len(versions) > 1, **style})
