import os
import struct
import zlib
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageOps
from pydicom import Dataset, uid
from pydicom.dataset import FileMetaDataset

from mrtools import denoise_file, read_image, write_image

SHAPES = [(5, 7), (5, 7, 2), (5, 7, 3), (5, 7, 4)]


def pattern(rng, shape, dtype):
    if np.dtype(dtype).kind == "f":
        return rng.normal(0, 1e3, shape).astype(dtype)
    return rng.integers(np.iinfo(dtype).min, np.iinfo(dtype).max, shape, dtype, endpoint=True)


def assert_same(actual, expected):
    np.testing.assert_array_equal(actual, expected, strict=True)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("dtype", ["u1", "u2"])
def test_png_keeps_every_bit(tmp_path, rng, shape, dtype):
    pixels, path = pattern(rng, shape, dtype), tmp_path / "café au lait.PNG"
    write_image(path, pixels)
    assert_same(read_image(path), pixels)


@pytest.mark.parametrize("name", ["a.TIF", "é b.tiff", "a.NPY"])
@pytest.mark.parametrize("shape", [*SHAPES, (3, 5, 7), (2, 5, 7, 3), (6, 1), (1, 1)])
@pytest.mark.parametrize("dtype", ["u1", "u2", "i2", "i4", "f4", "f8"])
def test_tiff_and_npy_keep_type_channels_and_pages(tmp_path, rng, name, shape, dtype):
    pixels = pattern(rng, shape, dtype)
    write_image(tmp_path / name, pixels)
    assert_same(read_image(tmp_path / name), pixels)
    other_reader = (
        np.load if name == "a.NPY" else lambda path: tifffile.imread(path, key=slice(None))
    )
    assert_same(other_reader(tmp_path / name).reshape(shape), pixels)


@pytest.mark.parametrize(
    ("values", "dtype", "expected"),
    [
        ([-7.0, 0.5, 1.5, 254.6, 300], None, np.uint8([0, 0, 2, 255, 255])),
        ([-7.0, 400, 65999], None, np.uint16([0, 400, 65535])),
        ([0, 256], None, np.uint16([0, 256])),
        ([-7.0, 400, 1e30], "u1", np.uint8([0, 255, 255])),
        ([-1, 70000], "u2", np.uint16([0, 65535])),
    ],
)
def test_values_are_rounded_and_clipped_and_never_wrapped(tmp_path, values, dtype, expected):
    write_image(tmp_path / "a.png", [values], dtype=dtype)
    assert_same(read_image(tmp_path / "a.png")[0], expected)


@pytest.mark.parametrize("dtype", ["i4", "u4", "i8", "u8", "f2", "f4"])
def test_wide_types_do_not_wrap_either(tmp_path, dtype):
    write_image(tmp_path / "a.npy", [[-1e300, 1e300]], dtype=dtype)
    limits = np.finfo(dtype) if "f" in dtype else np.iinfo(dtype)
    np.testing.assert_allclose(read_image(tmp_path / "a.npy")[0], [limits.min, limits.max])


@pytest.mark.parametrize(
    ("name", "pixels", "message"),
    [
        ("a.png", np.eye(3), "multiply by 255"),
        ("a.png", [[-2.5, 3]], "multiply by 255"),
        ("a.png", [[0.0, 600]], "pass dtype"),
        ("a.png", np.int16([[-5, 5]]), "use TIFF"),
        ("a.png", [[np.nan, 50]], "NaN"),
        ("a.png", np.ones((2, 5, 5), "u1"), "2 pages"),
        ("a.jpg", np.ones((5, 5), "u2"), "uint16"),
        ("a.jpg", np.ones((5, 5, 4), "u1"), "alpha"),
        ("a.dcm", np.ones((5, 5), "u1"), r"\.png"),
        ("a.tif", np.ones(5), "two axes"),
        ("a.tif", np.ones((5, 5), complex), "real numbers"),
    ],
)
def test_what_a_format_would_lose_is_refused(tmp_path, name, pixels, message):
    with pytest.raises(ValueError, match=message):
        write_image(tmp_path / name, pixels)
    assert list(tmp_path.iterdir()) == []


def test_overwriting_can_be_forbidden(tmp_path):
    write_image(tmp_path / "a.npy", np.eye(2))
    with pytest.raises(FileExistsError):
        write_image(tmp_path / "a.npy", np.eye(3), overwrite=False)
    assert_same(read_image(tmp_path / "a.npy"), np.eye(2))


@pytest.mark.parametrize("suffix", ["png", "jpg", "tif"])
@pytest.mark.parametrize("orientation", range(9))
def test_every_orientation_agrees_with_pillow(tmp_path, rng, suffix, orientation):
    exif, path = Image.Exif(), tmp_path / f"a.{suffix}"
    exif[274] = orientation
    Image.fromarray(pattern(rng, (5, 7, 3), "u1")).save(path, exif=exif)
    with Image.open(path) as stored:
        assert_same(read_image(path), np.asarray(ImageOps.exif_transpose(stored)))


@pytest.mark.parametrize("name", ["a.png", "a.tif", "a.gif", "a.bmp"])
def test_a_palette_becomes_colour(tmp_path, rng, name):
    indexed = Image.fromarray(pattern(rng, (5, 7, 3), "u1")).quantize(8)
    indexed.save(tmp_path / name)
    assert_same(read_image(tmp_path / name), np.asarray(indexed.convert("RGB")))


def test_white_becomes_the_highest_value_but_alpha_is_left(tmp_path):
    pixels = np.uint16([[[0, 7], [65535, 9]]])
    tifffile.imwrite(
        tmp_path / "a.tif", pixels, photometric="miniswhite", extrasamples=["unassalpha"]
    )
    assert_same(read_image(tmp_path / "a.tif"), np.uint16([[[65535, 7], [0, 9]]]))


def test_pages_of_several_sizes_are_not_dropped_in_silence(tmp_path):
    with tifffile.TiffWriter(tmp_path / "a.tif") as writer:
        for side, kind in ((9, 0), (2, 1), (5, 0)):  # the second is a preview
            writer.write(np.eye(side), subfiletype=kind)
    with pytest.warns(UserWarning, match="page="):
        assert_same(read_image(tmp_path / "a.tif"), np.eye(9))
    assert_same(read_image(tmp_path / "a.tif", page=1), np.eye(5))
    with pytest.raises(ValueError, match="less than 2"):
        read_image(tmp_path / "a.tif", page=2)


def test_an_imagej_stack_that_describes_only_its_first_page(tmp_path, rng):
    stack = pattern(rng, (6, 5, 7), "u2")
    tifffile.imwrite(tmp_path / "a.tif", stack, imagej=True, truncate=True)
    assert_same(read_image(tmp_path / "a.tif"), stack)


def save_dicom(path, pixels, photometric, bits):
    dataset = Dataset()
    dataset.file_meta = FileMetaDataset()
    dataset.file_meta.TransferSyntaxUID = uid.ExplicitVRLittleEndian
    dataset.SOPClassUID = uid.SecondaryCaptureImageStorage
    dataset.set_pixel_data(pixels, photometric, bits)
    dataset.save_as(path, enforce_file_format=True)


@pytest.mark.parametrize(
    ("stored", "photometric", "expected"),
    [
        (np.uint16([[0, 4095, 100]]), "MONOCHROME1", np.uint16([[4095, 0, 3995]])),
        (np.int16([[-2048, 2047]]), "MONOCHROME1", np.int16([[2047, -2048]])),
        (np.int16([[[-5, 9]], [[1, 2]]]), "MONOCHROME2", np.int16([[[-5, 9]], [[1, 2]]])),
    ],
)
def test_dicom(tmp_path, stored, photometric, expected):
    save_dicom(tmp_path / "IM0001", stored, photometric, 12)
    assert_same(read_image(tmp_path / "IM0001"), expected)


@pytest.mark.parametrize("name", ["a.png", "a.jpg", "a.tif", "stack.tif", "a.npy", "a.dcm"])
def test_a_file_that_is_cut_anywhere_is_named_in_one_line(tmp_path, rng, name, capfd):
    path, pixels = tmp_path / name, pattern(rng, (40, 40), "u1")
    if name == "a.dcm":
        save_dicom(path, pixels, "MONOCHROME2", 8)
    elif name == "stack.tif":
        with tifffile.TiffWriter(path) as writer:
            for _ in range(3):
                writer.write(pixels, metadata=None)
    else:
        write_image(path, pixels)
    whole = path.read_bytes()
    for kept in [0, 1, 5, 20, *range(100, len(whole) - 20, 97)]:
        path.write_bytes(whole[:kept])
        with pytest.raises(ValueError, match=f"^cannot read .*{name} as an image: [^\n]+$"):
            read_image(path)
    assert capfd.readouterr().err == ""


def test_pickles_are_not_loaded(tmp_path):
    np.save(tmp_path / "a.npy", np.array([[{}, {}]]))
    with pytest.raises(ValueError, match="cannot read"):
        read_image(tmp_path / "a.npy")


@pytest.mark.parametrize("name", ["a.png", "a.jpg", "a.tif", "a.npy"])
def test_a_header_that_claims_too_much_is_refused(tmp_path, name):
    path = tmp_path / name
    write_image(path, np.zeros((201, 203), np.uint8))
    assert read_image(path, max_pixels=201 * 203).shape == (201, 203)
    with pytest.raises(ValueError, match="claims 40,803 pixels, and the limit is 40,802"):
        read_image(path, max_pixels=201 * 203 - 1)


def test_the_default_limit_is_a_gigapixel(tmp_path):
    header = b"IHDR" + struct.pack(">IIBBBBB", 40_000, 40_000, 8, 0, 0, 0, 0)
    content = b"\x89PNG\r\n\x1a\n\0\0\0\x0d" + header + struct.pack(">I", zlib.crc32(header))
    (tmp_path / "a.png").write_bytes(content)
    with pytest.raises(ValueError, match="limit is 1,000,000,000"):
        read_image(tmp_path / "a.png")


def conformance_files():
    folder = os.environ.get("MRTOOLS_TEST_DATA")
    return sorted(Path(folder, "formats").glob("*/*")) if folder else []


@pytest.mark.filterwarnings("ignore:.*several sizes")
@pytest.mark.parametrize("path", conformance_files(), ids=lambda path: path.name)
def test_conformance_files_agree_with_another_decoder(path):
    ours = read_image(path, page=0)
    assert ours.shape in (read_image(path).shape, read_image(path).shape[1:])
    # Pillow cannot read these, but the first two hold the same image as one that it can.
    scales = {"shapes_lzw_12bps.tif": 4095, "shapes_lzw_predictor3.tif": 1}
    if path.name in scales:
        twin = read_image(path.with_name("shapes_uncompressed.tif"))
        np.testing.assert_allclose(ours * (255 / scales[path.name]), twin, atol=1)
        return
    if "float64" in path.name or "2c-8b-alpha" in path.name:
        raw = tifffile.imread(path)
        assert_same(ours, np.moveaxis(raw, 0, -1) if raw.ndim == 3 else raw)
        return
    with Image.open(path) as stored:
        theirs = ImageOps.exif_transpose(stored)
    layers = np.atleast_3d(ours)
    if theirs.mode.startswith("I"):
        np.testing.assert_array_equal(layers[..., 0], theirs)
        return
    if ours.dtype == np.uint16:
        assert path.suffix != ".png" or path.stem.endswith("16")
        layers = layers >> 8
    expected = np.asarray(theirs.convert("RGBA"))
    grey = layers.shape[2] < 3
    np.testing.assert_array_equal(
        layers[..., : 1 if grey else 3], expected[..., : 1 if grey else 3]
    )
    # Pillow does not scale a transparent colour of other than 8 bits.
    if not path.name.startswith(("tbbn0g04", "tbbn2c16", "tbgn2c16")):
        np.testing.assert_array_equal(
            layers[..., -1] if layers.shape[2] % 2 == 0 else 255, expected[..., 3]
        )


def test_signed_dicom_of_twelve_bits_can_be_denoised(tmp_path, rng):
    stored = rng.normal(-2040, 50, (40, 40)).clip(-2048).astype(np.int16)
    save_dicom(tmp_path / "a.dcm", stored, "MONOCHROME2", 12)
    with pytest.warns(UserWarning, match="not kept: the rest of DICOM's header"):
        denoise_file(tmp_path / "a.dcm", tmp_path / "a.tif", "quadtree")
    result = tifffile.imread(tmp_path / "a.tif")
    assert result.dtype == np.int16
    assert result.min() >= -2048
    assert result.std() < stored.std() / 2


def test_pages_of_different_types_do_not_wrap(tmp_path):
    with tifffile.TiffWriter(tmp_path / "a.tif") as writer:
        for page in (np.uint8([[7]]), np.uint16([[1000]]), np.float32([[0.5]])):
            writer.write(page)
    assert read_image(tmp_path / "a.tif").ravel().tolist() == [7, 1000, 0.5]


def test_the_picture_is_found_below_its_preview(tmp_path):
    with tifffile.TiffWriter(tmp_path / "a.tif") as writer:
        writer.write(np.eye(2), subfiletype=1, subifds=1)
        writer.write(np.eye(9))
    assert_same(read_image(tmp_path / "a.tif"), np.eye(9))


def test_cmyk_becomes_rgb(tmp_path, rng):
    inks = Image.fromarray(pattern(rng, (5, 7, 3), "u1")).convert("CMYK")
    inks.save(tmp_path / "a.tif")
    assert_same(read_image(tmp_path / "a.tif"), np.asarray(inks.convert("RGB")))


def test_many_channels_and_deep_animations_survive(tmp_path, rng):
    pixels = pattern(rng, (6, 5, 7, 3), "u2")
    write_image(tmp_path / "a.tif", pixels[..., 0], channel_axis=0)
    assert_same(read_image(tmp_path / "a.tif"), np.moveaxis(pixels[..., 0], 0, -1))
    (tmp_path / "a.png").write_bytes(imagecodecs.apng_encode(pixels))
    assert_same(read_image(tmp_path / "a.png"), pixels)


def test_what_would_be_misread_is_refused(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", np.eye(3, dtype=np.complex64))
    (tmp_path / "a.ppm").write_bytes(b"P6 1 1 65535 " + bytes(6))
    for name in ("a.tif", "a.ppm"):
        with pytest.raises(ValueError, match="cannot read"):
            read_image(tmp_path / name)
