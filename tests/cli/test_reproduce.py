"""The command, on small notebooks in real kernels."""

import hashlib
import json
import os
import signal
import subprocess
import sys
import time
from importlib.metadata import version
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
from notebook_factory import SETUP, claim_cell, table_cell, write_notebook
from typer.testing import CliRunner

from mrtools.cli import app
from mrtools.runner import catalogue


@pytest.fixture
def book(tmp_path, monkeypatch):
    """An empty book in place of the real one, used from an unrelated folder."""
    monkeypatch.setattr(catalogue, "NOTEBOOKS", tmp_path / "book")
    (tmp_path / "a {folder}").mkdir()
    monkeypatch.chdir(tmp_path / "a {folder}")
    return tmp_path / "book" / "clippingdale"


@pytest.fixture
def figures(book, tmp_path):
    return tmp_path / "a {folder}" / "figures"


def mrtools(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_rerunning_one_chapter_replaces_its_rows_and_keeps_the_others(book, figures):
    write_notebook(book / "01-a.ipynb", SETUP, table_cell("table-1", 1), claim_cell("sec-1"))
    write_notebook(book / "02-b.ipynb", SETUP, table_cell("table-2", 2), claim_cell("sec-2"))
    assert mrtools("reproduce").exit_code == 0
    write_notebook(book / "01-a.ipynb", SETUP, table_cell("table-1", 5), claim_cell("sec-1.5"))
    assert mrtools("reproduce", "clippingdale/01").exit_code == 0

    rows = (figures / "scorecard.csv").read_text().splitlines()[1:]
    assert [row.split(",")[1] for row in rows] == ["sec-1.5", "sec-2"]
    assert (figures / "clippingdale" / "table-1.csv").read_text() == "value\n5\n"
    assert "table-2.csv" in (figures / "README.md").read_text()


def test_failures_are_named_and_spoil_nothing(book, figures):
    write_notebook(book / "01-a.ipynb", SETUP, table_cell("table-1", 1), claim_cell("sec-1"))
    mrtools("reproduce")
    before = snapshot(figures)

    write_notebook(book / "01-a.ipynb", SETUP, table_cell("table-1", 9), "[][0]", "pass")
    write_notebook(book / "02-dies.ipynb", "import os\nos._exit(1)")
    write_notebook(book / "03-exits.ipynb", "raise SystemExit(0)", "pass")
    (book / "04-damaged.ipynb").write_text("{")
    write_notebook(book / "05-good.ipynb", SETUP, table_cell("table-5", 5))
    result = mrtools("reproduce", "clippingdale", "--jobs", 2)

    assert result.exit_code == 1
    assert "clippingdale/01-a.ipynb failed in code cell [4]: IndexError" in result.stderr
    assert "[][0]" in result.stderr
    assert "02-dies.ipynb failed in code cell [2]" in result.stderr
    assert "03-exits.ipynb failed in code cell [2]" in result.stderr
    assert "04-damaged.ipynb is not a valid notebook" in result.stderr
    assert (figures / "clippingdale" / "table-5.csv").is_file()
    changed = [path.name for path, content in before.items() if path.read_bytes() != content]
    assert changed == ["README.md"]


def test_what_a_kernel_prints_is_shown_only_if_it_dies(book, capfd):
    farewell = "import atexit, os\natexit.register(os.write, 2, b'Uncaught exception at exit')"
    write_notebook(book / "01-a.ipynb", farewell)
    assert mrtools("reproduce").exit_code == 0
    assert capfd.readouterr().err == ""

    crash = "import os\nos.write(2, b'out of memory')\nos._exit(1)"
    write_notebook(book / "01-a.ipynb", crash)
    assert "kernel: out of memory" in mrtools("reproduce").stderr


def test_notebooks_run_at_the_same_time(book, tmp_path):
    for mine, other in ("12", "21"):
        write_notebook(
            book / f"0{mine}-meet.ipynb",
            f"import pathlib, time\nplace = pathlib.Path({str(tmp_path)!r})",
            f"(place / '{mine}').touch()\ndeadline = time.time() + 60\n"
            f"while not (place / '{other}').exists():\n"
            "    assert time.time() < deadline\n    time.sleep(0.05)",
        )
    assert mrtools("reproduce", "--jobs", 2).exit_code == 0


def test_the_kernel_is_this_environments_whatever_is_registered(book, tmp_path, monkeypatch):
    decoy = tmp_path / "jupyter" / "kernels" / "python3"
    decoy.mkdir(parents=True)
    spec = {"argv": ["no-such-python"], "display_name": "Decoy", "language": "python"}
    (decoy / "kernel.json").write_text(json.dumps(spec))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "jupyter"))
    write_notebook(book / "01-a.ipynb", f"import sys\nassert sys.prefix == {sys.prefix!r}")
    assert mrtools("reproduce").exit_code == 0


def test_a_file_name_reaches_the_notebook_as_text(book, figures):
    name = "l'été {x} = #1.npy" if os.name == "nt" else 'l\'été "{x}" = \\n #1.npy'
    np.save(name, np.full((2, 2), 7.0))
    write_notebook(book / "01-a.ipynb", SETUP, table_cell("table-1", "chapter.image('lake').sum()"))
    assert mrtools("reproduce", "--image", f"lake={name}").exit_code == 0
    assert (figures / "clippingdale" / "table-1.csv").read_text() == "value\n28.0\n"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["clippingdale/02"], "choose from: clippingdale, clippingdale/01"),
        (["--image", "lake"], "ROLE=FILE"),
        (["--image", "pond=text.png"], "choose from: lake"),
        (["--image", "lake=missing.png"], "no image file at missing.png"),
        (["--image", "lake=text.png"], "cannot read text.png"),
        (["--image", "lake=a", "--image", "lake=b"], "twice"),
        (["--image", "lake=text.png", "--store"], "takes no --image"),
        (["--original", "lake"], "NAME=FILE"),
        (["--original", "lake=text.png"], "unknown original for these chapters"),
        (["--original", "lake=text.png", "--store"], "takes no --image"),
        (["--out", "text.png"], "must be a folder"),
        (["--format", "eps"], "choose from: pdf, svg, tex"),
        (["--style", "poster"], "choose from: book, paper, slides"),
        (["--set", "sigma"], "NAME=VALUE"),
        (["--set", "sgima=3"], "unknown parameter 'sgima'; these chapters have: label, levels, si"),
        (["--set", "sigma=loud"], "sigma must be a number"),
        (["--set", "sigma=exit()"], "sigma must be a number"),
        (["--set", "levels=a,b"], "levels must be a list"),
        (["--set", "seed=3"], "use --seed"),
        (["--seed", "1", "--store"], "takes no --image"),
        (["--check"], "holds no results to check"),
        (["--check", "--format", "pdf"], "takes no --format"),
    ],
)
def test_bad_arguments_get_one_line_before_anything_runs(book, figures, arguments, message):
    write_notebook(book / "01-a.ipynb")
    (figures.parent / "text.png").write_text("not an image")
    result = mrtools("reproduce", *arguments)
    assert result.exit_code == 2
    assert message in result.stderr
    assert len(result.stderr.splitlines()) == 1
    assert not figures.exists()


def test_stored_outputs_carry_nothing_of_the_run(book):
    explorer = (
        "from mrtools.report import explore, subplots\n"
        "explore(lambda n=1: subplots(1, n)[0], n=(1, 2, 1))"
    )
    path = write_notebook(
        book / "01-a.ipynb",
        SETUP,
        table_cell("table-1", 1),
        explorer,
        "print(4, flush=True)\nprint(2)",
    )
    mrtools("reproduce", "--store")
    first = path.read_text()
    mrtools("reproduce", "--store")

    assert path.read_text() == first
    assert "papermill" not in first
    assert "widget" not in first
    cells = nbformat.reads(first, 4).cells[1:]
    assert [cell.execution_count for cell in cells] == [1, 2, 3, 4, 5]
    assert [output.text for output in cells[-1].outputs] == ["4\n2\n"]
    assert "table-1" in mrtools("list").stdout


@pytest.mark.skipif(os.name != "posix", reason="sends a POSIX signal")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_an_interrupt_stops_the_kernels_and_publishes_nothing(book, figures, tmp_path, name):
    (scratch := tmp_path / "t").mkdir()
    started = tmp_path / "started"
    wait = f"import os, time\nos.symlink(str(os.getpid()), {str(started)!r})\ntime.sleep(600)"
    write_notebook(book / "01-a.ipynb", SETUP, table_cell("table-1", 1), wait)
    program = (
        "import pathlib, signal, mrtools.cli, mrtools.runner.catalogue as catalogue\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "signal.signal(signal.SIGHUP, signal.SIG_DFL)\n"
        f"catalogue.NOTEBOOKS = pathlib.Path({str(book.parent)!r})\n"
        "mrtools.cli.app(['reproduce'])"
    )
    environment = os.environ | {"TMPDIR": str(scratch)}
    with subprocess.Popen([sys.executable, "-c", program], env=environment) as command:
        while not started.is_symlink():
            assert command.poll() is None
            time.sleep(0.1)
        command.send_signal(getattr(signal, name))
        assert command.wait(timeout=120) != 0
    with pytest.raises(ProcessLookupError):
        os.kill(int(started.readlink().name), 0)
    assert snapshot(figures) == {}
    assert not any(map(Path.is_dir, scratch.iterdir()))


def test_a_folder_that_cannot_be_written_is_refused_before_the_run(book, figures):
    write_notebook(book / "01-a.ipynb", SETUP, "raise SystemError('it ran')")
    figures.mkdir()
    (figures / "clippingdale").touch()  # not a matter of permissions, which root would pass
    result = mrtools("reproduce")
    assert result.exit_code == 2
    assert f"cannot write in {figures / 'clippingdale'}" in result.stderr


def test_full_results_outlive_an_ordinary_run(book, figures):
    long = (
        "if full:\n    "
        + f"{table_cell('table-1-full', 10)}\n{claim_cell('table-1-full')}".replace("\n", "\n    ")
    )
    write_notebook(book / "01-a.ipynb", SETUP, table_cell("table-1", 1), long)
    mrtools("reproduce", "--store")
    assert "-full" not in (figures / "README.md").read_text()
    assert mrtools("reproduce", "clippingdale/table-1-full").exit_code == 0
    after_full = snapshot(figures)
    assert "table-1-full" in (figures / "scorecard.csv").read_text()
    assert "`mrtools reproduce clippingdale/01 --full`" in (figures / "README.md").read_text()
    mrtools("reproduce")
    assert snapshot(figures) == after_full


def test_results_on_an_original_outlive_an_ordinary_run(book, figures):
    write_notebook(book / "01-a.ipynb", SETUP, table_cell("table-1-original", 10))
    mrtools("reproduce")
    write_notebook(book / "01-a.ipynb", SETUP, table_cell("table-1", 1))
    mrtools("reproduce")
    page = (figures / "README.md").read_text()
    assert "`mrtools reproduce clippingdale/01 --original NAME=FILE`" in page
    assert "table-1-original.csv" in page


def test_a_scheduler_gets_the_sweeps_of_a_full_run(book, figures, cluster, monkeypatch):
    monkeypatch.setenv("MRTOOLS_SCHEDULER", "")  # so that the command's own setting is undone
    sweep = """\
import os
from mrtools.report import sweep
def process():
    return os.getpid()
elsewhere = int(sweep(process, [{}], full=full) != [os.getpid()])"""
    write_notebook(book / "01-a.ipynb", SETUP, sweep, table_cell("table-1", "elsewhere"))
    assert "--full" in mrtools("reproduce", "--scheduler", cluster.scheduler_address).stderr
    assert mrtools("reproduce", "--full", "--scheduler", cluster.scheduler_address).exit_code == 0
    assert (figures / "clippingdale" / "table-1.csv").read_text() == "value\n1\n"


def test_settings_reach_the_notebook_as_values_and_the_record_says_what_made_it(book, figures):
    np.save("pond.npy", np.eye(2))
    shown = table_cell("table-1", "repr([seed, sigma, levels, label])")
    write_notebook(book / "01-a.ipynb", SETUP, shown)
    label = 'a" + str(1) + "{b}'
    settings = ["--set=sigma=-2.5", "--set=levels=3,4,5", f"--set=label={label}"]
    result = mrtools("reproduce", "--seed=7", "--style=paper", "--image=lake=pond.npy", *settings)
    assert result.exit_code == 0
    table = pd.read_csv(figures / "clippingdale" / "table-1.csv")
    assert table["value"][0] == repr([7, -2.5, [3, 4, 5], label])
    checksum = hashlib.sha256(Path("pond.npy").read_bytes()).hexdigest()
    assert json.loads((figures / "records" / "clippingdale-01.json").read_text())["made_with"] == {
        "version": version("mrtools"),
        "seed": 7,
        "style": "paper",
        "parameters": {"sigma": -2.5, "levels": [3, 4, 5], "label": label},
        "pictures": {"lake": {"name": "pond.npy", "sha256": checksum}},
    }
    assert "--set parameters: sigma=5, levels=[1, 2], label=plain" in mrtools("list").stdout


def plot_cell(height, title="A line"):
    return (
        "from mrtools.report import subplots\nfigure, axes = subplots()\n"
        f"axes.plot([0, 1, 2], [0, {height}, 2])\naxes.set_title({title!r})\n"
        "chapter.figure('fig-1', figure, 'A plot.')"
    )


def test_formats_may_be_repeated_and_text_that_is_cut_gets_a_warning(book, figures):
    write_notebook(book / "01-a.ipynb", SETUP, table_cell("table-1", 1), plot_cell(1, 99 * "W"))
    result = mrtools("reproduce", "--format=pdf", "--format=svg", "--format=tex")
    names = {"fig-1.png", "fig-1.pdf", "fig-1.svg", "table-1.csv", "table-1.tex"}
    assert {path.name for path in (figures / "clippingdale").iterdir()} == names
    assert result.exit_code == 0
    assert "warning: clippingdale/fig-1: 'WWW" in result.stderr


def test_a_last_digit_changes_no_file_and_more_than_that_fails_the_check(book, figures):
    def write(gain, height):
        write_notebook(book / "01-a.ipynb", SETUP, table_cell("table-1", gain), plot_cell(height))

    write(1.24, 1.5)
    mrtools("reproduce")
    before = snapshot(figures)
    write(1.26, 1.50004)
    assert mrtools("reproduce", "--check").exit_code == 0
    mrtools("reproduce")
    assert snapshot(figures) == before

    write(1.44, 1.51)
    result = mrtools("reproduce", "--check")
    assert result.exit_code == 1
    assert "differs: clippingdale/table-1.csv: '1.2' is now '1.4'" in result.stdout
    assert "differs: clippingdale/fig-1.png" in result.stdout
    assert snapshot(figures) == before

    write(1.26, 1.5)
    mrtools("reproduce", "--seed=1")  # made in another way, so nothing old may stand for it
    assert (figures / "clippingdale" / "table-1.csv").read_text() == "value\n1.3\n"
