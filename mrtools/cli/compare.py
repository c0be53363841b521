"""`mrtools compare`."""

import warnings
from pathlib import Path
from typing import Annotated

import typer

from mrtools.cli import options
from mrtools.cli.messages import console, exit_on_signals, plain_errors


def compare(
    methods: Annotated[
        list[str],
        typer.Argument(
            metavar="METHOD...",
            help="One of ours, such as gsm; skimage-wavelet, skimage-tv or skimage-nl-means; or "
            "your own function of (noisy, sigma), as module:function or file.py:function. "
            "NAME=METHOD gives it a name.",
        ),
    ],
    images: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PATH",
            help="A clean image, a folder of them, a folder with noisy/ and clean/ in it, or "
            "the name of one of our photographs. May be repeated. Default: all ten of ours.",
        ),
    ] = None,
    sigma: Annotated[
        list[str] | None,
        typer.Option(
            metavar="S",
            help="Levels of noise in the images' units, as 10,25,50. Default: 25/255 of white.",
        ),
    ] = None,
    seeds: Annotated[
        int, typer.Option(min=1, metavar="N", help="How many draws of noise each image gets.")
    ] = 1,
    baseline: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Take differences from this method. Default: the first."),
    ] = None,
    crop: Annotated[
        int | None, typer.Option(metavar="N", help="Use only the middle N×N of each image.")
    ] = None,
    peak: Annotated[
        float | None,
        typer.Option(metavar="P", help="The value of white. Default: from the images' type."),
    ] = None,
    clip: Annotated[
        bool, typer.Option("--clip", help="Clip results to between 0 and white before scoring.")
    ] = False,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="DIR", help="Save CSV, LaTeX and a plot here."),
    ] = None,
    force: options.Force = False,
    no_cache: Annotated[
        bool, typer.Option("--no-cache", help="Neither reuse scores nor keep them.")
    ] = False,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run the methods on this Dask cluster.")
    ] = None,
) -> None:
    """Compare denoisers, yours too, by PSNR, SSIM and time on the same noisy images."""
    # Slow to import, and --help does without them.
    from mrtools.report import benchmark
    from mrtools.report.benchmarking.results import check_folder

    with plain_errors(), warnings.catch_warnings():
        warnings.showwarning = _show_warning
        named, levels = _parse_methods(methods), _parse_levels(sigma)
        if output is not None:
            check_folder(output.expanduser(), force)
        result = benchmark(
            named,
            images or None,
            levels,
            seeds=seeds,
            baseline=baseline,
            crop=crop,
            peak=peak,
            clip=clip,
            cache=not no_cache,
            scheduler=scheduler,
        )
        console().print(str(result))
        if output is not None:
            exit_on_signals()  # not sooner, for the exit would pass for a method's failure
            result.save(output, overwrite=force)
            console().print(f"Saved in {output}")
    if result.summary["failures"].any():
        raise typer.Exit(1)


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    console(stderr=True).print(f"warning: {message}", style="yellow")


def _parse_methods(texts: list[str]) -> dict[str, str]:
    named: dict[str, str] = {}
    for text in texts:
        name, _, method = text.rpartition("=")
        if (name := name or method) in named:
            raise ValueError(f"two methods are named {name!r}; tell them apart as NAME=METHOD")
        named[name] = method
    return named


def _parse_levels(texts: list[str] | None) -> list[float] | None:
    if not texts:
        return None
    joined = ",".join(texts)
    try:
        return [float(part) for part in joined.split(",")]
    except ValueError:
        raise ValueError(f"--sigma takes numbers, as in 10,25,50, not {joined!r}") from None
