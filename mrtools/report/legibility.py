"""Finding text that overlaps or is cut off, and making room for it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import combinations

import numpy as np
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.transforms import Bbox

from mrtools.report.style import Plot, in_style

_STEPS = 4
_GRAZE = 0.12  # of the type's size: a text's box has some blank above and below its letters


def drawn_texts(figure: Figure, draw: Callable[[], None] | None = None) -> list[Text]:
    """Draw a figure, or only lay it out, and return the texts that appear.

    Ticks beyond the limits do not.
    """
    with in_style():
        for text in figure.findobj(Text):
            text.stale = True
        (draw or figure.draw_without_rendering)()
        artists = figure.findobj()
        drawn = [each for each in artists if isinstance(each, Text) and not each.stale]
        drawn += [label for a in artists if isinstance(a, Axis) for label in _tick_labels(a)]
    return [text for text in dict.fromkeys(drawn) if text.get_text().strip()]


def _tick_labels(axis: Axis) -> list[Text]:
    """List those that are in view. An axis renews them after drawing, so they all seem stale."""
    if not (axis.get_visible() and axis.axes.get_visible() and axis.axes.axison):
        return []
    low, high = sorted(axis.get_view_interval())
    low, high = low - 1e-9 * abs(low), high + 1e-9 * abs(high)  # a tick may lie on a limit
    ticks = [*axis.get_major_ticks(), *axis.get_minor_ticks()]
    in_view = (tick for tick in ticks if tick.get_visible() and low <= tick.get_loc() <= high)
    labels = (label for tick in in_view for label in (tick.label1, tick.label2))
    return [label for label in labels if label.get_visible()]


def faults(figure: Figure, texts: list[Text] | None = None) -> list[str]:
    """Say which texts overlap or are cut off, and which legends hide a curve.

    If the figure has just been drawn, its `drawn_texts` save drawing it again.
    """
    with in_style():
        texts = drawn_texts(figure) if texts is None else texts
        boxes = {text: _ink(text, figure.dpi) for text in texts}
        hidden = _hidden_curves(figure)
    page = figure.bbox.padded(0.5)
    found = [
        f"{text.get_text()!r} is cut off"
        for text, box in boxes.items()
        if page.count_contains(box.corners()) < 4
    ]
    for first, second in combinations(boxes, 2):
        both_slant = first.get_rotation() % 90 and second.get_rotation() % 90  # boxes mislead then
        if not both_slant and boxes[first].fully_overlaps(boxes[second]):
            found.append(f"{first.get_text()!r} overlaps {second.get_text()!r}")
    return found + hidden


def lay_out(figure: Figure) -> None:
    """Bring a figure's layout close to rest, without drawing it. Drawing adds a last pass."""
    if engine := figure.get_layout_engine():
        with in_style():
            for _ in range(2):
                engine.execute(figure)


@contextmanager
def layout_kept(figure: Figure) -> Iterator[None]:
    """Hold a figure to the layout that was last drawn. With fixed aspects, each pass differs."""
    engine = figure.get_layout_engine()
    figure.set_layout_engine("none")
    try:
        yield
    finally:
        figure.set_layout_engine(engine or "none")


def _ink(text: Text, dpi: float) -> Bbox:
    box = Text.get_window_extent(text)  # without an annotation's arrow
    blank = _GRAZE * float(text.get_fontsize()) * dpi / 72
    return box.padded(-blank, 0) if text.get_rotation() % 180 == 90 else box.padded(0, -blank)


def _hidden_curves(figure: Figure) -> list[str]:
    found = []
    for axes in figure.axes:
        if (legend := axes.get_legend()) is None:
            continue
        box = Bbox.intersection(legend.get_window_extent().padded(-3), axes.bbox)
        if box is None:
            continue
        for line in axes.lines:
            path = line.get_transform().transform_path(line.get_path())
            is_joined = line.get_linestyle() != "None"
            if line.get_transform() is axes.transData and (
                path.intersects_bbox(box, filled=False)
                if is_joined
                else box.count_contains(path.vertices)
            ):
                found.append(f"the legend with {legend.get_texts()[0].get_text()!r} hides a curve")
                break
    return found


def make_room(figure: Figure) -> None:
    """Enlarge a plot whose type is large for it, but no more than its text needs."""
    if not isinstance(figure, Plot) or figure.roomy_width <= 1.001 * figure.get_figwidth():
        return
    start, counts = figure.get_size_inches(), {}
    for factor in np.linspace(1, figure.roomy_width / start[0], _STEPS):
        figure.set_size_inches(*(factor * start))
        counts[factor] = len(faults(figure))
        if not counts[factor]:
            break
    figure.set_size_inches(*(min(counts, key=counts.__getitem__) * start))
    figure.roomy_width = figure.get_figwidth()
