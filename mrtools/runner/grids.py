"""The settings at which an explorer is drawn in advance, for a site that has no kernel.

Every combination of them is drawn, so that no control has to undo another.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import ipywidgets
import numpy as np

from mrtools.report.explorer import Explorer

BUDGET = 16  # frames for each control of an explorer that does not name its settings
_FEW = 3  # enough for a slider's start and both its ends


@dataclass(frozen=True)
class Axis:
    """A control's positions, counted from 0. A slider's are in order; a menu's are not."""

    length: int
    start: int
    is_slider: bool

    @property
    def fewest(self) -> int:
        """How many positions make the control worth offering."""
        return min(self.length, _FEW) if self.is_slider else self.length

    def thinned(self, count: int) -> list[int]:
        """Choose the start alone, or else the start, the ends, and the rest evenly between."""
        if count == 1:
            return [self.start]
        if count == self.length:
            return list(range(count))
        last, gaps = self.length - 1, count - 1
        below = np.clip(round(gaps * self.start / last), self.start > 0, gaps - (self.start < last))
        positions = np.interp(range(count), [0, below, gaps], [0, self.start, last])
        return [round(position) for position in positions]


def stops(explorer: Explorer, budget: int) -> dict[str, list[Any]]:
    """Return the values of each control on the site. One with a single value is not offered.

    They are those that the explorer names, or else as many as fit `budget` frames a control.
    """
    choices = {name: choices_of(control) for name, control in explorer.controls.items()}
    if explorer.on_site is not None:
        return {
            name: _named(name, explorer.on_site.get(name, ()), choices[name], control.value)
            for name, control in explorer.controls.items()
        }
    axes = [
        Axis(len(choices[name]), choices[name].index(control.value), kind_of(control) == "slider")
        for name, control in explorer.controls.items()
    ]
    # A lone control gets the share of two, since it is all that there is to move.
    chosen = positions(axes, budget * max(len(axes), 2))
    return {
        name: [values[place] for place in places]
        for (name, values), places in zip(choices.items(), chosen, strict=True)
    }


def _named(name: str, wanted: Sequence[Any], choices: list[Any], start: Any) -> list[Any]:
    texts = {text_of(value) for value in (start, *wanted)}
    if unknown := texts - set(map(text_of, choices)):
        raise ValueError(f"on_site asks for {name} at {min(unknown)}, which its control lacks")
    return [value for value in choices if text_of(value) in texts]


def positions(axes: Sequence[Axis], budget: int) -> list[list[int]]:
    """Return each control's positions, in a grid of at most `budget` settings.

    In order, a control gets a whole menu or a few stops if there is room, and otherwise stays at
    its start. The sliders then share what is left.
    """
    counts = [1] * len(axes)
    for index, axis in enumerate(axes):
        if math.prod(counts) * axis.fewest <= budget:
            counts[index] = axis.fewest

    def can_grow(index: int) -> bool:
        size = math.prod(counts) // counts[index] * (counts[index] + 1)
        return 1 < counts[index] < axes[index].length and size <= budget

    while growing := list(filter(can_grow, range(len(axes)))):
        counts[min(growing, key=counts.__getitem__)] += 1
    return list(map(Axis.thinned, axes, counts))


def kind_of(control: Any) -> str:
    """Name the kind of control that the site shows for a widget."""
    if isinstance(control, ipywidgets.Checkbox):
        return "checkbox"
    return "menu" if isinstance(control, ipywidgets.Dropdown) else "slider"


def choices_of(control: Any) -> list[Any]:
    """List every value that a control can take."""
    if isinstance(control, ipywidgets.Checkbox):
        return [False, True]
    if control.has_trait("options"):
        return [option[1] if isinstance(option, tuple) else option for option in control.options]
    steps = int((control.max - control.min) / control.step + 1e-9)
    values = (round(control.min + step * control.step, 10) for step in range(steps + 1))
    others = (value for value in values if text_of(value) != text_of(control.value))
    return sorted([control.value, *others])


def text_of(value: object) -> str:
    """Write a control's value as the site shows it."""
    return f"{value:z.8g}" if isinstance(value, float) else str(value)
