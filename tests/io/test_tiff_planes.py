"""Every plane and every image of a TIFF is denoised, or is named in a warning."""

import struct
from pathlib import Path

import numpy as np
import pytest
import tifffile

from mrtools import denoise_file, read_image
from mrtools.io.formats.tiff import writing

pytestmark = [
    pytest.mark.filterwarnings("error", "ignore:.*too small"),
    pytest.mark.usefixtures("in_an_empty_folder"),
]
FADE = np.tile(np.arange(40, dtype=np.uint8) * 6, (30, 1))


@pytest.fixture
def planes(rng):
    return rng.normal(100, 10, (30, 40, 6)).astype(np.uint8)


def denoise(target="b.tif", **options):
    denoise_file("a.tif", target, "quadtree", sigma=10, **options)


def assert_denoised(pixels):
    assert np.all(pixels.std(axis=(0, 1)) < 5)
    np.testing.assert_allclose(pixels.mean(axis=(0, 1)), 100, atol=2)


def save(pixels, planar=False, **options):
    options |= {"planarconfig": "separate" if planar else "contig", "metadata": None}
    tifffile.imwrite("a.tif", np.moveaxis(pixels, 2, 0) if planar else pixels, **options)


def mark(**values):
    """Make the first page say what tifffile would not write."""
    with tifffile.TiffFile("a.tif", mode="r+") as tiff:
        for name, value in values.items():
            tiff.pages.first.tags[name].overwrite(value)


@pytest.mark.parametrize("target", ["b.tif", "b.npy"])
@pytest.mark.parametrize(("count", "planar"), [(1, False), (2, False), (2, True)])
def test_too_few_planes_for_rgb_are_channels(planes, count, planar, target):
    pixels = planes[..., :count].squeeze()
    save(pixels, planar, photometric="minisblack")
    mark(PhotometricInterpretation=2)
    np.testing.assert_array_equal(read_image("a.tif"), pixels, strict=True)
    with pytest.warns(UserWarning, match="not kept: the mark of RGB"):
        denoise(target)
    assert read_image(target).shape == pixels.shape
    assert_denoised(read_image(target))


@pytest.mark.parametrize(("count", "marks"), [(2, (2, 2)), (3, (2,)), (4, (0, 2)), (4, (7,))])
def test_marks_that_do_not_fit_the_planes_spare_none(planes, count, marks):
    save(planes[..., :count], photometric="minisblack")
    mark(PhotometricInterpretation=2 if count > 2 else 1, ExtraSamples=marks)
    with pytest.warns(UserWarning, match="ExtraSamples .*every plane"):
        denoise()
    assert_denoised(read_image("b.tif"))


def test_a_lone_plane_is_never_alpha(planes):
    save(planes[..., 0], extratags=[(65000, "H", 1, 2)], byteorder="<")
    old, new = struct.pack("<HHI", 65000, 3, 1), struct.pack("<HHI", 338, 3, 1)
    Path("a.tif").write_bytes(Path("a.tif").read_bytes().replace(old, new))
    with pytest.warns(UserWarning, match="ExtraSamples"):
        denoise()
    assert_denoised(read_image("b.tif"))


@pytest.mark.parametrize(("marks", "expected"), [((), (0, 0)), ((2,), (0, 2))])
def test_planes_without_a_mark_are_data(planes, marks, expected):
    planes[..., 4] = FADE
    save(planes[..., :5], photometric="rgb")
    mark(ExtraSamples=marks)
    denoise()
    with tifffile.TiffFile("b.tif") as result:
        assert result.pages.first.extrasamples == expected
    assert_denoised(read_image("b.tif")[..., :4])


@pytest.mark.parametrize("planar", [False, True])
@pytest.mark.parametrize("marks", [(2, 0), (1, 0, 0), (0, 2, 0), (2, 0, 1), (2, 2)], ids=str)
@pytest.mark.parametrize("photometric", ["minisblack", "miniswhite", "rgb"])
def test_alpha_is_where_the_file_says(planes, photometric, marks, planar):
    alpha = np.array((0,) * (3 if photometric == "rgb" else 1) + marks) > 0
    pixels = planes[..., : len(alpha)]
    pixels[..., alpha] = FADE[..., None] // 2 + np.uint8(20) * (np.arange(30) % 2)[:, None, None]
    save(pixels, planar, photometric=photometric, extrasamples=marks)
    np.testing.assert_array_equal(read_image("a.tif")[..., -alpha.sum() :], pixels[..., alpha])
    denoise()
    with tifffile.TiffFile("b.tif") as result:
        assert result.pages.first.extrasamples == marks
        stored = np.moveaxis(result.asarray(), 0, 2) if planar else result.asarray()
    np.testing.assert_array_equal(stored[..., alpha], pixels[..., alpha])
    assert_denoised(stored[..., ~alpha])


def test_alpha_keeps_its_place_when_inks_become_rgb(planes):
    planes[..., 4] = FADE
    save(planes, photometric="separated", extrasamples=(2, 0))
    with pytest.warns(UserWarning, match="CMYK"):
        denoise()
    np.testing.assert_array_equal(tifffile.imread("b.tif")[..., 3], FADE)
    assert_denoised(tifffile.imread("b.tif")[..., 4])


def test_what_another_format_cannot_say_of_alpha_is_named(planes):
    planes[..., 3] = FADE
    save(planes[..., :5], photometric="rgb", extrasamples=(2, 0))
    with pytest.warns(UserWarning, match=r"not kept: the order of the planes \(alpha"):
        denoise("b.npy")
    np.testing.assert_array_equal(np.load("b.npy")[..., 4], FADE)
    save(planes[..., :4], photometric="rgb", extrasamples=(1,))
    with pytest.warns(UserWarning, match="not kept: .*premultiplied"):
        denoise("b.png")


@pytest.mark.parametrize("sparse", [False, True])
def test_noisy_alpha_is_named_by_its_place_in_the_file(planes, rng, sparse):
    if sparse:
        planes[..., 1] = rng.poisson(0.03, (30, 40))
    planes[..., 3] = FADE
    save(planes[..., :4], photometric="minisblack", extrasamples=(2, 0, 2))
    with pytest.warns(UserWarning, match="plane 2 is marked as alpha"):
        denoise()
    denoise("c.tif", denoise_alpha=True)
    assert tifffile.imread("c.tif")[..., 1].std() < planes[..., 1].std() / 2


def nest(*families, **options):
    """Write the first of each family as a page, and the others as its SubIFDs."""
    with tifffile.TiffWriter("a.tif", **options) as writer:
        for first, *others in families:
            writer.write(first, subifds=len(others), metadata=None)
            for other in others:
                writer.write(other, metadata=None)


@pytest.mark.parametrize("target", ["b.tif", "b.npy"])
@pytest.mark.parametrize("bigtiff", [False, True])
@pytest.mark.parametrize("count", [1, 3])
def test_pictures_are_found_behind_unmarked_previews(planes, count, bigtiff, target):
    pictures = np.moveaxis(planes, 2, 0)[:count]
    nest(*[(planes[::4, ::4, :3], each) for each in pictures], bigtiff=bigtiff)
    np.testing.assert_array_equal(read_image("a.tif"), pictures.squeeze())
    with pytest.warns(UserWarning, match="not kept: the previews$"):
        denoise(target)
    assert_denoised(np.moveaxis(read_image(target).reshape(pictures.shape), 0, 2))


def test_an_unmarked_pyramid_gives_its_base(planes):
    nest([planes[::step, ::step, 0] for step in (1, 2, 4)])
    with pytest.warns(UserWarning, match="not kept: the previews$"):
        denoise()
    assert read_image("b.tif").shape == (30, 40)


def test_further_pictures_follow_the_files_own_pages(planes):
    pictures = np.moveaxis(planes, 2, 0)
    nest(pictures[[0, 2]], pictures[[1, 3]])
    np.testing.assert_array_equal(read_image("a.tif"), pictures[:4])
    with pytest.warns(UserWarning, match=r"not kept: the nesting of images \([^;]*$"):
        denoise()
    assert read_image("b.tif").shape == (4, 30, 40)


def test_subifds_may_be_chained_or_lead_in_a_circle(planes):
    nest([planes[::4, ::4, 0], planes[::8, ::8, 0], planes[..., 0]])
    with tifffile.TiffFile("a.tif") as tiff:
        first = tiff.pages.first
    mark(SubIFDs=(first.subifds[0], first.offset, 0))
    np.testing.assert_array_equal(read_image("a.tif"), planes[..., 0])


def test_a_preview_does_not_stand_in_for_a_picture_that_was_cut_off(planes):
    nest([planes[::4, ::4, 0], planes[..., 0]])
    with tifffile.TiffFile("a.tif") as tiff:
        (start,) = tiff.pages.first.subifds
    whole = Path("a.tif").read_bytes()
    for kept in range(start, len(whole), 37):
        Path("a.tif").write_bytes(whole[:kept])
        with pytest.raises(ValueError, match="cut short"):
            read_image("a.tif")


@pytest.mark.parametrize("kind", ["ome", "shaped"])
def test_what_describes_the_preview_is_named_and_not_given_to_the_picture(planes, kind):
    with tifffile.TiffWriter("a.tif", **{kind: True}) as writer:
        writer.write(planes[::4, ::4, 0], subifds=1, extratags=[(315, "s", 0, "Ann")])
        writer.write(planes[..., 0])
    with pytest.warns(UserWarning, match="Artist of the preview"):
        denoise()
    with tifffile.TiffFile("b.tif") as result:
        assert not result.is_ome
        assert result.series[0].shape == (30, 40)


@pytest.fixture
def low_limit(monkeypatch):
    monkeypatch.setattr(writing, "_CLASSIC_BYTES", 5000)


@pytest.mark.usefixtures("low_limit")
@pytest.mark.parametrize("dtype", [None, "float32"])
@pytest.mark.parametrize("truncate", [False, True])
@pytest.mark.parametrize("axes", ["ZCYX", "TYXS"])
def test_a_huge_imagej_stack_is_written_as_imagej_would(planes, axes, truncate, dtype):
    stack = np.moveaxis(planes, 2, 0).reshape(2, 3, 30, 40)
    stack = np.moveaxis(stack, 1, 3) if axes == "TYXS" else stack
    metadata = {"axes": axes, "Info": "63×", "spacing": 0.5}
    tifffile.imwrite("a.tif", stack, imagej=True, truncate=truncate, metadata=metadata)
    denoise(dtype=dtype)
    with tifffile.TiffFile("a.tif") as source, tifffile.TiffFile("b.tif") as result:
        assert (result.is_bigtiff, len(result.pages)) == (False, 1)
        assert result.imagej_metadata == source.imagej_metadata
        assert (result.series[0].axes, result.series[0].shape) == (axes, stack.shape)
        np.testing.assert_array_equal(read_image("b.tif").reshape(stack.shape), result.asarray())
        assert 0 < result.asarray().std() < 5


@pytest.mark.usefixtures("low_limit")
def test_a_huge_stack_that_imagej_miscounts_keeps_every_page(planes):
    stack = np.moveaxis(planes, 2, 0)
    tifffile.imwrite("a.tif", stack, description="ImageJ=1.5\nimages=2\n", metadata=None)
    with pytest.warns(UserWarning, match="BigTIFF"):
        denoise()
    assert read_image("b.tif").shape == stack.shape


@pytest.mark.usefixtures("low_limit")
def test_other_huge_stacks_are_bigtiff(planes):
    tifffile.imwrite("a.tif", np.moveaxis(planes, 2, 0))
    denoise()
    with tifffile.TiffFile("b.tif") as result:
        assert (result.is_bigtiff, len(result.pages)) == (True, 6)


@pytest.mark.usefixtures("low_limit")
def test_a_huge_imagej_stack_cannot_have_several_tables(planes):
    with tifffile.TiffWriter("a.tif") as writer:
        for k in range(6):
            table = np.tile(np.arange(256, dtype=np.uint16) * (100 + k // 3), (3, 1))
            text = None if k else "ImageJ=1.5\nimages=6\n"
            writer.write(planes[..., k], colormap=table, description=text, metadata=None)
    with pytest.raises(ValueError, match="display table"):
        denoise()
    assert not Path("b.tif").exists()


@pytest.mark.parametrize("dtype", [None, "float32", "float64"])
@pytest.mark.parametrize(
    ("stored", "text", "value"),
    [
        ("f4", "-inf", -np.inf),
        ("f8", "-inf", -np.inf),
        ("f8", "inf", np.inf),
        ("f4", "-1.#INF", -np.inf),
        ("f4", "1.#QNAN", np.nan),
        ("f4", "-1.7976931348623157e+308", -np.inf),
        ("f4", "-9999.9", -9999.9),
        ("f4", "-3.4028235e+38", -3.4028235e38),
    ],
)
def test_missing_floats_stay_missing(planes, stored, text, value, dtype):
    stack = np.moveaxis(planes, 2, 0)[:2].astype(stored)
    missing = np.zeros(stack.shape, bool)
    missing[0, :5] = missing[1, 9:12, 7:20] = True
    stack[missing] = value
    tifffile.imwrite("a.tif", stack, extratags=[(42113, "s", 0, text, False)])
    denoise_file("a.tif", "b.tif", "quadtree", dtype=dtype)
    with tifffile.TiffFile("b.tif") as tiff:
        result, no_data = tiff.asarray(), float(tiff.pages.first.tags[42113].value)
    np.testing.assert_array_equal(result[missing], result.dtype.type(no_data))
    np.testing.assert_array_equal(result[missing], stack[missing])
    assert result[~missing].std() < 5


def test_an_infinity_that_is_not_the_no_data_value_is_refused(planes):
    pixels = planes[..., 0].astype(np.float32)
    pixels[0], pixels[3, 4] = -np.inf, np.inf
    tifffile.imwrite("a.tif", pixels, extratags=[(42113, "s", 0, "-inf")])
    with pytest.raises(ValueError, match=r"infinity in 1 of its values, first at \(3, 4\)"):
        denoise()
