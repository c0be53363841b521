"""`mrtools reproduce`."""

import os
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.progress import BarColumn, Progress, TaskID, TextColumn, TimeElapsedColumn

from mrtools.cli.messages import console, exit_on_signals, plain_errors

if TYPE_CHECKING:
    from mrtools.runner.catalogue import Notebook
    from mrtools.runner.records import Record
    from mrtools.runner.reproduction import Outcome
    from mrtools.runner.request import Request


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
        typer.Option(metavar="ROLE=FILE", help="Use your own image in a role. May be repeated."),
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
            help="Also make the '-original' tables, from your copy of an image that we may not "
            "ship. May be repeated.",
        ),
    ] = None,
    file_format: Annotated[
        list[str] | None,
        typer.Option(
            "--format",
            metavar="pdf|svg|tex",
            help="Also write figures as vectors, or tables as LaTeX. May be repeated.",
        ),
    ] = None,
    style: Annotated[
        str | None,
        typer.Option(metavar="book|paper|slides", help="The figures' sizes and fonts."),
    ] = None,
    seed: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="Draw other noise. Default: 0.")
    ] = None,
    setting: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="NAME=VALUE",
            help="A chapter's parameter, such as snr_db=6. `mrtools list` names them. May be "
            "repeated.",
        ),
    ] = None,
    check: Annotated[
        bool,
        typer.Option("--check", help="Write nothing, and list what differs from the files there."),
    ] = False,
) -> None:
    """Run notebooks to regenerate their figures and tables, the scorecard and the gallery."""
    # Slow to import, and --help does without them.
    from mrtools.core import cluster
    from mrtools.runner import catalogue, reproduction
    from mrtools.runner.request import Request

    exit_on_signals()
    with plain_errors():
        request = Request(
            images=_parse_files(image or [], "--image", "ROLE"),
            originals=_parse_files(original or [], "--original", "NAME"),
            values=_parse_pairs(setting or [], "--set", "NAME=VALUE, such as snr_db=6"),
            seed=seed,
            style=style,
            formats=tuple(file_format or ()),
            full=full or catalogue.asks_for_full(names or []),
        )
        if store and (check or request != Request(formats=request.formats)):
            raise ValueError(
                "--store keeps the default outputs, so it takes no --image, --full, --original, "
                "--seed, --set, --style or --check"
            )
        if check and request.formats:
            raise ValueError("--check compares the PNG and CSV files, so it takes no --format")
        if scheduler:
            if not request.full:
                raise ValueError("--scheduler serves only the sweeps of --full; add that too")
            cluster.connect(scheduler).close()
            os.environ[cluster.SCHEDULER] = scheduler  # the notebooks' kernels inherit it
        notebooks = catalogue.select(names or [])
        if store and not names:
            notebooks = catalogue.find_all()
        request.check(notebooks)
        out = out or reproduction.default_folder()
        _check_folder(out, notebooks, check=check)
        outcomes = _run(notebooks, out, request, jobs=jobs, store=store, check=check)

    errors = sorted(outcome.error for outcome in outcomes if outcome.error)
    differs = check and _report_check(outcomes, out)
    if not check:
        console().print(f"{len(notebooks) - len(errors)} of {len(notebooks)} regenerated in {out}")
    for outcome in outcomes:
        for fault in outcome.faults:
            console(stderr=True).print(
                f"warning: {outcome.notebook.folder}/{fault}", style="yellow"
            )
    for error in errors:
        console(stderr=True).print(f"error: {error}", style="red")
    if errors or differs:
        raise typer.Exit(1)


def _check_folder(out: Path, notebooks: "list[Notebook]", *, check: bool) -> None:
    from mrtools.core.files import check_writable
    from mrtools.runner import gallery, records

    gallery.check_folder(out)
    if not check:
        check_writable(out, {records.FOLDER, *(notebook.folder for notebook in notebooks)})
    elif not records.load_records(out):
        raise ValueError(f"{out} holds no results to check; name their folder with --out")


def _report_check(outcomes: "list[Outcome]", out: Path) -> bool:
    """Print what differs, and tell whether anything does."""
    from mrtools.runner import publishing, tolerances

    found = sorted(line for outcome in outcomes for line in outcome.differences)
    found += publishing.gallery_differences(out)
    for line in found:
        console().print(f"differs: {line}")
    agreeing = sum(not (outcome.error or outcome.differences) for outcome in outcomes)
    console().print(f"{agreeing} of {len(outcomes)} agree with {out}. {tolerances.STATED}")
    return bool(found)


def _parse_pairs(pairs: list[str], flag: str, form: str) -> dict[str, str]:
    values: dict[str, str] = {}
    for pair in pairs:
        name, _, value = pair.partition("=")
        if not name or not value:
            raise ValueError(f"{flag} takes {form}, not {pair!r}")
        if name in values:
            raise ValueError(f"{flag} names {name!r} twice")
        values[name] = value
    return values


def _parse_files(pairs: list[str], flag: str, key: str) -> dict[str, Path]:
    files = _parse_pairs(pairs, flag, f"{key}=FILE, such as lake=photo.png")
    return {name: Path(file).expanduser() for name, file in files.items()}


def _run(
    notebooks: "list[Notebook]", out: Path, request: "Request", **options: Any
) -> "list[Outcome]":
    """Run under a bar for each active notebook."""
    from mrtools.runner import reproduction

    terminal, finished = console(), []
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

    outcomes = reproduction.reproduce(
        notebooks, out, request, on_progress=advance, on_step=step, **options
    )
    with progress, closing(outcomes):
        for count, outcome in enumerate(outcomes, start=1):
            progress.advance(overall)
            if outcome.notebook in bars:
                progress.remove_task(bars[outcome.notebook])
            summary = _summary(outcome.record) if outcome.record else "FAILED"
            terminal.print(f"[{count}/{len(notebooks)}] {outcome.notebook.name}: {summary}")
            finished.append(outcome)
    return finished


def _summary(record: "Record") -> str:
    from mrtools.report.verdicts import totals

    scores = "; ".join(f"{count} {finding}" for finding, count in totals(record.claims).items())
    return f"{len(record.items)} files" + (f"; claims: {scores}" if scores else "")
