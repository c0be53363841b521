"""Sliders that redraw a figure."""

import html
from collections.abc import Callable, Iterable
from inspect import signature
from typing import Any

import ipywidgets
from IPython.display import display
from matplotlib.figure import Figure

from mrtools.report import rendering


class Explorer:
    """Controls above a picture. Where no kernel runs, it shows as its first picture."""

    def __init__(self, draw: Callable[..., Figure], ranges: dict[str, Any]) -> None:
        self.draw = draw
        parameters = signature(draw).parameters
        self.controls = {
            name: _control(name, choices, parameters[name].default)
            for name, choices in ranges.items()
        }
        self.picture, self.message = ipywidgets.Image(), ipywidgets.HTML()
        self.picture.layout.object_fit = "scale-down"
        self._box = ipywidgets.VBox(
            [*self.controls.values(), self.message, self.picture],
            layout={"align_items": "flex-start"},
        )
        # Drawn outside any callback, where an error would fail neither papermill nor nbval.
        self._first = rendering.bundle(self._redraw())
        for control in self.controls.values():
            control.observe(self._on_change, names="value")

    def _redraw(self) -> Figure:
        figure = self.draw(**{name: control.value for name, control in self.controls.items()})
        self.picture.format, self.picture.value = rendering.preview(figure)
        return figure

    def _on_change(self, change: object) -> None:
        try:
            self._redraw()
        except Exception as error:
            # Jupyter would bury it in its log, and leave a stale picture unexplained.
            self.message.value = html.escape(f"{type(error).__name__}: {error}")
        else:
            self.message.value = ""

    def _repr_mimebundle_(self, **options: object) -> dict[str, Any]:
        return {**self._box._repr_mimebundle_(), **self._first}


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
    display(Explorer(draw, {name: ipywidgets.SelectionSlider(options=options, value=start)}))
