"""A figure as a few lines of text, which can be compared where images cannot."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure
from matplotlib.text import Text

TIMED = "timed"


def _plotted_values(axes: Axes) -> np.ndarray:
    parts = [
        *(shown.get_array() for shown in axes.images),
        *(line.get_ydata() for line in axes.lines),
        *(line.get_xdata() for line in axes.lines if line.get_gid() != TIMED),
        *(mesh.get_array() for mesh in axes.collections if isinstance(mesh, QuadMesh)),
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
    """Sum up each panel's data in two numbers, because nbval does not compare images.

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
        lines.append(f"[{' '.join(axes.get_title().split()) or 'panel'}] {summary}")
    return "\n".join(lines)


def description(figure: Figure, texts: list[Text]) -> str:
    """Return the fingerprint and all the figure's words, unless it is timed and so they vary."""
    if figure.findobj(lambda artist: artist.get_gid() == TIMED):
        return f"{fingerprint(figure)}\n{TIMED}"
    words = (" ".join(text.get_text().split()) for text in texts)
    return f"{fingerprint(figure)}\nText: {' | '.join(words)}"
