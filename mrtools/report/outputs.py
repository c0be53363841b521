"""Notebook outputs that say what they are, so that the runner can collect them."""

import html
import re
from typing import Any

from IPython.display import display

from mrtools.report import tables

# Outputs describe themselves under this metadata key, which is all that the runner reads.
METADATA_KEY = "mrtools"
OWN = "own-"  # starts the id of a figure or table that the work does not have


def title_of(item: str) -> str:
    """Turn a file's stem into a name: 'fig-2.1' into 'Figure 2.1', 'own-a-tree' into 'A tree'."""
    if item.startswith(OWN):
        words = item.removeprefix(OWN).replace("-", " ")
        return words[:1].upper() + words[1:]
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


def emit(data: dict[str, Any], metadata: dict[str, Any] | None = None, **record: Any) -> None:
    """Display an output, with what it adds to the chapter's record."""
    display(data, raw=True, metadata=with_record(metadata or {}, **record))


def with_record(metadata: dict[str, Any], **record: Any) -> dict[str, Any]:
    """Add to what an output says of itself."""
    ours = {**metadata.get(METADATA_KEY, {}), **record}
    return {**metadata, METADATA_KEY: ours} if ours else metadata
