import struct
from io import BytesIO
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from mrtools import read_image

pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.usefixtures("in_an_empty_folder")]
END = b"\xff\xd9"


@pytest.fixture(params=["L", "RGB", "CMYK"])
def mode(request):
    return request.param


@pytest.fixture(
    params=[
        {},
        {"optimize": True},
        {"progressive": True},
        {"restart_marker_rows": 1},
        {"restart_marker_blocks": 3, "progressive": True},
    ],
    ids=str,
)
def whole(request, mode, rng):
    pixels = rng.normal(100, 20, (64, 80, Image.getmodebands(mode))).astype(np.uint8)
    pixels[-16:] = 128  # as grey as padding
    coded = BytesIO()
    Image.frombytes(mode, (80, 64), pixels.tobytes()).save(coded, "JPEG", **request.param)
    return coded.getvalue()


def read(content):
    Path("a.jpg").write_bytes(content)
    return read_image("a.jpg")


def test_a_whole_picture_that_ends_in_grey_is_read(whole, mode):
    with Image.open(BytesIO(whole)) as image:
        np.testing.assert_array_equal(read(whole), image.convert("L" if mode == "L" else "RGB"))


@pytest.mark.parametrize("ending", [END, END + b"a video", bytes(50_000)], ids=len)
def test_data_that_stops_early_is_refused(whole, ending):
    scan = whole.rindex(b"\xff\xda")
    with pytest.raises(ValueError, match=r"a\.jpg.*(ends before|truncated)"):
        read(whole[: (scan + len(whole)) // 2] + ending)


@pytest.mark.parametrize("height", [80, 4000])
def test_a_height_that_the_data_does_not_fill_is_refused(whole, height):
    stated = struct.pack(">BHH", 8, 64, 80)
    with pytest.raises(ValueError, match=f"ends before its 80×{height} pixels"):
        read(whole.replace(stated, struct.pack(">BHH", 8, height, 80), 1))


def test_a_channel_that_has_no_scan_is_refused():
    coded = BytesIO()
    Image.new("L", (8, 8), 50).save(coded, "JPEG")
    size = struct.pack(">BHH", 8, 8, 8)
    grey, colour = b"\0\x0b" + size + b"\1", b"\0\x11" + size + b"\3\2\x11\0\3\x11\0"
    with pytest.raises(ValueError, match="ends before"):
        read(coded.getvalue().replace(grey, colour, 1))
