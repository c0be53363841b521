"""`mrtools lab`."""

from pathlib import Path
from typing import Annotated

import typer

from mrtools.cli.messages import console, plain_errors


def lab(
    folder: Annotated[
        Path | None,
        typer.Argument(
            metavar="[DIR]",
            help="Where to keep your copy. Default: the clone itself, or else mrtools-book/",
        ),
    ] = None,
    browser: Annotated[bool, typer.Option(help="Open a web browser.")] = True,
    port: Annotated[int | None, typer.Option(metavar="N", help="The port to serve on.")] = None,
    copy_only: Annotated[
        bool, typer.Option("--copy-only", help="Copy the notebooks, but do not start JupyterLab.")
    ] = False,
    solutions: Annotated[
        bool | None,
        typer.Option(
            help="Include the exercises' solutions. Default: yes, unless DIR was made without.",
            show_default=False,
        ),
    ] = None,
) -> None:
    """Open the notebooks in JupyterLab. A notebook that you have edited is never overwritten."""
    # Slow to import, and --help does without them.
    from mrtools.core.files import BOOK
    from mrtools.runner.workspace import copy_book, is_checkout

    place = folder or (BOOK if is_checkout() else Path("mrtools-book"))
    with plain_errors():
        for path in copy_book(place, solutions=solutions):
            unchecked = solutions is False and path.suffix == ".ipynb"
            caveat = ", with any solutions in it" if unchecked else ""
            console().print(f"Kept your {path}{caveat}; delete it to get the book's version")
    console().print(f"The notebooks are in {place / 'notebooks'}")
    if copy_only:
        return

    from jupyterlab.labapp import LabApp

    options = [
        f"--ServerApp.root_dir={place.resolve()}",
        "--LabApp.default_url=/lab/tree/notebooks/start-here.ipynb",
        *["--no-browser"] * (not browser),
        *[f"--port={port}"] * (port is not None),
    ]
    LabApp.launch_instance(options)  # type: ignore[no-untyped-call]
