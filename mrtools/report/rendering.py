"""Turning a figure into a file, a compact preview, and numbers that nbval can check."""

import base64
import io
import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image


def _rasterise(figure: Figure) -> Image.Image:
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[..., :3]
    is_grey = (pixels == pixels[..., :1]).all()
    return Image.fromarray(pixels[..., 0] if is_grey else pixels)


def _encode(image: Image.Image, file_format: str, **options: Any) -> bytes:
    buffer = io.BytesIO()
    image.save(buffer, file_format, **options)
    return buffer.getvalue()


def png(figure: Figure) -> bytes:
    """Return the figure without loss. The bytes hold no date or version, so reruns match."""
    return _encode(_rasterise(figure), "PNG")


def preview(figure: Figure) -> tuple[str, bytes]:
    """Return the format and bytes of a small copy: JPEG for photographs, PNG for line art."""
    image = _rasterise(figure)
    if any(shown.get_size()[0] > 64 for axes in figure.axes for shown in axes.images):
        return "jpeg", _encode(image, "JPEG", quality=62, optimize=True)
    return "png", _encode(image.quantize(256), "PNG", optimize=True)


def _plotted_values(axes: Axes) -> np.ndarray:
    parts = [
        *(shown.get_array() for shown in axes.images),
        *(line.get_ydata() for line in axes.lines),
        *(line.get_xdata() for line in axes.lines if line.get_gid() != "timed"),
        *(collection.get_offsets() for collection in axes.collections),
        *(path.vertices for collection in axes.collections for path in collection.get_paths()),
        *(
            patch.get_patch_transform().transform(patch.get_path().vertices)
            for patch in axes.patches
        ),
    ]
    values = np.concatenate([np.empty(0), *(np.asarray(part, float).ravel() for part in parts)])
    return np.asarray(values[np.isfinite(values)])


def fingerprint(figure: Figure) -> str:
    """Sum up each panel's data in two numbers, because nbval does not compare pictures.

    They are the root mean square and a fixed random projection. The projection moves by about
    the size of any change, even a flip or a shift that leaves the histogram alone. A line with
    `gid="timed"` has measured times as its x values, which are left out.
    """
    lines = []
    for axes in figure.axes:
        values = _plotted_values(axes)
        if values.size == 0 or axes.get_navigate() is False:  # nothing drawn, or a scale bar
            continue
        size = math.sqrt(np.mean(values**2))
        direction = np.random.default_rng(0).standard_normal(values.size) / math.sqrt(values.size)
        decimals = int(np.clip(4 - math.log10(size or 1), 1, 8))
        summary = f"rms {size:.{decimals}f}, projection {direction @ values:z.{decimals}f}"
        lines.append(f"[{axes.get_title() or 'panel'}] {summary}")
    return "\n".join(lines)


def bundle(figure: Figure) -> dict[str, Any]:
    """Return a notebook output: the preview, and the fingerprint as its text."""
    file_format, content = preview(figure)
    return {
        f"image/{file_format}": base64.b64encode(content).decode(),
        "text/plain": fingerprint(figure),
    }
