"""Sliders that redraw a figure."""

import html
from collections.abc import Callable, Iterable
from inspect import signature
from pathlib import Path
from typing import Any

import anywidget
import ipywidgets
import traitlets
from IPython.display import display
from matplotlib.figure import Figure

from mrtools.report import outputs, showing, viewer


class _Picture(anywidget.AnyWidget):
    _esm = "\n".join(
        path.read_text(encoding="utf-8")
        for path in (viewer.SCRIPT, Path(__file__).with_suffix(".js"))
    )
    shown = traitlets.Dict().tag(sync=True)


class Explorer:
    """Controls above a picture. Where no kernel runs, it shows as its first picture.

    `record` is what its output adds to the chapter's record.
    """

    def __init__(self, draw: Callable[..., Figure], ranges: dict[str, Any]) -> None:
        self.draw = draw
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

    def _redraw(self) -> tuple[Figure, showing.Shown]:
        figure = self.draw(**{name: control.value for name, control in self.controls.items()})
        shown = showing.Shown.of(figure)
        self.picture.shown = {
            "src": viewer.address_of(shown.png),
            "alt": shown.alt,
            "width": shown.width,
            "exact": shown.kind == showing.TRUE_PIXELS,
            "comparison": shown.comparison,
        }
        return figure, shown

    def _on_change(self, change: object) -> None:
        try:
            self._redraw()
        except Exception as error:
            # Jupyter would bury it in its log, and leave a stale picture unexplained.
            self.message.value = html.escape(f"{type(error).__name__}: {error}")
        else:
            self.message.value = ""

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
    if control.has_trait("continuous_update"):
        control.continuous_update = False
    return control


def explore(draw: Callable[..., Figure], /, **ranges: Any) -> None:
    """Show a figure under controls for the arguments of the function that draws it.

    Parameters
    ----------
    draw : callable
        Returns a figure. Its defaults are where the controls start.
    **ranges
        For each argument: `(low, high, step)` for a slider, a list for a menu, or a bool for a
        checkbox.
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
