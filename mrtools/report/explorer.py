"""Sliders that redraw a figure."""

import html
from collections.abc import Callable, Iterable, Mapping, Sequence
from inspect import signature
from pathlib import Path
from time import process_time
from typing import Any

import anywidget
import ipywidgets
import traitlets
from IPython.display import display
from matplotlib.figure import Figure

from mrtools.core.checks import unknown
from mrtools.report import new_figures, outputs, showing, viewer

OnSite = Mapping[str, Sequence[Any]]

QUICK = 1.0  # processor seconds; a figure that takes less follows a slider as it moves


class _Picture(anywidget.AnyWidget):
    _esm = "\n".join(
        path.read_text(encoding="utf-8")
        for path in (viewer.SCRIPT, Path(__file__).with_suffix(".js"))
    )
    shown = traitlets.Dict().tag(sync=True)
    busy = traitlets.Bool().tag(sync=True)
    quick = traitlets.Bool().tag(sync=True)


class Explorer:
    """Controls above an image. Where no kernel runs, it shows as its first image.

    `record` is what its output adds to the chapter's record, and `on_site` is as for
    `Chapter.explore`.
    """

    def __init__(
        self,
        draw: Callable[..., Figure | None],
        ranges: dict[str, Any],
        on_site: OnSite | None = None,
    ) -> None:
        for name in on_site or {}:
            if name not in ranges:
                raise unknown("control in on_site", name, ranges)
        self._draw, self.on_site = draw, on_site
        self.record: dict[str, Any] = {}
        parameters = signature(draw).parameters
        self.controls = {
            name: _control(name, choices, parameters[name].default)
            for name, choices in ranges.items()
        }
        self.picture, self.message = _Picture(), ipywidgets.HTML()
        self._box = ipywidgets.VBox(
            [*self.controls.values(), self.message, self.picture],
            layout={"align_items": "flex-start"},
        )
        # Drawn outside any callback, where an error would fail neither papermill nor nbval.
        self.first, shown = self._redraw()
        self._data, self._metadata = showing.bundle(self.first, shown)
        if self._data.pop("text/html", None) and shown.comparison:  # the widget shows it
            self._metadata = outputs.with_record(self._metadata, comparison=shown.comparison)
        for control in self.controls.values():
            control.observe(self._on_change, names="value")

    def draw(self, /, **values: Any) -> Figure:
        """Return the figure for some values of the controls."""
        with new_figures.collected() as started:
            returned = self._draw(**values)
        figure = started[-1] if returned is None and started else returned
        if not isinstance(figure, Figure):
            name = getattr(self._draw, "__name__", "draw")
            raise TypeError(
                f"{name} returned {type(returned).__name__}; it must return its figure, "
                "and not show it"
            )
        return figure

    def _redraw(self) -> tuple[Figure, showing.Shown]:
        started = process_time()
        figure = self.draw(**{name: control.value for name, control in self.controls.items()})
        shown = showing.Shown.of(figure)
        # Timed on every drawing, because the first may have had to compile.
        self.picture.quick = process_time() - started < QUICK
        for control in self.controls.values():
            if control.has_trait("continuous_update"):
                control.continuous_update = self.picture.quick
        self.picture.shown = {
            "src": viewer.address_of(shown.png),
            "alt": shown.alt,
            "width": shown.width,
            "exact": shown.kind == showing.TRUE_PIXELS,
            "comparison": shown.comparison,
        }
        return figure, shown

    def _on_change(self, change: object) -> None:
        self.picture.busy = True
        try:
            self._redraw()
        except Exception as error:
            # Jupyter would bury it in its log, and leave a stale image unexplained.
            self.message.value = html.escape(f"{type(error).__name__}: {error}")
        else:
            self.message.value = ""
        finally:
            self.picture.busy = False

    def _repr_mimebundle_(self, **options: object) -> tuple[dict[str, Any], dict[str, Any]]:
        data = {**self._box._repr_mimebundle_(), **self._data}
        return data, outputs.with_record(self._metadata, **self.record)


def _control(name: str, choices: Any, default: Any) -> Any:
    control = ipywidgets.interactive.widget_from_abbrev(choices, default)
    if control is None:
        raise TypeError(f"{name} must be (low, high, step), a list or a bool, not {choices!r}")
    control.description = name.replace("_db", " (dB)").replace("snr", "SNR").replace("_", " ")
    control.style.description_width = "9em"
    control.layout.width = "32em"
    return control


def explore(draw: Callable[..., Figure | None], /, **ranges: Any) -> None:
    """Show a figure under controls for the arguments of the function that draws it.

    A figure that is quick to draw follows a slider as it moves. A slow one waits until the slider
    is released, and is dimmed while it is being drawn.

    Parameters
    ----------
    draw : callable
        Returns a figure, or starts one with `subplots` or pyplot. Its defaults are where the
        controls start.
    **ranges
        For each argument: `(low, high, step)` for a slider, a list for a menu, or a bool for a
        checkbox.

    Examples
    --------
    >>> from mrtools.report import subplots
    >>> def line(slope=1.0):
    ...     figure, axes = subplots()
    ...     axes.plot([0, 1], [0, slope])
    ...     return figure
    >>> explore(line, slope=(0.0, 2.0, 0.1))  # doctest: +ELLIPSIS
    <...Explorer...>
    """
    display(Explorer(draw, ranges))


def scrub(draw: Callable[[Any], Figure], steps: Iterable[Any], /) -> None:
    """Show a process one step at a time, under a slider.

    Parameters
    ----------
    draw : callable
        Takes one of the steps, and returns a figure. Its argument's name labels the slider, and
        its default is where the slider starts.
    steps : iterable
        The values that the slider passes through, which need not be evenly spaced.

    Examples
    --------
    >>> from mrtools.report import subplots
    >>> def halvings(count=4):
    ...     figure, axes = subplots()
    ...     axes.plot([0.5**n for n in range(count)])
    ...     return figure
    >>> scrub(halvings, [2, 4, 8, 16])  # doctest: +ELLIPSIS
    <...Explorer...>
    """
    display(stepper(draw, steps))


def stepper(draw: Callable[[Any], Figure], steps: Iterable[Any]) -> Explorer:
    """Return the explorer that `scrub` shows."""
    options = list(steps)
    if not options:
        raise ValueError("steps is empty; give at least one")
    parameters = signature(draw).parameters
    if not parameters:
        raise TypeError("draw takes no argument; it must take one of the steps")
    name, parameter = next(iter(parameters.items()))
    start = options[0] if parameter.default is parameter.empty else parameter.default
    if start not in options:
        raise ValueError(f"{name} starts at {start!r}, which is not one of the steps")
    return Explorer(draw, {name: ipywidgets.SelectionSlider(options=options, value=start)})
