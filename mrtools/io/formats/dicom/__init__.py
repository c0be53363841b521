"""DICOM, through pydicom, which is optional. Values are those stored, with no transform."""

from mrtools.io.formats.dicom.header import starts_bare
from mrtools.io.formats.dicom.reading import read
from mrtools.io.formats.dicom.writing import check_has_header, write

__all__ = ["check_has_header", "read", "starts_bare", "write"]
