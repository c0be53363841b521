import re

import nbformat
import pytest
from typer.testing import CliRunner

from mrtools.cli import app
from mrtools.core.files import BOOK
from mrtools.runner import workspace


@pytest.fixture
def book(tmp_path, monkeypatch):
    monkeypatch.setattr(workspace, "BOOK", tmp_path / "book")
    (tmp_path / "book/notebooks/work").mkdir(parents=True)

    def publish(text):
        for name in "abc":
            (tmp_path / f"book/notebooks/work/{name}.ipynb").write_text(text)

    publish("first edition")
    return publish


def test_an_upgrade_refreshes_only_what_was_not_edited(book, tmp_path):
    assert workspace.copy_book(tmp_path / "mine") == []
    edited, untouched, deleted = sorted((tmp_path / "mine").rglob("*.ipynb"))
    edited.write_text("my notes")
    deleted.unlink()
    book("second edition")
    for _ in range(2):
        assert workspace.copy_book(tmp_path / "mine") == [edited]
    assert edited.read_text() == "my notes"
    assert untouched.read_text() == deleted.read_text() == "second edition"


@pytest.mark.parametrize("ledger", ["", "[1]", "null"])
def test_without_a_sound_ledger_nothing_is_overwritten(book, tmp_path, ledger):
    workspace.copy_book(tmp_path / "mine")
    (tmp_path / "mine/.mrtools-copies.json").write_text(ledger)
    book("second edition")
    assert len(workspace.copy_book(tmp_path / "mine")) == 3


def test_a_file_is_no_folder(book, tmp_path):
    (tmp_path / "mine").touch()
    with pytest.raises(ValueError, match="need a folder"):
        workspace.copy_book(tmp_path / "mine")


def lab(*arguments, status=0):
    result = CliRunner().invoke(app, ["lab", *map(str, arguments), "--copy-only"])
    assert result.exit_code == status, result.output
    return result.output


def test_a_copy_for_a_class_has_all_but_the_solutions(tmp_path):
    lab(tmp_path, "--no-solutions")
    blanks = 0
    for path in tmp_path.rglob("*.ipynb"):
        theirs, ours = nbformat.read(path, 4), nbformat.read(BOOK / path.relative_to(tmp_path), 4)
        nbformat.validate(theirs)
        for copy, cell in zip(theirs.cells, ours.cells, strict=True):
            if cell.source.startswith("# Solution"):
                assert (copy.source, copy.outputs, copy.metadata) == ("# Your answer\n", [], {})
                blanks += 1
            elif cell.cell_type == "code" or "folded" not in cell.source:
                assert copy == cell
            assert not re.search(r"folded[^.]*solution|solution[^.]*folded", copy.source), path
    assert blanks > 90


def test_solutions_stay_out_until_they_are_asked_for(book, tmp_path):
    answer = nbformat.v4.new_code_cell("forty_two", metadata={"tags": ["solution"]})
    book(nbformat.writes(nbformat.v4.new_notebook(cells=[answer])))
    mine = tmp_path / "mine"

    def with_solutions():
        return sorted(p.stem for p in mine.rglob("*.ipynb") if "forty_two" in p.read_text())

    lab(mine)
    with (mine / "notebooks/work/a.ipynb").open("a") as edited:
        edited.write("\n")
    assert "a.ipynb, with any solutions in it" in lab(mine, "--no-solutions")
    assert with_solutions() == ["a"]
    lab(mine)
    assert with_solutions() == ["a"]
    lab(mine, "--solutions")
    lab(mine)
    assert with_solutions() == ["a", "b", "c"]


def test_the_book_itself_keeps_its_solutions(book, tmp_path):
    assert "name a new DIR" in lab(tmp_path / "book", "--no-solutions", status=2)
