"""The one look that every figure has.

matplotlib reads its global `rcParams` whenever something is added to a figure or drawn, and those
belong to the reader. So our figures and axes put the style in force for the length of each call.
"""

import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, partial, update_wrapper
from threading import Lock
from typing import Any, cast

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure, SubFigure
from matplotlib.legend import Legend
from matplotlib.patches import Patch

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
_in_force = ContextVar("in_force", default=False)
_turn = Lock()  # or one thread could take another's style for the reader's, and put it back


@contextmanager
def _style() -> Iterator[None]:
    with _turn, matplotlib.style.context(["default", _STYLE]):
        token = _in_force.set(True)
        try:
            yield
        finally:
            _in_force.reset(token)


def _call_in_style(method: Callable[..., Any], /, *arguments: Any, **options: Any) -> Any:
    """Call with the style in force, and pass that habit on to any figure or axes that results."""
    if not _in_force.get():
        with _style():
            return _call_in_style(method, *arguments, **options)
    made = method(*arguments, **options)
    if isinstance(made, Axes | Figure | SubFigure) and "draw" not in vars(made):
        # Subclasses would not do: matplotlib chooses the class of a subfigure or a 3-D plot itself.
        for name in _drawing_methods(cast(type, type(made))):
            plain = getattr(made, name)
            setattr(made, name, update_wrapper(partial(_call_in_style, plain), plain))
    return made


@cache
def _drawing_methods(kind: type) -> list[str]:
    members = inspect.getmembers(kind, inspect.isfunction)
    return [name for name, _ in members if not name.startswith(("_", "get_"))]


class _Figure(Figure):
    def draw(self, renderer: RendererBase) -> None:
        # `Circle(..., color="C1")` looked its colour up in the reader's palette. This looks again.
        # A legend's swatches hold copied colours, which looking again would lose.
        swatches = {patch for legend in self.findobj(Legend) for patch in legend.findobj(Patch)}
        for patch in set(self.findobj(Patch)) - swatches:
            patch.set_alpha(patch.get_alpha())
        super().draw(renderer)


def new_figure(size: tuple[float, float], *, constrained: bool) -> Figure:
    """Start a figure, sized in inches. pyplot never sees it, so nothing shows it twice."""
    layout = "constrained" if constrained else None
    figure: Figure = _call_in_style(_Figure, figsize=size, dpi=DPI, layout=layout)
    FigureCanvasAgg(figure)
    return figure


def subplots(
    rows: int = 1, columns: int = 1, *, size: tuple[float, float] | None = None, **options: Any
) -> tuple[Figure, Any]:
    """Return a figure and its axes in the book's style, as `pyplot.subplots` does.

    `size` is in inches. Other options go to `Figure.subplots`. Your `rcParams` stay as they are.
    """
    figure = new_figure(size or (6.4 if columns == 1 else 9.6, 3.6 * rows), constrained=True)
    return figure, figure.subplots(rows, columns, **options)
