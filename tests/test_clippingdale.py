"""Clippingdale's verdicts: that they can fail, and that those we keep can be recomputed."""

import csv
import io
import subprocess
import sys

import pytest
from scipy import ndimage

from mrtools import quadtree
from mrtools.core.files import BOOK
from mrtools.report import outputs
from mrtools.runner.catalogue import select
from mrtools.runner.tolerances import agree

FIGURES = BOOK / "figures"


def verdicts_of_table_4_4(monkeypatch):
    """Run chapter 4's own cells for that table."""
    (notebook,) = select(["clippingdale/04"])
    wanted, names, shown = ("# Parameters", "# Set-up", "# Table 4.4"), {}, []
    monkeypatch.setattr(outputs, "emit", lambda bundle, *metadata, **record: shown.append(bundle))
    for cell in notebook.read().cells:
        if cell.cell_type == "code" and cell.source.startswith(wanted):
            exec(cell.source, names)
    names["chapter"].scorecard()
    return [row["verdict"] for row in csv.DictReader(io.StringIO(shown[-1]["text/plain"]))]


def test_a_box_blur_in_the_estimators_place_does_not_pass_table_4_4(monkeypatch):
    assert set(verdicts_of_table_4_4(monkeypatch)) == {"same trend", "inconclusive"}
    monkeypatch.setattr(quadtree, "estimate", lambda u, sigma, **_: ndimage.uniform_filter(u, 3))
    verdicts = verdicts_of_table_4_4(monkeypatch)
    assert (len(verdicts), set(verdicts)) == (9, {"differs", "inconclusive"})


@pytest.mark.parametrize(
    ("chapter", "name", "picture", "table"),
    [
        ("04", "lake", "lake-colour", "4.4"),
        ("06", "lake", "lake-colour", "6.5"),
        ("08", "girl256", "girl256", "A4.1"),
    ],
)
def test_the_kept_scores_are_recomputed_from_the_picture(
    tmp_path, reference_image, chapter, name, picture, table
):
    original = f"--original={name}={reference_image(picture)}"
    command = [sys.executable, "-m", "mrtools", "reproduce", f"clippingdale/{chapter}", original]
    subprocess.run(command, cwd=tmp_path, check=True)
    for file in (
        f"clippingdale/table-{table}-original.csv",
        f"records/clippingdale-{chapter}-original.json",
        f"records/clippingdale-{chapter}.json",
    ):
        kept, fresh = (
            (folder / file).read_text(encoding="utf-8")
            for folder in (FIGURES, tmp_path / "figures")
        )
        assert agree(kept, fresh), file
