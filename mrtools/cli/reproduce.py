"""`mrtools reproduce`."""

import os
from collections import Counter
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.progress import BarColumn, Progress, TaskID, TextColumn, TimeElapsedColumn

from mrtools.cli.messages import console, exit_on_signals, plain_errors

if TYPE_CHECKING:
    from mrtools.runner.catalogue import Notebook
    from mrtools.runner.records import Record


def reproduce(
    names: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[NAME]...",
            help="A work (clippingdale), a chapter (clippingdale/04) or a figure "
            "(clippingdale/P23). Default: all.",
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Where to write. Default: figures/"),
    ] = None,
    full: Annotated[
        bool,
        typer.Option("--full", help="Also make the long '-full' tables. A stopped run resumes."),
    ] = False,
    jobs: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Notebooks to run at once. Default: one a core."),
    ] = None,
    image: Annotated[
        list[str] | None,
        typer.Option(metavar="ROLE=FILE", help="Use your own picture in a role. May be repeated."),
    ] = None,
    store: Annotated[
        bool, typer.Option("--store", help="Also store the fresh outputs in the notebooks.")
    ] = False,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Send the sweeps of --full to this Dask cluster."),
    ] = None,
    original: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=FILE",
            help="Also make the '-original' tables, from your copy of a picture that we may not "
            "ship. May be repeated.",
        ),
    ] = None,
) -> None:
    """Run notebooks to regenerate their figures and tables, the scorecard and the gallery."""
    # Slow to import, and --help does without them.
    from mrtools.core import cluster
    from mrtools.core.files import check_writable
    from mrtools.runner import catalogue, gallery, records, reproduction

    exit_on_signals()
    with plain_errors():
        images = _parse_files(image or [], "--image", "ROLE")
        originals = _parse_files(original or [], "--original", "NAME")
        full = full or catalogue.asks_for_full(names or [])
        if store and (images or full or originals):
            raise ValueError(
                "--store keeps the default outputs, so it takes no --image, --full or --original"
            )
        if scheduler:
            if not full:
                raise ValueError("--scheduler serves only the sweeps of --full; add that too")
            cluster.connect(scheduler).close()
            os.environ[cluster.SCHEDULER] = scheduler  # the notebooks' kernels inherit it
        notebooks = catalogue.select(names or [])
        if store and not names:
            notebooks += catalogue.find_companions()
        reproduction.check_images(notebooks, images)
        reproduction.check_originals(notebooks, originals)
        out = out or reproduction.default_folder()
        gallery.check_folder(out)
        check_writable(out, {records.FOLDER, *(each.name.split("/")[0] for each in notebooks)})
        errors = _run(
            notebooks, out, images=images, originals=originals, jobs=jobs, full=full, store=store
        )

    console().print(f"{len(notebooks) - len(errors)} of {len(notebooks)} regenerated in {out}")
    for error in sorted(errors):
        console(stderr=True).print(f"error: {error}", style="red")
    if errors:
        raise typer.Exit(1)


def _parse_files(pairs: list[str], flag: str, key: str) -> dict[str, Path]:
    files: dict[str, Path] = {}
    for pair in pairs:
        name, _, file = pair.partition("=")
        if not name or not file:
            raise ValueError(f"{flag} takes {key}=FILE, such as lake=photo.png, not {pair!r}")
        if name in files:
            raise ValueError(f"{flag} names {name!r} twice")
        files[name] = Path(file).expanduser()
    return files


def _run(notebooks: "list[Notebook]", out: Path, **options: Any) -> list[str]:
    """Run under a bar for each active notebook, and return the errors."""
    from mrtools.runner import reproduction

    terminal, errors = console(), []
    progress = Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TextColumn("{task.completed}/{task.total} {task.fields[unit]}"),
        TimeElapsedColumn(),
        console=terminal,
        transient=True,
        disable=not terminal.is_terminal,
    )
    overall = progress.add_task("all", total=len(notebooks), unit="notebooks")
    bars: dict[Notebook, TaskID] = {}

    def advance(notebook: "Notebook", done: int, total: int) -> None:
        if notebook not in bars:
            bars[notebook] = progress.add_task(notebook.name, total=total, unit="cells")
        progress.update(bars[notebook], completed=done)

    def step(notebook: "Notebook", text: str) -> None:
        if notebook in bars:
            progress.update(bars[notebook], unit=f"cells, step {text}" if text else "cells")

    outcomes = reproduction.reproduce(notebooks, out, on_progress=advance, on_step=step, **options)
    with progress, closing(outcomes):
        for count, outcome in enumerate(outcomes, start=1):
            progress.advance(overall)
            if outcome.notebook in bars:
                progress.remove_task(bars[outcome.notebook])
            summary = _summary(outcome.record) if outcome.record else "FAILED"
            terminal.print(f"[{count}/{len(notebooks)}] {outcome.notebook.name}: {summary}")
            if outcome.error:
                errors.append(outcome.error)
    return errors


def _summary(record: "Record") -> str:
    verdicts = Counter(claim["verdict"] for claim in record.claims)
    scores = ", ".join(f"{count} {verdict}" for verdict, count in verdicts.most_common())
    return f"{len(record.items)} files" + (f"; claims: {scores}" if scores else "")
