"""The options that `mrtools denoise` and `mrtools deblur` share, and how they are read."""

import ast
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from mrtools.restoration.request import Request

Inputs = Annotated[
    list[Path],
    typer.Argument(
        metavar="INPUT...", help="PNG, JPEG, TIFF, NPY or DICOM files, or folders of them."
    ),
]
Output = Annotated[
    str,
    typer.Option("--output", "-o", metavar="OUTPUT", help="A file, or a folder to write into."),
]
Method = Annotated[
    str | None,
    typer.Option(
        metavar="M",
        help="gsm, quadtree, anisotropic, multilevel, recursive, kalman, iterative, oagsm, "
        "oagsm-nc or groups. Default: gsm to denoise, but groups with --across, or to deblur.",
        show_default=False,
    ),
]
Sigma = Annotated[
    str | None,
    typer.Option(
        metavar="S",
        help="Take the noise to be white, with this standard deviation in the file's units, or "
        "one for each channel, as 2,10,30. Default: measure the noise.",
    ),
]
Noise = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Use the noise model that --save-noise wrote."),
]
SaveNoise = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Save the noise that is measured on one input, as JSON."),
]
Dtype = Annotated[
    str | None,
    typer.Option(
        metavar="TYPE",
        help="float32 or float64: write the result unrounded, to TIFF or NPY. Default: round "
        "to the input's own type.",
    ),
]
MethodOptions = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME=VALUE", help="An option of the method. May be repeated."),
]
FileFormat = Annotated[
    str | None,
    typer.Option(
        "--format",
        metavar="SUFFIX",
        help="What to write into a folder: png, jpg, tif, npy or, from DICOM, dcm. Default: "
        "each input's own format, but tif for DICOM.",
    ),
]
DenoiseAlpha = Annotated[
    bool,
    typer.Option("--denoise-alpha", help="The plane that passes for alpha is data: denoise it."),
]
Force = Annotated[bool, typer.Option("--force", help="Replace existing files.")]
Tile = Annotated[
    int | None,
    typer.Option(min=128, metavar="N", help="The side of a tile. Default: tile large images."),
]
MaxPixels = Annotated[
    int, typer.Option(min=1, metavar="N", help="Refuse a file that claims more pixels.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Send the tiles to this Dask cluster.")
]
Mask = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE", help="An image of the same size that is black but for the missing pixels."
    ),
]


def request_of(
    method: str | None,
    pairs: list[str] | None,
    sigma: str | None,
    noise: Path | None,
    tile: int | None,
    *,
    depth: bool = False,
) -> "Request":
    """Check the options that choose the method and describe the noise."""
    # Slow to import, and --help does without them.
    from mrtools.noise import NoiseModel
    from mrtools.restoration.request import Request

    options = _parse_options(pairs or [])
    model = None if noise is None else NoiseModel.load(noise)
    return Request.of(
        method, options, sigma=_parse_sigma(sigma), noise=model, tile=tile, depth=depth
    )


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
