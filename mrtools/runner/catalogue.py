"""Which notebooks there are, what each makes, and which of them a name stands for."""

import ast
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from mrtools.core.checks import unknown
from mrtools.core.files import BOOK
from mrtools.runner.records import Record, record_of

NOTEBOOKS = BOOK / "notebooks"


@dataclass(frozen=True)
class Notebook:
    """The notebook of one chapter: `<source>/NN-topic.ipynb`."""

    path: Path

    @property
    def source(self) -> str:
        """The work, such as 'clippingdale'."""
        return self.path.parent.name

    @property
    def name(self) -> str:
        """The chapter's name on the command line, such as 'clippingdale/04'."""
        return f"{self.source}/{self.path.name[:2]}"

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

    def roles(self) -> list[str]:
        """List the pictures that the notebook takes: the keys of its parameter `images`."""
        for cell in self.read().cells:
            if "parameters" in cell.metadata.get("tags", []):
                for statement in ast.parse(cell.source).body:
                    match statement:
                        case ast.Assign([ast.Name("images")], ast.Dict(keys)):
                            return [ast.literal_eval(key) for key in keys if key]
        return []


def find_notebooks() -> list[Notebook]:
    """Return every chapter, in the order of works and chapters."""
    return [Notebook(path) for path in sorted(NOTEBOOKS.glob("[!.]*/[0-9][0-9]-*.ipynb"))]


def select(names: Sequence[str]) -> list[Notebook]:
    """Return the notebooks behind some works, chapters or figures. No names means all."""
    notebooks = find_notebooks()
    if not notebooks:
        raise FileNotFoundError(f"no notebooks in {NOTEBOOKS}; reinstall mrtools")
    if not names:
        return notebooks
    makers: dict[str, list[Notebook]] = {}
    for notebook in notebooks:
        for name in (notebook.source, notebook.name, *_figure_names(notebook)):
            makers.setdefault(name, []).append(notebook)
    spellings = {_normalise(name): name for name in makers}
    spellings |= {_normalise(notebook.label): notebook.name for notebook in notebooks}
    chosen: set[Notebook] = set()
    for name in names:
        if _normalise(name) not in spellings:
            raise unknown("name", name, makers)
        chosen.update(makers[spellings[_normalise(name)]])
    return [notebook for notebook in notebooks if notebook in chosen]


def _figure_names(notebook: Notebook) -> list[str]:
    try:
        return [f"{notebook.source}/{item['id']}" for item in notebook.record().items]
    except ValueError:
        return []  # a damaged notebook fails when it is run, and must not stop the others


def _normalise(name: str) -> str:
    """Accept any case, 'liu/4' for 'liu/04', and the name of the file itself."""
    source, _, rest = name.lower().replace("\\", "/").strip("/").partition("/")
    for suffix in (".ipynb", ".png", ".csv"):
        rest = rest.removesuffix(suffix)
    return f"{source}/{rest.zfill(2) if rest.isdigit() else rest}"
