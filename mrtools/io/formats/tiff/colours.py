"""From a TIFF's stored samples to grey or RGB."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from tifffile import COMPRESSION, PLANARCONFIG, TIFF, TiffPage

from mrtools.io.formats.page import inverted

_JPEG = (COMPRESSION.JPEG, COMPRESSION.OJPEG)
_COEFFICIENTS, _BLACK_AND_WHITE = 529, 532
_GREATEST_STEP = 1 / 16  # of a ramp's range, from one entry to the next


def is_ramp(table: NDArray[Any]) -> bool:
    """Tell whether near values get near colours. The ends may differ, to mark saturation."""
    steps = np.diff(table[:, 1:-1].astype(np.float64))
    return bool(np.abs(steps).max(initial=0) <= _GREATEST_STEP * table.max())


def look_up(indices: NDArray[Any], stored: TiffPage) -> NDArray[Any]:
    """Apply a palette. Its entries have 16 bits, but usually hold only 8."""
    table = np.asarray(stored.colormap).T
    high, low = np.divmod(table, 256)
    if not high.any() or ((low == 0) | (low == high)).all():
        table = (high if high.any() else low).astype(np.uint8)
    layers = np.atleast_3d(indices)
    extras = layers[..., 1:].astype(table.dtype) * (np.iinfo(table.dtype).max // 255)
    return np.dstack([table.take(layers[..., 0], axis=0), extras])


def without_inks(pixels: NDArray[Any], bits: int) -> NDArray[Any]:
    """Turn CMYK into RGB, with no colour profile."""
    if pixels.dtype.kind != "u" or pixels.ndim != 3 or pixels.shape[2] < 4:
        raise ValueError("its inks are not plain CMYK")
    light = inverted(pixels[..., :4], bits) / (2**bits - 1)
    rgb = np.rint(light[..., :3] * light[..., 3:] * (2**bits - 1)).astype(pixels.dtype)
    return np.dstack([rgb, pixels[..., 4:]])


def decodes_to_rgb(stored: TiffPage) -> bool:
    """Tell whether the decoder itself turns a page of YCbCr into RGB."""
    interleaved = stored.planarconfig == PLANARCONFIG.CONTIG
    return stored.compression in _JPEG and interleaved and not stored.extrasamples


def check_ycbcr(stored: TiffPage) -> None:
    """Refuse YCbCr that would not come out of the decoder as three whole planes."""
    plain = stored.compression in _JPEG or stored.compression not in TIFF.IMAGE_COMPRESSIONS
    whole = stored.subsampling in (None, (1, 1)) and stored.samplesperpixel >= 3
    if not (decodes_to_rgb(stored) or (plain and whole and stored.sampleformat == 1)):
        raise ValueError("its YCbCr is subsampled or coded in a way that is not supported")


def from_ycbcr(pixels: NDArray[Any], stored: TiffPage, bits: int) -> NDArray[Any]:
    """Turn YCbCr into RGB, by the file's own weights and range (TIFF 6.0, section 21)."""
    top, middle = 2**bits - 1, 2 ** (bits - 1)
    red, green, blue = _fractions(stored, _COEFFICIENTS, [0.299, 0.587, 0.114])
    limits = _fractions(stored, _BLACK_AND_WHITE, [0, top, middle, top, middle, top])
    black, white = limits.reshape(3, 2).T
    cb, cr = 2 - 2 * blue, 2 - 2 * red
    matrix = np.array([[1, 0, cr], [1, -blue * cb / green, -red * cr / green], [1, cb, 0]])
    matrix *= np.array([top, middle - 1, middle - 1]) / (white - black)
    result = np.array(pixels)
    for row in result:  # a row at a time, to spare memory
        row[:, :3] = np.rint((row[:, :3] - black) @ matrix.T).clip(0, top)
    return result


def _fractions(stored: TiffPage, code: int, default: list[float]) -> NDArray[Any]:
    tag = stored.tags.get(code)
    values = np.array(default if tag is None else tag.value, np.float64)
    return values[::2] / values[1::2] if len(values) == 2 * len(default) else values
