import pytest

from mrtools import read_image
from mrtools.report import Upload, uploading


class Browser:
    """Plays the part of uploading.js, which tests/test_browser.py runs for real."""

    def __init__(self, **options):
        self.upload, self.replies = Upload(**options), []
        self.upload._button.send = self.replies.append

    def send(self, event, *buffers, ticket=1, **details):
        message = {"event": event, "ticket": ticket, **details}
        self.upload._receive(self.upload._button, message, buffers)

    def choose(self, name, content, ticket=1):
        self.send("offer", ticket=ticket, name=name, size=len(content))
        while "wanted" in self.replies[-1]:
            self.send("piece", content[slice(*self.replies[-1]["wanted"])], ticket=ticket)


@pytest.fixture
def browser(monkeypatch):
    monkeypatch.setattr(uploading, "_PIECE", 4)
    return Browser()


def test_an_uploaded_file_stays_in_its_own_folder(browser):
    assert browser.upload.path is None
    browser.choose("../../my café.png", b"in three pieces")
    path = browser.upload.path
    assert (path.name, path.read_bytes()) == ("_.._my café.png", b"in three pieces")


def test_part_of_a_file_is_never_passed_on(browser):
    browser.send("offer", name="a.tif", size=200 * 2**20)
    with pytest.raises(ValueError, match=r"a\.tif is still arriving"):
        _ = browser.upload.path
    browser.send("unreadable")
    with pytest.raises(ValueError, match="could not read it"):
        _ = browser.upload.path


@pytest.mark.parametrize(("size", "reason"), [(200 * 2**20 + 1, "over 200 MB"), (0, "empty")])
def test_a_refused_file_does_not_leave_the_last_one_in_its_place(browser, size, reason):
    browser.choose("a.tif", b"first")
    browser.send("offer", ticket=2, name="b.tif", size=size)
    assert reason in browser.replies[-1]["status"]
    assert "wanted" not in browser.replies[-1]
    with pytest.raises(ValueError, match=reason):
        _ = browser.upload.path


def test_a_second_choice_replaces_one_on_its_way(browser):
    browser.send("offer", name="a.tif", size=12)
    browser.send("piece", b"old ")
    browser.choose("a.tif", b"new", ticket=2)
    browser.send("piece", b"late")
    assert browser.upload.path.read_bytes() == b"new"


def test_a_file_that_cannot_be_stored_is_refused(browser):
    browser.choose("a" * 300, b"too long a name")
    with pytest.raises(ValueError, match="could not be stored"):
        _ = browser.upload.path


def test_a_file_that_fails_the_check_is_never_called_ready():
    browser = Browser(check=read_image)
    browser.choose("notes.txt", b"Not an image")
    assert browser.replies[-1]["status"].startswith("notes.txt was not taken: ")
    assert not any("ready" in reply["status"] for reply in browser.replies)
    with pytest.raises(ValueError, match=r"^notes\.txt was not taken") as refusal:
        _ = browser.upload.path
    assert browser.upload._folder.name not in str(refusal.value)
