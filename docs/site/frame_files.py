"""Puts the frames that `draw_frames.py` drew into the site.

A notebook's page always loads the same script of its own, which lists its frames or nothing. So
no page has to be rebuilt when they change, and they work when the site is opened from a disk.
"""

import json
import shutil
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.util import logging

from mrtools.runner import frames
from mrtools.runner.catalogue import Notebook, has_explorer

PLACE = Path("_static", "frames")


def add_script(app: Sphinx, name: str, *details: object) -> None:
    """Let a notebook's page load its list of frames."""
    path = Path(app.env.doc2path(name))
    if path.suffix == ".ipynb":
        folder = frames.folder_of(Notebook(path), Path(PLACE.name))
        app.add_js_file("explorers.js", loading_method="defer")
        app.add_js_file(f"{folder.as_posix()}/frames.js", loading_method="defer")


def publish(notebook: Notebook, drawn: Path, root: Path) -> bool:
    """Copy a notebook's frames and write its script. Tell whether it had up-to-date frames."""
    explorers = frames.load(notebook, drawn)
    source, target = frames.folder_of(notebook, drawn), frames.folder_of(notebook, root)
    target.mkdir(parents=True)
    for name in frames.files_of(explorers):
        shutil.copyfile(source / name, target / name)
    (target / "frames.js").write_text(f"showExplorers({json.dumps(explorers)});\n")
    return bool(explorers)


def clear(app: Sphinx) -> None:
    """Remove the last build's frames, so that no page names its script by a stale checksum."""
    if (app.outdir / PLACE).exists():
        shutil.rmtree(app.outdir / PLACE)


def publish_all(app: Sphinx, error: Exception | None) -> None:
    """Publish every notebook's frames, and say how many have none."""
    if error is not None:
        return
    paths = (Path(app.env.doc2path(name)) for name in app.env.found_docs)
    still = 0
    for notebook in (Notebook(path) for path in paths if path.suffix == ".ipynb"):
        moves = publish(notebook, Path(app.config.frames_folder), app.outdir / PLACE)
        still += not moves and any(map(has_explorer, notebook.read().cells))
    if still:
        logging.getLogger(__name__).info(
            f"{still} notebooks have still images for explorers; `make frames` makes them move."
        )


def setup(app: Sphinx) -> None:
    """Register the steps above."""
    app.add_config_value("frames_folder", str(frames.FOLDER), "")
    app.connect("builder-inited", clear)
    app.connect("html-page-context", add_script)
    app.connect("build-finished", publish_all)
