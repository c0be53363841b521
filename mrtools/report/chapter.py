"""The object through which a notebook gets its pictures, and shows and saves its results."""

import html
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from mrtools.core.checks import as_floats, unknown
from mrtools.core.files import write_atomically
from mrtools.core.image_files import read_grey
from mrtools.core.types import FloatArray
from mrtools.datasets.roles import ROLES, is_original, stand_in
from mrtools.report import claims, rendering, tables
from mrtools.report.sheets import one_each, panels, true_side

# Outputs describe themselves under this metadata key, which is all that the runner reads.
METADATA_KEY = "mrtools"


def title_of(item: str) -> str:
    """Turn a file's stem into the name that the work uses: 'fig-2.1' into 'Figure 2.1'."""
    if re.match("table-[a-z]", item):  # our own table of numbers that the work gives in its text
        return item.replace("table-", "Table of ").replace("-", " ")
    return re.sub("^table-", "Table ", re.sub("^fig-", "Figure ", item))


def show(result: Figure | pd.DataFrame, *, decimals: int = 2) -> None:
    """Show a figure or a table in the book's style, in a form that nbval can check."""
    if isinstance(result, Figure):
        _display(rendering.bundle(result))
    else:
        _display(_table_bundle(tables.text_rows(result, decimals)))


class Chapter:
    """Shows a chapter's figures, tables and claims, and saves them under the work's numbers.

    Parameters
    ----------
    source : str
        The work, such as "clippingdale".
    images : mapping of role to file, optional
        Pictures to use in place of the stand-ins. A file of None keeps the stand-in.
    output : path, optional
        Results go to `output/source/`. By default nothing is written.
    """

    def __init__(
        self,
        source: str,
        *,
        images: Mapping[str, str | Path | None] | None = None,
        output: str | Path | None = None,
    ) -> None:
        sources = sorted(path.stem for path in claims.PUBLISHED.glob("*.csv"))
        if source not in sources:
            raise unknown("source", source, sources)
        for role in images or {}:
            if role not in ROLES:
                raise unknown("role", role, ROLES)
        self._source = source
        self._files = dict(images or {})
        self._folder = None if output is None else Path(output).expanduser() / source
        self._originals: set[str] = set()
        self._claims: dict[tuple[str, str], claims.Claim] = {}

    def image(self, role: str) -> FloatArray:
        """Return the picture that plays a role: the reader's file, or else the stand-in."""
        file = self._files.get(role)
        pixels = stand_in(role) if file is None else read_grey(Path(file).expanduser())
        if is_original(role, pixels):
            self._originals.add(role)
        return pixels

    def show(self, result: Figure | pd.DataFrame, *, decimals: int = 2) -> None:
        """Show a figure or table of our own. The work has no number for it, so it is not saved."""
        show(result, decimals=decimals)

    def figure(self, item: str, figure: Figure, caption: str) -> None:
        """Show a figure over its caption, and save it as `item`.png."""
        entry = self._save_figure(item, figure, caption)
        _display(rendering.bundle(figure), items=[entry])
        _display(_caption_bundle(item, caption))

    def pictures(self, plates: Mapping[str, tuple[ArrayLike, str]], **style: Any) -> None:
        """Show pictures side by side, and save each at true size.

        `plates` maps each number to an image and a short title. `style` goes to `panels`.
        """
        titled, entries = {}, []
        references = one_each(style.get("like"), len(plates))
        for (item, (image, title)), like in zip(plates.items(), references, strict=True):
            heading, pixels = f"{title_of(item)}: {title}", as_floats(image, item)
            titled[heading] = pixels
            alone = {**style, "like": like, "columns": 1, "side": true_side(pixels.shape)}
            entries.append(self._save_figure(item, panels({heading: pixels}, **alone), title))
        _display(rendering.bundle(panels(titled, **style)), items=entries)

    def table(self, item: str, frame: pd.DataFrame, caption: str, *, decimals: int = 1) -> None:
        """Show a table under its caption, and save it as `item`.csv."""
        rows = tables.text_rows(frame, decimals)
        entry = _entry(item, "csv", caption)
        if self._folder is not None:
            write_atomically(self._folder / entry["file"], tables.to_csv(rows).encode())
        _display(_caption_bundle(item, caption))
        _display(_table_bundle(rows), items=[entry])

    def published(self, item: str, claim: str) -> float:
        """Return a number that the work prints."""
        return claims.printed(self._source, item, claim).value

    def beside_published(
        self, item: str, scores: Mapping[tuple[str, int], ArrayLike], *, ours: str
    ) -> pd.DataFrame:
        """Tabulate mean scores, keyed by role and input SNR, beside those printed in `item`.

        `ours` heads our column. The published rows must be named like "lake at -12 dB".
        """
        return pd.DataFrame(
            {
                "image": role,
                "input (dB)": snr_db,
                ours: as_floats(np.atleast_1d(values), "scores").mean(),
                "published (dB)": self.published(item, f"{role} at {snr_db} dB"),
            }
            for (role, snr_db), values in scores.items()
        )

    def compare(
        self,
        item: str,
        claim: str,
        values: ArrayLike,
        *,
        roles: Sequence[str] = (),
        exact: bool = False,
        trend: tuple[str, bool] | None = None,
        cause: str = "",
    ) -> None:
        """Put a printed number on the scorecard, beside ours.

        Parameters
        ----------
        item, claim : str
            The number's row in `data/published/`.
        values : number or array
            Our result, or our results over several seeds.
        roles : sequence of str
            The pictures that the result depends on. A name that is no role counts as a stand-in.
        exact : bool
            The number is an identity, to be met to rounding error.
        trend : (statement, holds), optional
            The pattern that a stand-in should still show, and whether it does.
        cause : str
            The note for a verdict of "differs".
        """
        number, basis = claims.printed(self._source, item, claim), self._basis(roles)
        self._claims[item, claim] = claims.judge_number(
            number, values, basis=basis, exact=exact, trend=trend, cause=cause
        )

    def check(
        self,
        item: str,
        claim: str,
        holds: bool,
        measured: str,
        *,
        roles: Sequence[str] = (),
        cause: str = "",
    ) -> None:
        """Put a statement on the scorecard, with whether it holds and what we measured."""
        basis = self._basis(roles)
        self._claims[item, claim] = claims.judge_statement(
            self._source, item, claim, holds=holds, measured=measured, basis=basis, cause=cause
        )

    def scorecard(self) -> None:
        """Show every number and statement compared so far, with its verdict."""
        rows = [asdict(claim) for claim in self._claims.values()]
        columns = [column for column in claims.COLUMNS if column != "source"]
        body = [[row[column] for column in columns] for row in rows]
        _display(_table_bundle([columns, *body]), claims=rows)

    def _basis(self, roles: Sequence[str]) -> str:
        return claims.SAME_INPUT if self._originals.issuperset(roles) else claims.STAND_IN

    def _save_figure(self, item: str, figure: Figure, caption: str) -> dict[str, str]:
        entry = _entry(item, "png", caption)
        if self._folder is not None:
            write_atomically(self._folder / entry["file"], rendering.png(figure))
        return entry


def _entry(item: str, suffix: str, caption: str) -> dict[str, str]:
    if not re.fullmatch(r"\w[\w.-]*", item):
        raise ValueError(f"item must be a plain name such as 'P23' or 'fig-2.1', not {item!r}")
    return {"id": item, "file": f"{item}.{suffix}", "caption": caption}


def _caption_bundle(item: str, caption: str) -> dict[str, str]:
    return {
        "text/html": f"<p><b>{title_of(item)}.</b> {html.escape(caption)}</p>",
        "text/plain": f"{title_of(item)}. {caption}",
    }


def _table_bundle(rows: tables.Rows) -> dict[str, str]:
    return {"text/html": tables.to_html(rows), "text/plain": tables.to_csv(rows)}


def _display(bundle: dict[str, Any], **record: list[dict[str, str]]) -> None:
    display(bundle, raw=True, metadata={METADATA_KEY: record} if record else None)
