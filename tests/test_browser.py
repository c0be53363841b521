"""JupyterLab, as a reader sees it in Chromium."""

import json
import os
import re
import secrets
import subprocess
import sys
import time
from contextlib import suppress

import nbformat
import numpy as np
import pytest
import tifffile
from chromium import PATIENCE, open_page
from nbformat.v4 import new_code_cell, new_notebook
from pixels import holds, painted
from playwright.sync_api import expect

import mrtools
from mrtools.core import add_noise


@pytest.fixture
def page():
    with open_page() as page:
        yield page


@pytest.fixture
def lab(tmp_path):
    """The address of `mrtools lab`, serving a fresh copy with settings of its own."""
    token, settings = secrets.token_hex(), tmp_path / "settings"
    settings.mkdir()
    (settings / "jupyter_server_config.py").write_text(
        "c.ServerApp.allow_root = True\n"
        "c.ServerApp.ip = '127.0.0.1'\n"
        "c.LabApp.news_url = None\n"
        "c.LabApp.extension_manager = 'readonly'\n"
        "c.LabApp.check_for_updates_class = 'jupyterlab.NeverCheckForUpdate'\n"
    )
    places = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    environment = os.environ | dict.fromkeys(places, str(settings)) | {"JUPYTER_TOKEN": token}
    environment["TMPDIR"] = str(settings)
    command = [
        sys.executable,
        "-m",
        "mrtools",
        "lab",
        tmp_path / "mine",
        "--no-browser",
        "--port=0",  # so that the system picks one that is free
    ]
    with subprocess.Popen(command, env=environment) as server:
        try:
            deadline = time.monotonic() + PATIENCE / 1000
            # The server writes this page once it has finished the file that gives its port.
            while not list(settings.glob("jpserver-*-open.html")):
                assert server.poll() is None
                assert time.monotonic() < deadline
                time.sleep(0.1)
            port = json.loads(next(settings.glob("jpserver-*.json")).read_text())["port"]
            yield f"http://127.0.0.1:{port}/?token={token}"
        finally:
            server.terminate()
            with suppress(subprocess.TimeoutExpired):
                server.wait(60)
            server.kill()  # Jupyter can hang if it is stopped while a kernel starts


def scroll_to(page, output):
    """Go down the notebook as a reader does. Some versions hide the cells that are out of sight."""
    pane = page.locator(".jp-Notebook .jp-WindowedPanel-outer")
    for top in range(0, pane.evaluate("pane => pane.scrollHeight"), 400):
        pane.evaluate("(pane, top) => pane.scrollTo(0, top)", top)
        page.wait_for_timeout(200)
        if output.is_visible():
            return


def test_in_jupyterlab_the_viewer_flips_and_zooms_and_a_slider_keeps_its_view(page, lab):
    page.goto(lab)
    expect(page.locator(".jp-Notebook h1")).to_contain_text("Start here", timeout=PATIENCE)
    expect(page.locator("#jp-main-statusbar")).to_contain_text("Idle", timeout=PATIENCE)
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.locator(".lm-Menu [data-command='runmenu:run-all']").click()

    clean = mrtools.datasets.photograph("camera")[60:316, 140:396]
    weak, strong = (add_noise(clean, sigma=x, rng=0)[0].clip(0, 255).round() for x in (25, 100))
    handle, viewers = page.locator(".noUi-handle"), page.locator("mrtools-viewer")
    handle.wait_for(state="attached")
    for viewer in (viewers.nth(0), viewers.nth(1)):  # a figure's, and an explorer's
        scroll_to(page, viewer)
        viewer.get_by_role("button", name="Flip").click()
        assert not holds(painted(viewer), weak, 2)
        viewer.locator("canvas").click()
        assert holds(painted(viewer), weak, 2)
        page.keyboard.press("+")
        assert holds(painted(viewer), weak[50:200], 3)
        for key in "21":  # JupyterLab would take these to turn the cell into a heading
            page.keyboard.press(key)
        assert holds(painted(viewer), weak[50:200], 3)

    handle.press("End")
    expect(viewer.locator("canvas")).to_have_attribute(
        "aria-label", re.compile("noisy: -"), timeout=PATIENCE
    )
    assert holds(painted(viewer), strong[50:200], 3)
    assert page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0


EXPLORER = """\
import os, time
from mrtools.report import Chapter, explore, explorer, subplots
chapter = Chapter("beyond")
explorer.QUICK = float("inf")  # however slow this machine is
def line(slope=0):
    while slope == 9 and not os.path.exists("go"):
        time.sleep(0.05)
    figure, axes = subplots(size=(3, 2))
    axes.set(title=f"slope {slope}")
explore(line, slope=(0, 9, 1))"""


def test_answers_stay_folded_and_an_explorer_follows_waits_and_survives_saving(page, lab, tmp_path):
    folded = {"tags": ["solution"], "jupyter": {"source_hidden": True, "outputs_hidden": True}}
    cells = [
        new_code_cell(EXPLORER),
        new_code_cell("# Solution\nprint('It is', 6 * 7)", metadata=folded),
        new_code_cell("print('The', 'end')"),
    ]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    nbformat.write(new_notebook(cells=cells, metadata=kernel), tmp_path / "mine/a.ipynb")
    page.goto(lab.replace("/?", "/lab/tree/a.ipynb?"))
    expect(page.locator("#jp-main-statusbar")).to_contain_text("Idle", timeout=PATIENCE)
    expect(page.get_by_role("menuitem", name="Nbgrader")).to_have_count(0)
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.locator(".lm-Menu [data-command='runmenu:run-all']").click()

    expect(page.get_by_text("The end")).to_be_visible(timeout=PATIENCE)
    expect(page.get_by_text("It is 42")).to_be_hidden()
    page.get_by_text("Show the solution's result").click()
    expect(page.get_by_text("It is 42")).to_be_visible()

    handle, picture = page.locator(".noUi-handle"), page.locator("img.mrtools-explorer")
    handle.hover()
    page.mouse.down()
    track = page.locator(".noUi-base").bounding_box()
    page.mouse.move(track["x"] + track["width"] / 3, track["y"], steps=3)
    expect(picture).to_have_attribute("alt", "slope 3", timeout=PATIENCE)
    page.mouse.up()
    handle.press("End")
    expect(page.get_by_text("Drawing…")).to_be_visible(timeout=PATIENCE)
    (tmp_path / "mine/go").touch()
    expect(picture).to_have_attribute("alt", "slope 9", timeout=PATIENCE)
    expect(page.get_by_text("Drawing…")).to_be_hidden()

    with page.expect_response(
        lambda response: response.request.method == "PUT" and "/contents/" in response.url
    ):
        page.keyboard.press("Control+s")
    (tmp_path / "mine/a.ipynb").rename(tmp_path / "mine/b.ipynb")  # which gets a new kernel
    page.goto(lab.replace("/?", "/lab/tree/b.ipynb?reset&"))
    expect(page.locator("#jp-main-statusbar")).to_contain_text("Idle", timeout=PATIENCE)
    expect(page.locator(".jp-RenderedImage img")).to_be_visible(timeout=PATIENCE)
    expect(page.get_by_text("model not found")).to_have_count(0)


def test_your_image_takes_50_mb_and_refuses_too_much(page, lab, tmp_path, rng):
    stack = rng.integers(0, 2**16, (101, 500, 520), dtype=np.uint16)
    tifffile.imwrite(tmp_path / "stack.tif", stack)
    assert (tmp_path / "stack.tif").stat().st_size > 50 * 2**20
    with (tmp_path / "huge.tif").open("wb") as file:
        file.truncate(3 * 2**30)

    def run(cell):
        code = page.locator(".jp-CodeCell:visible").nth(cell)
        code.locator(".jp-InputPrompt").click()
        page.keyboard.press("Control+Enter")
        return code.locator(".jp-OutputArea")

    def choose(name):
        with page.expect_file_chooser() as chooser:
            page.get_by_role("button", name="Choose an image").click()
        chooser.value.set_files(tmp_path / name)

    page.goto(lab.replace("/?", "/lab/tree/notebooks/your-image.ipynb?"))
    expect(page.locator("#jp-main-statusbar")).to_contain_text("Idle", timeout=PATIENCE)
    run(0)
    button = run(1)

    choose("huge.tif")
    expect(button).to_contain_text("huge.tif was not taken: it is over 200 MB", timeout=PATIENCE)
    expect(run(2)).to_contain_text("ValueError: huge.tif was not taken", timeout=PATIENCE)

    choose("stack.tif")
    expect(button).to_contain_text("stack.tif is ready", timeout=PATIENCE)
    expect(run(2)).to_contain_text("stack.tif: 520×500", timeout=PATIENCE)
    (arrived,) = (tmp_path / "settings").rglob("stack.tif")
    np.testing.assert_array_equal(tifffile.imread(arrived), stack)
