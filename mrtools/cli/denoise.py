"""`mrtools denoise`."""

import ast
import os
import re
import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

from mrtools.cli.messages import console, plain_errors

if TYPE_CHECKING:
    from mrtools.noise import NoiseModel


def denoise(
    inputs: Annotated[
        list[Path], typer.Argument(metavar="INPUT...", help="PNG, JPEG, TIFF, NPY or DICOM files.")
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
    option: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="An option of the method. May be repeated."),
    ] = None,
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
    """Remove noise from picture files, keeping their depth, alpha and pages."""
    # Slow to import, and --help does without them.
    from mrtools.core.cluster import connect
    from mrtools.restoration.path import rehearse
    from mrtools.restoration.request import Request

    # As an exception, so that a file which is half written is removed.
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
    with ExitStack() as stack:
        with plain_errors():
            options = _parse_options(option or [])
            request = Request.of(method, options, sigma=_parse_sigma(sigma), tile=tile)
            targets = _targets(inputs, output)
            rehearse(request)
            client = stack.enter_context(connect(scheduler)) if scheduler else None
        settings = {"request": request, "overwrite": force, "max_pixels": max_pixels}
        settings["executor"] = client and client.get_executor(pure=False)
        written: set[Path] = set()
        sources = {source.resolve() for source in inputs}
        for source, target in zip(inputs, targets, strict=True):
            if target in written:
                _report(source, f"an earlier input was already written to {target}")
            elif target.resolve() in sources - {source.resolve()}:
                _report(source, f"its result would replace {target}, which is another input")
            elif _run(source, target, settings):
                written.add(target)
    if len(written) < len(inputs):
        raise typer.Exit(1)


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


def _targets(inputs: list[Path], output: str) -> list[Path]:
    """Name each result. In a folder it keeps its name, or becomes TIFF if we cannot write that."""
    from mrtools.io.writing import FORMATS, format_of

    place = Path(output).expanduser()
    if not (place.is_dir() or output.endswith(("/", os.sep))):
        if len(inputs) == 1 and place.suffix:
            format_of(place)
            return [place]
        if place.exists() or place.suffix.lower() in FORMATS:
            raise ValueError(f"{place} must be a folder here, as in -o results/")
    names = (path.name + ".tif" * (path.suffix.lower() not in FORMATS) for path in inputs)
    return [place / name for name in names]


def _run(source: Path, target: Path, settings: dict[str, Any]) -> bool:
    """Denoise one file under a progress bar, and say what came of it."""
    from mrtools.restoration.files import restore_file

    terminal = console(stderr=True)
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    options: dict[str, Any] = {"transient": True, "disable": not terminal.is_terminal}
    try:
        with Progress(*columns, TimeRemainingColumn(), console=terminal, **options) as bar:
            task = bar.add_task(source.name, total=1)
            noises = restore_file(
                source,
                target,
                on_progress=lambda share: bar.advance(task, share),
                **settings,
            )
    except (ValueError, TypeError, OSError, MemoryError) as error:
        _report(source, str(error) or "not enough memory; try a smaller --tile")
        return False
    console().print(f"{source} -> {target}")
    if settings["request"].given is None:
        for line in _describe(noises):
            console().print(f"  {line}")
    return True


def _describe(noises: "list[list[NoiseModel | None]]") -> Iterator[str]:
    """Say what noise was found in each group of channels, on the first and the last page."""
    for page in dict.fromkeys((0, len(noises) - 1)):
        first = 1
        for noise in filter(None, noises[page]):
            places = [f"page {page + 1} of {len(noises)}"] * (len(noises) > 1)
            places += [f"channel {first}"] * (len(noises[page]) > 1 and noise.channels == 1)
            first += noise.channels
            yield f"{', '.join(places)}: " * bool(places) + " ".join(str(noise).splitlines())


def _report(source: Path, reason: str) -> None:
    named = (
        reason
        if f"read {source} as" in reason or f"at {source}" in reason
        else f"{source}: {reason}"
    )
    console(stderr=True).print(f"error: {named}", style="red")
