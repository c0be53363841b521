import csv
import shutil
import subprocess

import numpy as np
import pytest

from mrtools.core.files import BOOK
from mrtools.report import latex, panels, rendering, subplots, use_style
from mrtools.report.outputs import title_of
from mrtools.runner.records import load_records

needs_latex = pytest.mark.skipif(
    not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="LaTeX is not installed"
)


def typeset(folder, body):
    """Run pdfLaTeX, and return the text of the result."""
    packages = r"\usepackage[T1]{fontenc}\usepackage{lmodern,booktabs,graphicx}"
    page = r"\pdfpagewidth=60cm"  # so that no column of a wide table is lost from the text
    document = rf"\documentclass{{article}}{packages}{page}\begin{{document}}{body}\end{{document}}"
    (folder / "book.tex").write_text(document, encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "book.tex"]
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert result.returncode == 0, result.stdout[-1500:]
    return subprocess.check_output(["pdftotext", "-layout", "book.pdf", "-"], cwd=folder, text=True)


def test_a_table_keeps_its_rounding_and_sets_numbers_flush_right():
    text = latex.table([["image", "σ²"], ["lake", "-1.50"], ["girl", ""]], "50% off", "liu:table-1")
    assert r"\begin{tabular}{lr}" in text
    assert r"image & \ensuremath{\sigma}\ensuremath{^{2}} \\" in text
    assert r"lake & \ensuremath{-}1.50 \\" in text
    assert r"\caption{50\% off}" in text


@needs_latex
def test_text_stays_text(tmp_path):
    cells = [r"\input{book}", "[a] 5% & #1", "*$x^2_i$ ~", "a<b|c>d", "café"]
    text = typeset(tmp_path, latex.table([["name"], *([cell] for cell in cells)], "All", "all"))
    for cell in cells:
        assert cell.replace(" ", "") in text.replace(" ", "")


@needs_latex
def test_every_table_of_the_book_compiles(tmp_path):
    tables = []
    for record in load_records(BOOK / "figures"):
        for item in (item for item in record.items if item["file"].endswith(".csv")):
            path = BOOK / "figures" / record.source / item["file"]
            rows = list(csv.reader(path.read_text(encoding="utf-8").splitlines()))
            tables.append(latex.table(rows, item["caption"], f"{record.source}:{item['id']}"))
    assert len(tables) > 50
    text = typeset(tmp_path, r"\clearpage ".join(tables))
    assert f"{title_of('table-')}{len(tables)}:" in text


@needs_latex
@pytest.mark.parametrize("style", ["book", "paper", "slides"])
def test_pdf_figures_compile_and_their_text_is_text(tmp_path, style):
    use_style(style)
    figure, axes = subplots()
    axes.set(title="Gain at σ = 25", xlabel=r"input $\beta^2$")
    for name, each in {"plot": figure, "sheet": panels({"Noisy lake": np.eye(9)})}.items():
        (tmp_path / f"{name}.pdf").write_bytes(rendering.vector(each, "pdf"))
    body = r"\includegraphics[width=8cm]{plot}\par\includegraphics[width=6cm]{sheet}"
    text = typeset(tmp_path, body)
    assert "Gain at σ = 25" in text
    assert "Noisy lake" in text
