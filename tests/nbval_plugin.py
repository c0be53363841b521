"""Makes nbval fit to guard results.

On its own nbval passes a notebook whose outputs were stripped, lets a comment or tag switch a
cell's check off, and fails over a last digit that another processor rounds the other way. Nor
does it ever move a slider.
"""

import copy
from pathlib import Path

import pytest
from nbval.plugin import IPyNbCell

from mrtools.runner.catalogue import has_explorer
from mrtools.runner.tolerances import agree


def forgive_last_digits(fresh_outputs, stored_outputs):
    outputs = copy.deepcopy(fresh_outputs)
    for fresh, stored in zip(outputs, stored_outputs, strict=False):
        new, old = fresh.get("data", fresh), stored.get("data", stored)
        if "image/png" in new:
            new.pop("text/html", None)  # the same image in the viewer, which is never stored
        for key in new.keys() & old.keys():
            if key.startswith("text") and agree(old[key], new[key]):
                new[key] = old[key]
    return outputs


def try_the_sliders(item):
    """In the notebook's own kernel, draw the explorer at the ends of its ranges."""
    kernel, script = item.parent.kernel, Path(__file__).with_name("slider_ends.py")
    request = kernel.execute_cell_input(f"__import__('runpy').run_path({str(script)!r});")
    reply = {"parent_header": {}}
    while reply["parent_header"].get("msg_id") != request:
        reply = kernel.get_message("shell", timeout=600)
    kernel.await_idle(request, timeout=60)
    if reply["content"]["status"] != "ok":
        item.raise_cell_error(f"The explorer fails: {reply['content'].get('evalue')}")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    if isinstance(item, IPyNbCell):
        guard(item)
    result = yield
    if isinstance(item, IPyNbCell) and has_explorer(item.cell):
        try_the_sliders(item)
    return result


def guard(item):
    if item.cell.source and item.cell.execution_count is None:
        item.raise_cell_error("No stored outputs: run `make notebooks`")
    if item.options["skip"] or not item.options["check"]:
        item.raise_cell_error("Every cell is checked: remove the marker that exempts this one")
    compare = item.compare_outputs
    item.compare_outputs = lambda fresh, stored: compare(forgive_last_digits(fresh, stored), stored)
