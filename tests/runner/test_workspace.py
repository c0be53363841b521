import pytest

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
