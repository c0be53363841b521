"""The object through which a notebook gets its pictures, and shows and saves its results."""

import io
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from mrtools.core.checks import as_floats, unknown
from mrtools.core.files import write_atomically
from mrtools.core.types import FloatArray
from mrtools.datasets.originals import read_original
from mrtools.datasets.roles import ROLES, is_original, stand_in
from mrtools.io.reading import read_grey
from mrtools.report import outputs, rendering, tables
from mrtools.report.published import FIGURES, KEPT, ORIGINAL
from mrtools.report.scoring import Scoring
from mrtools.report.sheets import one_each, panels, true_side


def show(result: Figure | pd.DataFrame, *, decimals: int = 2) -> None:
    """Show a figure or a table in the book's style, in a form that nbval can check."""
    if isinstance(result, Figure):
        outputs.emit(rendering.bundle(result))
    else:
        outputs.emit(outputs.table(tables.text_rows(result, decimals)))


class Chapter(Scoring):
    """Shows a chapter's figures, tables and claims, and saves them under the work's numbers.

    Parameters
    ----------
    source : str
        The work, such as "clippingdale".
    images : mapping of role to file, optional
        Pictures to use in place of the stand-ins. A file of None keeps the stand-in.
    output : path, optional
        Results go to `output/source/`. By default nothing is written.
    originals : mapping of name to file, optional
        Your copies of pictures that the work used and that we may not ship.
    """

    def __init__(
        self,
        source: str,
        *,
        images: Mapping[str, str | Path | None] | None = None,
        output: str | Path | None = None,
        originals: Mapping[str, str | Path | None] | None = None,
    ) -> None:
        super().__init__(source)
        for role in images or {}:
            if role not in ROLES:
                raise unknown("role", role, ROLES)
        self._files = dict(images or {})
        self._folder = None if output is None else Path(output).expanduser() / source
        self._originals = {
            name: read_original(name, Path(file).expanduser())
            for name, file in (originals or {}).items()
            if file is not None
        }
        self._same_input.update(name + ORIGINAL for name in self._originals)
        self._tables: dict[str, str] = {}

    def image(self, role: str) -> FloatArray:
        """Return the picture that plays a role: the reader's file, or else the stand-in."""
        file = self._files.get(role)
        pixels = stand_in(role) if file is None else read_grey(Path(file).expanduser())
        if is_original(role, pixels):
            self._same_input.add(role)
        return pixels

    def original(self, name: str) -> FloatArray | None:
        """Return one of `originals` as its file has it, colour and all, or None if not given.

        Results on it have the role `name + "-original"`, and their ids end in "-original".
        """
        return self._originals.get(name)

    def show(self, result: Figure | pd.DataFrame, *, decimals: int = 2) -> None:
        """Show a figure or table of our own. The work has no number for it, so it is not saved."""
        show(result, decimals=decimals)

    def figure(self, item: str, figure: Figure, caption: str) -> None:
        """Show a figure over its caption, and save it as `item`.png."""
        entry = self._save_figure(item, figure, caption)
        outputs.emit(rendering.bundle(figure), items=[entry])
        outputs.emit(outputs.caption(item, caption))

    def pictures(self, plates: Mapping[str, tuple[ArrayLike, str]], **style: Any) -> None:
        """Show pictures side by side, and save each at true size.

        `plates` maps each number to an image and a short title. `style` goes to `panels`.
        """
        titled, entries = {}, []
        references = one_each(style.get("like"), len(plates))
        for (item, (image, title)), like in zip(plates.items(), references, strict=True):
            heading, pixels = f"{outputs.title_of(item)}: {title}", as_floats(image, item)
            titled[heading] = pixels
            alone = {**style, "like": like, "columns": 1, "side": true_side(pixels.shape)}
            entries.append(self._save_figure(item, panels({heading: pixels}, **alone), title))
        outputs.emit(rendering.bundle(panels(titled, **style)), items=entries)

    def table(self, item: str, frame: pd.DataFrame, caption: str, *, decimals: int = 1) -> None:
        """Show a table under its caption, and save it as `item`.csv."""
        rows = tables.text_rows(frame, decimals)
        entry = _entry(item, "csv", caption)
        self._tables[item] = tables.to_csv(rows)
        if self._folder is not None:
            write_atomically(self._folder / entry["file"], self._tables[item].encode())
        outputs.emit(outputs.caption(item, caption))
        outputs.emit(outputs.table(rows), items=[entry])

    def kept(self, item: str) -> pd.DataFrame:
        """Return a table that only a `--full` or `--original` run makes.

        It is the one that this run made, or else the one that comes with the book.
        """
        if item in self._tables:
            return pd.read_csv(io.StringIO(self._tables[item]))
        paths = (FIGURES / self._source).glob("*.csv")
        stored = {path.stem: path for path in sorted(paths) if path.stem.endswith(KEPT)}
        if item not in stored:
            raise unknown("kept table", item, stored)
        return pd.read_csv(stored[item])

    def _save_figure(self, item: str, figure: Figure, caption: str) -> dict[str, str]:
        entry = _entry(item, "png", caption)
        if self._folder is not None:
            write_atomically(self._folder / entry["file"], rendering.png(figure))
        return entry


def _entry(item: str, suffix: str, caption: str) -> dict[str, str]:
    if not re.fullmatch(r"\w[\w.-]*", item):
        raise ValueError(f"item must be a plain name such as 'P23' or 'fig-2.1', not {item!r}")
    return {"id": item, "file": f"{item}.{suffix}", "caption": caption}
