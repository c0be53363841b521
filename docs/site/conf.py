"""Settings for `make book`. The sources are the checkout's own pages and stored notebooks."""

import shutil
import sys
from pathlib import Path

from docutils import nodes
from sphinx.application import Sphinx

sys.path.insert(0, str(Path(__file__).parent))  # for our own extensions

project = html_title = "mrtools"
author = project_copyright = "The mrtools developers"
extensions = [
    "myst_nb",
    "numpydoc",
    "sphinx.ext.autodoc",
    "sphinx.ext.mathjax",
    "sphinx-mathjax-offline",
    "frame_files",
    "notebook_pages",
    "scorecard_page",
    "viewer_files",
]
root_doc = "README"
include_patterns = ["README.md", "data/README.md", "docs/**", "figures/README.md", "notebooks/**"]
exclude_patterns = ["**/.ipynb_checkpoints", "docs/site/contents.md"]

nb_execution_mode = "off"
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
numpydoc_show_class_members = False
autodoc_default_options = {"members": True, "imported-members": True}
default_role = "code"
autodoc_typehints = "none"

html_theme = "furo"
html_static_path = ["static"]
html_css_files = ["style.css"]
html_copy_source = False


def add_contents(app: Sphinx, name: str, source: list[str]) -> None:
    """Give the README the table of contents, which would be clutter anywhere but on the site."""
    if name == root_doc:
        source[0] += "\n" + Path(app.confdir, "contents.md").read_text(encoding="utf-8")


def keep_formulas_whole(app: Sphinx, document: nodes.document) -> None:
    """Stop Sphinx from wrapping a matrix in `split`, where its equation number is an error."""
    for formula in document.findall(nodes.math_block):
        formula["no-wrap"] = formula["nowrap"] = True
        formula[:] = [nodes.Text(rf"\[{formula.astext()}\]")]


def add_files(app: Sphinx, error: Exception | None) -> None:
    """Copy what pages refer to in plain HTML, and give the site a front page."""
    if error is None:
        skipped = shutil.ignore_patterns("records", "*.md", "*.pdf", "*.svg", "*.tex")
        shutil.copytree(
            app.srcdir / "figures", app.outdir / "figures", ignore=skipped, dirs_exist_ok=True
        )
        shutil.copy(app.outdir / "README.html", app.outdir / "index.html")


def setup(app: Sphinx) -> None:
    """Register the steps above."""
    app.connect("source-read", add_contents)
    app.connect("doctree-read", keep_formulas_whole)
    app.connect("build-finished", add_files)
