"""Carrying out one request on a batch of files, and saying what came of each."""

import math
import os
import shlex
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

from mrtools.cli.messages import console, exit_on_signals, plain_errors

if TYPE_CHECKING:
    from mrtools.restoration.files import Outcome
    from mrtools.restoration.inspecting import Inspection
    from mrtools.restoration.request import Request

_MOST_FINDINGS = 8


def run_batch(
    request: "Request",
    inputs: list[Path],
    output: str,
    *,
    mask: Path | None,
    save_noise: Path | None,
    dtype: str | None,
    file_format: str | None,
    denoise_alpha: bool,
    force: bool,
    max_pixels: int,
    scheduler: str | None,
    report: Path | None = None,
    across: str | None = None,
) -> None:
    """Restore each input, and exit with 1 if any failed. The arguments are the command's own."""
    # Slow to import, and --help does without them.
    from mrtools.cli.targets import (
        check_noise_target,
        check_report_target,
        pictures_in,
        results_of,
        targets_of,
    )
    from mrtools.core.cluster import connect
    from mrtools.io.storing import as_float_type
    from mrtools.restoration.given import read_mask

    exit_on_signals()
    with ExitStack() as stack:
        with plain_errors():
            missing = None if mask is None else read_mask(mask)
            floats = as_float_type(dtype)
            inputs, skipped, from_folder = pictures_in(inputs)
            targets = targets_of(
                inputs, output, file_format, floats=floats is not None, several=from_folder
            )
            if save_noise is not None:
                check_noise_target(save_noise, inputs, targets, request.measures, force)
            if report is not None:
                check_report_target(report, [*inputs, *targets, save_noise, mask], force)
            request.method.check_options()
            client = stack.enter_context(connect(scheduler)) if scheduler else None
        settings = {"request": request, "overwrite": force, "max_pixels": max_pixels}
        settings |= {"denoise_alpha": denoise_alpha, "results": results_of(inputs, targets, force)}
        settings |= {"dtype": floats, "executor": client and client.get_executor(pure=False)}
        settings |= {"mask": missing, "across": across}
        for folder, names in skipped.items():
            _warn(folder, f"passed over, as not image files: {', '.join(names)}")
        written: dict[Path, Outcome] = {}
        inspections: list[Inspection] | None = None if report is None else []
        sources = set(map(os.path.realpath, inputs))
        for source, target in zip(inputs, targets, strict=True):
            if target in written:
                _report(source, f"an earlier input was already written to {target}")
            elif os.path.realpath(target) in sources - {os.path.realpath(source)}:
                _report(source, f"its result would replace {target}, which is another input")
            elif outcome := _run(source, target, settings, inspections):
                written[target] = outcome
    for target, outcome in written.items():
        if absent := sorted(map(str, outcome.linked - set(written))):
            _warn(target, f"its stack goes on in {', '.join(absent)}, which was not denoised")
    if report is not None and inspections:
        _write_report(report, inspections)
    if len(written) < len(inputs):
        raise typer.Exit(1)
    if save_noise is not None:
        _save_noise(written[targets[0]], save_noise)


def _write_report(path: Path, inspections: "list[Inspection]") -> None:
    from mrtools.report.denoising_page import write_page

    try:
        write_page(path.expanduser(), shlex.join(["mrtools", *sys.argv[1:]]), inspections)
    except (ValueError, OSError) as error:
        _report(path, _reason(error))
        raise typer.Exit(1) from error
    console().print(f"The report is in {path}")


def _save_noise(outcome: "Outcome", path: Path) -> None:
    try:
        if len(outcome.findings) > 1:
            raise ValueError(
                f"not saved, because the input's pages or channels have {len(outcome.findings)} "
                "different noise models; give a file with one channel and even noise"
            )
        outcome.findings[0].noise.save(path)
    except (ValueError, OSError) as error:
        _report(path, _reason(error))
        raise typer.Exit(1) from error
    console().print(f"  saved in {path}")


def _run(
    source: Path, target: Path, settings: dict[str, Any], inspections: "list[Inspection] | None"
) -> "Outcome | None":
    """Restore one file under a progress bar, say what came of it, and add to any `inspections`."""
    from mrtools.restoration.files import restore_file
    from mrtools.restoration.inspecting import excerpt, inspect

    terminal = console(stderr=True)
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    options: dict[str, Any] = {"transient": True, "disable": not terminal.is_terminal}
    # A tile can take longer than the half minute over which rich would judge the speed.
    options["speed_estimate_period"] = math.inf
    try:
        if inspections is not None:  # now, for the result may replace its source
            before = excerpt(source, settings["max_pixels"], settings["mask"])
        with Progress(*columns, TimeRemainingColumn(), console=terminal, **options) as bar:
            task = bar.add_task(source.name, total=1)
            bar.advance(task, 0)  # so that the first tile's time counts too
            outcome = restore_file(
                source,
                target,
                on_progress=lambda share: bar.advance(task, share),
                **settings,
            )
    except Exception as error:  # no one file may end the batch
        _report(source, _reason(error))
        return None
    console().print(f"{source} -> {target}")
    findings = outcome.findings
    for finding in findings if len(findings) <= _MOST_FINDINGS else (findings[0], findings[-1]):
        console().print(f"  {finding}")
    for warning in outcome.warnings:
        _warn(source, warning)
    if inspections is not None:
        try:
            after = excerpt(target, settings["max_pixels"])
            request, alone = settings["request"], not settings["across"]
            inspections.append(inspect(source.name, before, after, request, outcome, alone=alone))
        except Exception as error:  # the result itself is safe
            _warn(source, f"it is left out of the report: {_reason(error)}")
    return outcome


def _reason(error: Exception) -> str:
    reason = " ".join(str(error).splitlines())
    if isinstance(error, MemoryError):
        return reason or "not enough memory; try a smaller --tile"
    if reason and isinstance(error, ValueError | TypeError | OSError):
        return reason
    kind = f"unexpected {type(error).__name__}"
    return f"{kind}: {reason}" if reason else kind


def _warn(path: Path, warning: str) -> None:
    console(stderr=True).print(f"warning: {path}: {warning}", style="yellow")


def _report(source: Path, reason: str) -> None:
    named = (
        reason
        if f"read {source} as" in reason or f"at {source}" in reason
        else f"{source}: {reason}"
    )
    console(stderr=True).print(f"error: {named}", style="red")
