"""PNG. libpng codes the pixels, as Pillow drops 16-bit colour, and the other chunks are copied."""

import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from io import BytesIO
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from PIL import PngImagePlugin

from mrtools.io.formats import exif
from mrtools.io.formats.metadata import (
    CENTIMETRE,
    NO_UNIT,
    PALETTE,
    Extra,
    Metadata,
    Resolution,
    swaps_axes,
)
from mrtools.io.formats.page import Page, Source, check_size, silenced, upright

_HEADER_END = 33
_INDEXED = 3  # a colour type
_CHANNELS = {0: 1, 2: 3, 4: 2, 6: 4}  # of the others
_XMP, _DESCRIPTION = b"XML:com.adobe.xmp", b"Description"
_TEXT = (b"tEXt", b"zTXt", b"iTXt")
_MOST_TEXT = 2**26
_DAMAGE = (ValueError, IndexError, struct.error, zlib.error)
_WRITTEN_ANEW = (b"IHDR", b"PLTE", b"IDAT", b"tRNS", b"eXIf", b"fcTL", b"fdAT", b"hIST")
# Of the chunks that are not marked as safe to copy, these hold while the values keep their meaning,
_OF_VALUES = (b"gAMA", b"cHRM", b"sRGB", b"cICP", b"mDCV", b"cLLI", b"sCAL", b"tIME", b"sTER")
# and these while the depth and the channels stay too.
_OF_LAYOUT = (b"sBIT", b"bKGD", b"pCAL", b"sPLT")
_OLD_ORIENTATION = (b"Raw profile type exif", b"Raw profile type APP1", b"exif:Orientation")
_NAMES = {b"gAMA": "PNG's gamma", b"acTL": "the animation's timing"}


@contextmanager
def read(path: Path, limit: int) -> Iterator[Source]:
    """Open a PNG file. A palette becomes RGB, and a transparent colour becomes alpha."""
    import imagecodecs  # slow to import

    with path.open("rb") as file:
        width, height, depth, colour_type = struct.unpack(">IIBB", file.read(26)[16:])
    check_size(width * height, limit)
    coded, chunks, damaged, trailer = _split(path.read_bytes())
    # The class itself, because Image.open has a limit of its own.
    with PngImagePlugin.PngImageFile(BytesIO(coded)) as header, silenced("imagecodecs"):
        check_size(width * height * header.n_frames, limit)
        if header.n_frames > 1:
            frames = list(imagecodecs.apng_decode(coded))
        else:
            frames = [imagecodecs.png_decode(coded)]
    block = dict(chunks).get(b"eXIf")
    orientation, metadata = exif.read(block, _xmp(chunks) if block else None)
    metadata = metadata.dropping(*damaged)
    as_stored = depth >= 8 and _CHANNELS.get(colour_type) == Page(frames[0]).channels
    for kind, data in chunks:
        try:
            metadata = _with_chunk(metadata, kind, data, orientation, as_stored)
        except _DAMAGE:
            metadata = metadata.dropping(f"PNG's damaged {kind.decode()}")
    metadata = metadata.upright(orientation).without_trailer(trailer)
    if colour_type == _INDEXED:
        metadata = metadata.dropping(PALETTE)
    yield Source(len(frames), lambda k: Page.of(upright(frames[k], orientation), metadata=metadata))


def _split(content: bytes) -> tuple[bytes, list[tuple[bytes, bytes]], list[str], bytes]:
    """Return a file for the decoders, the chunks besides the pixels, losses, and what follows.

    The decoders get no text and no profile, as they refuse a file in which those are long.
    """
    coded, chunks, lost = [content[:8]], [], []
    start = 8
    while start + 12 <= len(content):
        length, kind = struct.unpack_from(">I4s", content, start)
        if kind == b"IEND" or not kind.isalpha():
            break
        whole = content[start : start + length + 12]
        start += len(whole)
        if kind not in (*_TEXT, b"iCCP"):
            coded.append(whole)
        elif zlib.crc32(whole[4:-4]) != int.from_bytes(whole[-4:]):
            lost.append(f"PNG's damaged {kind.decode()}")
            continue
        if kind not in (b"IDAT", b"fdAT"):
            chunks.append((kind, whole[8:-4]))
    return b"".join([*coded, content[start : start + 12]]), chunks, lost, content[start + 12 :]


def _xmp(chunks: list[tuple[bytes, bytes]]) -> bytes | None:
    for kind, data in chunks:
        if kind in _TEXT and data.startswith(_XMP + b"\0"):
            with suppress(*_DAMAGE):  # it is named with the other chunks
                return _text(kind, data)
    return None


def _with_chunk(
    metadata: Metadata, kind: bytes, data: bytes, orientation: object, as_stored: bool
) -> Metadata:
    if kind in _WRITTEN_ANEW:
        return metadata
    if kind == b"iCCP":
        return replace(metadata, profile=_text(b"zTXt", data))  # they are laid out alike
    if kind == b"pHYs":
        across, down, metric = struct.unpack(">IIB", data)
        stated = (across / 100, down / 100, CENTIMETRE) if metric else (across, down, NO_UNIT)
        return replace(metadata, resolution=Resolution.of(*stated) or metadata.resolution)
    name = _NAMES.get(kind, f"PNG's {kind.decode()}")
    valid = kind[3:].islower() or kind in _OF_VALUES or (kind in _OF_LAYOUT and as_stored)
    if kind in _TEXT:
        keyword = data.partition(b"\0")[0]
        if keyword == _XMP:
            return replace(metadata, xmp=_text(kind, data))
        if keyword == _DESCRIPTION and metadata.description is None:
            return replace(metadata, description=_text(kind, data))
        name = f"PNG's text {keyword[:79].decode('latin-1')!r}"
        valid = not (keyword in _OLD_ORIENTATION and orientation in range(2, 9))
    if kind == b"sCAL" and swaps_axes(orientation):
        data = data[:1] + b"\0".join(data[1:].split(b"\0")[::-1])
    if not valid:
        return metadata.dropping(name)
    return replace(metadata, extras=(*metadata.extras, Extra("PNG", name, kind, data)))


def _text(kind: bytes, data: bytes) -> bytes:
    _, rest = data.split(b"\0", 1)
    if kind == b"tEXt":
        return rest
    text = rest[1:] if kind == b"zTXt" else rest[2:].split(b"\0", 2)[2]
    if kind == b"iTXt" and not rest[0]:
        return text
    inflater = zlib.decompressobj()
    text = inflater.decompress(text, _MOST_TEXT)
    if not inflater.eof:
        raise ValueError("the text is cut short, or too long")
    return text


def holds(field: str, value: Any) -> bool:
    """Tell whether PNG has room for a field of `Metadata`."""
    if field == "resolution":
        return _density(value) is not None
    return field != "description" or b"\0" not in value.rstrip(b"\0")


def _density(resolution: Resolution) -> bytes | None:
    counts = resolution.whole_numbers(1, 2**31 - 1)
    return struct.pack(">IIB", *counts, resolution.unit != NO_UNIT) if counts else None


def write(file: BinaryIO, page: Page) -> None:
    """Write 8 or 16 bits, with one to four channels."""
    import imagecodecs

    content, metadata = imagecodecs.png_encode(np.ascontiguousarray(page.pixels)), page.metadata
    chunks = [
        (b"iCCP", metadata.profile and b"profile\0\0" + zlib.compress(metadata.profile)),
        (b"pHYs", metadata.resolution and _density(metadata.resolution)),
        (b"eXIf", metadata.exif),
        (b"iTXt", metadata.xmp and _XMP + bytes(5) + metadata.xmp),
        _description((metadata.description or b"").rstrip(b"\0")),
        *((extra.key, extra.content) for extra in metadata.extras),
    ]
    file.write(content[:_HEADER_END])
    for kind, data in chunks:
        if data:
            PngImagePlugin.putchunk(file, kind, data)
    file.write(content[_HEADER_END:])


def _description(text: bytes) -> tuple[bytes, bytes]:
    """Mark text as UTF-8 if it is that, and otherwise as Latin-1. Its bytes stay as they are."""
    if text.isascii() or text.decode(errors="ignore").encode() != text:
        return b"tEXt", text and _DESCRIPTION + b"\0" + text
    return b"iTXt", _DESCRIPTION + bytes(5) + text
