"""A button that takes a file from the reader's own computer."""

import re
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import ipywidgets


class Upload:
    """Shows a button for choosing a file, and keeps that file for as long as it lives itself."""

    def __init__(self) -> None:
        self._button = ipywidgets.FileUpload(
            description="Choose a picture", layout={"width": "14em"}
        )
        self._folder = TemporaryDirectory()

    @property
    def path(self) -> Path | None:
        """The chosen file, or None if there is none yet."""
        if not self._button.value:
            return None
        (chosen,) = self._button.value
        # The name comes from the browser, so it must not be able to lead anywhere.
        path = Path(
            self._folder.name, re.sub(r"[/\\:\0]", "_", chosen["name"]).lstrip(".") or "upload"
        )
        path.write_bytes(chosen["content"])
        return path

    def _repr_mimebundle_(self, **options: object) -> dict[str, Any]:
        return {**self._button._repr_mimebundle_(), "text/plain": "[a button for uploading a file]"}
