"""The site and JupyterLab, as a reader sees them in Chromium."""

import os
import re
import secrets
import shutil
import socket
import subprocess
import sys
import threading
import time
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pytest
import tifffile
from playwright.sync_api import expect, sync_playwright

from mrtools.core.files import BOOK

PATIENCE = 90_000  # milliseconds; a first run has to compile
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


@pytest.fixture
def page():
    """A page that can reach only this machine, and lists what else it asked for."""
    with sync_playwright() as playwright:
        names = (
            "chromium",
            "chromium-browser",
            "google-chrome",
            playwright.chromium.executable_path,
        )
        found = next(filter(None, map(shutil.which, names)), None)
        if found is None:
            pytest.skip("Chromium is not installed")
        browser = playwright.chromium.launch(executable_path=found, args=QUIET)
        page = browser.new_page(viewport={"width": 1500, "height": 1100})
        page.set_default_timeout(PATIENCE)
        page.outside = []
        page.route(
            re.compile(r"^https?://(?!127\.0\.0\.1[:/])"),
            lambda route: (page.outside.append(route.request.url), route.abort()),
        )
        yield page
        browser.close()


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """Build the site as `make book` does, with warnings as errors."""
    folder = tmp_path_factory.mktemp("build")
    command = [sys.executable, "-m", "sphinx", "-W", "-q", "-c", BOOK / "docs/site", BOOK]
    subprocess.run([*command, folder / "site", "-d", folder / "doctrees"], check=True)
    return folder / "site"


def test_every_link_in_the_site_leads_somewhere(site):
    links = {
        (page.parent / unquote(target)).resolve()
        for page in site.rglob("*.html")
        for target in re.findall(
            r'(?:href|src)="(?!\w+:)([^"#?]+)', page.read_text(encoding="utf-8")
        )
    }
    assert len(links) > 300
    assert [link for link in links if not link.is_file()] == []


def test_the_site_renders_without_a_network(page, site):
    server = ThreadingHTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=site)
    )
    threading.Thread(target=server.serve_forever, daemon=True).start()
    address = f"http://127.0.0.1:{server.server_port}"
    try:
        for path in [
            site / "index.html",
            site / "figures/README.html",
            *site.glob("notebooks/**/*.html"),
        ]:
            page.goto(f"{address}/{path.relative_to(site).as_posix()}")
            widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
            assert min(widths) > 0, path
            if formulas := page.locator(".math").count():
                expect(page.locator(".math > mjx-container")).to_have_count(
                    formulas, timeout=PATIENCE
                )
                assert page.locator("mjx-merror").count() == 0, path

        page.goto(f"{address}/notebooks/naraghi/03-modelling.html")
        expect(page.locator("mjx-container").first).to_be_visible()
        solution = page.locator(".tag_solution").first
        expect(solution.locator(".highlight").first).to_be_hidden()
        solution.locator("summary").click()
        expect(solution.locator(".highlight").first).to_be_visible()

        page.goto(f"{address}/search.html?q=Kantorovich")
        expect(page.locator("#search-results")).to_contain_text("loss_bound", timeout=PATIENCE)
    finally:
        server.shutdown()
        server.server_close()
    assert page.outside == []


@pytest.fixture
def lab(tmp_path):
    """The address of `mrtools lab`, serving a fresh copy with settings of its own."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port, token = probe.getsockname()[1], secrets.token_hex()
    settings = tmp_path / "settings"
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
        f"--port={port}",
    ]
    with subprocess.Popen(command, env=environment) as server:
        try:
            while not list(Path(settings).glob("jpserver-*.json")):
                assert server.poll() is None
                time.sleep(0.1)
            yield f"http://127.0.0.1:{port}/?token={token}"
        finally:
            server.terminate()


def test_a_slider_in_jupyterlab_changes_the_picture(page, lab):
    page.goto(lab)
    expect(page.locator(".jp-Notebook h1")).to_contain_text("Start here", timeout=PATIENCE)
    expect(page.locator("#jp-main-statusbar")).to_contain_text("Idle", timeout=PATIENCE)
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.locator(".lm-Menu [data-command='runmenu:run-all']").click()

    handle, picture = page.locator(".noUi-handle"), page.locator("img.widget-image")
    handle.wait_for(state="attached")
    contents = "image => fetch(image.src).then(reply => reply.text())"
    before, address = picture.evaluate(contents), picture.get_attribute("src")
    page.locator(".jp-Notebook h1").evaluate("heading => heading.scrollIntoView()")
    handle.press("End")
    expect(picture).not_to_have_attribute("src", address, timeout=PATIENCE)
    assert picture.evaluate(contents) != before
    assert page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0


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
            page.get_by_role("button", name="Choose a picture").click()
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
