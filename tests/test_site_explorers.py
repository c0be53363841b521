"""The site's explorers: the settings that the chapters name, and the script that shows them."""

import ast
import json
from itertools import product

import numpy as np
import pytest
from chromium import open_page
from playwright.sync_api import expect

from mrtools.core.files import BOOK
from mrtools.runner.catalogue import find_notebooks, select


def named_settings(notebook):
    """Return the code that gives each control's values on the site."""
    cells = notebook.read().cells
    (place,) = (n for n, cell in enumerate(cells) if "chapter.explore(" in cell.source)
    assert "## Explore" in cells[place - 1].source
    nodes = ast.walk(ast.parse(cells[place].source))
    (named,) = (node.value for node in nodes if getattr(node, "arg", None) == "on_site")
    pairs = zip(named.keys, named.values, strict=True)
    return {key.value: ast.unparse(value) for key, value in pairs if key}


@pytest.mark.parametrize(
    "notebook", find_notebooks() + select(["foundations", "comparison"]), ids=lambda n: n.name
)
def test_a_chapter_introduces_its_explorer_and_names_its_settings(notebook):
    # slider_ends.py checks, in the chapter's own kernel, that the site's grid is made of these.
    assert named_settings(notebook)


@pytest.mark.parametrize(
    ("chapter", "control", "asked_for", "fewest"),
    [
        ("clippingdale/04", "snr_db", [-12, 12], 2),
        ("liu/02", "model_error", [0.4], 5),
        ("liu/03", "window", [1], 2),
        ("liu/04", "threshold", [1.6], 15),
        ("hammond/03", "sixteenths", [8], 15),
        ("naraghi/05", "observation", [1, 17], 15),
        ("naraghi/08", "second_weight", [-0.8, 0.8], 15),
    ],
)
def test_the_site_offers_what_the_text_asks_for(chapter, control, asked_for, fewest):
    values = np.round(eval(named_settings(*select([chapter]))[control], {"np": np}), 8)
    assert set(asked_for) <= set(values)
    assert len(values) >= fewest


def test_no_control_moves_another_and_a_missing_frame_is_owned_up_to(tmp_path):
    controls = [
        {"label": "size", "kind": "slider", "values": ["1", "2", "3"], "start": "1"},
        {"label": "shape", "kind": "menu", "values": ["disc", "<b>"], "start": "disc"},
        {"label": "flip", "kind": "checkbox", "values": ["False", "True"], "start": "False"},
    ]
    held = [{"label": "gain", "kind": "slider", "values": ["7"], "start": "7"}]
    settings = product(*(control["values"] for control in controls))
    frames = [{"values": values, "file": "a.svg", "alt": ""} for values in settings]
    frames[-1]["file"] = "missing.svg"
    explorers = json.dumps([{"picture": 0, "controls": controls, "held": held, "frames": frames}])
    (tmp_path / "a.svg").write_text('<svg xmlns="http://www.w3.org/2000/svg"/>')
    (tmp_path / "frames.js").write_text(f"showExplorers({explorers});")
    (tmp_path / "page.html").write_text(
        '<div class="cell_output"><img src="a.svg"><p class="explorer-note"></p></div>'
        f'<script src="{(BOOK / "docs/site/static/explorers.js").as_uri()}"></script>'
        '<script src="frames.js"></script>'
    )
    with open_page() as page:
        page.goto((tmp_path / "page.html").as_uri())
        picture, note = page.locator("img"), page.locator(".explorer-note")
        page.get_by_role("slider").press("End")
        page.get_by_role("combobox").select_option("<b>")
        drawn = "Drawn with size at 3, shape at <b>, flip at False."
        expect(picture).to_have_attribute("alt", drawn)
        expect(page.get_by_role("slider")).to_have_attribute("aria-valuetext", "3")
        page.get_by_role("checkbox").press("Space")
        expect(note).to_have_text("That image could not be loaded.")
        page.get_by_role("checkbox").press("Space")
        expect(note).to_contain_text("lets you change gain (7 here)")
