"""A reader's own copy of the notebooks, which an upgrade refreshes but never spoils."""

import hashlib
import json
import re
from pathlib import Path

import nbformat

from mrtools.core.files import BOOK, write_atomically

_LEDGER = ".mrtools-copies.json"  # the hash of each file as it was copied
_NO_SOLUTIONS = "without solutions"  # a key of the ledger, in a teacher's copy
_PROMISES = re.compile(r"\s*Click a folded cell to see its solution\.|, whose solutions are folded")
# The notebooks, and the pages that they link to.
_PATTERNS = ("notebooks/*.ipynb", "notebooks/[!.]*/*.ipynb", "docs/*.md", "data/README.md")


def is_checkout() -> bool:
    """Tell whether the package runs from a clone, whose notebooks can be opened where they are."""
    return (BOOK / "pyproject.toml").is_file()


def copy_book(folder: Path, *, solutions: bool | None = None) -> list[Path]:
    """Copy the notebooks into a folder. Return those that were left because they were edited.

    By default the solutions come along, unless they were left out of this folder before: a student
    who opens a teacher's copy must not be handed them.
    """
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file; the notebooks need a folder")
    if folder.resolve() == BOOK:
        if solutions is False:
            raise ValueError(f"{folder} is the book itself; to leave out solutions, name a new DIR")
        return []
    copied, kept = _read_ledger(folder / _LEDGER), []
    if solutions:
        copied.pop(_NO_SOLUTIONS, None)
    elif solutions is False:
        copied[_NO_SOLUTIONS] = "yes"
    for source in sorted(path for pattern in _PATTERNS for path in BOOK.glob(pattern)):
        name, content = source.relative_to(BOOK).as_posix(), source.read_bytes()
        if _NO_SOLUTIONS in copied and source.suffix == ".ipynb":
            content = _without_solutions(content)
        target = folder / name
        if target.exists() and _hash(target.read_bytes()) not in (copied.get(name), _hash(content)):
            kept.append(target)
        else:
            write_atomically(target, content)
            copied[name] = _hash(content)
    write_atomically(folder / _LEDGER, json.dumps(copied, indent=1).encode())
    return kept


def _without_solutions(content: bytes) -> bytes:
    """Put a blank cell in the place of each solution, and drop the words that promise one."""
    notebook = nbformat.reads(content.decode(), as_version=4)
    for cell in notebook.cells:
        if "solution" in cell.metadata.get("tags", []):
            blank = nbformat.v4.new_code_cell("# Your answer\n", id=cell.id)
            cell.clear()
            cell.update(blank)
        elif cell.cell_type == "markdown":
            cell.source = _PROMISES.sub("", cell.source)
    return f"{nbformat.writes(notebook)}\n".encode()


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _read_ledger(path: Path) -> dict[str, str]:
    try:
        return dict(json.loads(path.read_bytes()))
    except (FileNotFoundError, ValueError, TypeError):
        return {}  # then every file that differs counts as edited, which is safe
