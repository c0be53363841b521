"""Validation must be able to fail. These run nbval as `make test` does, on altered notebooks."""

import subprocess
import sys

import nbformat
import pytest
from nbval_plugin import agree
from notebook_factory import SETUP, table_cell, write_notebook

from mrtools.core.files import BOOK
from mrtools.runner.catalogue import Notebook
from mrtools.runner.execution import Kernels
from mrtools.runner.storing import store_outputs

PICTURE = 'image = chapter.image("lake")\nchapter.pictures({"P1": (image, "lake")}, like=image)'

EXPLORER = """from mrtools.report import explore, panels
explore(lambda x=1: panels({"a": [[0, 1 / (x + 1)]]}), x=(0, 9, 1))"""


def edit(old, new):
    def change(cells):
        (cell,) = (cell for cell in cells if old in cell.source)
        cell.source = cell.source.replace(old, new)

    return change


def strip(cells):
    for cell in cells:
        cell.outputs, cell.execution_count = [], None


def empty(cells):
    for cell in cells:
        cell.outputs = []


PASSING = {"untouched": lambda cells: None, "last-digit": edit("1 / 3", "1 / 3 + 1e-4")}
FAILING = {
    "number": edit("1 / 3", "1 / 3 + 1e-3"),
    "table": edit("12.3", "12.6"),
    "picture": edit("(image, ", "(image[::-1], "),
    "warning": edit("print(", "__import__('warnings').warn('new')\nprint("),
    "exempted": edit("print(", "# NBVAL_IGNORE_OUTPUT\nprint("),
    "slider": edit("1 / (x + 1)", "1 / (x + 1) + 0 / (x - 9)"),
    "stripped": strip,
    "emptied": empty,
}


@pytest.fixture(scope="module")
def validation(tmp_path_factory):
    folder, scratch = tmp_path_factory.mktemp("altered"), tmp_path_factory.mktemp("run")
    cells = [SETUP, table_cell("table-1", 12.3), PICTURE, EXPLORER, 'print(f"{1 / 3:.4f}")']
    notebook = Notebook(write_notebook(scratch / "01-original.ipynb", *cells))
    store_outputs(notebook, Kernels().run(notebook, {}, scratch, lambda done, total: None))
    for name, change in (PASSING | FAILING).items():
        content = notebook.read()
        change(content.cells[1:])
        nbformat.write(content, folder / f"{name}.ipynb")
    options = ["-c", BOOK / "pyproject.toml", "--rootdir", folder, "-p", "no:cacheprovider", "-rA"]
    command = [
        sys.executable,
        "-m",
        "pytest",
        *options,
        "-o",
        f"pythonpath='{BOOK / 'tests'}'",
        ".",
    ]
    return folder, subprocess.run(command, cwd=folder, capture_output=True, text=True).stdout


@pytest.mark.parametrize("name", PASSING)
def test_the_same_results_pass(validation, name):
    _, report = validation
    assert report.count(f"PASSED {name}.ipynb") == 6


@pytest.mark.parametrize("name", FAILING)
def test_changed_or_missing_results_fail(validation, name):
    _, report = validation
    assert f"FAILED {name}.ipynb" in report


def test_validation_writes_nothing(validation):
    folder, _ = validation
    assert {path.stem for path in folder.iterdir()} == {*PASSING, *FAILING}


@pytest.mark.parametrize(
    ("stored", "fresh", "same"),
    [
        ("12.3 dB", "12.4 dB", True),
        ("9.99", "10.00", True),
        ("-0.0", "0.1", True),
        ("3.1e-15", "8.9e-16", True),
        ("12.3 dB", "12.5 dB", False),
        ("0.5", "0.55", False),
        ("1.2", "-1.2", False),
        ("level 3", "level 4", False),
        ("3.1e-15", "3.1e-05", False),
        ("1.0 replicated", "1.0 differs", False),
    ],
)
def test_only_a_last_digit_is_forgiven(stored, fresh, same):
    assert agree(stored, fresh) is same
