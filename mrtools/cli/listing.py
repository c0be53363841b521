"""`mrtools list`."""

import textwrap
from typing import Annotated

import typer

from mrtools.cli.messages import console, plain_errors


def list_contents(
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[NAME]...", help="Works or chapters. Default: all."),
    ] = None,
) -> None:
    """List the chapters, and the figures and tables that each regenerates."""
    # Slow to import, and --help does without them.
    from mrtools.runner.catalogue import select
    from mrtools.runner.request import settable

    out = console()
    with plain_errors():
        for notebook in select(names or []):
            out.print(f"{notebook.name}  {notebook.record().title}", style="bold")
            made = " ".join(notebook.makes())
            for line in textwrap.wrap(made, out.width - 4, break_on_hyphens=False):
                out.print(f"    {line}")
            if roles := notebook.roles():
                out.print(f"    --image roles: {', '.join(roles)}", style="dim")
            if originals := notebook.originals():
                out.print(f"    --original names: {', '.join(originals)}", style="dim")
            if defaults := settable(notebook):
                pairs = ", ".join(f"{name}={value}" for name, value in defaults.items())
                out.print(f"    --set parameters: {pairs}", style="dim")
