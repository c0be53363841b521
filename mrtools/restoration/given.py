"""Reading the point-spread function or the mask that a user gives by name."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mrtools.core.types import FloatArray
from mrtools.inverse import disc_psf, gaussian_psf
from mrtools.io.formats.page import Page
from mrtools.io.reading import open_pages

_SHAPES = {"gaussian": gaussian_psf, "disc": disc_psf}
_LARGEST = 500  # pixels; a slip of the keyboard should not fill the memory


def read_psf(name: str | Path) -> FloatArray:
    """Return the PSF that "gaussian:S", "disc:R" or a file's name stands for."""
    shape, colon, size = str(name).partition(":")
    if not Path(name).expanduser().is_file():
        try:
            if shape in _SHAPES and colon and 0 < float(size) <= _LARGEST:
                return _SHAPES[shape](float(size))
        except ValueError:
            pass
        raise ValueError(
            f"the PSF must be a file, or gaussian:S or disc:R with a size above 0 and up to "
            f"{_LARGEST} pixels, as in gaussian:1.5, not {str(name)!r}"
        )
    return np.asarray(_only_page(name, "PSF").colours.mean(axis=2, dtype=np.float64))


def read_mask(path: str | Path) -> NDArray[Any]:
    """Read a mask, in which each pixel that is neither black nor transparent is missing."""
    page = _only_page(path, "mask")
    marked = (page.colours != 0).any(axis=2)
    if page.alpha:
        marked &= page.pixels[..., -1] != 0
    if marked.all():
        raise ValueError(f"{path} marks every pixel as missing; a mask is black at the good ones")
    return np.asarray(marked)


def _only_page(path: str | Path, kind: str) -> Page:
    with open_pages(path, lenient=True) as source:
        if source.total > 1:
            raise ValueError(f"the {kind} must be one image, but {path} has {source.total} pages")
        page = source.page_at(0)
        return replace(page, pixels=np.array(page.pixels))  # the file may be mapped, and will close
