import struct
import warnings
import zlib
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageOps
from PIL.ExifTags import IFD, Base
from PIL.PngImagePlugin import PngInfo, putchunk

from mrtools import denoise_file, read_image

pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.usefixtures("in_an_empty_folder")]
XMP = '<x:xmpmeta><rdf:Description tiff:Orientation="{}" dc:title="é"/></x:xmpmeta>'


@pytest.fixture
def picture(rng):
    return Image.fromarray(rng.normal(100, 10, (30, 40, 3)).astype(np.uint8))


def copy(source, target):
    denoise_file(source, target, "quadtree", sigma=0)


def chunks(**contents):
    info = PngInfo()
    for kind, data in contents.items():
        info.add(kind.encode(), data)
    return info


def test_png_keeps_its_gamma_calibration_and_text(picture):
    scale, chromaticity = b"\x012e-6\x003e-6", struct.pack(">8I", *range(1000, 9000, 1000))
    info = chunks(gAMA=struct.pack(">I", 100_000), cHRM=chromaticity, prIv=b"mine")
    info.add_text("Description", "21 °C")
    info.add_text("Author", "顕微鏡", zip=True)
    info.add_text("Comment", "long " * 50, zip=True)
    picture.save("a.png", pnginfo=info, dpi=(300, 150))
    whole = Path("a.png").read_bytes()
    with Path("a.png").open("wb") as file:  # Pillow would leave this one out
        file.write(whole[:33])
        putchunk(file, b"sCAL", scale)
        file.write(whole[33:])
    copy("a.png", "b.png")
    with Image.open("a.png") as source, Image.open("b.png") as result:
        assert result.info == source.info
        assert result.info["gamma"] == 1
        assert result.private_chunks == source.private_chunks
    assert b"sCAL" + scale in Path("b.png").read_bytes()
    with pytest.warns(UserWarning, match="not kept: .*PNG's gamma; .*'Author'"):
        copy("a.png", "b.tif")


def test_a_chunk_that_may_depend_on_the_pixels_is_named(picture):
    picture.save("a.png", pnginfo=chunks(prIV=b"a checksum"))
    with pytest.warns(UserWarning, match="not kept: PNG's prIV$"):
        copy("a.png", "b.png")
    assert b"prIV" not in Path("b.png").read_bytes()


@pytest.mark.parametrize("name", ["b.png", "b.jpg", "b.tif"])
def test_xmp_a_comment_and_the_resolution_go_to_any_format_and_turn(picture, name):
    picture.save("a.jpg", xmp=XMP.format(6).encode(), comment="21 °C".encode(), dpi=(300, 150))
    copy("a.jpg", name)
    with Image.open(name) as result:
        assert result.size == ImageOps.exif_transpose(result).size == (30, 40)
        assert result.info["xmp"] == XMP.format(1).encode()
        assert result.info["dpi"] == pytest.approx((150, 300), rel=1e-3)
    assert "21 °C".encode() in Path(name).read_bytes()


@pytest.mark.parametrize("source", ["a.png", "a.jpg"])
def test_exif_turns_with_the_picture(picture, source):
    exif = Image.Exif()
    exif.update({Base.Orientation: 8, Base.XResolution: 300, Base.YResolution: 150})
    exif[IFD.Exif] = {Base.ExifImageWidth: 40, Base.ExifImageHeight: 30}
    exif[IFD.GPSInfo] = {1: "N"}
    picture.save(source, exif=exif)
    copy(source, "b.jpg")
    with Image.open("b.jpg") as result:
        exif = result.getexif()
        assert (exif[Base.XResolution], exif[Base.YResolution]) == result.info["dpi"] == (150, 300)
        assert exif.get_ifd(IFD.Exif) == {Base.ExifImageWidth: 30, Base.ExifImageHeight: 40}
        assert exif.get_ifd(IFD.GPSInfo) == {1: "N"}


def directory(*entries):
    packed = b"".join(struct.pack("<HHI4s", *entry) for entry in entries)
    return struct.pack("<H", len(entries)) + packed + bytes(4)


@pytest.mark.parametrize("name", ["b.jpg", "b.png"])
@pytest.mark.parametrize("code", [Base.ResolutionUnit, Base.XResolution, Base.YCbCrPositioning])
def test_a_mistyped_exif_tag_is_dropped_alone(picture, name, code):
    entries = (Base.Make, 2, 4, b"cam"), (code, 2, 3, b"in")
    picture.save("a.jpg", exif=b"Exif\0\0II*\0\x08\0\0\0" + directory(*entries))
    with pytest.warns(UserWarning, match=f"not kept: EXIF's damaged tag {code.name}$"):
        copy("a.jpg", name)
    with Image.open(name) as result:
        assert dict(result.getexif()) == {Base.Make: "cam"}


def test_random_exif_never_stops_a_picture(picture, rng):
    codes = [*map(int, Base)]
    for _ in range(60):
        entries = [(rng.choice(codes), rng.integers(1, 13), 1, b"\x08") for _ in range(8)]
        picture.save("a.jpg", exif=b"Exif\0\0II*\0\x08\0\0\0" + directory(*entries))
        with warnings.catch_warnings(action="ignore"):
            denoise_file("a.jpg", "b.jpg", "quadtree", sigma=0, overwrite=True)
        assert sorted(read_image("b.jpg").shape) == [3, 30, 40]


def test_exif_that_is_not_exif_is_named(picture):
    picture.save("a.jpg", exif=b"Exif\0\0nonsense", dpi=(72, 72))
    with pytest.warns(UserWarning, match="not kept: damaged EXIF"):
        copy("a.jpg", "b.jpg")


def test_a_vendors_segment_is_kept_and_a_second_picture_is_named(picture):
    picture.save("a.jpg", "MPO", save_all=True, append_images=[picture])
    segment, whole = b"\xff\xe5\0\x08vendor", Path("a.jpg").read_bytes()
    Path("a.jpg").write_bytes(whole[:20] + segment + whole[20:])
    with pytest.warns(UserWarning, match="not kept: the further images in the file$"):
        copy("a.jpg", "b.jpg")
    with Image.open("b.jpg") as result:
        assert [name for name, _ in result.applist] == ["APP0", "APP5"]


def test_what_jpeg_has_no_room_for_is_named(picture):
    options = {"resolution": (1e7, 1e7), "description": "x" * 70_000, "metadata": None}
    tifffile.imwrite("a.tif", np.asarray(picture), **options)
    with pytest.warns(UserWarning, match="not kept: the resolution; the description$"):
        copy("a.tif", "b.jpg")


@pytest.mark.parametrize(("mode", "name"), [("CMYK", "a.jpg"), ("P", "a.png"), ("P", "a.gif")])
def test_a_change_to_rgb_is_named(picture, mode, name):
    picture.convert(mode).save(name)
    with pytest.warns(UserWarning, match="the result is RGB"):
        copy(name, "b.png")


def exif_block(order, *entries):
    """Lay out a directory whose long values follow it."""
    table, values = b"", b""
    for code, kind, count, value in entries:
        if len(value) > 4:
            place = 14 + 12 * len(entries) + len(values)
            value, values = struct.pack(order + "I", place), values + value
        table += struct.pack(order + "HHI4s", code, kind, count, value)
    start = struct.pack(order + "2sHIH", b"II" if order == "<" else b"MM", 42, 8, len(entries))
    return start + table + bytes(4) + values


def exif_of(name):
    with Image.open(name) as image:
        return image.info["exif"].removeprefix(b"Exif\0\0")


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("turn", [1, 6])
@pytest.mark.parametrize("names", ["a.jpg b.jpg", "a.jpg b.png", "a.png b.jpg", "a.webp b.png"])
def test_exif_keeps_its_bytes_their_types_and_their_places(picture, order, turn, names):
    source, target = names.split()
    block = exif_block(
        order,
        (Base.Orientation, 3, 1, struct.pack(order + "H", turn)),
        (Base.Software, 2, 6, "Café\0\0".encode("latin-1")),
        (Base.Artist, 129, 10, "顕微鏡\0".encode()),
        (Base.YCbCrPositioning, 4, 1, struct.pack(order + "I", 1)),
        (Base.Copyright, 2, 9, "© José\0".encode()),
        (65000, 10, 1, struct.pack(order + "ii", 10, 20)),
    )
    picture.save(source, exif=b"Exif\0\0" + block)
    copy(source, target)
    result = exif_of(target)
    if turn == 1:
        assert result == block
    assert block[22:82] in result
    assert result[86:] == block[86:]
    assert read_image(target).shape == read_image(source).shape


def test_the_exif_thumbnail_is_named_and_gone(picture):
    thumbnail = b"\xff\xd8 a noisy image \xff\xd9"
    place, size = struct.pack("<I", 56), struct.pack("<I", len(thumbnail))
    first = directory((Base.Make, 2, 4, b"cam"))[:-4] + struct.pack("<I", 26)
    second = directory((Base.JpegIFOffset, 4, 1, place), (Base.JpegIFByteCount, 4, 1, size))
    picture.save("a.jpg", exif=b"Exif\0\0II*\0\x08\0\0\0" + first + second + thumbnail)
    with pytest.warns(UserWarning, match="not kept: the EXIF thumbnail$"):
        copy("a.jpg", "b.jpg")
    assert b"noisy" not in Path("b.jpg").read_bytes()
    copy("b.jpg", "c.jpg")


@pytest.mark.parametrize(
    "entry",
    [
        (Base.Artist, 2, 50, b"\xff\xff"),
        (Base.Artist, 99, 1, b""),
        (Base.ExifOffset, 4, 1, b"\xff\xff"),
        (Base.ExifOffset, 4, 1, b"\x08"),
    ],
)
def test_an_exif_tag_that_cannot_be_followed_is_dropped_alone(picture, entry):
    picture.save("a.jpg", exif=b"Exif\0\0" + exif_block("<", (Base.Make, 2, 4, b"cam"), entry))
    with pytest.warns(UserWarning, match=f"not kept: EXIF's damaged tag {entry[0].name}$"):
        copy("a.jpg", "b.jpg")
    with Image.open("b.jpg") as result:
        assert dict(result.getexif()) == {Base.Make: "cam"}


def test_a_place_in_the_picture_is_dropped_when_it_turns(picture):
    exif = Image.Exif()
    exif.update({Base.Orientation: 3, IFD.Exif: {Base.SubjectLocation: (5, 6)}})
    picture.save("a.jpg", exif=exif)
    with pytest.warns(UserWarning, match="not kept: EXIF's place of the subject$"):
        copy("a.jpg", "b.jpg")


def insert_chunk(name, place, kind, data):
    whole = Path(name).read_bytes()
    with Path(name).open("wb") as file:
        file.write(whole[:place])
        putchunk(file, kind, data)
        file.write(whole[place:])


@pytest.mark.parametrize("place", [33, -12])
@pytest.mark.parametrize(
    ("kind", "start", "inflated"),
    [
        (b"zTXt", b"Comment\0\0", False),
        (b"iTXt", b"Comment\0\1\0\0\0", False),
        (b"zTXt", b"Description\0\0", True),
        (b"iTXt", b"XML:com.adobe.xmp\0\1\0\0\0", True),
    ],
)
def test_png_keeps_megabytes_of_compressed_text(picture, place, kind, start, inflated):
    text = b"long " * 2_000_000
    picture.save("a.png")
    insert_chunk("a.png", place, kind, start + zlib.compress(text))
    copy("a.png", "b.png")
    assert (text if inflated else zlib.compress(text)) in Path("b.png").read_bytes()
    np.testing.assert_array_equal(read_image("b.png"), picture)


def test_png_keeps_a_profile_of_megabytes(picture):
    profile = bytes(range(256)) * 8000
    picture.save("a.png", icc_profile=profile)
    copy("a.png", "b.tif")
    assert profile in Path("b.tif").read_bytes()


def test_png_text_that_fails_its_checksum_is_named(picture):
    picture.save("a.png", pnginfo=chunks(tEXt=b"Title\0right"))
    Path("a.png").write_bytes(Path("a.png").read_bytes().replace(b"right", b"wrong"))
    with pytest.warns(UserWarning, match="not kept: PNG's damaged tEXt$"):
        copy("a.png", "b.png")


VIDEO = b"\0\0\0\x18ftypmp42 with \xff\xd9 by chance"


def append(name, content):
    Path(name).write_bytes(Path(name).read_bytes() + content)


@pytest.mark.parametrize("source", ["a.jpg", "a.png"])
def test_what_follows_the_picture_is_named_unless_it_is_padding(picture, source):
    picture.save(source, progressive=True, comment=b"\xff\xd9 is not the end here")
    append(source, bytes(100))
    copy(source, "b.jpg")
    append(source, VIDEO)
    with pytest.warns(UserWarning, match="not kept: the 1.. bytes after the image"):
        copy(source, "c.jpg")


def test_a_video_behind_a_second_picture_is_named_too(picture):
    picture.save("a.jpg", "MPO", save_all=True, append_images=[picture])
    append("a.jpg", VIDEO)
    with pytest.warns(UserWarning, match="further images in the file; .* bytes after"):
        copy("a.jpg", "b.jpg")


@pytest.mark.parametrize("target", ["b.jpg", "b.png", "b.tif"])
@pytest.mark.parametrize(
    ("attributes", "elements"),
    [
        (' GCamera:MicroVideo="1" GCamera:MicroVideoOffset="30"', ""),
        (" Camera:MotionPhoto = '1' hdrgm:Version='1.0'", "<Container:Directory/>"),
        ("", "<GCamera:MotionPhoto>1</GCamera:MotionPhoto>"),
        ("", '<Container:Directory>\n<rdf:Seq Item:Length="30"/>\n</Container:Directory>'),
    ],
)
def test_xmp_stops_pointing_to_what_followed_the_picture(picture, target, attributes, elements):
    xmp = '<rdf:Description{} dc:title="é">{}<dc:rights>mine</dc:rights></rdf:Description>'
    picture.save("a.jpg", xmp=xmp.format(attributes, elements).encode())
    append("a.jpg", VIDEO)
    with pytest.warns(UserWarning, match="bytes after the image"):
        copy("a.jpg", target)
    with Image.open(target) as result:
        assert result.info["xmp"] == xmp.format("", "").encode()


def test_a_comment_after_the_pixels_is_kept(picture):
    picture.save("a.jpg")
    Path("a.jpg").write_bytes(Path("a.jpg").read_bytes()[:-2] + b"\xff\xfe\0\6late\xff\xd9")
    copy("a.jpg", "b.jpg")
    with Image.open("b.jpg") as result:
        assert result.info["comment"] == b"late"
