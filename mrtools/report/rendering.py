"""Turning a figure into pixels or vectors. Nothing holds a date or a version, so reruns match."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.text import Text
from numpy.typing import NDArray
from PIL import Image, PngImagePlugin

from mrtools.report.fingerprints import description
from mrtools.report.legibility import drawn_texts
from mrtools.report.sheet import Sheet
from mrtools.report.style import in_style

VECTORS = ("pdf", "svg")
DESCRIPTION = "Description"  # one of PNG's own keywords
_FOR_VECTORS: dict[Any, Any] = {
    "image.composite_image": False,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "mrtools",
}
_UNDATED = {
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
    "svg": {"Date": None, "Creator": None},
}


@contextmanager
def magnified(figure: Figure, scale: float) -> Iterator[None]:
    """Give a figure `scale` times its own dots to the inch, for a moment."""
    dpi = figure.dpi
    figure.set_dpi(scale * dpi)
    try:
        yield
    finally:
        figure.set_dpi(dpi)


def scale_of_file(figure: Figure) -> float:
    """Return the scale that `savefig.dpi` asks for. True pixels allow only a whole number."""
    wanted = matplotlib.rcParams["savefig.dpi"]
    scale = 1 if wanted == "figure" else wanted / figure.dpi
    return max(1, round(scale)) if isinstance(figure, Sheet) else float(scale)


class Raster(NamedTuple):
    """A figure's red, green and blue at `scale` times its own dots to the inch, and its texts."""

    colours: NDArray[np.uint8]
    scale: float
    texts: list[Text]


def rasterise(figure: Figure, scale: float = 1) -> Raster:
    """Draw a figure."""
    canvas = FigureCanvasAgg(figure)
    with magnified(figure, scale):
        texts = drawn_texts(figure, canvas.draw)
        return Raster(np.array(np.asarray(canvas.buffer_rgba())[..., :3]), scale, texts)


def encode(colours: NDArray[np.uint8], file_format: str = "PNG", **options: Any) -> bytes:
    """Return an image file, which is grey if it can be."""
    red, green, blue = np.moveaxis(colours, -1, 0)
    is_grey, buffer = np.array_equal(red, green) and np.array_equal(red, blue), io.BytesIO()
    Image.fromarray(red if is_grey else colours).save(buffer, file_format, **options)
    return buffer.getvalue()


def png(figure: Figure, raster: Raster | None = None) -> bytes:
    """Return the figure with its description, from its raster or else drawn at `savefig.dpi`."""
    colours, scale, texts = raster or rasterise(figure, scale_of_file(figure))
    notes = PngImagePlugin.PngInfo()
    notes.add_itxt(DESCRIPTION, description(figure, texts), zip=True)
    return encode(colours, pnginfo=notes, dpi=2 * (scale * figure.dpi,))


def vector(figure: Figure, file_format: str) -> bytes:
    """Return a PDF or SVG file in which text is text, and each image has all its own pixels."""
    pictures = {shown: shown.get_interpolation() for shown in figure.findobj(AxesImage)}
    buffer = io.BytesIO()
    try:
        for shown in pictures:
            shown.set_interpolation("none")
        with in_style(), matplotlib.rc_context(_FOR_VECTORS):
            figure.savefig(buffer, format=file_format, metadata=_UNDATED[file_format])
    finally:
        for shown, interpolation in pictures.items():
            shown.set_interpolation(interpolation)
    return buffer.getvalue()
