"""Reading a DICOM file's frames."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from mrtools.io.formats.dicom.calibration import calibration
from mrtools.io.formats.dicom.header import check_is_measured, load, quietly
from mrtools.io.formats.dicom.padding import with_padding_missing
from mrtools.io.formats.dicom.palette import coloured
from mrtools.io.formats.metadata import PALETTE, Extra, Metadata
from mrtools.io.formats.page import Page, Source, check_size

if TYPE_CHECKING:
    from pydicom import Dataset

HEADER = "the rest of DICOM's header"

_NOT_CONVERTED = ("HSV", "ARGB", "CMYK", "YBR_PARTIAL_420", "YBR_PARTIAL_422")


@contextmanager
def read(path: Path, limit: int, *, to_restore: bool = True) -> Iterator[Source]:
    """Open a DICOM file. Each frame is a page.

    If it is opened `to_restore`, padding is marked as missing, and labels are refused.
    """
    with quietly():
        dataset = load(path)
        count = int(dataset.get("NumberOfFrames") or 1)
        check_size(dataset.Rows * dataset.Columns * count, limit)
        kind = dataset.get("PhotometricInterpretation")
        if kind in _NOT_CONVERTED:
            raise ValueError(f"its colours are {kind}, which cannot be turned into RGB")
        if to_restore:
            check_is_measured(dataset)
            _check_frames(dataset, count)

    @quietly()
    def page_at(index: int) -> Page:
        pixels, bits = _frame(dataset, index), dataset.get("BitsStored", 0)
        if kind == "PALETTE COLOR":
            page = Page.of(coloured(pixels, dataset), metadata=Metadata(dropped=(PALETTE,)))
        else:
            bits = bits if 0 < bits < 8 * pixels.itemsize else None
            page = Page(pixels, bits=bits)
            page = with_padding_missing(page, dataset) if to_restore else page
            page = page.negative() if kind == "MONOCHROME1" else page
        metadata = page.metadata
        if index == 0:
            metadata = calibration(dataset, page, count).dropping(*metadata.dropped)
            header = Extra("DICOM", HEADER, HEADER, path)
            metadata = replace(metadata, extras=(*page.metadata.extras, *metadata.extras, header))
        return replace(page, metadata=metadata)

    yield Source(count, page_at)


def _frame(dataset: "Dataset", index: int) -> NDArray[Any]:
    """Decode with pydicom's own plugins, or else with ours, which nobody else's pydicom gets."""
    from pydicom.pixels.decoders.base import Decoder
    from pydicom.pixels.utils import pixel_array

    from mrtools.io.formats.dicom import codecs

    syntax = dataset.file_meta.TransferSyntaxUID
    # Pillow makes RGB of a JPEG that has Adobe's marker, and pydicom would convert that again.
    if syntax not in codecs.LOSSY_JPEG or dataset.get("SamplesPerPixel") != 3:
        try:
            return pixel_array(dataset, index=index)
        except (RuntimeError, NotImplementedError):
            if not codecs.is_available(syntax):
                raise
    decoder = Decoder(syntax)
    decoder.add_plugin("imagecodecs", (codecs.__name__, "decode_frame"))
    options: dict[str, Any] = {"index": index, "as_rgb": True}
    return decoder.as_array(dataset, **options)[0]


def _check_frames(dataset: "Dataset", count: int) -> None:
    """Refuse uncompressed data with frames beyond the stated number, which would be lost."""
    from pydicom.pixels.utils import get_expected_length

    if "PixelData" in dataset and not dataset.file_meta.TransferSyntaxUID.is_compressed:
        held = len(dataset.PixelData) // max(get_expected_length(dataset) // count, 2)
        if held > count:
            raise ValueError(f"it holds {held} frames, but its NumberOfFrames says {count}")
