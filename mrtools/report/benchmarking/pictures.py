"""Gathering the images of a benchmark: ours, arrays, files, folders and real pairs."""

import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mrtools.core.checks import as_array, as_count, as_floats, as_positive, check_finite
from mrtools.core.noise import add_noise
from mrtools.core.types import FloatArray
from mrtools.datasets import PHOTOGRAPHS, photograph
from mrtools.io.formats.page import MOST_CHANNELS, native_copy
from mrtools.io.reading import open_pages
from mrtools.io.writing import FORMATS

Image = str | PathLike[str] | NDArray[Any]
Images = Image | Iterable[Image] | Mapping[str, Image | tuple[Image, Image]] | None

LEAST_SIDE = 7  # of SSIM's window
_SUFFIXES = (*FORMATS, ".bmp", ".gif", ".webp")


@dataclass(frozen=True, eq=False)
class Picture:
    """A clean image in its own type, the value of its white, and any real noisy copy."""

    clean: NDArray[Any]
    peak: float
    real: NDArray[Any] | None

    def noisy(self, sigma: float | None, seed: int) -> FloatArray:
        """Return the real noisy copy, or else the image with white noise added."""
        if self.real is not None:
            return as_floats(self.real)
        return add_noise(self.clean, sigma=sigma, rng=seed)[0]


def as_pictures(images: Images, crop: int | None, peak: float | None) -> dict[str, Picture]:
    """Read and check every image, so that a bad one is found before any work is done."""
    crop = None if crop is None else as_count(crop, "crop", least=LEAST_SIDE)
    peak = None if peak is None else as_positive(peak, "peak")
    pictures = {name: _picture(name, given, crop, peak) for name, given in _named(images).items()}
    if not pictures:
        raise ValueError("images is empty; give at least one image, or None for ours")
    if len({picture.real is None for picture in pictures.values()}) > 1:
        raise ValueError("images has both real pairs and lone images; compare them separately")
    peaks = {picture.peak: name for name, picture in pictures.items()}
    if len(peaks) > 1:
        found = " and ".join(f"{value:g} in {name!r}" for value, name in peaks.items())
        raise ValueError(
            f"the images must share one range, but white is {found}; "
            "compare them separately, or give peak (--peak)"
        )
    (white,), highest = peaks, max(float(picture.clean.max()) for picture in pictures.values())
    if peak is None and highest < white / 8:
        warnings.warn(
            f"white is taken to be {white:g}, but no pixel is above {highest:g}, which flatters "
            "PSNR and SSIM; give peak (--peak)",
            stacklevel=3,
        )
    return pictures


def _named(images: Images) -> dict[str, Any]:
    if images is None:
        return {name: photograph(name) for name in PHOTOGRAPHS}
    if isinstance(images, Mapping):
        return {str(name): given for name, given in images.items()}
    if isinstance(images, str | PathLike | np.ndarray) or not isinstance(images, Iterable):
        images = [images]
    found: list[tuple[Path, Any]] = []
    for number, given in enumerate(images, 1):
        if not isinstance(given, str | PathLike):
            found.append((Path(f"image {number}"), given))
        elif (path := Path(given).expanduser()).is_dir():
            found += _in_folder(path)
        else:
            found.append((path, given))
    for path, count in Counter(path.resolve() for path, _ in found).items():
        if count > 1:
            raise ValueError(f"{path.name} is given twice, and would count as two images")
    stems = Counter(path.stem for path, _ in found)
    return {path.stem if stems[path.stem] == 1 else str(path): given for path, given in found}


def _in_folder(folder: Path) -> Iterator[tuple[Path, Path | tuple[Path, Path]]]:
    if not ((folder / "noisy").is_dir() and (folder / "clean").is_dir()):
        yield from ((file, file) for file in _files_in(folder))
        return
    noisy, clean = ({f.name: f for f in _files_in(folder / part)} for part in ("noisy", "clean"))
    if alone := sorted(noisy.keys() ^ clean.keys()):
        raise ValueError(
            f"in {folder}, noisy/ and clean/ must hold the same names, but {alone[0]} is in only "
            f"one of them ({len(alone)} such in all)"
        )
    yield from ((file, (file, clean[name])) for name, file in noisy.items())


def _files_in(folder: Path) -> list[Path]:
    entries = sorted(folder.glob("[!.]*"))
    files = [path for path in entries if path.suffix.lower() in _SUFFIXES and path.is_file()]
    if not files:
        raise ValueError(f"{folder} holds no image files, nor the folders noisy/ and clean/")
    if others := [path.name for path in entries if path not in files]:
        message = f"{folder}: passed over {len(others)} that are not image files"
        warnings.warn(f"{message}, such as {others[0]}", stacklevel=2)
    return files


def _picture(name: str, given: Any, crop: int | None, peak: float | None) -> Picture:
    is_pair = isinstance(given, tuple) and len(given) == 2
    clean, bits = _read(name, given[1] if is_pair else given)
    peak = peak or _peak_of(name, clean, bits)
    if not is_pair:
        return Picture(_middle(clean, crop), peak, None)
    real, _ = _read(name, given[0])
    integers = real.dtype.kind == clean.dtype.kind == "u"
    if real.shape != clean.shape or (integers and real.dtype != clean.dtype):
        raise ValueError(
            f"the pair {name!r} must be alike, but the noisy image is {real.dtype} of shape "
            f"{real.shape} and the clean one {clean.dtype} of shape {clean.shape}"
        )
    if np.array_equal(real, clean):
        raise ValueError(f"the pair {name!r} has no noise: its two images are the same")
    return Picture(_middle(clean, crop), peak, _middle(real, crop))


def _read(name: str, given: Any) -> tuple[NDArray[Any], int | None]:
    """Return the pixels, without a file's alpha, and the number of bits if a file gives it."""
    bits, label = None, f"the image {name!r}"
    if not isinstance(given, str | PathLike):
        pixels = as_array(given, label)
    elif Path(given).expanduser().is_file():
        with open_pages(Path(given)) as source:
            if source.total > 1:
                raise ValueError(f"{given} has {source.total} pages; give each as an image")
            page = source.page_at(0)
            pixels, bits = native_copy(page.colours), page.bits
    elif str(given) in PHOTOGRAPHS:
        pixels = photograph(str(given))
    else:
        raise FileNotFoundError(
            f"{given} is no file or folder, nor one of our photographs: {', '.join(PHOTOGRAPHS)}"
        )
    is_colour = pixels.ndim == 3 and pixels.shape[2] <= MOST_CHANNELS
    if not (pixels.ndim == 2 or is_colour) or min(pixels.shape[:2]) < LEAST_SIDE:
        raise ValueError(
            f"{label} has shape {pixels.shape}; it must have {LEAST_SIDE} or more rows and "
            f"columns, and at most {MOST_CHANNELS} channels, which come last"
        )
    check_finite(pixels, label)
    return pixels[..., 0] if pixels.shape[2:] == (1,) else pixels, bits


def _peak_of(name: str, pixels: NDArray[Any], bits: int | None) -> float:
    if pixels.dtype.kind == "u" and pixels.itemsize <= 2:
        return float(2 ** (bits or 8 * pixels.itemsize) - 1)
    lowest, highest = float(pixels.min()), float(pixels.max())
    for peak in (1.0, 255.0):
        if -0.25 * peak <= lowest and highest <= 1.25 * peak:  # resampling overshoots a little
            return peak
    raise ValueError(
        f"the image {name!r} runs from {lowest:g} to {highest:g}, so we cannot tell the value "
        "of white; give peak (--peak)"
    )


def _middle(pixels: NDArray[Any], side: int | None) -> NDArray[Any]:
    if side is None:
        return pixels
    top, left = (max(0, (length - side) // 2) for length in pixels.shape[:2])
    return pixels[top : top + side, left : left + side].copy()  # so that the rest can be freed
