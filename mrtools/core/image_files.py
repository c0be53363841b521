"""Reading a picture file as one grey plane."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageOps

from mrtools.core.checks import as_grey
from mrtools.core.types import FloatArray

_LUMA = np.array([0.299, 0.587, 0.114])  # Rec. 601


def read_grey(path: str | Path) -> FloatArray:
    """Read a PNG, JPEG, TIFF or NPY file as float64, in the file's own units.

    Colour becomes Rec. 601 luma, alpha is dropped, and a file of several pages gives its first.
    """
    path = Path(path)
    if not path.is_file():
        raise FileNotFoundError(f"no image file at {path}")
    try:
        pixels = _read_npy(path) if path.suffix.lower() == ".npy" else _read_picture(path)
        return as_grey(pixels, "it").astype(np.float64)
    except (OSError, EOFError, ValueError, TypeError, Image.DecompressionBombError) as error:
        raise ValueError(f"cannot read {path} as an image: {error}") from error


def _read_npy(path: Path) -> NDArray[Any]:
    pixels: NDArray[Any] = np.load(path, allow_pickle=False)
    if pixels.ndim == 3 and pixels.shape[-1] in (3, 4):
        return np.asarray(pixels[..., :3] @ _LUMA)
    return pixels


def _read_picture(path: Path) -> NDArray[Any]:
    with Image.open(path) as stored:
        upright = ImageOps.exif_transpose(stored)
    deeper_than_8_bits = upright.mode.startswith(("I", "F"))
    return np.asarray(upright if deeper_than_8_bits else upright.convert("RGBA").convert("L"))
