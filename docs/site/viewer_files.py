"""Gives a notebook's page the viewer, and the comparisons that its stored outputs hold.

They come as a script, because a page that is opened from a disk may not read an image's pixels.
"""

import json
import shutil
from pathlib import Path

from sphinx.application import Sphinx

from mrtools.report import viewer
from mrtools.report.outputs import METADATA_KEY
from mrtools.runner import frames
from mrtools.runner.catalogue import Notebook

PLACE = Path("comparisons")
BEFORE_THE_EXPLORERS = 400


def script_of(notebook: Notebook) -> Path:
    """Return where a notebook's comparisons lie among the site's static files."""
    return frames.folder_of(notebook, PLACE).with_suffix(".js")


def add_scripts(app: Sphinx, name: str, *details: object) -> None:
    """Let a notebook's page load the viewer and its comparisons."""
    path = Path(app.env.doc2path(name))
    if path.suffix == ".ipynb":
        for file in (viewer.SCRIPT.name, "comparisons.js", script_of(Notebook(path)).as_posix()):
            app.add_js_file(file, priority=BEFORE_THE_EXPLORERS, loading_method="defer")


def comparisons_of(notebook: Notebook) -> dict[int, viewer.Comparison]:
    """Return each comparison by its image's place in the notebook."""
    outputs = (output for cell in notebook.read().cells for output in cell.get("outputs", []))
    pictures = (output for output in outputs if frames.is_picture(output.get("data", {})))
    found = {}
    for place, picture in enumerate(pictures):
        if compared := picture.metadata.get(METADATA_KEY, {}).get("comparison"):
            if any("cut" in layer for layer in compared["layers"]):
                compared["sheet"] = f"data:image/png;base64,{picture.data['image/png']}"
            found[place] = compared
    return found


def publish_all(app: Sphinx, environment: object) -> None:
    """Write the scripts. This comes before the pages, which name each by its checksum."""
    static = app.outdir / "_static"
    (static / PLACE).mkdir(parents=True, exist_ok=True)
    shutil.copyfile(viewer.SCRIPT, static / viewer.SCRIPT.name)
    paths = (Path(app.env.doc2path(name)) for name in app.env.found_docs)
    for notebook in (Notebook(path) for path in paths if path.suffix == ".ipynb"):
        call = f"showComparisons({json.dumps(comparisons_of(notebook))});\n"
        (static / script_of(notebook)).write_text(call, encoding="utf-8")


def setup(app: Sphinx) -> None:
    """Register the steps above."""
    app.connect("env-updated", publish_all)
    app.connect("html-page-context", add_scripts)
