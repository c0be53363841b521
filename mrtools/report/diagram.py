"""Parts for block diagrams."""

from itertools import pairwise
from typing import Any

from matplotlib.patches import Circle, FancyArrowPatch, Rectangle

from mrtools.report.style import INK, new_figure

Point = tuple[float, float]


class Diagram:
    """A blank page, measured in inches from its bottom left corner.

    Attributes
    ----------
    figure, axes
        The matplotlib objects, for anything that the parts below do not cover.
    """

    def __init__(self, width: float, height: float) -> None:
        self.figure = new_figure((width, height), constrained=False)
        self.axes = self.figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(0, height))
        self.axes.set_axis_off()

    def label(self, at: Point, text: str, **style: Any) -> None:
        """Write text centred on a point. `style` goes to `Axes.text`."""
        self.axes.text(*at, text, **{"ha": "center", "va": "center", "size": 11, **style})

    def box(self, at: Point, text: str, *, width: float = 0.9, height: float = 0.5) -> None:
        """Draw a labelled block."""
        corner = (at[0] - width / 2, at[1] - height / 2)
        self.axes.add_patch(Rectangle(corner, width, height, fc="white", ec=INK, zorder=2))
        self.label(at, text)

    def node(
        self, at: Point, text: str = "", *, radius: float = 0.2, colour: str = "white"
    ) -> None:
        """Draw a circle: a node of a graph, an adder or a multiplier."""
        self.axes.add_patch(Circle(at, radius, fc=colour, ec=INK, lw=0.8, zorder=2))
        self.label(at, text)

    def line(self, *points: Point, colour: str = INK, **style: Any) -> None:
        """Join points with straight lines. `style` goes to `Axes.plot`."""
        self.axes.plot(*zip(*points, strict=True), color=colour, **{"lw": 1, "zorder": 1, **style})

    def arrow(self, *points: Point, gap: float = 0, colour: str = INK) -> None:
        """Join points with a line that ends in an arrowhead, `gap` inches short of the last."""
        *legs, last = pairwise(points)
        if legs:
            self.line(*points[:-1], colour=colour)
        head = FancyArrowPatch(
            *last, arrowstyle="-|>", mutation_scale=13, shrinkA=0, shrinkB=72 * gap, color=colour
        )
        self.axes.add_patch(head)
