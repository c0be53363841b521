"""Turning a figure into pixels or vectors. Nothing holds a date or a version, so reruns match."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from numpy.typing import NDArray
from PIL import Image, PngImagePlugin

from mrtools.report.fingerprints import description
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


def rasterise(figure: Figure, scale: float = 1) -> NDArray[np.uint8]:
    """Return a figure's red, green and blue, at `scale` times its own dots to the inch."""
    canvas = FigureCanvasAgg(figure)
    with magnified(figure, scale), in_style():
        canvas.draw()
        return np.array(np.asarray(canvas.buffer_rgba())[..., :3])


def encode(colours: NDArray[np.uint8], file_format: str = "PNG", **options: Any) -> bytes:
    """Return an image file, which is grey if it can be."""
    is_grey, buffer = (colours == colours[..., :1]).all(), io.BytesIO()
    Image.fromarray(colours[..., 0] if is_grey else colours).save(buffer, file_format, **options)
    return buffer.getvalue()


def png(figure: Figure) -> bytes:
    """Return the figure without loss, at `savefig.dpi`, and with its description."""
    scale, notes = scale_of_file(figure), PngImagePlugin.PngInfo()
    notes.add_itxt(DESCRIPTION, description(figure), zip=True)
    return encode(rasterise(figure, scale), pnginfo=notes, dpi=2 * (scale * figure.dpi,))


def vector(figure: Figure, file_format: str) -> bytes:
    """Return a PDF or SVG file in which text is text, and each picture has all its own pixels."""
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
