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
from mrtools.runner.records import load_records
from mrtools.runner.tolerances import agree

FIGURES = BOOK / "figures"
FILES = {"girl": "lena-colour", "lake": "lake-colour", "girl256": "girl256"}
ON_ORIGINALS = [notebook for notebook in select(["clippingdale"]) if notebook.originals()]


@pytest.mark.parametrize("originals", [(), ("girl", "lake")], ids=["blobs", "originals"])
def test_a_box_blur_in_the_estimators_place_is_weak_evidence_for_table_4_4(
    monkeypatch, reference_image, originals
):
    (notebook,) = select(["clippingdale/04"])
    cells = [cell.source for cell in notebook.read().cells if cell.cell_type == "code"]
    names, shown = {}, []
    monkeypatch.setattr(outputs, "emit", lambda bundle, *metadata, **record: shown.append(bundle))

    def run(heading):
        (source,) = (source for source in cells if source.startswith(heading))
        exec(source, names)

    def evidence():
        run("# The rows of table 4.4")
        names["chapter"].scorecard()
        rows = list(csv.DictReader(io.StringIO(shown[-1]["text/plain"])))
        assert len(rows) == (12 if originals else 3)
        assert all(row["control"].startswith("the best Gaussian blur") for row in rows)
        return {row["evidence"] for row in rows}

    run("# Parameters")
    names["originals"] = {name: reference_image(FILES[name]) for name in originals}
    run("# Set-up")
    run("# The real images")
    assert evidence() >= ({"exact", "strong"} if originals else {"strong"})
    for side in (3, 7, 17):  # about the best boxes at 12, 0 and -12 dB

        def box_blur(noisy, sigma, side=side, **options):
            return ndimage.uniform_filter(noisy, side)

        monkeypatch.setattr(quadtree, "estimate", box_blur)
        assert evidence() <= {"weak", ""}, side


def test_the_real_girl_takes_the_place_of_the_stand_in():
    records = [record for record in load_records(FIGURES) if record.source == "clippingdale"]
    rows = [row for record in records for row in record.claims]
    bases = [row["basis"] for row in rows if "girl" in row["claim"] or "lake" in row["claim"]]
    assert set(bases) == {"same input"}
    assert sum("girl" in row["claim"] for row in rows) >= 14


@pytest.mark.parametrize("notebook", ON_ORIGINALS, ids=lambda notebook: notebook.name)
def test_the_kept_scores_are_recomputed_from_the_pictures(tmp_path, reference_image, notebook):
    given = [f"--original={name}={reference_image(FILES[name])}" for name in notebook.originals()]
    command = [sys.executable, "-m", "mrtools", "reproduce", notebook.name, *given]
    subprocess.run(command, cwd=tmp_path, check=True)

    (record,) = (each for each in load_records(FIGURES) if each.name == f"{notebook.name}-original")
    stem = f"records/{notebook.name.replace('/', '-')}"
    tables = [f"clippingdale/{item['file']}" for item in record.items]
    assert tables
    assert all(file.endswith(".csv") for file in tables)  # numbers, and never the image
    for file in (*tables, f"{stem}-original.json", f"{stem}.json"):
        kept, fresh = (
            (folder / file).read_text(encoding="utf-8")
            for folder in (FIGURES, tmp_path / "figures")
        )
        assert agree(kept, fresh), file


def test_every_kept_record_and_table_belongs_to_one_of_those_chapters():
    kept = [each for each in load_records(FIGURES) if each.name.startswith("clippingdale/")]
    kept = [record for record in kept if record.name.endswith("-original")]
    assert [record.name for record in kept] == [f"{book.name}-original" for book in ON_ORIGINALS]
    files = {path.name for path in (FIGURES / "clippingdale").glob("*-original.*")}
    assert files == {item["file"] for record in kept for item in record.items}
