"""Drawing each notebook's explorers in advance, and keeping the frames until their code changes.

A notebook's folder holds its frames and `frames.json`. That gives the key of the code that drew
them and, for each explorer, its place among the notebook's images, its controls and its frames.
"""

import hashlib
import json
from collections.abc import Collection, Generator, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from copy import deepcopy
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
from mrtools.runner.dependencies import needed_cells
from mrtools.runner.execution import Kernels, NotebookError, injected, is_injected
from mrtools.runner.recording import LISTING

Picture = dict[str, Any]  # the data of a notebook's output

FOLDER = BOOK / "build" / "frames"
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
    """Name the images that some explorers show."""
    frames = [frame for explorer in explorers for frame in explorer["frames"]]
    layers = [layer for frame in frames for layer in frame.get("comparison", {}).get("layers", [])]
    return {each["file"] for each in frames + layers if "file" in each}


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
        pictures = _record(notebook, Path(scratch), budget, kernels)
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


def _record(notebook: Notebook, scratch: Path, budget: int, kernels: Kernels) -> list[Picture]:
    """Draw the frames into `scratch`, and return the images up to the last explorer.

    A chapter's experiments take longer than its frames, so we first try without the cells that
    no explorer seems to need. That stands only if it gives the images that are stored.
    """
    cells = _cells_to_run(notebook.read())

    def run(places: Collection[int]) -> list[Picture]:
        content = notebook.read()
        content.cells = _with_recorder([cells[place] for place in sorted(places)], scratch, budget)
        executed = kernels.run(notebook, {}, scratch, lambda done, total: None, content)
        ran = (cell for cell in executed.cells if not is_injected(cell))
        fresh = dict(zip(sorted(places), ran, strict=True))
        return _pictures(fresh.get(place, cell) for place, cell in enumerate(cells))

    explorers = (place for place, cell in enumerate(cells) if has_explorer(cell))
    needed = needed_cells([cell.source for cell in cells], explorers)
    if len(needed) < len(cells) and (stored := _pictures(cells)):
        with suppress(NotebookError):
            if _fingerprints(pictures := run(needed)) == _fingerprints(stored):
                return pictures
    return run(range(len(cells)))


def _pictures(cells: Iterable[NotebookNode]) -> list[Picture]:
    shown = (output.get("data", {}) for cell in cells for output in cell.outputs)
    return list(filter(is_picture, shown))


def _fingerprints(pictures: list[Picture]) -> list[str | None]:
    return [picture.get("text/plain") for picture in pictures]


def is_picture(data: dict[str, Any]) -> bool:
    """Tell whether the data of a notebook's output holds an image."""
    return any(kind.startswith("image/") for kind in data)


def _cells_to_run(content: NotebookNode) -> list[NotebookNode]:
    """Return the code up to the last explorer."""
    cells = [cell for cell in content.cells if cell.cell_type == "code"]
    while cells and not has_explorer(cells[-1]):
        cells.pop()
    return cells


def _with_recorder(cells: list[NotebookNode], folder: Path, budget: int) -> list[NotebookNode]:
    start = (
        "from mrtools.runner.recording import Recorder as _Recorder\n"
        f"_recorder = _Recorder(get_ipython(), {str(folder)!r}, {budget})"
    )
    recorded = [injected(start)]
    for cell in deepcopy(cells):
        recorded += [cell, injected("_recorder.draw()")] if has_explorer(cell) else [cell]
    return recorded


def _key(notebook: Notebook) -> str:
    """Fingerprint all that the frames can depend on. The prose is no part of it."""
    code = [cell.source for cell in _cells_to_run(notebook.read())]
    return hashlib.sha256(json.dumps([_library_key(), code]).encode()).hexdigest()


@cache
def _library_key() -> str:
    paths = [
        *(path for path in Path(__file__).parents[1].rglob("*.py") if path.parent.name != "cli"),
        *Path(__file__).parents[1].rglob("*.mplstyle"),
        *BOOK.glob("data/*/*.*"),
        *(path for suffix in KEPT for path in FIGURES.glob(f"*/*{suffix}.csv")),
    ]
    digest = hashlib.sha256(repr(list(map(version, _TOOLS))).encode())
    for path in sorted(paths):
        digest.update(path.read_bytes())
    return digest.hexdigest()
