"""A self-contained HTML page that shows what `mrtools denoise` did to some files."""

import html
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from mrtools.core.files import write_atomically
from mrtools.core.types import FloatArray
from mrtools.report import viewer
from mrtools.report.panelling import PLATE, panels
from mrtools.report.showing import Shown
from mrtools.restoration.inspecting import Inspection

_STYLE = """
body { max-width: 66em; margin: 2em auto; padding: 0 1em; font: 16px/1.5 system-ui, sans-serif; }
body { background: white; color: #222; overflow-wrap: anywhere; }
pre { padding: 0.6em; background: #f3f3f3; white-space: pre-wrap; }
h2 { margin-top: 2em; border-top: 1px solid #ccc; padding-top: 0.6em; }
.doubts li { margin: 0.4em 0; padding: 0.3em 0.6em; background: #fff3d6; }
"""


def write_page(path: Path, command: str, inspections: Sequence[Inspection]) -> None:
    """Write the page, atomically. All that comes from the user is escaped."""
    parts = [
        '<!DOCTYPE html><html lang="en"><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>What mrtools denoise did</title><style>{_STYLE}</style>",
        "<h1>What mrtools denoise did</h1>",
        f"<pre>{html.escape(command)}</pre>",
        *(line for inspection in inspections for line in _section(inspection)),
        "</html>",
    ]
    # A file's name need not be valid Unicode.
    write_atomically(path, "\n".join(parts).encode(errors="backslashreplace"))


def _section(seen: Inspection) -> list[str]:
    doubts = "".join(f"<li>{html.escape(doubt)}</li>" for doubt in seen.doubts)
    black, white = np.nanpercentile(seen.before, [0.1, 99.9])
    limits = (0, 255) if seen.is_8_bit else (black, white if white > black else black + 1)
    versions = {"before": _drawable(seen.before, black), "after": _drawable(seen.after, black)}
    side = max(*seen.before.shape[:2], PLATE)  # true pixels, enlarged if they are few
    parts = [
        f"<h2>{html.escape(seen.name)}</h2>",
        f"<p>{html.escape(seen.part)}</p>",
        "<h3>Doubts</h3>",
        f'<ul class="doubts">{doubts}</ul>' if doubts else "<p>None.</p>",
        "<h3>The noise</h3>",
        *(f"<p>{html.escape(line)}</p>" for line in seen.noise),
        "<h3>Before and after</h3>",
        "<p>Choose Flip or Wipe to compare them in place, and point at a pixel to read it.</p>",
        _figure(panels(versions, limits=limits, like=list(limits), compare=True, side=side)),
        "<h3>What was removed</h3>",
        "<p>It is divided by the noise's strength at each pixel, so it should look even. "
        "If edges or texture show in it, some of the image was removed too.</p>",
        _figure(removed_panel(seen.removed, side=side)),
        "<h3>The error that is left</h3>",
        f"<p>{html.escape(str(seen.assessment or 'The error cannot be told.'))}</p>",
    ]
    if seen.assessment is not None and np.isfinite(seen.assessment.rms_error):
        parts.append(
            "<p>The map shows its standard deviation at each pixel, in the file's units. "
            "A pixel that was not judged is black.</p>"
        )
        parts.append(_figure(deviation_panel(seen.assessment.deviation, side=side)))
    return parts


def removed_panel(removed: FloatArray, side: int | None = None) -> Figure:
    """Draw what was removed, of shape (rows, columns, channels), in units of the noise."""
    together = np.nan_to_num(removed).sum(axis=2) / np.sqrt(removed.shape[2])
    return panels(
        {"removed": together},
        signed=True,
        unit="standard deviations of the noise",
        limits=(-4, 4),
        side=side,
    )


def deviation_panel(deviation: FloatArray, side: int | None = None) -> Figure:
    """Draw the error's standard deviation, of shape (rows, columns, channels), with its scale."""
    values = np.nan_to_num(deviation).astype(np.float64)
    top = float(values.max()) or 1
    together = top * np.sqrt(np.mean((values / top) ** 2, axis=2))
    white = float(np.percentile(together, 99.5)) or top
    return panels({"likely error": together}, unit="the file's units", limits=(0, white), side=side)


def _drawable(pixels: FloatArray, black: float) -> FloatArray:
    return np.nan_to_num(pixels if pixels.shape[2] == 3 else pixels[..., 0], nan=black)


def _figure(figure: Figure) -> str:
    shown = Shown.of(figure)
    return viewer.to_html(shown.png, shown.alt, shown.comparison)
