"""Tables as text: rounded once, then written as CSV or HTML."""

import csv
import html
import io
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

Rows = Sequence[Sequence[str]]

NUMBER = re.compile(r"[-+]?\d+(\.\d*)?([eE][-+]?\d+)?")


def text_rows(frame: pd.DataFrame, decimals: int) -> list[list[str]]:
    """Return the header and the rows as text. An index is kept only if it has a name."""

    def text(value: object) -> str:
        if isinstance(value, float | np.floating):
            return "" if np.isnan(value) else f"{value:z.{decimals}f}"
        return str(value)

    frame = frame.reset_index(drop=not any(frame.index.names))
    body = [[text(value) for value in row] for row in frame.itertuples(index=False)]
    return [[str(name) for name in frame.columns], *body]


def _as_plain_text(cell: str) -> str:
    """Keep a spreadsheet from taking text for a formula."""
    risky = cell.startswith(("=", "+", "-", "@", "\t", "\r")) and not NUMBER.fullmatch(cell)
    return f"'{cell}" if risky else cell


def to_csv(rows: Rows) -> str:
    """Return rows as CSV, with the same line ends on every system."""
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(map(_as_plain_text, row) for row in rows)
    return buffer.getvalue()


def to_html(rows: Rows) -> str:
    """Return rows as an HTML table whose first row is the header."""

    def line(row: Sequence[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row) + "</tr>"

    body = [line(row, "td") for row in rows[1:]]
    return "\n".join(["<table>", f"<thead>{line(rows[0], 'th')}</thead>", *body, "</table>"])
