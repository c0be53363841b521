"""The part of drawing frames that runs inside a notebook's kernel."""

import base64
import hashlib
import json
from itertools import product
from pathlib import Path
from typing import Any

from IPython.core.interactiveshell import InteractiveShell

from mrtools.report import showing, viewer
from mrtools.report.explorer import Explorer
from mrtools.runner import grids

# Beside its first image, an explorer shows the name of the file that lists its frames.
LISTING = "text/vnd.mrtools.frames"


class Recorder:
    """Catches the explorers that a notebook shows, and draws their frames into a folder."""

    def __init__(self, shell: InteractiveShell, folder: str, budget: int) -> None:
        self._folder, self._budget = Path(folder), budget
        self._waiting: dict[str, Explorer] = {}
        formatters: Any = shell.display_formatter
        formatters.mimebundle_formatter.for_type(Explorer, self._catch)

    def _catch(self, explorer: Explorer) -> tuple[dict[str, Any], dict[str, Any]]:
        # Drawing waits for a cell of its own, because an error in a formatter stops nothing.
        name = f"{explorer.picture.model_id}.json"
        self._waiting[name] = explorer
        data, metadata = explorer._repr_mimebundle_()
        return {**data, LISTING: name}, metadata

    def draw(self) -> None:
        """Draw the explorers shown since the last call, before later cells change their data."""
        while self._waiting:
            name, explorer = self._waiting.popitem()
            (self._folder / name).write_text(json.dumps(self._record(explorer)), encoding="utf-8")

    def _record(self, explorer: Explorer) -> dict[str, Any]:
        stops = grids.stops(explorer, self._budget)
        offered = [name for name, values in stops.items() if len(values) > 1]
        frames = []
        for setting in product(*stops.values()):
            arguments = dict(zip(stops, setting, strict=True))
            values = [grids.text_of(arguments[name]) for name in offered]
            frames.append({"values": values, **self._frame(explorer, arguments)})
        described = {
            name: {
                "label": control.description,
                "kind": grids.kind_of(control),
                "values": list(map(grids.text_of, stops[name])),
                "start": grids.text_of(control.value),
            }
            for name, control in explorer.controls.items()
        }
        controls = [described.pop(name) for name in offered]
        return {"controls": controls, "held": list(described.values()), "frames": frames}

    def _frame(self, explorer: Explorer, arguments: dict[str, Any]) -> dict[str, Any]:
        try:
            shown = showing.Shown.of(explorer.draw(**arguments))
        except Exception as error:
            raise RuntimeError(f"cannot draw {arguments}: {error!r}") from error
        file = self._keep(*showing.compact(shown.png, shown.kind))
        frame: dict[str, Any] = {"file": file, "alt": shown.alt, "width": shown.width}
        if shown.comparison:
            frame["comparison"] = viewer.without_values(shown.comparison)
            for layer in frame["comparison"]["layers"]:
                if "source" in layer:
                    content = base64.b64decode(layer.pop("source").partition(",")[2])
                    layer["file"] = self._keep("png", content)
        return frame

    def _keep(self, file_format: str, content: bytes) -> str:
        # Named by content, so that equal frames share a file and no browser keeps a stale one.
        name = f"{hashlib.sha256(content).hexdigest()[:16]}.{file_format}"
        (self._folder / name).write_bytes(content)
        return name
