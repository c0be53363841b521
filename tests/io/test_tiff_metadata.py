import logging
import struct

import numpy as np
import pytest
import tifffile
from PIL import Image

from mrtools import denoise_file, read_image

pytestmark = [
    pytest.mark.filterwarnings("error", "ignore:.*too small"),
    pytest.mark.usefixtures("in_an_empty_folder"),
]
RAMP = np.uint16(257 * np.array([np.arange(256), np.arange(256) // 2, np.zeros(256)]))
GEO = [
    (33550, "d", 3, (10.0, 20.0, 0.0)),
    (33922, "d", 6, (0, 0, 0, 5e5, 4e6, 0)),
    (34735, "H", 8, (1, 1, 0, 1, 3072, 0, 1, 32633)),
    (42112, "s", 0, '<GDALMetadata><Item role="scale" sample="0">0.1</Item></GDALMetadata>'),
    (42113, "s", 0, "0"),
]


@pytest.fixture
def stack(rng):
    return (rng.normal(100, 10, (5, 30, 40)) + np.arange(40)).astype(np.uint8)


def copy(target="b.tif"):
    """Take a file all the way through, with no noise to remove."""
    denoise_file("a.tif", target, "quadtree", sigma=0)


def tags_of(name, page=0):
    """Return each tag's type and bytes, apart from where the pixels are and who wrote them."""
    with tifffile.TiffFile(name) as tiff:
        found = []
        for tag in tiff.pages[page].tags:
            tiff.filehandle.seek(tag.valueoffset)
            value = tiff.filehandle.read(tag.valuebytecount)
            found += [(tag.code, tag.dtype, value)] * (tag.code not in (273, 305))
        return found


def assert_same_file():
    assert tags_of("b.tif") == tags_of("a.tif")
    np.testing.assert_array_equal(tifffile.imread("b.tif"), tifffile.imread("a.tif"), strict=True)


@pytest.mark.parametrize("byteorder", "<>")
@pytest.mark.parametrize("dtype", ["u1", "u2"])
@pytest.mark.parametrize("truncate", [False, True])
def test_an_imagej_stack_stays_grey_with_its_table_labels_and_scale(
    stack, byteorder, dtype, truncate
):
    metadata = {"axes": "ZYX", "spacing": 0.5, "unit": "um", "Labels": list("abcdµ"), "Info": "63×"}
    options = {"byteorder": byteorder, "truncate": truncate, "resolution": (4, 2.5)}
    tifffile.imwrite(
        "a.tif", stack.astype(dtype), imagej=True, colormap=RAMP, metadata=metadata, **options
    )
    denoise_file("a.tif", "b.tif", "quadtree")
    assert tags_of("b.tif") == tags_of("a.tif")
    with tifffile.TiffFile("b.tif") as result:
        assert result.imagej_metadata["Labels"] == list("abcdµ")
        assert (result.series[0].axes, result.series[0].shape) == ("ZYX", stack.shape)
        # ImageJ reads the pages as one block.
        assert set(np.diff([page.dataoffsets[0] for page in result.pages])) == {
            30 * 40 * int(dtype[1])
        }
    assert read_image("b.tif").shape == stack.shape
    assert (read_image("b.tif") - np.arange(40)).std() < 4


def test_any_stack_with_a_smooth_table_stays_grey(stack):
    tifffile.imwrite("a.tif", stack, photometric="palette", colormap=RAMP)
    copy()
    assert_same_file()
    assert tags_of("b.tif", 4) == tags_of("a.tif", 4)


def test_a_true_palette_becomes_rgb_with_a_warning(stack, rng):
    table = rng.permutation(RAMP, axis=1)
    tifffile.imwrite("a.tif", stack, photometric="palette", colormap=table)
    with pytest.warns(UserWarning, match="not kept: the palette"):
        copy()
    np.testing.assert_array_equal(tifffile.imread("b.tif"), (table.T >> 8)[stack])
    tifffile.imwrite("a.tif", stack, imagej=True, colormap=table)
    with pytest.warns(UserWarning, match="indexed colour"):
        copy("c.tif")


@pytest.mark.parametrize("bigtiff", [False, True])
def test_a_geotiff_keeps_its_place_and_scale(stack, bigtiff):
    tifffile.imwrite("a.tif", stack[0], extratags=GEO, bigtiff=bigtiff, metadata=None)
    denoise_file("a.tif", "b.tif", "quadtree")
    assert tags_of("b.tif") == tags_of("a.tif")
    with tifffile.TiffFile("b.tif") as result:
        assert result.geotiff_metadata["ModelPixelScale"] == [10, 20, 0]
    with pytest.warns(UserWarning, match="not kept: the georeferencing; .*GDAL.*; the no-data"):
        copy("b.png")


@pytest.mark.parametrize("byteorder", "<>")
def test_vendors_tags_of_every_type_are_copied(stack, byteorder):
    tags = [
        (34682, "s", 0, "[Scan]\r\nPixelWidth=1e-9 µm\r\n".encode("cp1252")),
        (700, "B", 12, b"<x:xmpmeta/>"),
        (271, "s", 0, "A"),
        (286, "2I", 1, (3, 7)),
        (65000, "2i", 2, (-1, 3, 5, 9)),
        (65001, 7, 5, b"\0\xff\0\1\2"),
        (65002, "f", 2, (0.1, -2)),
        (65003, "h", 1, -3),
    ]
    tifffile.imwrite("a.tif", stack, extratags=tags, byteorder=byteorder, metadata=None)
    copy()
    assert_same_file()
    assert tags_of("b.tif", 3) == tags_of("a.tif", 3)


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1", "shift-jis", "cp1251"])
def test_a_description_keeps_its_bytes(stack, encoding):
    text = " 5 µm, 21 °C, 顕微鏡、снимок \n".encode(encoding, "ignore")
    tifffile.imwrite("a.tif", stack[0], description=text, metadata={"gain": 3})
    copy()
    with tifffile.TiffFile("b.tif") as result:
        assert result.shaped_metadata[0]["gain"] == 3
    assert (270, 2, text + b"\0") in tags_of("b.tif")
    with pytest.warns(UserWarning, match="not kept: the array's description$"):
        copy("b.jpg")
    with Image.open("b.jpg") as result:
        assert result.info["comment"] == text


def test_what_cannot_be_moved_is_named(stack):
    exif = Image.Exif()
    exif.update({0x8769: {0x829A: 0.5}, 0x8825: {1: "N"}})
    Image.fromarray(stack[0]).save("a.tif", exif=exif.tobytes())
    with pytest.warns(UserWarning, match="not kept: EXIF; the GPS position$"):
        copy()
    assert not {34665, 34853} & {code for code, *_ in tags_of("b.tif")}


@pytest.mark.parametrize("subifds", [0, 1])
def test_previews_are_named(stack, subifds):
    with tifffile.TiffWriter("a.tif") as writer:
        writer.write(stack[0], subifds=subifds, metadata=None)
        writer.write(stack[0, ::2, ::2], subfiletype=1, metadata=None)
    with pytest.warns(UserWarning, match="not kept: the previews$"):
        copy()


@pytest.mark.parametrize("orientation", range(2, 9))
def test_the_resolution_turns_with_the_picture(stack, orientation):
    tags = [(274, "H", 1, orientation)]
    tifffile.imwrite("a.tif", stack[0], resolution=(100, 200), extratags=tags)
    copy()
    copy("b.png")
    turned = (200, 100) if orientation > 4 else (100, 200)
    with tifffile.TiffFile("b.tif") as result, Image.open("b.png") as other:
        np.testing.assert_array_equal(result.asarray(), read_image("a.tif"))
        assert result.pages.first.resolution == turned
        assert other.info["dpi"] == pytest.approx(turned, rel=1e-3)


@pytest.mark.parametrize("orientation", range(2, 9))
def test_pixels_that_tags_place_stay_as_they_were_stored(stack, orientation):
    tags = [(274, "H", 1, orientation), *GEO]
    tifffile.imwrite("a.tif", stack[0], resolution=(100, 200), extratags=tags, metadata=None)
    copy()
    assert_same_file()


def test_min_is_white_keeps_its_values_and_its_no_data(stack):
    stack[0, :5] = 0
    tifffile.imwrite("a.tif", stack[0], photometric="miniswhite", extratags=GEO, metadata=None)
    denoise_file("a.tif", "b.tif", "quadtree")
    assert tags_of("b.tif") == tags_of("a.tif")
    np.testing.assert_array_equal(tifffile.imread("b.tif") == 0, stack[0] == 0)
    assert tifffile.imread("b.tif").mean() == pytest.approx(stack[0].mean(), abs=1)


@pytest.mark.parametrize("truncate", [False, True])
def test_several_arrays_keep_their_shapes_and_axes(stack, truncate):
    arrays = {"TZYX": stack[:4].reshape(2, 2, 30, 40), "CYX": stack[:, :20]}
    with tifffile.TiffWriter("a.tif") as writer:
        for axes, array in arrays.items():
            writer.write(array, metadata={"axes": axes}, truncate=truncate)
    copy()
    with tifffile.TiffFile("b.tif") as result:
        for series, (axes, array) in zip(result.series, arrays.items(), strict=True):
            assert series.axes == axes
            np.testing.assert_array_equal(series.asarray(), array)


@pytest.mark.parametrize("compression", [None, "lzw", "jpeg"])
@pytest.mark.parametrize("planar", [False, True])
def test_ycbcr_agrees_with_pillow(compression, planar):
    colours = np.uint8([[(200, 30, 60), (0, 0, 0)], [(10, 250, 90), (255, 255, 255)]])
    colours = colours.repeat(16, axis=0).repeat(16, axis=1)
    coded = np.asarray(Image.fromarray(colours).convert("YCbCr"))
    tifffile.imwrite(
        "a.tif",
        np.moveaxis(coded, 2, 0) if planar else coded,
        photometric="ycbcr",
        planarconfig="separate" if planar else "contig",
        subsampling=(1, 1),
        compression=compression,
    )
    np.testing.assert_allclose(read_image("a.tif"), colours.astype(int), atol=3)
    copy()
    np.testing.assert_array_equal(read_image("b.tif"), read_image("a.tif"))


def test_ycbcr_follows_the_files_own_range():
    # Rec. 601's red, black and white, in the studio range.
    coded = np.uint8([[(81, 90, 240), (16, 128, 128), (235, 128, 128)]])
    tifffile.imwrite("a.tif", coded, photometric="ycbcr", subsampling=(1, 1))
    with tifffile.TiffFile("a.tif", mode="r+") as tiff:
        tiff.pages.first.tags[532].overwrite((16, 1, 235, 1, 128, 1, 240, 1, 128, 1, 240, 1))
    np.testing.assert_allclose(read_image("a.tif")[0], [(255, 0, 0), (0, 0, 0), (255,) * 3], atol=2)


@pytest.fixture
def without_logging():
    logging.disable()
    yield
    logging.disable(logging.NOTSET)


@pytest.mark.usefixtures("without_logging")
@pytest.mark.parametrize(
    "options",
    [
        {"metadata": None, "compression": "zlib"},
        {"bigtiff": True},
        {"imagej": True},
        {"imagej": True, "truncate": True},
        {"truncate": True},
        {"ome": True},
    ],
    ids=str,
)
def test_a_stack_that_is_cut_short_is_refused_whatever_is_logged(tmp_path, stack, options):
    stack = stack[:, :10, :20]
    tifffile.imwrite("a.tif", stack, **options)
    whole = (tmp_path / "a.tif").read_bytes()
    for kept in range(8, len(whole) - 40, 23):
        (tmp_path / "a.tif").write_bytes(whole[:kept])
        with pytest.raises(ValueError, match="cannot read"):
            read_image("a.tif")


def test_a_page_that_was_taken_out_of_a_stack_reads_with_a_warning(stack):
    tifffile.imwrite("a.tif", stack[0], description="ImageJ=1.5\nimages=5\n", metadata=None)
    with pytest.warns(UserWarning, match="counts 5 pages, but it holds 1"):
        np.testing.assert_array_equal(read_image("a.tif"), stack[0])


def test_a_tag_of_no_known_type_is_named(tmp_path, stack):
    tifffile.imwrite("a.tif", stack[0], extratags=[(65000, "H", 1, 7)], byteorder="<")
    sound, damaged = struct.pack("<HHI", 65000, 3, 1), struct.pack("<HHI", 65000, 99, 1)
    (tmp_path / "a.tif").write_bytes((tmp_path / "a.tif").read_bytes().replace(sound, damaged))
    with pytest.warns(UserWarning, match="the damaged tag 65000"):
        copy()


def test_every_frame_of_a_scanimage_file_is_read_with_its_own_description(rng):
    frames = rng.integers(0, 999, (12, 20, 30), np.int16)
    with tifffile.TiffWriter("a.tif") as writer:
        for number, frame in enumerate(frames):
            writer.write(frame, description=f"state.frame={number:04}", metadata=None)
    copy()
    np.testing.assert_array_equal(read_image("b.tif"), frames)
    assert tags_of("b.tif", 1) == tags_of("a.tif", 1)


def test_side_files_are_named(tmp_path, stack):
    tifffile.imwrite("a.tif", stack[0])
    for name in ("a.tfw", "a.tif.aux.xml"):
        (tmp_path / name).touch()
    with pytest.warns(UserWarning, match="not copied: a.tfw, a.tif.aux.xml"):
        copy()
    (tmp_path / "a.tif.ovr").touch()
    with pytest.warns(UserWarning, match="a.tif.ovr holds previews"):
        denoise_file("a.tif", "a.tif", "quadtree", overwrite=True)
