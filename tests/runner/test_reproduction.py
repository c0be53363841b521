from notebook_factory import write_notebook

from mrtools.runner.catalogue import Notebook
from mrtools.runner.reproduction import reproduce
from mrtools.runner.request import Request


def test_progress_is_reported_by_cell_and_inside_a_long_loop(tmp_path):
    seen = tmp_path / "seen"
    loop = (
        "import pathlib, time\nfrom mrtools.report import progress\n"
        "for step in progress(range(4)):\n"
        "    deadline = time.time() + 60\n"
        f"    while step == 2 and not pathlib.Path({str(seen)!r}).exists():\n"
        "        assert time.time() < deadline\n"
        "        time.sleep(0.05)"
    )
    cells = []
    (outcome,) = reproduce(
        [Notebook(write_notebook(tmp_path / "work" / "01-a.ipynb", loop))],
        tmp_path / "out",
        Request(),
        jobs=1,
        on_progress=lambda notebook, done, total: cells.append((done, total)),
        on_step=lambda notebook, text: text == "2/4" and seen.touch(),
    )
    assert outcome.error == ""
    assert cells == [(0, 2), (1, 2), (2, 2)]
