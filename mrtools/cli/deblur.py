"""`mrtools deblur`."""

from typing import Annotated

import typer

from mrtools.cli import options
from mrtools.cli.batch import run_batch
from mrtools.cli.messages import plain_errors


def deblur(
    inputs: options.Inputs,
    output: options.Output,
    psf: Annotated[
        str,
        typer.Option(
            metavar="FILE|gaussian:S|disc:R",
            help="The point-spread function: an image of one bright point on black, centred on "
            "the pixel (rows // 2, columns // 2); or a Gaussian's standard deviation, or a disc's "
            "radius, in pixels.",
        ),
    ],
    method: options.Method = "groups",
    sigma: options.Sigma = None,
    noise: options.Noise = None,
    mask: options.Mask = None,
    save_noise: options.SaveNoise = None,
    dtype: options.Dtype = None,
    option: options.MethodOptions = None,
    file_format: options.FileFormat = None,
    denoise_alpha: options.DenoiseAlpha = False,
    force: options.Force = False,
    tile: options.Tile = None,
    max_pixels: options.MaxPixels = 10**9,
    scheduler: options.Scheduler = None,
) -> None:
    """Undo a known blur in image files, and remove their noise."""
    from mrtools.restoration.given import read_psf  # slow to import, and --help does without it

    with plain_errors():
        request = options.request_of(method, option, sigma, noise, tile).deblurring(read_psf(psf))
    run_batch(
        request,
        inputs,
        output,
        mask=mask,
        save_noise=save_noise,
        dtype=dtype,
        file_format=file_format,
        denoise_alpha=denoise_alpha,
        force=force,
        max_pixels=max_pixels,
        scheduler=scheduler,
    )
