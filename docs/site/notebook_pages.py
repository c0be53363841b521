"""What a notebook gains on the site: folds, alternative text, anchors and a download."""

import re
from html import escape
from pathlib import Path

import nbformat
from docutils import nodes
from nbformat import NotebookNode
from nbformat.v4 import new_output
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.transforms import SphinxTransform

from mrtools.report.outputs import METADATA_KEY, title_of
from mrtools.report.showing import TRUE_PIXELS, in_words
from mrtools.runner.catalogue import has_explorer
from mrtools.runner.frames import is_picture

# explorers.js rewrites this if it finds frames.
STILL = '<p class="explorer-note">This is a still image. Run the notebook for its controls.</p>'
SUBJECTS = {"parameters": "the parameters", "solution": "the solution", "check": "the check"}
CLICK = "Click a folded cell to see its solution."
MOST_PANELS = 8


def prepare(app: Sphinx, name: str, source: list[str]) -> None:
    """Adapt a notebook before it is parsed."""
    path = Path(app.env.doc2path(name))
    if path.suffix != ".ipynb":
        return
    notebook = nbformat.reads(source[0], as_version=4)
    prose = ""
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            prose = cell.source
            cell.source = prose.replace(CLICK, f'<span class="on-screen">{CLICK}</span>')
            if "solution" in cell.metadata.get("tags", []):
                cell.source = cell.source.replace("<details>", '<details class="solution">')
        elif cell.cell_type == "code":
            cell.outputs = [output for output in cell.outputs if not is_blank(output)]
            fold(cell)
            cell.metadata["pictures"] = [
                {"alt": describe(output, cell, prose), **layout(output)}
                for output in pictures(cell)
            ]
            cell.metadata["anchors"] = [
                item["id"] for output in cell.outputs for item in items_in(output)
            ]
            cell.outputs = [each for output in cell.outputs for each in with_anchors(output)]
            if has_explorer(cell):
                cell.outputs.append(new_output("display_data", {"text/html": STILL}))
    opening = notebook.cells[0]
    title, _, rest = opening.source.partition("\n")
    opening.source = f"{title}\n\n{{download}}`Download this notebook <{path.name}>`\n\n{rest}"
    source[0] = nbformat.writes(notebook)


def is_blank(output: NotebookNode) -> bool:
    """Tell whether an output is what a progress bar leaves, which would show as an empty box."""
    return output.get("data") == {"text/plain": ""}


def items_in(output: NotebookNode) -> list[dict[str, str]]:
    """Return the figures and tables that an output shows."""
    return output.get("metadata", {}).get(METADATA_KEY, {}).get("items", [])


def with_anchors(output: NotebookNode) -> list[NotebookNode]:
    """Put an anchor before an output for each figure or table in it, so that a link can find it."""
    items = items_in(output)
    anchors = "".join(map(anchors_of, items))
    return [new_output("display_data", {"text/html": anchors}), output] if items else [output]


def anchors_of(item: dict[str, str]) -> str:
    """Return an item's anchor, and another that holds the words for a search to show."""
    words = escape(f"{title_of(item['id'])}. {item['caption']}")
    return (
        f'<span class="anchor" id="{item["id"]}"></span>'
        f'<span class="anchor" id="{search_anchor(item["id"])}"><span hidden>{words}</span></span>'
    )


def search_anchor(item: str) -> str:
    """Name an anchor without a full stop, which the search would take for part of a selector."""
    return f"see-{item.replace('.', '-')}"


def pictures(cell: NotebookNode) -> list[NotebookNode]:
    """Return the outputs of a cell that are images."""
    return [output for output in cell.outputs if is_picture(output.get("data", {}))]


def layout(picture: NotebookNode) -> dict[str, object]:
    """Take an image's width out of its metadata, and tell whether it shows true pixels."""
    kind = next(kind for kind in picture.data if kind.startswith("image/"))
    ours = picture.metadata.get(METADATA_KEY, {})
    ours.pop("comparison", None)  # viewer_files.py delivers it
    width = picture.metadata.pop(kind, {}).get("width")
    return {"width": width, "exact": ours.get("kind") == TRUE_PIXELS}


def fold(cell: NotebookNode) -> None:
    """Fold a cell that only sets things up, and let each fold say what it hides."""
    tags = cell.metadata.setdefault("tags", [])
    only_imports = re.search("^from mrtools", cell.source, re.MULTILINE) and not pictures(cell)
    if ("parameters" in tags or only_imports) and not {"hide-input", "hide-cell"} & {*tags}:
        tags.append("hide-input")
    subject = next((SUBJECTS[tag] for tag in tags if tag in SUBJECTS), "the code")
    cell.metadata["mystnb"] = {
        "code_prompt_show": f"Show {subject}",
        "code_prompt_hide": f"Hide {subject}",
    }


def describe(picture: NotebookNode, cell: NotebookNode, prose: str) -> str:
    """Say what an image shows, from its caption and the panels' titles in its fingerprint.

    For an image that is not saved, as in `your-image`, the comment that opens its cell stands
    in. With no comment and hardly a title, the paragraph before it gives its first sentence.
    """
    items = items_in(picture)
    comment = re.match("# (?!Set-up|The explorer$)(.+)", cell.source, re.MULTILINE)
    titles = panel_titles(picture)
    if items:
        subject = "; ".join(f"{title_of(item['id'])}: {item['caption']}" for item in items)
    elif comment:
        subject = comment[1]
    else:
        subject = first_sentence_of_last_paragraph(prose) if len(titles) < 2 else ""
    titles = [title for title in titles if title not in subject]
    if len(titles) > MOST_PANELS:
        titles[MOST_PANELS - 1 :] = [f"and {len(titles) - MOST_PANELS + 1} more"]
    panels = f"{'Panels' if len(titles) > 1 else 'Title'}: {'; '.join(titles)}" if titles else ""
    sentences = (part.rstrip(".:") for part in (subject, panels) if part)
    return in_words(" ".join(text if text.endswith("?") else f"{text}." for text in sentences))


def panel_titles(picture: NotebookNode) -> list[str]:
    """Read the titles out of an image's fingerprint."""
    fingerprint = picture.data.get("text/plain", "")
    titles = re.findall(r"^\[(.*?)\] rms ", fingerprint, re.MULTILINE | re.DOTALL)
    return [title for title in titles if title != "panel"]


def first_sentence_of_last_paragraph(prose: str) -> str:
    """Return that sentence, without Markdown's marks."""
    paragraph = re.sub(r"\]\(.*?\)|[\[*`#]", "", prose.strip().rpartition("\n\n")[2])
    return re.split(r"(?<=[.?])\s+(?=[A-Z])", paragraph)[0]


def label_pictures(app: Sphinx, document: nodes.document) -> None:
    """Give each image what `prepare` left in its cell. With a width, it links to its own file."""
    for cell in document.findall(nodes.container):
        if described := cell.get("cell_metadata", {}).get("pictures"):
            for image, picture in zip(cell.findall(nodes.image), described, strict=True):
                image["alt"] = picture["alt"]
                if picture["width"]:
                    image["width"] = f"{picture['width']}px"
                if picture["exact"]:
                    image["classes"].append("true-pixels")


class IndexItems(SphinxTransform):
    """Put each figure and table in the index, where a search for "table 3.1" finds it first."""

    default_priority = 500  # before Sphinx collects the index

    def apply(self, **options: object) -> None:
        """Add an entry for each anchor that `prepare` noted."""
        entries = [
            ("single", title_of(item), search_anchor(item), "main", None)
            for cell in self.document.findall(nodes.container)
            for item in cell.get("cell_metadata", {}).get("anchors", [])
        ]
        if entries:
            self.document += addnodes.index(entries=entries)


def setup(app: Sphinx) -> None:
    """Register the steps above."""
    app.connect("source-read", prepare)
    app.add_transform(IndexItems)
    app.connect("doctree-read", label_pictures)
