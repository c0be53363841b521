"""`mrtools denoise`."""

import ast
import os
import re
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

from mrtools.cli.messages import console, exit_on_signals, plain_errors

if TYPE_CHECKING:
    from mrtools.restoration.files import Outcome

_MOST_FINDINGS = 8


def denoise(
    inputs: Annotated[
        list[Path],
        typer.Argument(
            metavar="INPUT...", help="PNG, JPEG, TIFF, NPY or DICOM files, or folders of them."
        ),
    ],
    output: Annotated[
        str,
        typer.Option("--output", "-o", metavar="OUTPUT", help="A file, or a folder to write into."),
    ],
    method: Annotated[
        str,
        typer.Option(
            metavar="M",
            help="gsm, quadtree, anisotropic, multilevel, recursive, kalman, iterative, oagsm, "
            "oagsm-nc or groups.",
        ),
    ] = "gsm",
    sigma: Annotated[
        str | None,
        typer.Option(
            metavar="S",
            help="Take the noise to be white, with this standard deviation in the file's units, or "
            "one for each channel, as 2,10,30. Default: measure the noise.",
        ),
    ] = None,
    noise: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Use the noise model that --save-noise wrote."),
    ] = None,
    save_noise: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Save the noise that is measured on one input, as JSON."),
    ] = None,
    dtype: Annotated[
        str | None,
        typer.Option(
            metavar="TYPE",
            help="float32 or float64: write the result unrounded, to TIFF or NPY. Default: round "
            "to the input's own type.",
        ),
    ] = None,
    option: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="An option of the method. May be repeated."),
    ] = None,
    file_format: Annotated[
        str | None,
        typer.Option(
            "--format",
            metavar="SUFFIX",
            help="What to write into a folder: png, jpg, tif, npy or, from DICOM, dcm. Default: "
            "each input's own format, but tif for DICOM.",
        ),
    ] = None,
    denoise_alpha: Annotated[
        bool,
        typer.Option(
            "--denoise-alpha", help="The plane that passes for alpha is data: denoise it."
        ),
    ] = False,
    force: Annotated[bool, typer.Option("--force", help="Replace existing files.")] = False,
    tile: Annotated[
        int | None,
        typer.Option(min=128, metavar="N", help="The side of a tile. Default: tile large images."),
    ] = None,
    max_pixels: Annotated[
        int, typer.Option(min=1, metavar="N", help="Refuse a file that claims more pixels.")
    ] = 10**9,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Send the tiles to this Dask cluster.")
    ] = None,
) -> None:
    """Remove noise from picture files, keeping their depth, pages and metadata."""
    # Slow to import, and --help does without them.
    from mrtools.cli.targets import check_noise_target, pictures_in, results_of, targets_of
    from mrtools.core.cluster import connect
    from mrtools.io.storing import as_float_type
    from mrtools.noise import NoiseModel
    from mrtools.restoration.request import Request

    exit_on_signals()
    with ExitStack() as stack:
        with plain_errors():
            options = _parse_options(option or [])
            model = None if noise is None else NoiseModel.load(noise)
            request = Request.of(method, options, sigma=_parse_sigma(sigma), noise=model, tile=tile)
            floats = as_float_type(dtype)
            inputs, skipped, from_folder = pictures_in(inputs)
            targets = targets_of(
                inputs, output, file_format, floats=floats is not None, several=from_folder
            )
            if save_noise is not None:
                check_noise_target(save_noise, inputs, targets, request.measures, force)
            request.method.check_options()
            client = stack.enter_context(connect(scheduler)) if scheduler else None
        settings = {"request": request, "overwrite": force, "max_pixels": max_pixels}
        settings |= {"denoise_alpha": denoise_alpha, "results": results_of(inputs, targets, force)}
        settings |= {"dtype": floats, "executor": client and client.get_executor(pure=False)}
        for folder, names in skipped.items():
            _warn(folder, f"passed over, as not picture files: {', '.join(names)}")
        written: dict[Path, Outcome] = {}
        sources = set(map(os.path.realpath, inputs))
        for source, target in zip(inputs, targets, strict=True):
            if target in written:
                _report(source, f"an earlier input was already written to {target}")
            elif os.path.realpath(target) in sources - {os.path.realpath(source)}:
                _report(source, f"its result would replace {target}, which is another input")
            elif outcome := _run(source, target, settings):
                written[target] = outcome
    for target, outcome in written.items():
        if missing := sorted(map(str, outcome.linked - set(written))):
            _warn(target, f"its stack goes on in {', '.join(missing)}, which was not denoised")
    if len(written) < len(inputs):
        raise typer.Exit(1)
    if save_noise is not None:
        _save_noise(written[targets[0]], save_noise)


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


def _parse_sigma(text: str | None) -> float | list[float] | None:
    if text is None:
        return None
    try:
        return [float(part) for part in text.split(",")] if "," in text else float(text)
    except ValueError:
        raise ValueError(
            f"--sigma takes a number, or one for each channel as in 2,10,30, not {text!r}"
        ) from None


def _parse_options(pairs: list[str]) -> dict[str, object]:
    options = {}
    for pair in pairs:
        name, _, text = pair.partition("=")
        try:
            options[name] = ast.literal_eval(text.capitalize())
        except (ValueError, SyntaxError):
            if not re.fullmatch(r"[A-Za-z][\w-]*", text):
                raise ValueError(
                    "--option takes NAME=VALUE, where the value is a number, a word or a list, "
                    f"such as shifts=4 or multiplicative=0.7,1, not {pair!r}"
                ) from None
            options[name] = text
    return options


def _run(source: Path, target: Path, settings: dict[str, Any]) -> "Outcome | None":
    """Denoise one file under a progress bar, and say what came of it."""
    from mrtools.restoration.files import restore_file

    terminal = console(stderr=True)
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    options: dict[str, Any] = {"transient": True, "disable": not terminal.is_terminal}
    try:
        with Progress(*columns, TimeRemainingColumn(), console=terminal, **options) as bar:
            task = bar.add_task(source.name, total=1)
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
    return outcome


def _reason(error: Exception) -> str:
    reason = " ".join(str(error).splitlines())
    if isinstance(error, MemoryError):
        return reason or "not enough memory; try a smaller --tile"
    if reason and isinstance(error, ValueError | TypeError | OSError):
        return reason
    return f"unexpected {type(error).__name__}" + f": {reason}" * bool(reason)


def _warn(path: Path, warning: str) -> None:
    console(stderr=True).print(f"warning: {path}: {warning}", style="yellow")


def _report(source: Path, reason: str) -> None:
    named = (
        reason
        if f"read {source} as" in reason or f"at {source}" in reason
        else f"{source}: {reason}"
    )
    console(stderr=True).print(f"error: {named}", style="red")
