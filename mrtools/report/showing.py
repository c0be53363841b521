"""A figure as a notebook's output: whole while a kernel runs, and compact once it is stored."""

import base64
import io
import re
from dataclasses import dataclass
from typing import Any

import imagecodecs
import numpy as np
from IPython.core.getipython import get_ipython
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

from mrtools.report import rendering, viewer
from mrtools.report.fingerprints import fingerprint
from mrtools.report.legibility import make_room
from mrtools.report.outputs import METADATA_KEY
from mrtools.report.sheet import Sheet

Bundle = dict[str, Any]

# What a figure holds decides how it may be stored.
TRUE_PIXELS, OVERVIEW, LINE_ART, MIXED = "true pixels", "overview", "line art", "mixed"
_DENSITY = 2  # of plots, so that they are sharp on a dense screen
_OTHER_FORMATS = {"svg": "image/svg+xml", "pdf": "application/pdf", "jpeg": "image/jpeg"}


@dataclass(frozen=True)
class Shown:
    """A figure as a browser gets it. `width` and `height` are on the page, in CSS pixels."""

    png: bytes
    width: int
    height: int
    kind: str
    alt: str
    comparison: viewer.Comparison | None

    @classmethod
    def of(cls, figure: Figure, raster: rendering.Raster | None = None) -> "Shown":
        """Draw a figure, unless the raster that was drawn for its file will do."""
        make_room(figure)
        if isinstance(figure, Sheet):
            kind = TRUE_PIXELS if figure.has_true_pixels else OVERVIEW
        else:
            kind = MIXED if any(axes.images for axes in figure.axes) else LINE_ART
        density = 1 if isinstance(figure, Sheet) else _DENSITY
        if raster is None or raster.scale != density:
            raster = rendering.rasterise(figure, density)
        colours = raster.colours
        compared = viewer.comparison(figure, colours) if isinstance(figure, Sheet) else None
        height, width = (length // density for length in colours.shape[:2])
        png = rendering.encode(colours, compress_level=3)
        return cls(png, width, height, kind, _describe(figure), compared)


def bundle(figure: Figure, shown: Shown | None = None) -> tuple[Bundle, Bundle]:
    """Return the data and the metadata of a figure's output. Its text is the fingerprint."""
    shown = shown or Shown.of(figure)
    data = {"image/png": viewer.as_text(shown.png), "text/plain": fingerprint(figure)}
    for name in _readers_formats():
        data[_OTHER_FORMATS[name]] = _in_format(figure, name)
    if shown.comparison or (shown.kind == TRUE_PIXELS and len(data) == 2):
        data["text/html"] = viewer.to_html(shown.png, shown.alt, shown.comparison)
    size = {"width": shown.width, "height": shown.height}
    return data, {"image/png": size, METADATA_KEY: {"kind": shown.kind}}


def _in_format(figure: Figure, name: str) -> str:
    if name == "jpeg":
        colours = rendering.rasterise(figure).colours
        return viewer.as_text(rendering.encode(colours, "JPEG", quality=95))
    content = rendering.vector(figure, name)
    return content.decode() if name == "svg" else viewer.as_text(content)


def _readers_formats() -> list[str]:
    """Name the formats, other than PNG, that the reader has asked IPython to show figures in."""
    shell = get_ipython()
    if shell is None or shell.display_formatter is None:
        return []
    asked = shell.config.get("InlineBackend", {})
    named = asked.get("figure_formats", asked.get("figure_format", []))
    names = {named} if isinstance(named, str) else set(named)
    formatters = shell.display_formatter.formatters
    return [
        name for name, kind in _OTHER_FORMATS.items() if name in names or Figure in formatters[kind]
    ]


def compact(png: bytes, kind: str) -> tuple[str, bytes]:
    """Return a format and a smaller file. Only an overview becomes JPEG, and true pixels stay."""
    image = Image.open(io.BytesIO(png)).convert("RGB")
    if kind == OVERVIEW:
        return "jpeg", rendering.encode(np.asarray(image), "JPEG", quality=80, optimize=True)
    if kind != LINE_ART:
        # PNG's filters help a photograph, but hide the few colours that a colour scale repeats.
        colours = np.asarray(image)
        unfiltered = imagecodecs.png_encode(colours, level=9, filter=imagecodecs.PNG.FILTER.NONE)
        return "png", min(rendering.encode(colours, optimize=True), bytes(unfiltered), key=len)
    buffer = io.BytesIO()
    image.quantize(256).save(buffer, "PNG", optimize=True)
    return "png", buffer.getvalue()


def stored(data: Bundle, metadata: Bundle) -> tuple[Bundle, Bundle]:
    """Return what a notebook's file keeps of a figure's output. Other outputs stay as they are.

    No script runs in a stored notebook, so the comparison moves to the metadata, for the site.
    """
    ours = dict(metadata.get(METADATA_KEY, {}))
    if "kind" not in ours:
        return data, metadata
    compared = ours.get("comparison") or viewer.comparison_in(data.get("text/html", ""))
    if compared:
        ours["comparison"] = viewer.without_values(compared)
    file_format, content = compact(base64.b64decode(data["image/png"]), ours["kind"])
    kind, size = f"image/{file_format}", dict(metadata["image/png"])
    if ours["kind"] == TRUE_PIXELS:
        size["unconfined"] = True  # JupyterLab then scrolls it, and does not shrink it
    kept = {kind: viewer.as_text(content), "text/plain": data["text/plain"]}
    return kept, {kind: size, METADATA_KEY: ours}


def _describe(figure: Figure) -> str:
    """Say in words what each panel shows, for a reader who cannot see it."""

    def words(axes: Axes) -> str:
        quantities = " against ".join(filter(None, [axes.get_ylabel(), axes.get_xlabel()]))
        legend = axes.get_legend()
        curves = ", ".join(text.get_text() for text in legend.get_texts()) if legend else ""
        return ": ".join(filter(None, [axes.get_title(), quantities, curves]))

    panels = (words(axes) for axes in figure.axes if axes.get_navigate())  # not the scale bars
    return in_words("; ".join(filter(None, panels)))


def in_words(label: str) -> str:
    """Put a label on one line, without the marks of TeX that a screen reader would spell out."""
    return " ".join(re.sub(r"[${}]", "", label).replace("\\", " ").split())
