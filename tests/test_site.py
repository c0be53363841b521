"""The site, as a reader sees it in Chromium on a phone with no network."""

import csv
import html
import io
import re
import shutil
import subprocess
import sys
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote
from urllib.request import urlopen

import numpy as np
import pytest
from chromium import PATIENCE, open_page
from PIL import Image
from pixels import holds, painted
from playwright.sync_api import expect
from pypdf import PdfReader

from mrtools import datasets
from mrtools.core import add_noise
from mrtools.core.files import BOOK
from mrtools.runner.catalogue import find_all
from mrtools.runner.records import load_records

SOURCES = BOOK / "docs" / "site"
MOVING, STILL = "notebooks/clippingdale/03-estimator", "notebooks/naraghi/03-modelling"
FRONT = "docs/site/index.html"
WIDTH = 400


def draw_frames(*arguments):
    command = [sys.executable, SOURCES / "draw_frames.py", *arguments]
    return subprocess.run(command, capture_output=True, text=True)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """Build the site as `make frames book` does, but with the frames of one chapter."""
    folder = tmp_path_factory.mktemp("build")
    drawing = draw_frames("clippingdale/03", "--budget=5", "--out", folder / "frames")
    assert (drawing.returncode, drawing.stderr) == (0, "")
    command = [sys.executable, "-m", "sphinx", "-W", "-q", "-c", SOURCES, BOOK, folder / "site"]
    options = ["-d", folder / "doctrees", "-D", f"frames_folder={folder / 'frames'}"]
    subprocess.run([*command, *options], check=True)
    return folder / "site"


@pytest.fixture(scope="module")
def address(site):
    handler = partial(SimpleHTTPRequestHandler, directory=site)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.fixture
def page():
    """A phone's page. A test fails if it asks for the network, or if a script breaks."""
    with open_page(WIDTH, 800, has_touch=True, reduced_motion="reduce") as page:
        errors = []
        page.on("pageerror", lambda error: errors.append(error))
        yield page
        assert (page.outside, errors) == ([], [])


def test_every_link_leads_somewhere(site):
    links = {
        (page.parent / unquote(target)).resolve()
        for page in site.rglob("*.html")
        for target in re.findall(
            r'(?:href|src)="(?!\w+:)([^"#?]+)', page.read_text(encoding="utf-8")
        )
    }
    assert len(links) > 300
    assert [link for link in links if not link.is_file()] == []


def test_every_picture_has_words_in_its_place(site):
    texts = [
        html.unescape(re.search(r'alt="(.*?)"', image)[1])
        for page in site.rglob("*.html")
        if page.name != "py-modindex.html"  # its only image is a hidden icon of Sphinx's
        for image in re.findall(r"<img .*?>", page.read_text(encoding="utf-8"), re.DOTALL)
    ]
    assert len(texts) > 300
    assert [text for text in texts if " " not in text or re.search(r"[$\\]|_images", text)] == []
    assert any(text.startswith("P7: The tree of averages of the ") for text in texts)
    assert any("noisy pixels (a detail); means of 4×4 blocks" in text for text in texts)


def test_each_notebooks_page_offers_its_file(site):
    for notebook in find_all():
        page = site / notebook.path.relative_to(BOOK).with_suffix(".html")
        link = re.search(r'href="([^"]*_downloads/[^"]*)"', page.read_text(encoding="utf-8"))[1]
        assert (page.parent / link).read_bytes() == notebook.path.read_bytes()


# For each box that hides some of its width: its text, and whether it says that it scrolls.
CUT_BOXES = """() =>
    [...document.querySelectorAll("html, .content, article *:not(mjx-container *)")]
    .filter(box => box.clientWidth && box.scrollWidth > box.clientWidth + 1)
    .filter(box => box.matches("html, .content") || getComputedStyle(box).overflowX !== "visible")
    .map(box => [
        box.textContent.slice(0, 60),
        getComputedStyle(box, "::before").content.includes("Scroll sideways"),
    ])"""
OPEN_TABLES = """() => [...document.querySelectorAll("article table:not(details table)")]
    .map(table => table.querySelectorAll("tr:has(td)").length)"""


def test_every_page_renders_and_fits_a_laptop_and_shows_what_scrolls_on_a_phone(
    page, site, address
):
    paths = [path for path in site.rglob("*.html") if "_static" not in path.parts]
    paths.remove(site / "index.html")  # it only leads to the front page
    assert len(paths) > 50
    faults, scrolling, rows = [], 0, []
    for path in paths:
        name = path.relative_to(site).as_posix()
        page.goto(f"{address}/{name}")
        page.evaluate("pageIsFitted")
        assert page.evaluate("[...document.images].every(image => image.naturalWidth)"), name
        assert page.locator(".math > mjx-container").count() == page.locator(".math").count(), name
        assert page.locator("mjx-merror").count() == 0, name
        if name.startswith("notebooks"):
            rows += page.evaluate(OPEN_TABLES)
        page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
        page.evaluate("new Promise(requestAnimationFrame)")
        # Each page is measured first at the width that the last one left, to save a layout.
        for width in sorted((1280, WIDTH), key=lambda each: each != page.viewport_size["width"]):
            page.set_viewport_size({"width": width, "height": 800})
            page.evaluate("new Promise(requestAnimationFrame)")
            for text, says_so in page.evaluate(CUT_BOXES):
                scrolling += 1
                if width != WIDTH or not says_so:
                    faults.append((name, width, text))
            if width != WIDTH:
                faults += [(name, "hint", x) for x in page.locator(".scrolls").all_inner_texts()]
    assert faults == []
    assert scrolling > 30
    assert len(rows) > 30
    assert max(rows) <= 15  # a lesson folds a longer table


def test_the_site_opens_on_a_result_and_a_way_in_and_lists_every_notebook(site):
    with open_page(1280, 800) as page:
        page.goto((site / "index.html").as_uri())
        expect(page.locator("article h1")).to_contain_text("An executable book")
        expect(page.locator("article img")).to_be_in_viewport(ratio=1)
        expect(page.locator(".ways-in").get_by_role("link", name="Start here")).to_be_in_viewport()
        listed = page.locator("#contents td a").evaluate_all("all => all.map(link => link.href)")
    pages = [site / each.path.relative_to(BOOK).with_suffix(".html") for each in find_all()]
    pages.append(site / "docs/site/scorecard.html")
    assert sorted(listed) == sorted(path.as_uri() for path in pages)


def on_screen(picture):
    """Return the pixels that are shown. A screenshot would shift as formulas are typeset."""
    expect(picture).to_be_visible()
    source = picture.evaluate("image => image.decode().then(() => image.currentSrc)")
    with urlopen(source) as file:
        return np.asarray(Image.open(io.BytesIO(file.read())).convert("L"), float)


def test_a_slider_changes_the_picture_by_keyboard_and_by_touch(page, site):
    fetched = []
    page.on("request", lambda request: fetched.append(request.url))
    page.goto((site / f"{MOVING}.html").as_uri())  # from the disk, without even a server
    slider = page.get_by_role("slider", name="level")
    picture = page.locator(".cell_output", has=slider).locator("img")
    start = on_screen(picture)
    assert not [url for url in fetched if re.search(r"/frames/.*\.(png|jpeg)", url)]

    slider.press("ArrowRight")
    expect(picture).to_have_attribute("alt", re.compile("= the estimate on level 6"))
    sixth = on_screen(picture)
    assert np.abs(sixth - start).mean() > 3
    slider.press("ArrowLeft")
    expect(picture).to_have_attribute("alt", re.compile("= the estimate on level 5"))
    fifth = on_screen(picture)
    assert np.abs(fifth - sixth).mean() > 3
    # The still image may be from another matplotlib, so only frames can match to the pixel.
    assert np.abs(fifth - start).mean() < np.abs(sixth - start).mean()
    slider.press("ArrowRight")
    expect(picture).to_have_attribute("alt", re.compile("= the estimate on level 6"))
    np.testing.assert_array_equal(on_screen(picture), sixth)

    slider.tap(position={"x": 2, "y": 15})
    expect(picture).to_have_attribute("alt", re.compile("= the estimate on level 1"))
    expect(slider).to_have_attribute("aria-valuetext", "1")

    explorer = page.locator(".cell_output", has=page.get_by_role("slider", name="SNR"))
    explorer.get_by_role("slider", name="SNR").press("End")
    expect(explorer.locator("img")).to_have_attribute("alt", re.compile(r"SNR \(dB\) at 18"))


def test_a_plate_opens_in_the_viewer_and_flips_and_zooms_from_the_disk(site):
    noisy = add_noise(datasets.stand_in("lake"), snr_db=12, rng=0)[0].clip(0, 255).round()
    with open_page(1280, 900) as page:
        page.goto((site / "notebooks/clippingdale/04-adaptation.html").as_uri())
        viewer = page.locator("mrtools-viewer", has=page.locator("img[alt^='P26:']"))
        expect(viewer.locator("canvas")).to_have_attribute("aria-label", re.compile("^P27"))
        assert not holds(painted(viewer), noisy)
        viewer.get_by_role("button", name="P26").click()
        assert holds(painted(viewer), noisy)
        viewer.get_by_role("button", name="Zoom in").click()
        assert holds(painted(viewer), noisy[150:350, 100:400], 2)
        viewer.locator("canvas").press("ArrowDown")
        expect(viewer.locator("#reading")).to_contain_text("in “P26")

        # On a laptop, no true pixel is shrunk away or hidden.
        assert page.locator("img.true-pixels:visible").evaluate_all(
            "all => all.length && all.every(image => image.width === image.naturalWidth"
            " && image.parentNode.scrollWidth <= image.parentNode.clientWidth)"
        )


def test_every_picture_opens_at_full_size(site):
    count = 0
    for page in [
        site / FRONT,
        site / "figures/README.html",
        *site.glob("notebooks/**/*.html"),
    ]:
        text = page.read_text(encoding="utf-8")
        links = re.findall(r'(?:<a [^>]*href="([^"]*)"[^>]*>)?<img [^>]*src="([^"]*)"', text)
        assert [source for link, source in links if link != source] == []
        count += len(links)
    assert count > 600


def test_a_chapter_opens_folded_and_says_when_its_explorer_is_still(page, address):
    page.goto(f"{address}/{STILL}.html")
    expect(page.locator(".explorer-note")).to_contain_text("still image")
    expect(page.get_by_role("slider")).to_have_count(0)
    imports = page.locator(".cell", has_text="from mrtools").first
    for cell in (page.locator(".tag_parameters"), imports, page.locator(".tag_solution").first):
        expect(cell.locator(".highlight").first).to_be_hidden()
        cell.locator("summary").click()
        expect(cell.locator(".highlight").first).to_be_visible()


def test_the_scorecard_filters_by_work_verdict_and_text(page, address):
    with (BOOK / "figures" / "scorecard.csv").open(encoding="utf-8", newline="") as file:
        claims = list(csv.DictReader(file))
    shown = page.locator("table.scorecard tbody tr:visible")

    def expect_rows(keep):
        wanted = [claim["claim"] for claim in claims if keep(claim)]
        assert wanted
        expect(shown).to_have_count(len(wanted))
        texts = shown.all_text_contents()
        assert all(claim in text for claim, text in zip(wanted, texts, strict=True))

    page.goto(f"{address}/docs/site/scorecard.html")
    expect_rows(lambda claim: True)
    totals = page.locator("table.totals").bounding_box()
    assert totals["x"] + totals["width"] <= WIDTH  # or "Differs" would be the column cut off
    page.get_by_role("combobox", name="Work").select_option("liu")
    expect_rows(lambda claim: claim["source"] == "liu")
    page.get_by_role("combobox", name="Verdict").select_option("differs")
    page.reload()
    expect_rows(lambda claim: (claim["source"], claim["verdict"]) == ("liu", "differs"))

    count = page.locator("table.totals a[href*='work=naraghi&verdict=erratum']")
    total = int(count.inner_text())
    count.click()
    expect_rows(lambda claim: (claim["source"], claim["verdict"]) == ("naraghi", "erratum"))
    expect(shown).to_have_count(total)

    page.goto(f"{address}/docs/site/scorecard.html")
    page.get_by_role("combobox", name="Evidence").select_option("weak")
    expect_rows(lambda claim: claim["evidence"] == "weak")

    page.get_by_role("link", name="another reading", exact=True).click()
    expect_rows(lambda claim: "another reading" in claim["note"].lower())


def test_each_row_of_the_scorecard_leads_to_its_figure(site):
    report = site / "docs/site/scorecard.html"
    links = re.findall(r'<small><a href="([^"#]+)#?([^"]*)"', report.read_text(encoding="utf-8"))
    assert len(links) == sum(len(record.claims) for record in load_records(BOOK / "figures"))
    pages = {file: (report.parent / file).read_text(encoding="utf-8") for file in dict(links)}
    assert [link for link in links if link[1] and f'id="{link[1]}"' not in pages[link[0]]] == []
    # A few identities are checked by an assert, with nothing to draw.
    assert sum(not anchor for _, anchor in links) < len(links) / 5


def test_search_finds_the_library(page, address):
    page.goto(f"{address}/search.html?q=Kantorovich")
    expect(page.locator("#search-results")).to_contain_text("loss_bound", timeout=PATIENCE)


def test_search_finds_a_table_by_its_number(page, address):
    page.goto(f"{address}/search.html?q=table+3.1")
    expect(page.locator("#search-results")).to_contain_text("Search finished", timeout=PATIENCE)
    results = page.locator("#search-results li a")
    first = results.evaluate_all("all => all.slice(0, 4).map(link => link.href)")
    assert f"{address}/{MOVING}.html#see-table-3-1" in first
    expect(page.locator("#search-results .context").first).to_contain_text("Table 3.1. ")


def print_book(site, out, *arguments):
    command = [sys.executable, SOURCES / "print_book.py", "--site", site, "--out", out, *arguments]
    return subprocess.run(command, capture_output=True, text=True)


@pytest.fixture(scope="module")
def printed(site, tmp_path_factory):
    """Two chapters as a book. The first has the widest formula of all."""
    with open_page():  # skips if there is no Chromium
        pass
    out = tmp_path_factory.mktemp("pdf")
    printing = print_book(site, out, "hammond/02", "hammond/05")
    assert (printing.returncode, printing.stderr) == (0, "")
    return out


def test_the_printed_contents_give_the_pages_and_lead_to_them(printed):
    book = PdfReader(printed / "mrtools.pdf")
    first, second = (PdfReader(file) for file in sorted(printed.glob("hammond-*.pdf")))
    start = len(first.pages) + 1
    assert book.page_labels == ["i", "ii", *map(str, range(1, start + len(second.pages)))]
    texts = [page.extract_text() for page in book.pages]
    for text, label in zip(texts[1:], book.page_labels[1:], strict=True):
        assert label in text.split()
    assert re.findall(r"\?\s*(\d+)", texts[1]) == ["1", str(start)]
    targets = [link.get_object()["/Dest"][0].get_object() for link in book.pages[1].annotations]
    assert [book.pages.index(target) for target in targets] == [2, start + 1]
    assert texts[start + 1] == second.pages[0].extract_text()

    whole = " ".join(" ".join(texts).split())
    assert "Hammond 5. What orientation is worth" in texts[start + 1]
    assert "The thesis does not say how to tell" in whole  # in a folded note
    assert re.findall("Skip to content|Show the|Download this|Solution|Click a", whole) == []
    assert b"file:" not in (printed / "mrtools.pdf").read_bytes()


def test_a_printed_picture_keeps_every_pixel(site, printed):
    page = site / "notebooks/hammond/02-orientation.html"
    files = re.findall(r'<img [^>]*src="([^"]*\.png)"', page.read_text(encoding="utf-8"))
    pages = PdfReader(printed / "hammond-02-orientation.pdf").pages
    pictures = {each.image.convert("RGB").tobytes() for page in pages for each in page.images}
    assert len(files) > 5
    for file in files:
        assert Image.open(page.parent / file).convert("RGB").tobytes() in pictures, file


@pytest.mark.skipif(not shutil.which("pdftoppm"), reason="Poppler is not installed")
def test_nothing_is_printed_in_the_margins(printed, tmp_path):
    command = ["pdftoppm", "-r", "25.4", "-gray", printed / "mrtools.pdf", tmp_path / "page"]
    subprocess.run(command, check=True)
    inked = np.array([np.asarray(Image.open(file)) < 250 for file in tmp_path.iterdir()])
    millimetres = np.flatnonzero(inked.any(axis=(0, 1)))
    assert (millimetres.min(), millimetres.max()) == pytest.approx((18, 210 - 18), abs=1)


def test_on_paper_no_formula_or_table_is_wider_than_the_text(site):
    # Chromium would cut it at the margin, or shrink the whole chapter, and the PDF would not tell.
    with open_page(round(174 / 25.4 * 96), 800) as page:
        for name in ("hammond/02-orientation", "hammond/04-denoising"):
            page.emulate_media(media="screen")
            page.goto((site / f"notebooks/{name}.html").as_uri())
            page.evaluate("pageIsFitted")
            page.emulate_media(media="print")
            frames = page.locator(".frame")
            excess = frames.evaluate_all("all => all.map(box => box.scrollWidth - box.clientWidth)")
            assert max(excess) <= 1


def test_printing_without_a_site_is_refused(tmp_path):
    printing = print_book(tmp_path, tmp_path)
    assert printing.returncode == 2
    assert "run `make book` first" in printing.stderr


def test_drawing_an_unknown_chapter_is_refused(tmp_path):
    drawing = draw_frames("liu/99", "--out", tmp_path)
    assert drawing.returncode == 2
    assert "liu/99" in drawing.stderr
