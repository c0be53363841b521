"""Where the book's files are, and how files are written."""

import os
import secrets
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent
# A wheel carries notebooks and data inside the package; a checkout has them beside it.
BOOK = _PACKAGE / "_book" if (_PACKAGE / "_book").is_dir() else _PACKAGE.parent


def write_atomically(path: Path, content: bytes) -> None:
    """Replace `path` in one step, so that it is never half written. An equal file is left alone."""
    if path.is_file() and path.read_bytes() == content:
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
