"""The package as a user gets it: built, installed elsewhere, and run from an empty folder."""

import os
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import numpy as np
import pytest

from mrtools import read_image, write_image
from mrtools.core.files import BOOK

PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index", "--no-cache-dir"]


def is_full_clone():
    """From a shallow one, pip's filtered clone makes git start processes without end."""
    ask = ["git", "-C", BOOK, "rev-parse", "--is-shallow-repository"]
    return (BOOK / ".git").exists() and subprocess.check_output(ask).strip() == b"false"


@pytest.fixture(params=["wheel", "git"])
def installed(request, tmp_path):
    """The folder of commands of a new environment. It borrows this one's dependencies."""
    if request.param == "git" and not is_full_clone():
        pytest.skip("this is not a git clone with its whole history")
    origin = f"git+{BOOK.as_uri()}" if request.param == "git" else BOOK
    subprocess.run([*PIP, "wheel", *OFFLINE, "-w", tmp_path / "dist", origin], check=True)

    home = tmp_path / "environment"
    venv.create(home, symlinks=os.name == "posix")
    paths = sysconfig.get_paths("venv", vars={"base": home, "platbase": home})
    commands, (wheel,) = Path(paths["scripts"]), (tmp_path / "dist").iterdir()
    subprocess.run([*PIP, "--python", home, "install", *OFFLINE, wheel], check=True)
    Path(paths["purelib"], "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    return commands


def test_the_commands_work_outside_the_checkout(installed, tmp_path, rng):
    empty = tmp_path / "empty"
    empty.mkdir()

    def run(command, *arguments):
        return subprocess.check_output([installed / command, *arguments], cwd=empty, text=True)

    assert str(tmp_path) in run("python", "-c", "import mrtools; print(mrtools.__file__)")
    run("mrtools", "reproduce", "clippingdale/04", "--out", "out")
    for name in ("P23.png", "P29.png"):
        ours, stored = (
            read_image(folder / "clippingdale" / name)
            for folder in (empty / "out", BOOK / "figures")
        )
        assert np.abs(ours.astype(int) - stored).mean() < 1

    write_image(empty / "a.png", rng.normal(100, 10, (64, 64)))
    run("mrtools", "denoise", "a.png", "-o", "b.png")
    assert read_image(empty / "b.png").std() < 5

    run("mrtools", "lab", "--copy-only")
    copies = {path.relative_to(empty / "mrtools-book") for path in empty.rglob("*.ipynb")}
    assert len(copies) == 37
    assert all((BOOK / path).is_file() for path in copies)
