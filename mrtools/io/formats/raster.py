"""PNG, JPEG, and whatever else Pillow reads. libpng decodes PNG, as Pillow drops 16-bit colour."""

import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from PIL import Image, ImageSequence, JpegImagePlugin, PngImagePlugin, UnidentifiedImageError

from mrtools.io.formats.page import ORIENTATION, Page, Pages, check_size, complaints, upright

_PNG_HEADER_END = 33
_METRES_AN_INCH = 0.0254


@contextmanager
def read_png(path: Path, limit: int) -> Iterator[Pages]:
    """Open a PNG file. A palette becomes RGB, and a transparent colour becomes alpha."""
    import imagecodecs  # slow to import

    with path.open("rb") as file:
        width, height = struct.unpack(">II", file.read(24)[16:])
    check_size(width * height, limit)
    # The class itself, because Image.open has a limit of its own.
    with PngImagePlugin.PngImageFile(path) as header, complaints("imagecodecs"):
        check_size(width * height * header.n_frames, limit)
        content = path.read_bytes()
        if header.n_frames > 1:
            frames = list(imagecodecs.apng_decode(content))
        else:
            frames = [imagecodecs.png_decode(content)]
        exif = header.getexif() if b"eXIf" in content else Image.Exif()
        pages = [_page(pixels, header, exif) for pixels in frames]
    yield Pages(len(pages), pages)


@contextmanager
def read_jpeg(path: Path, limit: int) -> Iterator[Pages]:
    """Open a JPEG file. CMYK becomes RGB."""
    with JpegImagePlugin.JpegImageFile(path) as image:
        yield _frames(image, limit)


@contextmanager
def read_other(path: Path, limit: int, formats: tuple[str, ...] | None) -> Iterator[Pages]:
    """Open a file such as a BMP, GIF or WebP."""
    try:
        image = Image.open(path, formats=formats)
    except UnidentifiedImageError:
        raise ValueError("it is not a PNG, JPEG, TIFF, NPY or DICOM file") from None
    with image:
        yield _frames(image, limit)


def _frames(image: Image.Image, limit: int) -> Pages:
    count = getattr(image, "n_frames", 1)
    check_size(image.width * image.height * count, limit)

    def decode(frame: Image.Image) -> Page:
        exif = frame.getexif()
        if frame.mode not in ("L", "LA", "RGB", "RGBA") and not frame.mode.startswith(("I", "F")):
            grey = frame.mode == "1"
            frame = frame.convert("RGBA" if frame.has_transparency_data else "L" if grey else "RGB")
        return _page(np.array(frame), image, exif)

    return Pages(count, map(decode, ImageSequence.Iterator(image)))


def _page(pixels: np.ndarray, image: Image.Image, exif: Image.Exif) -> Page:
    notes = {key: image.info[key] for key in ("icc_profile", "dpi") if image.info.get(key)}
    if image.mode == "CMYK":
        notes.pop("icc_profile", None)
    pixels = upright(pixels, exif.pop(ORIENTATION, 1))
    return Page.of(pixels, notes=notes | ({"exif": exif} if exif else {}))


def write_png(file: BinaryIO, page: Page) -> None:
    """Write 8 or 16 bits, with one to four channels."""
    import imagecodecs

    content = bytes(imagecodecs.png_encode(np.ascontiguousarray(page.pixels)))
    chunks = {}
    if profile := page.notes.get("icc_profile"):
        chunks[b"iCCP"] = b"profile\0\0" + zlib.compress(profile)
    if dpi := page.notes.get("dpi"):
        chunks[b"pHYs"] = struct.pack(">IIB", *(round(d / _METRES_AN_INCH) for d in dpi), 1)
    if exif := page.notes.get("exif"):
        chunks[b"eXIf"] = exif.tobytes().removeprefix(b"Exif\0\0")
    file.write(content[:_PNG_HEADER_END])
    for name, data in chunks.items():
        PngImagePlugin.putchunk(file, name, data)
    file.write(content[_PNG_HEADER_END:])


def write_jpeg(file: BinaryIO, page: Page) -> None:
    """Write 8 bits of grey or RGB, at a quality that keeps what was restored."""
    notes: dict[str, Any] = {
        k: page.notes[k] for k in ("icc_profile", "dpi", "exif") if k in page.notes
    }
    pixels = page.colours[..., 0] if page.channels == 1 else page.pixels
    Image.fromarray(pixels).save(file, "JPEG", quality=95, subsampling=0, **notes)
