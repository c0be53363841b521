"""TIFF, in any depth and with any number of pages."""

from mrtools.io.formats.tiff.reading import read
from mrtools.io.formats.tiff.writing import holds, write

__all__ = ["holds", "read", "write"]
