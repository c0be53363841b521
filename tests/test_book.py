"""The stored notebooks, figures and docs, and the real chapters under the real command."""

import ast
import csv
import os
import re
import shutil
import subprocess
import symtable
import sys
from dataclasses import replace
from importlib.metadata import version
from unittest.mock import ANY

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from mrtools import datasets, gsm, read_image, write_image
from mrtools.core import psnr
from mrtools.core.files import BOOK
from mrtools.report.verdicts import BASES, finding, totals
from mrtools.runner import publishing
from mrtools.runner.catalogue import find_companions, find_notebooks, select
from mrtools.runner.execution import Kernels
from mrtools.runner.records import faults_of, load_records
from mrtools.runner.request import Request

FIGURES = BOOK / "figures"
NOTEBOOKS = find_notebooks()
EVERYTHING = NOTEBOOKS + find_companions()
PUBLISHING = select([])
every_notebook = pytest.mark.parametrize("notebook", NOTEBOOKS, ids=lambda notebook: notebook.name)


def reproduce(*arguments, cwd, crowding_allowed=False):
    command = [sys.executable, "-m", "mrtools", "reproduce", *map(str, arguments)]
    result = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    complaints = result.stderr.splitlines()
    if crowding_allowed:  # labels are placed for the book's own results
        complaints = [line for line in complaints if not re.match("warning: .* overlaps ", line)]
    assert (result.returncode, complaints) == (0, [])


def read_table(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@every_notebook
def test_a_chapter_has_the_books_shape(notebook):
    cells = notebook.read().cells
    code = [cell for cell in cells if cell.cell_type == "code"]
    assert cells[0].source.startswith("# ")
    assert "parameters" in code[0].metadata.tags
    assert re.findall(r"^(\w+) =", code[0].source, re.MULTILINE)[:3] == ["seed", "images", "output"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert {"formats", "style"} <= notebook.parameters().keys()
    assert sum("explore(" in cell.source for cell in code) == 1
    solutions = [cell for cell in code if "solution" in cell.metadata.get("tags", [])]
    assert 2 <= len(solutions) <= 4
    for cell in solutions:
        assert re.search(r"assert |check_exercise\(", cell.source)
        assert cell.metadata.jupyter.source_hidden
        # In JupyterLab, only what a solution prints stays folded.
        assert {output.output_type for output in cell.outputs} <= {"stream"}
    typeset = [cell for cell in cells if "<summary>Solution" in cell.source]
    assert all("solution" in cell.metadata.get("tags", []) for cell in typeset)


@pytest.mark.parametrize("notebook", EVERYTHING, ids=lambda notebook: notebook.name)
def test_stored_outputs_are_clean_and_every_picture_is_checked(notebook):
    outputs = [output for cell in notebook.read().cells for output in cell.get("outputs", [])]
    for output in outputs:
        assert output.output_type != "error"
        assert output.get("name") != "stderr"
        if any(key.startswith("image/") for key in output.get("data", {})):
            assert "projection" in output.data["text/plain"]
    assert not re.search("papermill|widget-view", notebook.path.read_text(encoding="utf-8"))


def test_the_committed_results_are_those_that_nbval_checks():
    records = {record.name: record for record in load_records(FIGURES)}
    for notebook in PUBLISHING:
        made_with = Request().provenance(notebook) | {"version": ANY}
        assert records.pop(notebook.name) == replace(notebook.record(), made_with=made_with)
    assert all(name.endswith(("-full", "-original")) for name in records)
    listed = [FIGURES / r.source / item["file"] for r in records.values() for item in r.items]
    for notebook in PUBLISHING:
        for output in (out for cell in notebook.read().cells for out in cell.get("outputs", [])):
            for item in output.get("metadata", {}).get("mrtools", {}).get("items", []):
                path = FIGURES / notebook.folder / item["file"]
                listed.append(path)
                if path.suffix == ".csv":
                    assert path.read_text(encoding="utf-8") == output.data["text/plain"]
    assert sorted(listed) == sorted([*FIGURES.glob("*/*.png"), *FIGURES.glob("*/*.csv")])
    assert publishing.gallery_differences(FIGURES) == []


@pytest.mark.parametrize("notebook", PUBLISHING, ids=lambda notebook: notebook.name)
def test_every_figure_and_table_has_a_caption_and_a_file_and_can_be_read(notebook):
    content = notebook.read()
    code = "\n".join(cell.source for cell in content.cells if cell.cell_type == "code")
    assert not re.findall(r"(?<![\w.])(?:chapter\.show|show|explore|scrub)\(", code)
    assert all(item["caption"] for item in notebook.record().items)
    assert faults_of(content) == []


@pytest.mark.parametrize("notebook", PUBLISHING, ids=lambda notebook: notebook.name)
def test_no_cell_overwrites_a_parameter(notebook):
    code = [cell.source for cell in notebook.read().cells if cell.cell_type == "code"]
    names = symtable.symtable("\n".join(code[1:]), notebook.name, "exec").get_symbols()
    assigned = {name.get_name() for name in names if name.is_assigned()}
    assert assigned & notebook.parameters().keys() == set()


@every_notebook
def test_every_row_of_the_scorecard_names_the_images_that_it_depends_on(notebook):
    code = "\n".join(cell.source for cell in notebook.read().cells if cell.cell_type == "code")
    for call in (node for node in ast.walk(ast.parse(code)) if isinstance(node, ast.Call)):
        if re.fullmatch(r"chapter\.(compare|effect|ranking|check)", ast.unparse(call.func)):
            assert {"roles", None} & {keyword.arg for keyword in call.keywords}, ast.unparse(call)


@pytest.mark.parametrize("style", ["paper", "slides"])
def test_other_styles_seeds_and_noise_leave_no_text_overlapping_or_cut(tmp_path, style):
    names = ["foundations", "naraghi/02", "ranganath/04"]
    reproduce(*names, "--style", style, "--seed=3", "--set=sigma=12.5", cwd=tmp_path)  # no warning
    (record, *_) = load_records(tmp_path / "figures")
    assert "σ = 12.5" in record.items[0]["caption"]


@pytest.mark.skipif(
    f"matplotlib=={version('matplotlib')}" not in (BOOK / "constraints.txt").read_text("utf-8"),
    reason="another matplotlib than the pinned one draws other pixels",
)
def test_the_check_passes_on_the_checkout_and_fails_when_an_estimator_is_changed(tmp_path):
    for part in ("mrtools", "data", "notebooks", "figures"):
        shutil.copytree(BOOK / part, tmp_path / part)
    command = [sys.executable, "-m", "mrtools", "reproduce", "clippingdale/07", "--check"]
    reproduce(*command[-2:], cwd=BOOK)

    # The kernels of a run start elsewhere, so the path must lead them to the changed library too.
    estimator = tmp_path / "mrtools/quadtree/coefficients.py"
    estimator.write_bytes(estimator.read_bytes().replace(b"(sigma) ** 2)", b"(1.01 * sigma) ** 2)"))
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    result = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (1, "")
    assert re.search(r"differs: clippingdale/\S+\.png", result.stdout)


def test_tables_do_not_depend_on_jobs(tmp_path):
    tables = []
    for jobs in (1, 2):
        out = tmp_path / str(jobs)
        reproduce("clippingdale/02", "clippingdale/03", "--jobs", jobs, "--out", out, cwd=tmp_path)
        tables.append({path.name: path.read_bytes() for path in out.rglob("*.csv")})
    assert tables[0].keys() >= {"scorecard.csv", "table-2.1.csv", "table-3.1.csv"}
    assert tables[0] == tables[1]


def test_chapters_take_a_small_oblong_16_bit_picture(tmp_path):
    pixels = 200 * datasets.photograph("camera")[100:175, 200:341]
    Image.fromarray(pixels.astype(np.uint16)).save(tmp_path / "mine.png")
    # The other works' chapters all resize their images in the same way, so a few stand for them.
    names = ["clippingdale", "ranganath", "hammond/01", "naraghi/06", "liu/02", "liu/04"]
    roles = {role for notebook in select(names) for role in notebook.roles()}
    reproduce(
        *names, *(f"--image={role}=mine.png" for role in roles), cwd=tmp_path, crowding_allowed=True
    )
    table = "clippingdale/table-4.4.csv"
    assert read_table(tmp_path / "figures" / table) != read_table(FIGURES / table)


def test_the_command_shows_the_original_lake_near_the_thesis(tmp_path, reference_image):
    reproduce("clippingdale/04", "--image", f"lake={reference_image('lake')}", cwd=tmp_path)
    table = read_table(tmp_path / "figures/clippingdale/table-4.4.csv")
    rows = [row for row in table if row["image"] == "lake"]
    assert len(rows) == 3
    for row in rows:
        assert float(row["output (dB)"]) == pytest.approx(float(row["published (dB)"]), abs=0.7)


def prose():
    pages = {path: path.read_text(encoding="utf-8") for path in BOOK.glob("[!.]*/*.md")}
    pages[BOOK / "README.md"] = (BOOK / "README.md").read_text(encoding="utf-8")
    for notebook in EVERYTHING:
        cells = (cell.source for cell in notebook.read().cells if cell.cell_type == "markdown")
        pages[notebook.path] = "\n".join(cells)
    return pages


def test_relative_links_lead_somewhere():
    links = [
        page.parent / target
        for page, text in prose().items()
        for target in re.findall(r'(?:\]\(|src="|href=")(?!https?:)([^)"#]+)', text)
    ]
    assert len(links) > len(NOTEBOOKS)
    assert [link for link in links if not link.exists()] == []


def test_the_scorecard_keeps_its_own_rules():
    rows = read_table(FIGURES / "scorecard.csv")
    assert ("stand-in", "replicated") not in {(row["basis"], row["verdict"]) for row in rows}
    for row in rows:
        assert bool(row["evidence"]) == (row["verdict"] in ("replicated", "same trend")), row
        assert row["control"] or row["evidence"] != "strong", row
        assert re.search(r"\d|>", row["replicated"]), row
        assert not re.fullmatch(r"\d+ entries", row["published"]), row


def test_a_row_is_shown_in_a_figure_or_table_that_exists():
    records = load_records(FIGURES)
    items = {(record.source, item["id"]) for record in records for item in record.items}
    named = {(row["source"], row["shown_in"]) for record in records for row in record.claims}
    assert {(source, item) for source, item in named - items if item} == set()


def test_links_named_scorecard_lead_to_the_report():
    targets = {
        (page.parent / target).resolve()
        for page, text in prose().items()
        for target in re.findall(r"\[[^]]*[Ss]corecard[^].]*\]\(([^)#]+)", text)
    }
    assert targets == {BOOK / "docs/site/scorecard.md"}


def test_the_readme_gives_the_scorecards_totals():
    readme = (BOOK / "README.md").read_text(encoding="utf-8")
    rows = read_table(FIGURES / "scorecard.csv")
    for name in totals(rows):
        bases = [row["basis"] for row in rows if finding(row) == name]
        counts = " | ".join(str(bases.count(basis)) for basis in BASES)
        assert f"| {name.capitalize()} | {counts} |" in readme


def test_the_contents_link_every_notebook():
    contents = (BOOK / "docs/contents.md").read_text(encoding="utf-8")
    paths = (book.path.relative_to(BOOK).as_posix() for book in EVERYTHING)
    assert [path for path in paths if path not in contents] == []


EXAMPLES = {
    page.name: examples
    for page in [BOOK / "README.md", *sorted(BOOK.glob("docs/*.md"))]
    if (examples := re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL))
}


@pytest.mark.parametrize("page", sorted({"README.md", "denoising.md", *EXAMPLES}))
def test_the_examples_in_the_docs_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for example in EXAMPLES[page]:
        exec(example, names)


def test_your_image_saves_a_readers_file_whole(tmp_path, rng):
    pixels = rng.normal(30_000, 900, (2, 50, 70, 2)).astype(np.uint16)
    write_image(tmp_path / "my 'stack'.tif", pixels)
    (notebook,) = select(["your-image"])
    Kernels().run(notebook, {"path": str(tmp_path / "my 'stack'.tif")}, tmp_path, lambda *_: None)
    saved = read_image(tmp_path / "my 'stack'-denoised.tif")
    assert saved[..., 0].std() < 450
    np.testing.assert_array_equal(saved[..., 1], pixels[..., 1], strict=True)


def test_your_image_takes_a_psf_and_a_mask(tmp_path, rng):
    clean = datasets.photograph("camera")[120:200, 190:290]
    blurred = ndimage.gaussian_filter(clean, 1.5) + rng.normal(0, 2, clean.shape)
    scratch = np.abs(np.subtract(*np.indices(clean.shape))) < 2
    write_image(tmp_path / "photo.png", np.where(scratch, 255, blurred), dtype="uint8")
    write_image(tmp_path / "mask.png", scratch.astype(np.uint8))
    files = {"path": str(tmp_path / "photo.png"), "mask": str(tmp_path / "mask.png")}
    (notebook,) = select(["your-image"])
    Kernels().run(notebook, files | {"psf": "gaussian:1.5"}, tmp_path, lambda *_: None)
    assert psnr(clean, read_image(tmp_path / "photo-denoised.png")) > psnr(clean, blurred) + 2


def full_cell(table, sigma, method, picture):
    rows = read_table(FIGURES / "hammond" / f"table-{table}-full.csv")
    (row,) = (row for row in rows if (row["σ"], row["method"]) == (str(sigma), method))
    return pytest.approx(float(row[picture]), abs=0.011)


def test_a_cell_of_the_full_table_4_1():
    clean, model = datasets.photograph("camera"), {"NC": [gsm.Rotated(), gsm.Pooled()]}
    scores = gsm.score_models(clean, 40, model, seed=0, neighbourhood=gsm.Neighbourhood(3))
    assert scores["NC"] == full_cell("4.1", 40, "3×3 p", "camera")


@pytest.mark.parametrize(("table", "orientations"), [("4.2", 2), ("4.3", 8)])
def test_a_cell_of_the_full_tables_4_2_and_4_3(table, orientations):
    clean = datasets.photograph("coffee")[:, 44:556]
    models = {"GSM": [gsm.Pooled()], "NC/rot/nw": [gsm.Rotated(), gsm.Pooled()]}
    scores = gsm.score_models(clean, 20, models, seed=0, orientations=orientations)
    assert scores["GSM"] == full_cell(table, 20, "GSM", "coffee")
    assert scores["NC/rot/nw"] - scores["GSM"] == full_cell(table, 20, "NC/rot/nw", "coffee")


def test_a_cell_of_the_full_table_4_4():
    training, test = np.hsplit(datasets.photograph("astronaut")[128:384], 2)
    rows = read_table(FIGURES / "hammond" / "table-4.4-settings-full.csv")
    tuning = [(float(row["alpha"]), float(row["gamma"])) for row in rows if row["σ"] == "40"]
    hybrid = gsm.score_hybrid(training, test, 40, seed=0, tuning=tuning)["psnr"]
    baseline = gsm.score_models(test, 40, {"GSM": [gsm.Pooled()]}, seed=0)["GSM"]
    assert hybrid - baseline == full_cell("4.4", 40, "Hybrid", "astronaut")
