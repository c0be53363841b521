"""The kernel's half of the viewer, which compares images in place. viewer.js is the browser's.

A comparison is plain JSON, so it works wherever a script runs, with a kernel or without.
"""

import base64
import html
import json
import re
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mrtools.report.rendering import encode
from mrtools.report.sheet import Layer, Sheet

SCRIPT = Path(__file__).with_suffix(".js")
Comparison = dict[str, Any]


def as_text(content: bytes) -> str:
    """Encode bytes for JSON or HTML."""
    return base64.b64encode(content).decode()


def address_of(png: bytes) -> str:
    """Return a URL that holds a PNG file."""
    return f"data:image/png;base64,{as_text(png)}"


def comparison(sheet: Sheet, still: NDArray[np.uint8]) -> Comparison | None:
    """Describe a sheet's layers for the browser, which has the `still` image of it already."""
    if not sheet.layers:
        return None
    layers = [_describe(layer, still) for layer in sheet.layers]
    return {"layers": layers, "focus": list(sheet.focus), "open": sheet.opens_in_viewer}


def _describe(layer: Layer, still: NDArray[np.uint8]) -> dict[str, Any]:
    colours, (height, width) = layer.tones.colours(layer.pixels), layer.pixels.shape[:2]
    described: dict[str, Any] = {
        "title": " ".join(layer.title.split()),
        "shape": [height, width, layer.pixels.size // (height * width)],
        "limits": [float(limit) for limit in layer.tones.limits],
    }
    if layer.box and (zoom := layer.box.width // width):
        left, top = layer.box[:2]
        drawn = still[top : top + zoom * height : zoom, left : left + zoom * width : zoom]
        if np.array_equal(drawn, colours):  # unless something was drawn over it
            described["cut"] = [left, top, zoom]
    if "cut" not in described:
        described["source"] = address_of(encode(colours))
    if layer.tones.signed:
        described["palette"] = as_text(layer.tones.palette.tobytes())
    if described["limits"] != [0, 255]:  # otherwise a pixel's grey level is its value
        described["values"] = as_text(zlib.compress(layer.pixels.astype("<f4").tobytes(), 1))
    return described


def without_values(compared: Comparison) -> Comparison:
    """Drop the exact values, which are large. The viewer then reads them off the colours."""
    layers = [{k: v for k, v in each.items() if k != "values"} for each in compared["layers"]]
    return {**compared, "layers": layers}


def to_html(png: bytes, alt: str, compared: Comparison | None) -> str:
    """Return an image that no browser smooths or shrinks, in the viewer if it has a comparison."""
    look = "max-width: none; image-rendering: pixelated"
    image = f'<img src="{address_of(png)}" alt="{html.escape(alt)}" style="{look}">'
    still = f'<div style="overflow-x: auto">{image}</div>'
    if compared is None:
        return still
    return (
        f'<mrtools-viewer data-comparison="{html.escape(json.dumps(compared))}">{still}'
        f"</mrtools-viewer><script>{SCRIPT.read_text(encoding='utf-8')}</script>"
    )


def comparison_in(text: str) -> Comparison | None:
    """Read back the comparison that `to_html` wrote."""
    found = re.match('<mrtools-viewer data-comparison="([^"]*)"', text)
    return json.loads(html.unescape(found[1])) if found else None
