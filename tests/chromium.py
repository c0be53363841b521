"""Chromium, cut off from the network, for the tests of the site and of JupyterLab."""

import re
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

PATIENCE = 90_000  # milliseconds; a first run has to compile
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


@contextmanager
def open_page(width=1500, height=1100, **options):
    """Open a page that can reach only this machine, and lists what else it asked for."""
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
        page = browser.new_page(viewport={"width": width, "height": height}, **options)
        page.set_default_timeout(PATIENCE)
        page.outside = []
        page.route(
            re.compile(r"^https?://(?!127\.0\.0\.1[:/])"),
            lambda route: (page.outside.append(route.request.url), route.abort()),
        )
        yield page
        browser.close()
