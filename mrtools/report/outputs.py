"""Notebook outputs that say what they are, so that the runner can collect them."""

import html
import re
from typing import Any

from IPython.display import display

from mrtools.report import tables

# Outputs describe themselves under this metadata key, which is all that the runner reads.
METADATA_KEY = "mrtools"


def title_of(item: str) -> str:
    """Turn a file's stem into the name that the work uses: 'fig-2.1' into 'Figure 2.1'."""
    if re.match("table-[a-z]", item):  # our own table of numbers that the work gives in its text
        return item.replace("table-", "Table of ").replace("-", " ")
    return re.sub("^table-", "Table ", re.sub("^fig-", "Figure ", item))


def caption(item: str, text: str) -> dict[str, str]:
    """Return the output for a figure's or table's caption."""
    return {
        "text/html": f"<p><b>{title_of(item)}.</b> {html.escape(text)}</p>",
        "text/plain": f"{title_of(item)}. {text}",
    }


def table(rows: tables.Rows) -> dict[str, str]:
    """Return the output for a table."""
    return {"text/html": tables.to_html(rows), "text/plain": tables.to_csv(rows)}


def emit(bundle: dict[str, Any], **record: list[dict[str, str]]) -> None:
    """Display an output, with what it adds to the chapter's record."""
    display(bundle, raw=True, metadata={METADATA_KEY: record} if record else None)
