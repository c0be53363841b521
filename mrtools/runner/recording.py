"""The part of drawing frames that runs inside a notebook's kernel."""

import base64
import hashlib
import json
from pathlib import Path
from typing import Any

import ipywidgets
from IPython.core.interactiveshell import InteractiveShell

from mrtools.report import showing, viewer
from mrtools.report.explorer import Explorer
from mrtools.runner import grids

# Beside its first picture, an explorer shows the name of the file that lists its frames.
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
        controls = list(explorer.controls.values())
        choices = [_choices(control) for control in controls]
        axes = [
            grids.Axis(len(values), values.index(control.value), _kind(control) == "slider")
            for control, values in zip(controls, choices, strict=True)
        ]
        frames = []
        # A lone control gets the share of two, since it is all that there is to move.
        for setting in grids.settings(axes, self._budget * max(len(axes), 2)):
            values = [each[position] for each, position in zip(choices, setting, strict=True)]
            arguments = dict(zip(explorer.controls, values, strict=True))
            frames.append({"values": list(map(_text, values)), **self._frame(explorer, arguments)})
        drawn = zip(*(frame["values"] for frame in frames), strict=True)
        return {
            "controls": [
                {
                    "label": control.description,
                    "kind": _kind(control),
                    "values": [text for text in map(_text, values) if text in texts],
                    "start": _text(control.value),
                }
                for control, values, texts in zip(controls, choices, drawn, strict=True)
            ],
            "frames": frames,
        }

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


def _kind(control: Any) -> str:
    if isinstance(control, ipywidgets.Checkbox):
        return "checkbox"
    return "menu" if isinstance(control, ipywidgets.Dropdown) else "slider"


def _choices(control: Any) -> list[Any]:
    """List every value that a control can take."""
    if isinstance(control, ipywidgets.Checkbox):
        return [False, True]
    if control.has_trait("options"):
        return [option[1] if isinstance(option, tuple) else option for option in control.options]
    steps = int((control.max - control.min) / control.step + 1e-9)
    values = (round(control.min + step * control.step, 10) for step in range(steps + 1))
    others = (value for value in values if _text(value) != _text(control.value))
    return sorted([control.value, *others])


def _text(value: object) -> str:
    return f"{value:z.8g}" if isinstance(value, float) else str(value)
