"""DICOM, for reading only. Values are those stored, with no modality or window transform."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from mrtools.io.formats.page import Page, Pages, check_size, inverted


@contextmanager
def read(path: Path, limit: int) -> Iterator[Pages]:
    """Open a DICOM file. Each frame is a page."""
    try:
        import pydicom
        from pydicom.pixels.processing import apply_color_lut
        from pydicom.pixels.utils import pixel_array
    except ImportError:
        raise ValueError("DICOM needs the extra 'dicom': pip install pydicom") from None

    dataset = pydicom.dcmread(path, defer_size=2**16, force=True)
    if "Rows" not in dataset:
        raise ValueError("it holds no picture")
    count = int(dataset.get("NumberOfFrames") or 1)
    check_size(dataset.Rows * dataset.Columns * count, limit)

    def page(index: int) -> Page:
        pixels, bits = pixel_array(dataset, index=index), dataset.get("BitsStored", 0)
        if dataset.PhotometricInterpretation == "PALETTE COLOR":
            return Page.of(apply_color_lut(pixels, dataset))
        if dataset.PhotometricInterpretation == "MONOCHROME1":
            pixels = inverted(pixels, bits)
        return Page(pixels, bits=bits if 0 < bits < 8 * pixels.itemsize else None)

    yield Pages(count, map(page, range(count)))
