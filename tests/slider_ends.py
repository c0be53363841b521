"""Run inside a notebook's kernel by `nbval_plugin`: try its explorers' settings."""

import gc
import math
import warnings

from ipywidgets import SelectionSlider

from mrtools.report.explorer import Explorer
from mrtools.runner import grids

MOST_FRAMES = 120  # for one explorer, since the site has room for about 1,800 in all


def ends(control):
    if isinstance(control, SelectionSlider):
        return [control.options[0], control.options[-1]]
    if hasattr(control, "options"):
        return list(control.options)
    return [control.min, control.max] if hasattr(control, "min") else [False, True]


def settings(controls):
    """Yield each end of each control with the others as they start, and then all ends together."""
    start = {name: control.value for name, control in controls.items()}
    for name, control in controls.items():
        yield from (start | {name: end} for end in ends(control) if end != start[name])
    for side in (0, -1) if len(controls) > 1 else ():
        yield {name: ends(control)[side] for name, control in controls.items()}


def check(explorer):
    for values in settings(explorer.controls):
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error", RuntimeWarning)
                explorer.draw(**values).canvas.draw()
        except Exception as error:
            raise AssertionError(f"{values}: {error!r}") from error


def check_site(explorer):
    stops = grids.stops(explorer, grids.BUDGET)
    assert math.prod(map(len, stops.values())) <= MOST_FRAMES, "too many frames for the site"
    for name, control in explorer.controls.items() if explorer.on_site else ():
        named = [control.value, *explorer.on_site.get(name, ())]
        assert set(map(grids.text_of, stops[name])) == set(map(grids.text_of, named)), name


if __name__ == "<run_path>":
    explorers = [thing for thing in gc.get_objects() if type(thing) is Explorer]
    assert explorers
    for explorer in explorers:
        check_site(explorer)
        check(explorer)
