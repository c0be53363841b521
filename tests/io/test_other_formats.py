import gzip
import struct
from pathlib import Path

import pytest

from mrtools import read_image
from mrtools.io.reading import read_grey

pytestmark = pytest.mark.usefixtures("in_an_empty_folder")
CARDS = {"SIMPLE": "T", "BITPIX": 16, "NAXIS": 2, "NAXIS1": 4, "NAXIS2": 4}
FITS = "".join(f"{key:8}= {value:>20}".ljust(80) for key, value in CARDS.items()) + "END"


@pytest.mark.parametrize("read", [read_image, read_grey])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize(
    ("name", "header"),
    [
        ("FITS", FITS.ljust(2880).encode()),
        ("MRC", struct.pack("<4i192x", 4, 4, 1, 2) + b"MAP DD"),
        ("NIfTI", struct.pack("<i340x", 348) + b"n+1\0"),
        ("NIfTI", struct.pack(">i340x", 348) + b"ni1\0"),
        ("NIfTI", struct.pack("<i", 540) + b"n+2\0\r\n\x1a\n"),
    ],
    ids=["FITS", "MRC", "NIfTI-1", "NIfTI-1 pair", "NIfTI-2"],
)
def test_the_refusal_names_the_format_and_its_recipe(read, pack, name, header):
    Path("a").write_bytes(pack(header + bytes(2880)))
    with pytest.raises(ValueError, match=f'it is {name}, .*"Other formats" in docs/files.md'):
        read("a")


@pytest.mark.parametrize(("name", "pack"), [("a.mrc", bytes), ("a.MRC.gz", gzip.compress)])
def test_an_old_mrc_file_with_no_mark_is_told_by_its_name(name, pack):
    Path(name).write_bytes(pack(struct.pack("<4i1072x", 4, 4, 1, 2)))
    with pytest.raises(ValueError, match="it is MRC"):
        read_image(name)


@pytest.mark.parametrize(
    "content",
    [gzip.compress(b"text"), b"\x1f\x8b\x08", b"\x1f\x8b" * 20],
    ids=["whole", "cut", "damaged"],
)
def test_any_other_gzipped_file_is_foreign(content):
    Path("a.gz").write_bytes(content)
    with pytest.raises(ValueError, match="it is not a PNG"):
        read_image("a.gz")
