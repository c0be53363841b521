"""Drawing each notebook's explorers in advance, and keeping the frames until their code changes.

A notebook's folder holds its frames and `frames.json`. That gives the key of the code that drew
them and, for each explorer, its place among the notebook's pictures, its controls and its frames.
"""

import hashlib
import json
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from functools import cache
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from nbformat import NotebookNode

from mrtools.core.files import BOOK, write_atomically
from mrtools.core.parallel import cores
from mrtools.report.published import FIGURES, KEPT
from mrtools.runner.catalogue import Notebook, has_explorer
from mrtools.runner.execution import Kernels, NotebookError, injected
from mrtools.runner.recording import LISTING

FOLDER = BOOK / "build" / "frames"
BUDGET = 13  # frames for each of an explorer's controls
_INDEX = "frames.json"
_TOOLS = ("matplotlib", "numpy", "pillow", "scikit-image", "scikit-learn", "scipy")


def folder_of(notebook: Notebook, root: Path) -> Path:
    """Return where a notebook's frames are kept."""
    return root / notebook.name.replace("/", "-")


def load(notebook: Notebook, root: Path, budget: int | None = None) -> list[dict[str, Any]]:
    """Return a notebook's explorers, or none if their frames are missing or out of date.

    Frames drawn to another budget are out of date only if `budget` is given.
    """
    folder = folder_of(notebook, root)
    try:
        index = json.loads((folder / _INDEX).read_bytes())
        is_whole = all((folder / name).is_file() for name in files_of(index["explorers"]))
        is_current = index["key"] == _key(notebook) and budget in (None, index["budget"])
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return []  # they can always be drawn again
    return list(index["explorers"]) if is_whole and is_current else []


def files_of(explorers: Sequence[dict[str, Any]]) -> set[str]:
    """Name the pictures that some explorers show."""
    return {frame["file"] for explorer in explorers for frame in explorer["frames"]}


def draw(
    notebooks: Sequence[Notebook], root: Path, *, budget: int, jobs: int | None = None
) -> Generator[tuple[Notebook, str | Exception], None, None]:
    """Bring notebooks' frames up to date. Yield each with what was done, or why it failed."""
    kernels = Kernels()

    def update(notebook: Notebook) -> str:
        if not _cells_to_run(notebook.read()):
            return "no explorer"
        if load(notebook, root, budget):
            return "up to date"
        return f"{_draw(notebook, folder_of(notebook, root), budget, kernels)} frames"

    with ThreadPoolExecutor(jobs or cores()) as pool:
        runs = {pool.submit(update, notebook): notebook for notebook in notebooks}
        try:
            for run in as_completed(runs):
                try:
                    yield runs[run], run.result()
                except (NotebookError, ValueError) as error:
                    yield runs[run], error
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            kernels.stop()


def _draw(notebook: Notebook, folder: Path, budget: int, kernels: Kernels) -> int:
    key = _key(notebook)
    with TemporaryDirectory() as scratch:
        content = _with_recorder(notebook.read(), scratch, budget)
        executed = kernels.run(notebook, {}, Path(scratch), lambda done, total: None, content)
        shown = [out.get("data", {}) for cell in executed.cells for out in cell.get("outputs", [])]
        pictures = [data for data in shown if LISTING in data or is_picture(data)]
        explorers = [
            {"picture": place, **json.loads(Path(scratch, data[LISTING]).read_bytes())}
            for place, data in enumerate(pictures)
            if LISTING in data
        ]
        files = files_of(explorers)
        for name in files:
            write_atomically(folder / name, Path(scratch, name).read_bytes())
    index = {"key": key, "budget": budget, "explorers": explorers}
    write_atomically(folder / _INDEX, json.dumps(index).encode())
    for path in [*folder.glob("*.png"), *folder.glob("*.jpeg")]:
        if path.name not in files:
            path.unlink()
    return sum(len(explorer["frames"]) for explorer in explorers)


def is_picture(data: dict[str, Any]) -> bool:
    """Tell whether the data of a notebook's output holds a picture."""
    return any(kind.startswith("image/") for kind in data)


def _cells_to_run(content: NotebookNode) -> list[NotebookNode]:
    """Return the code up to the last explorer."""
    cells = [cell for cell in content.cells if cell.cell_type == "code"]
    while cells and not has_explorer(cells[-1]):
        cells.pop()
    return cells


def _with_recorder(content: NotebookNode, folder: str, budget: int) -> NotebookNode:
    start = (
        "from mrtools.runner.recording import Recorder as _Recorder\n"
        f"_recorder = _Recorder(get_ipython(), {folder!r}, {budget})"
    )
    cells = [injected(start)]
    for cell in _cells_to_run(content):
        cells += [cell, injected("_recorder.draw()")] if has_explorer(cell) else [cell]
    content.cells = cells
    return content


def _key(notebook: Notebook) -> str:
    """Fingerprint all that the frames can depend on. The prose is no part of it."""
    code = [cell.source for cell in _cells_to_run(notebook.read())]
    return hashlib.sha256(json.dumps([_library_key(), code]).encode()).hexdigest()


@cache
def _library_key() -> str:
    paths = [
        *(path for path in Path(__file__).parents[1].rglob("*.py") if path.parent.name != "cli"),
        *BOOK.glob("data/*/*.*"),
        *(path for suffix in KEPT for path in FIGURES.glob(f"*/*{suffix}.csv")),
    ]
    digest = hashlib.sha256(repr(list(map(version, _TOOLS))).encode())
    for path in sorted(paths):
        digest.update(path.read_bytes())
    return digest.hexdigest()
