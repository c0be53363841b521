"""`your-image` in JupyterLab, from choosing a file to downloading the result."""

import os
import re
import secrets
import socket
import subprocess
import sys
import time

import numpy as np
import pytest
from chromium import PATIENCE, open_page
from playwright.sync_api import expect

import mrtools


@pytest.fixture
def lab(tmp_path):
    """The address of a copy that holds only this notebook, served with JupyterLab's own options."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port, token = probe.getsockname()[1], secrets.token_hex()
    settings = tmp_path / "settings"
    places = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    environment = os.environ | dict.fromkeys(places, str(settings)) | {"JUPYTER_TOKEN": token}
    options = (
        f"--only your-image --no-browser --port {port} --allow-root --ip 127.0.0.1 "
        "--LabApp.news_url=None --LabApp.extension_manager=readonly "
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"
    )
    command = [sys.executable, "-m", "mrtools", "lab", tmp_path / "mine", *options.split()]
    with subprocess.Popen(command, env=environment) as server:
        try:
            while not list(settings.glob("jpserver-*.json")):
                assert server.poll() is None
                time.sleep(0.1)
            yield f"http://127.0.0.1:{port}/?token={token}"
        finally:
            server.terminate()


def choose(page, file):
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Choose an image").click()
    chooser.value.set_files(file)


def test_what_was_uploaded_and_tuned_is_saved_and_downloaded(lab, tmp_path, rng):
    clean = mrtools.datasets.photograph("camera")[120:184, 190:254]
    mrtools.write_image(tmp_path / "a.png", rng.normal(clean, 10), dtype="uint8")
    (tmp_path / "notes.txt").write_text("Not an image")
    with open_page(1500, 5000) as page:
        notebook = page.locator(".jp-Notebook")

        def wait_for(text):
            expect(notebook).to_contain_text(text, timeout=PATIENCE)

        def run_cell(words):
            page.locator(".jp-CodeCell", has_text=words).locator(".jp-InputPrompt").click()
            page.keyboard.press("Control+Enter")

        page.goto(lab)
        expect(page.locator("#jp-main-statusbar")).to_contain_text("Idle", timeout=PATIENCE)
        run_cell("import warnings")
        choose(page, tmp_path / "notes.txt")
        wait_for("notes.txt was not taken")
        choose(page, tmp_path / "a.png")
        wait_for("a.png is ready")
        page.get_by_role("menuitem", name="Run", exact=True).click()
        page.locator(".lm-Menu [data-command='runmenu:run-all']").click()
        wait_for("Saved a-denoised.png, by gsm at a strength of 1.")
        wait_for(re.compile("a.png is ready.*a.png: 64×64, one channel of uint8", re.DOTALL))

        page.locator(".widget-dropdown select").select_option("quadtree")
        page.locator(".noUi-handle").first.press("End")
        run_cell("Download(target)")
        wait_for("Saved a-denoised-2.png, by quadtree at a strength of 3.")
        with page.expect_download() as download:
            page.get_by_role("button", name="Download a-denoised-2.png").click()
        download.value.save_as(tmp_path / download.value.suggested_filename)

    noisy = mrtools.read_image(tmp_path / "a.png")
    wanted = mrtools.denoise(noisy, "quadtree", noise=mrtools.estimate_noise(noisy).scaled(3))
    saved = mrtools.read_image(tmp_path / "a-denoised-2.png")
    np.testing.assert_allclose(saved, wanted.clip(0, 255), atol=0.6)
