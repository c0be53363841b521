"""A reader's own copy of the notebooks, which an upgrade refreshes but never spoils."""

import hashlib
import json
from pathlib import Path

from mrtools.core.files import BOOK, write_atomically

_LEDGER = ".mrtools-copies.json"  # the hash of each file as it was copied
# The notebooks, and the pages that they link to.
_PATTERNS = ("notebooks/*.ipynb", "notebooks/[!.]*/*.ipynb", "docs/*.md", "data/README.md")


def is_checkout() -> bool:
    """Tell whether the package runs from a clone, whose notebooks can be opened where they are."""
    return (BOOK / "pyproject.toml").is_file()


def copy_book(folder: Path) -> list[Path]:
    """Copy the notebooks into a folder. Return those that were left because they were edited."""
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file; the notebooks need a folder")
    if folder.resolve() == BOOK:
        return []
    copied, kept = _read_ledger(folder / _LEDGER), []
    for source in sorted(path for pattern in _PATTERNS for path in BOOK.glob(pattern)):
        name, content = source.relative_to(BOOK).as_posix(), source.read_bytes()
        target = folder / name
        if target.exists() and _hash(target.read_bytes()) not in (copied.get(name), _hash(content)):
            kept.append(target)
        else:
            write_atomically(target, content)
            copied[name] = _hash(content)
    write_atomically(folder / _LEDGER, json.dumps(copied, indent=1).encode())
    return kept


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _read_ledger(path: Path) -> dict[str, str]:
    try:
        return dict(json.loads(path.read_bytes()))
    except (FileNotFoundError, ValueError, TypeError):
        return {}  # then every file that differs counts as edited, which is safe
