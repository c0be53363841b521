"""A plugin that lets pydicom decode JPEG, JPEG-LS and JPEG 2000 with imagecodecs."""

import imagecodecs
import numpy as np
from pydicom import uid
from pydicom.pixels.decoders.base import DecodeRunner

DECODER_DEPENDENCIES = dict.fromkeys(
    (*uid.JPEGTransferSyntaxes, *uid.JPEGLSTransferSyntaxes, *uid.JPEG2000TransferSyntaxes),
    ("imagecodecs",),
)


def is_available(syntax: str) -> bool:
    """Tell whether we decode a transfer syntax."""
    return syntax in DECODER_DEPENDENCIES


def decode_frame(coded: bytes, runner: DecodeRunner) -> bytes:
    """Return one frame's samples, and tell the runner how they are laid out."""
    syntax = runner.transfer_syntax
    if syntax in uid.JPEGLSTransferSyntaxes:
        pixels = imagecodecs.jpegls_decode(coded)
    elif syntax in uid.JPEG2000TransferSyntaxes:
        pixels = imagecodecs.jpeg2k_decode(coded)
        if runner.photometric_interpretation in ("YBR_ICT", "YBR_RCT"):
            runner.set_option("photometric_interpretation", "RGB")
    else:
        # The same space in and out converts nothing. pydicom does that, by the header.
        space = "RGB" if runner.samples_per_pixel == 3 else None
        pixels = imagecodecs.jpeg8_decode(coded, colorspace=space, outcolorspace=space)
    size = (runner.rows, runner.columns)
    if pixels.ndim == 3 and pixels.shape[:2] != size:
        pixels = np.moveaxis(pixels, 0, -1)
    if pixels.shape[:2] != size:
        raise ValueError(f"a frame has shape {pixels.shape}, but the header says {size}")
    runner.set_option("planar_configuration", 0)
    runner.set_option("bits_allocated", 8 * pixels.itemsize)
    return pixels.tobytes()
