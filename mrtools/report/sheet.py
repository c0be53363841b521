"""A figure that is laid out in screen pixels, so that an image can be shown at true size."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import matplotlib
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.image import AxesImage
from matplotlib.patches import Rectangle

from mrtools.core.types import FloatArray
from mrtools.report.style import DPI, page_scale, type_scale
from mrtools.report.tones import Tones

GAP = 12
PAGE = 840  # the widest sheet that a laptop shows whole, in JupyterLab and on the site
_TITLE_SIZE, _TICK_SIZE = 0.9, 0.8
# Before 3.11, matplotlib gives an image another row if its box is too large by any fraction.
_TRIM = 1e-6 if matplotlib.__version_info__ < (3, 11) else 0


class Box(NamedTuple):
    """A place on a sheet, in pixels from its top left corner."""

    left: int
    top: int
    width: int
    height: int


@dataclass(frozen=True)
class Layer:
    """One of the images that the viewer compares, and its place on the sheet if it has one."""

    title: str
    pixels: FloatArray
    tones: Tones
    box: Box | None = None


def _type_in_pixels(pixels: int) -> int:
    """Scale a length that has to hold type."""
    return round(pixels * type_scale() / page_scale())


def _font(size: float) -> float:
    return float(size * matplotlib.rcParams["font.size"])


def title_width(title: str) -> float:
    """Measure one line of a title, in pixels."""
    renderer, font = RendererAgg(1, 1, DPI / page_scale()), FontProperties(size=_font(_TITLE_SIZE))
    return float(renderer.get_text_width_height_descent(title, font, ismath=False)[0])


def wrapped(title: str, width: int) -> str:
    """Break a title into lines that fit over an image and half the gaps beside it."""
    lines: list[str] = []
    for paragraph in title.split("\n"):
        first, *rest = paragraph.split(" ")
        lines.append(first)
        for word in rest:
            if title_width(f"{lines[-1]} {word}") <= width + GAP // 2:
                lines[-1] += f" {word}"
            else:
                lines.append(word)
    return "\n".join(lines)


def title_height(titles: Iterable[str]) -> int:
    """Return the room that a row of titles needs."""
    return 8 + _type_in_pixels(16 * max(title.count("\n") + 1 for title in titles))


def bar_height() -> int:
    """Return the room that a scale bar needs."""
    return 22 + _type_in_pixels(36)


class Sheet(Figure):
    """A figure on which things are placed by the pixel. A style changes its inches, not these.

    Attributes
    ----------
    has_true_pixels : bool
        Whether any image on it is at true size or larger. If not, it is only an overview.
    layers : list of Layer
        What the viewer compares, if anything.
    opens_in_viewer : bool
        Whether a reader should see the viewer first, and the sheet only on request.
    focus : (down, across)
        The place that the viewer starts on, as fractions of the image.
    """

    def __init__(self, width: int, height: int) -> None:
        dpi = DPI / page_scale()
        # The extra fraction keeps rounding from costing the canvas a pixel.
        super().__init__(((width + 1e-6) / dpi, (height + 1e-6) / dpi), dpi)
        self.set_layout_engine("none")
        FigureCanvasAgg(self)
        self.width, self.height = width, height
        self.has_true_pixels = self.opens_in_viewer = False
        self.layers: list[Layer] = []
        self.focus = (0.5, 0.5)

    def _axes_at(self, box: Box) -> Axes:
        bottom = self.height - box.top - box.height
        size = (box.width - _TRIM) / self.width, (box.height - _TRIM) / self.height
        return self.add_axes((box.left / self.width, bottom / self.height, *size))

    def picture(self, pixels: FloatArray, title: str, tones: Tones, box: Box) -> AxesImage:
        """Draw an image under its title."""
        axes, point = self._axes_at(box), 72 / self.dpi
        axes.set(xticks=[], yticks=[])
        # The frame, which lets a white image show, lies just outside the pixels.
        frame = {"color": "#B0B0B0", "linewidth": point, "position": ("outward", point)}
        axes.spines[:].set(visible=True, **frame)
        axes.set_title(title, fontsize=_font(_TITLE_SIZE), pad=6 * point, parse_math=False)
        is_whole = box.width >= pixels.shape[1] and box.height >= pixels.shape[0]
        self.has_true_pixels |= is_whole
        return axes.imshow(
            tones.colours(pixels) if pixels.ndim == 3 else pixels,
            cmap=tones.colormap,
            vmin=tones.limits[0],
            vmax=tones.limits[1],
            aspect="auto",
            origin="upper",
            interpolation="nearest" if is_whole else "antialiased",
        )

    def mark(self, shown: AxesImage, rows: slice, columns: slice) -> None:
        """Outline part of an image, in black and white so that it shows on any ground."""
        corner = (columns.start - 0.5, rows.start - 0.5)
        size = (columns.stop - columns.start, rows.stop - rows.start)
        for colour, width in (("black", 3), ("white", 1)):
            outline = Rectangle(corner, *size, fill=False, ec=colour, lw=width * 72 / self.dpi)
            shown.axes.add_artist(outline)

    def bar(self, shown: AxesImage, unit: str, left: int, top: int, width: int) -> None:
        """Draw an image's scale beneath it."""
        inset = width // 8
        axes = self._axes_at(Box(left + inset, top + 8, width - 2 * inset, 9))
        scale = self.colorbar(shown, cax=axes, orientation="horizontal")
        scale.set_label(unit, size=_font(_TITLE_SIZE), labelpad=2)
        axes.tick_params(labelsize=_font(_TICK_SIZE), length=2, pad=2)
        axes.locator_params(nbins=max(2, min(6, width // _type_in_pixels(56))))
