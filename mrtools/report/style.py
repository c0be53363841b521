"""The one look that every figure has."""

from typing import Any

import matplotlib.style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

DPI = 100
INK = "#222222"
# Okabe and Ito's palette, which colour-blind readers can tell apart: "C0" to "C6" in a plot.
_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555"]
_STYLE = {
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.prop_cycle": f"cycler(color={_COLOURS})",
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 10.5,
    "font.size": 10,
    "grid.color": "#E6E6E6",
    "image.cmap": "gray",
    "legend.edgecolor": "none",
    "legend.fontsize": 9,
    "lines.markersize": 5,
    "text.color": INK,
}


def new_figure(size: tuple[float, float], *, constrained: bool) -> Figure:
    """Start a figure, sized in inches. pyplot never sees it, so nothing shows it twice."""
    matplotlib.style.use(["default", _STYLE])
    figure = Figure(figsize=size, dpi=DPI, layout="constrained" if constrained else None)
    FigureCanvasAgg(figure)
    return figure


def subplots(
    rows: int = 1, columns: int = 1, *, size: tuple[float, float] | None = None, **options: Any
) -> tuple[Figure, Any]:
    """Return a figure and its axes in the book's style, as `pyplot.subplots` does.

    `size` is in inches. Other options go to `Figure.subplots`.
    """
    figure = new_figure(size or (6.4 if columns == 1 else 9.6, 3.6 * rows), constrained=True)
    return figure, figure.subplots(rows, columns, **options)
