"""Which notebooks there are, what each makes, and which of them a name stands for."""

import ast
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from mrtools.core.checks import unknown
from mrtools.core.files import BOOK
from mrtools.report.published import FULL
from mrtools.runner.records import Record, record_of

NOTEBOOKS = BOOK / "notebooks"


@dataclass(frozen=True)
class Notebook:
    """The notebook of one chapter, `<source>/NN-topic.ipynb`, or one that belongs to no work."""

    path: Path

    @property
    def is_chapter(self) -> bool:
        """Whether it is a numbered chapter, of a work or of what lies beyond them."""
        return self.path.name[:2].isdigit()

    @property
    def publishes(self) -> bool:
        """Whether it saves figures and tables."""
        return self.is_chapter or "output" in self.parameters()

    @property
    def source(self) -> str:
        """The work, such as 'clippingdale'."""
        return self.path.parent.name

    @property
    def name(self) -> str:
        """The chapter's name on the command line, such as 'clippingdale/04'."""
        return f"{self.source}/{self.path.name[:2]}" if self.is_chapter else self.path.stem

    @property
    def folder(self) -> str:
        """Where its figures go in an output folder."""
        return self.name.partition("/")[0]

    @property
    def label(self) -> str:
        """The file as messages name it."""
        return f"{self.source}/{self.path.name}"

    def read(self) -> NotebookNode:
        """Load the notebook as it is stored."""
        try:
            content: NotebookNode = nbformat.read(self.path, as_version=4)
        except (ValueError, nbformat.ValidationError) as error:
            raise ValueError(f"{self.label} is not a valid notebook") from error
        return content

    def record(self) -> Record:
        """Describe what the notebook made when its outputs were stored."""
        return record_of(self.name, self.read())

    def parameters(self) -> dict[str, ast.expr]:
        """Return what the parameters cell assigns, unevaluated."""
        return dict(self._parameters)

    @cached_property
    def _parameters(self) -> dict[str, ast.expr]:
        # A run asks a dozen times, and the file holds megabytes of images.
        found = {}
        for cell in self.read().cells:
            if "parameters" in cell.metadata.get("tags", []):
                try:
                    statements = ast.parse(cell.source).body
                except SyntaxError as error:
                    raise ValueError(f"{self.label} has a bad parameters cell: {error}") from error
                for statement in statements:
                    match statement:
                        case ast.Assign([ast.Name(name)], value):
                            found[name] = value
        return found

    def defaults(self) -> dict[str, Any]:
        """Return the parameters whose defaults are plain values. A tuple becomes a list."""
        found = {}
        for name, expression in self.parameters().items():
            with suppress(ValueError):
                value = ast.literal_eval(expression)
                found[name] = list(value) if isinstance(value, tuple) else value
        return found

    def roles(self) -> list[str]:
        """List the images that the notebook takes: the keys of its parameter `images`."""
        return self._keys_of("images")

    def originals(self) -> list[str]:
        """List the unshipped images that it can score: the keys of its parameter `originals`."""
        return self._keys_of("originals")

    def _keys_of(self, parameter: str) -> list[str]:
        value = self.parameters().get(parameter)
        keys = value.keys if isinstance(value, ast.Dict) else []
        return [ast.literal_eval(key) for key in keys if key]

    def makes(self) -> list[str]:
        """List its figures and tables. With a parameter `full`, there are longer tables too."""
        items = [item["id"] for item in self.record().items]
        if "full" not in self.parameters():
            return items
        twins = [item + FULL for item in items if item.startswith("table-")]
        code = "\n".join(cell.source for cell in self.read().cells if cell.cell_type == "code")
        spelt_out = re.findall(rf'"(table-[\w.-]+{FULL})"', code)
        return list(dict.fromkeys([*items, *twins, *spelt_out]))


def has_explorer(cell: NotebookNode) -> bool:
    """Tell whether a cell puts a figure under controls."""
    return cell.cell_type == "code" and bool(re.search(r"\b(explore|scrub)\(", cell.source))


def find_notebooks() -> list[Notebook]:
    """Return every chapter, in the order of works and chapters."""
    return [Notebook(path) for path in sorted(NOTEBOOKS.glob("[!.]*/[0-9][0-9]-*.ipynb"))]


def find_companions() -> list[Notebook]:
    """Return the notebooks that belong to no work, such as 'start-here'."""
    return [Notebook(path) for path in sorted(NOTEBOOKS.glob("[a-z]*.ipynb"))]


def find_all() -> list[Notebook]:
    """Return the chapters, and then the companions."""
    return find_notebooks() + find_companions()


def select(names: Sequence[str]) -> list[Notebook]:
    """Return the notebooks behind some works, chapters or figures, or all that publish."""
    notebooks = find_notebooks()
    if not notebooks:
        raise FileNotFoundError(f"no notebooks in {NOTEBOOKS}; reinstall mrtools")
    notebooks += find_companions()
    if not names:
        return [notebook for notebook in notebooks if notebook.publishes]
    makers: dict[str, list[Notebook]] = {}
    for notebook in notebooks:
        for name in dict.fromkeys([notebook.folder, notebook.name, *_figure_names(notebook)]):
            makers.setdefault(name, []).append(notebook)
    spellings = {_normalise(name): name for name in makers}
    spellings |= {_normalise(notebook.label): notebook.name for notebook in notebooks}
    chosen: set[Notebook] = set()
    for name in names:
        if _normalise(name) not in spellings:
            raise unknown("name", name, makers)
        chosen.update(makers[spellings[_normalise(name)]])
    return [notebook for notebook in notebooks if notebook in chosen]


def asks_for_full(names: Sequence[str]) -> bool:
    """Tell whether a name is that of a table which only a full run makes."""
    return any(_normalise(name).endswith(FULL) for name in names)


def _figure_names(notebook: Notebook) -> list[str]:
    try:
        return [f"{notebook.folder}/{item}" for item in notebook.makes()]
    except ValueError:
        return []  # a damaged notebook fails when it is run, and must not stop the others


def _normalise(name: str) -> str:
    """Accept any case, 'liu/4' for 'liu/04', and the name of the file itself."""
    source, _, rest = name.lower().replace("\\", "/").strip("/").partition("/")
    for suffix in (".ipynb", ".png", ".csv", ".pdf", ".svg", ".tex"):
        rest = rest.removesuffix(suffix)
    return f"{source}/{rest.zfill(2) if rest.isdigit() else rest}"
