import tempfile
import warnings
from concurrent.futures import ThreadPoolExecutor
from io import BytesIO
from pathlib import Path

import imagecodecs
import numpy as np
import pydicom
import pytest
import tifffile
from PIL import Image
from pydicom import Dataset, uid
from pydicom.dataset import FileMetaDataset
from pydicom.encaps import encapsulate
from pydicom.pixels import apply_modality_lut, get_decoder
from typer.testing import CliRunner

from mrtools import denoise_file, read_image
from mrtools.cli import app
from mrtools.io.formats import dicom
from mrtools.io.formats.page import Pages

pytestmark = [
    pytest.mark.filterwarnings(
        "error", "ignore:.*not kept. the rest of DICOM's header$", "ignore:.*too small"
    ),
    pytest.mark.usefixtures("in_an_empty_folder"),
]
CT = {"Modality": "CT", "RescaleSlope": 2, "RescaleIntercept": -1024, "PixelSpacing": [0.5, 0.25]}


@pytest.fixture
def scan(rng):
    return rng.normal(450, 20, (30, 41)).astype(np.int16)


def item(**elements):
    dataset = Dataset()
    dataset.update(elements)
    return dataset


def save(name, pixels, kind="MONOCHROME2", bits=12, syntax=None, coded=None, **elements):
    dataset = item(
        SOPClassUID=uid.CTImageStorage, SeriesInstanceUID="1.2.3", StudyInstanceUID="1.2"
    )
    dataset.file_meta = FileMetaDataset()
    dataset.set_pixel_data(pixels, kind, bits)
    dataset.update(elements)
    dataset.file_meta.TransferSyntaxUID = syntax or uid.ExplicitVRLittleEndian
    if coded:
        dataset.PixelData = encapsulate(coded)
    if syntax == uid.ExplicitVRBigEndian:
        dataset.PixelData = pixels.byteswap().tobytes()
    dataset.save_as(name, enforce_file_format=True)
    return pydicom.dcmread(name)


def in_units(dataset):
    return apply_modality_lut(dataset.pixel_array, dataset)


@pytest.mark.parametrize("kind", ["MONOCHROME1", "MONOCHROME2"])
@pytest.mark.parametrize(
    "syntax",
    [uid.ImplicitVRLittleEndian, uid.ExplicitVRBigEndian, uid.DeflatedExplicitVRLittleEndian],
)
def test_a_ct_keeps_its_units_and_is_marked_as_derived(scan, kind, syntax):
    marks = {"ImageType": ["ORIGINAL", "PRIMARY", "AXIAL"], "LargestImagePixelValue": 600}
    source = save("a.dcm", scan, kind, syntax=syntax, PatientID="7", **CT, **marks)
    denoise_file("a.dcm", "b.dcm", "quadtree")
    result = pydicom.dcmread("b.dcm")
    assert in_units(result).mean() == pytest.approx(in_units(source).mean(), abs=1)
    assert in_units(result).std() < in_units(source).std() / 3
    for keyword in (
        *CT,
        "PatientID",
        "StudyInstanceUID",
        "PhotometricInterpretation",
        "BitsStored",
    ):
        assert result[keyword] == source[keyword]
    assert result.ImageType == ["DERIVED", "SECONDARY", "AXIAL"]
    assert "quadtree" in result.DerivationDescription
    assert "LargestImagePixelValue" not in result
    assert result.SourceImageSequence[0].ReferencedSOPInstanceUID == source.SOPInstanceUID
    assert result.file_meta.MediaStorageSOPInstanceUID == result.SOPInstanceUID
    for keyword in ("SOPInstanceUID", "SeriesInstanceUID"):
        assert result[keyword].value.is_valid
        assert result[keyword] != source[keyword]


def test_slices_that_are_treated_alike_stay_one_series(scan):
    save("a.dcm", scan)
    save("IM0002", scan)
    for more in (
        ["-o", "one", "--format=dcm"],
        ["-o", "two", "--format=dcm", "--sigma=9"],
        ["-o", "tif"],
    ):
        result = CliRunner().invoke(app, ["denoise", "a.dcm", "IM0002", "--method=quadtree", *more])
        assert result.exit_code == 0
    results = [pydicom.dcmread(name) for name in ("one/a.dcm", "one/IM0002.dcm", "two/a.dcm")]
    first, second, other = (result.SeriesInstanceUID for result in results)
    assert first == second != other
    assert len({result.SOPInstanceUID for result in results}) == 3
    assert tifffile.imread("tif/a.dcm.tif").shape == scan.shape


def test_padding_stays_and_a_file_may_replace_itself(scan):
    scan[::3, :9] = -2000
    save("a.dcm", scan, PixelPaddingValue=-2000, IconImageSequence=[item(Rows=1)])
    with pytest.warns(UserWarning, match="not kept: the icon$"):
        denoise_file("a.dcm", "a.dcm", "quadtree", overwrite=True)
    result = pydicom.dcmread("a.dcm").pixel_array
    np.testing.assert_array_equal(result == -2000, scan == -2000)
    assert result[scan > 0].std() < 7


@pytest.mark.parametrize("kind", ["MONOCHROME1", "MONOCHROME2"])
@pytest.mark.parametrize("dtype", ["i2", "u2"])
def test_the_calibration_goes_to_a_tiff(scan, kind, dtype):
    source = save("a.dcm", np.array([scan, scan[::-1]], dtype), kind, SpacingBetweenSlices=3, **CT)
    denoise_file("a.dcm", "b.tif", "quadtree", sigma=0)
    with tifffile.TiffFile("b.tif") as result:
        pixels, stated, page = result.asarray().astype(int), result.imagej_metadata, result.pages[0]
        assert page.get_resolution(tifffile.RESUNIT.MILLIMETER) == pytest.approx((4, 2))
    assert (stated["unit"], stated["spacing"], stated["vunit"]) == ("cm", 0.3, "HU")
    real = stated["rescaleslope"] * pixels + stated["rescaleintercept"]
    np.testing.assert_array_equal(real, in_units(source))
    in_imagej = pixels + 2**15 * (dtype == "i2")
    np.testing.assert_array_equal(stated["c0"] + stated["c1"] * in_imagej, real)


def test_a_rescale_that_a_format_cannot_hold_is_named(scan):
    def frame(slope):
        return item(
            PixelValueTransformationSequence=[item(RescaleSlope=slope, RescaleIntercept=0)],
            CTImageFrameTypeSequence=[item(FrameType=["ORIGINAL", "PRIMARY"])],
        )

    save("a.dcm", np.array([scan, scan]), PerFrameFunctionalGroupsSequence=[frame(1), frame(2)])
    save("one.dcm", scan, **CT)
    for source, target in (("a.dcm", "b.tif"), ("one.dcm", "b.npy")):
        with pytest.warns(UserWarning, match="not kept: .*the rescale"):
            denoise_file(source, target, "quadtree")
    denoise_file("a.dcm", "b.dcm", "quadtree")
    last = pydicom.dcmread("b.dcm").PerFrameFunctionalGroupsSequence[1]
    assert last.PixelValueTransformationSequence[0].RescaleSlope == 2
    assert last.CTImageFrameTypeSequence[0].FrameType == ["DERIVED", "PRIMARY"]


def lossless_jpeg(pixels, bits):
    spaces = {"colorspace": "RGB", "outcolorspace": "RGB"} if pixels.ndim == 3 else {}
    return imagecodecs.jpeg8_encode(pixels, lossless=True, bitspersample=bits, **spaces)


CODERS = {
    uid.JPEGLosslessSV1: lossless_jpeg,
    uid.JPEGLSLossless: lambda pixels, bits: imagecodecs.jpegls_encode(pixels),
    uid.JPEG2000Lossless: lambda pixels, bits: imagecodecs.jpeg2k_encode(
        pixels, codecformat="j2k", reversible=True, mct=False, bitspersample=bits
    ),
}


@pytest.mark.parametrize("syntax", CODERS, ids=lambda syntax: syntax.keyword)
@pytest.mark.parametrize(
    ("shape", "dtype", "bits"),
    [((31, 41), "u2", 12), ((31, 41), "i2", 16), ((31, 41, 3), "u1", 8), ((31, 41, 3), "u2", 16)],
)
def test_lossless_compression_reads_exactly(rng, syntax, shape, dtype, bits):
    pixels = (rng.integers(0, 100, (2, *shape)) - 50 * (dtype == "i2")).astype(dtype)
    unsigned = pixels if syntax == uid.JPEG2000Lossless else pixels.view(f"u{dtype[1]}")
    coded = [CODERS[syntax](frame, bits) for frame in unsigned]
    save("a.dcm", pixels, "RGB" if len(shape) == 3 else "MONOCHROME2", bits, syntax, coded)
    np.testing.assert_array_equal(read_image("a.dcm"), pixels, strict=True)
    assert "imagecodecs" not in get_decoder(syntax).available_plugins  # pydicom is left as it was
    denoise_file("a.dcm", "b.dcm", "quadtree", sigma=0)
    np.testing.assert_array_equal(pydicom.dcmread("b.dcm").pixel_array, pixels, strict=True)


def test_twelve_bit_jpeg_reads_and_stays_marked_as_lossy():
    pixels = np.add.outer(50 * np.arange(32), 40 * np.arange(40)).astype(np.uint16)
    coded = imagecodecs.jpeg8_encode(pixels, level=98, bitspersample=12)
    save("a.dcm", pixels, syntax=uid.JPEGExtended12Bit, coded=[coded])
    np.testing.assert_allclose(read_image("a.dcm").astype(int), pixels, atol=4)
    denoise_file("a.dcm", "b.dcm", "quadtree", sigma=0)
    assert pydicom.dcmread("b.dcm").LossyImageCompression == "01"


def test_a_header_that_lacks_the_types_that_it_promises_is_mended(scan):
    source = save("a.dcm", scan, **CT)
    source.save_as("a.dcm", implicit_vr=True, little_endian=True, force_encoding=True)
    denoise_file("a.dcm", "b.dcm", "quadtree")
    assert pydicom.dcmread("b.dcm").RescaleSlope == 2


def test_floats_are_refused(scan):
    save("a.dcm", scan)
    with pytest.raises(ValueError, match="DICOM must keep its own type; use TIFF"):
        denoise_file("a.dcm", "b.dcm", "quadtree", dtype="float32")


def test_a_sloppy_file_is_read_and_written_in_silence_by_many_threads(scan):
    with warnings.catch_warnings(action="ignore"):
        sloppy = {"SeriesInstanceUID": "1.02", "SpecificCharacterSet": "ISO IR 100"}
        save("a.dcm", scan, NumberOfFrames=0, PixelData=scan.tobytes() + bytes(4), **sloppy)

    def copy(name):
        with dicom.read(Path("a.dcm"), 10**6) as source, Path(name).open("wb") as file:
            return dicom.write(file, Pages(1, source.each))

    before = list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        assert not any(pool.map(copy, [f"{k}.dcm" for k in range(24)]))
    assert warnings.filters == before
    np.testing.assert_array_equal(read_image("23.dcm"), scan)


def test_a_temporary_file_may_be_a_wrapper_as_on_windows(scan, monkeypatch):
    monkeypatch.setattr(dicom.writing, "TemporaryFile", tempfile.NamedTemporaryFile)
    save("a.dcm", scan)
    denoise_file("a.dcm", "b.dcm", "quadtree", sigma=0)
    np.testing.assert_array_equal(read_image("b.dcm"), scan)


def strip_file_meta(name, preamble):
    whole = Path(name).read_bytes()
    start = 144 + int.from_bytes(whole[140:144], "little")
    Path(name).write_bytes((whole[:132] if preamble else b"") + whole[start:])


@pytest.mark.parametrize(("name", "preamble"), [("a.dcm", False), ("IM1", False), ("IM1", True)])
@pytest.mark.parametrize(
    "syntax", [uid.ImplicitVRLittleEndian, uid.ExplicitVRLittleEndian, uid.ExplicitVRBigEndian]
)
def test_a_file_needs_no_file_meta(rng, syntax, name, preamble):
    pixels = rng.integers(-99, 999, (200, 190), np.int16)  # enough to be read late
    save(name, pixels, syntax=syntax, **CT)
    strip_file_meta(name, preamble)
    np.testing.assert_array_equal(read_image(name), pixels, strict=True)
    denoise_file(name, "b.dcm", "quadtree", sigma=0)
    np.testing.assert_array_equal(in_units(pydicom.dcmread("b.dcm")), 2 * pixels - 1024)


def test_compression_that_is_not_named_is_refused(scan):
    save("a.dcm", scan, syntax=uid.JPEGLSLossless, coded=[bytes(scan.nbytes)])
    strip_file_meta("a.dcm", preamble=False)
    with pytest.raises(ValueError, match="compressed, and it has no transfer syntax"):
        read_image("a.dcm")


def by_pillow(pixels, file_format, **options):
    file = BytesIO()
    Image.fromarray(pixels).save(file, file_format, **options)
    return file.getvalue()


@pytest.mark.parametrize("kind", ["YBR_FULL_422", "YBR_FULL", "RGB"])
@pytest.mark.parametrize("markers", ["JFIF", "Adobe", "JFIF and Adobe", "Adobe, untransformed"])
def test_a_jpeg_is_converted_to_rgb_once(kind, markers):
    red = np.full((16, 24, 3), (200, 30, 40), np.uint8)
    coded = by_pillow(red, "JPEG", keep_rgb="untransformed" in markers)
    if markers.endswith("Adobe"):
        jfif = coded[2:20] if "JFIF" in markers else b""
        coded = coded[:2] + jfif + b"\xff\xee\0\x0eAdobe\0\x64\0\0\0\0\1" + coded[20:]
    save("a.dcm", red, "RGB", 8, uid.JPEGBaseline8Bit, [coded], PhotometricInterpretation=kind)
    np.testing.assert_allclose(read_image("a.dcm").astype(int), red, atol=3)


def test_a_jpeg_that_is_cut_short_is_refused(rng):
    pixels = rng.integers(0, 255, (64, 64, 3), np.uint8)
    save("a.dcm", pixels, "RGB", 8, uid.JPEGBaseline8Bit, [by_pillow(pixels, "JPEG")[:1500]])
    with pytest.raises(ValueError, match="cut short"):
        read_image("a.dcm")


@pytest.mark.parametrize(
    ("syntax", "options", "flag", "method"),
    [
        (uid.JPEGLSNearLossless, {"level": 2}, None, "ISO_14495_1"),
        (uid.JPEGLSLossless, {"level": 2}, "00", "ISO_14495_1"),
        (uid.JPEGLSNearLossless, {"level": 0}, None, None),
        (uid.JPEG2000, {"irreversible": True}, "00", "ISO_15444_1"),
        (uid.JPEG2000Lossless, {"irreversible": True, "no_jp2": False}, None, "ISO_15444_1"),
        (uid.JPEG2000, {"quality_layers": [4]}, None, "ISO_15444_1"),
        (uid.JPEG2000, {}, "00", None),
        (uid.JPEG2000Lossless, {}, None, None),
        (uid.JPEGLosslessSV1, {"lossless": True}, None, None),
        (uid.JPEGBaseline8Bit, {}, None, "ISO_10918_1"),
    ],
)
def test_an_earlier_loss_is_put_on_record(rng, syntax, options, flag, method):
    pixels = rng.integers(0, 99, (40, 48), np.uint8)
    if syntax in uid.JPEGLSTransferSyntaxes:
        coded = imagecodecs.jpegls_encode(pixels, **options)
    elif syntax in uid.JPEGTransferSyntaxes:
        coded = imagecodecs.jpeg8_encode(pixels, **options)
    else:
        coded = by_pillow(pixels, "JPEG2000", **{"no_jp2": True} | options)
    save("a.dcm", pixels, bits=8, syntax=syntax, coded=[coded], LossyImageCompression=flag)
    denoise_file("a.dcm", "b.dcm", "quadtree", sigma=0)
    result = pydicom.dcmread("b.dcm")
    assert (result.LossyImageCompression == "01") == bool(method)
    assert result.get("LossyImageCompressionMethod") == method
    if method:
        assert result.LossyImageCompressionRatio == pytest.approx(pixels.size / len(coded), 0.1)


@pytest.mark.parametrize(
    "kind", [uid.PositronEmissionTomographyImageStorage, uid.NuclearMedicineImageStorage]
)
def test_pet_and_nm_stay_primary(scan, kind):
    save("a.dcm", scan, SOPClassUID=kind, ImageType=["ORIGINAL", "PRIMARY", "STATIC", "EMISSION"])
    denoise_file("a.dcm", "b.dcm", "quadtree")
    assert pydicom.dcmread("b.dcm").ImageType == ["DERIVED", "PRIMARY", "STATIC", "EMISSION"]


def test_any_difference_in_history_makes_another_series(scan):
    def series(history):
        with dicom.read(Path("a.dcm"), 10**6) as source, Path("b.dcm").open("wb") as file:
            dicom.write(file, Pages(1, source.each, history=history))
        return pydicom.dcmread("b.dcm").SeriesInstanceUID

    save("a.dcm", scan)
    long = "x" * 2000  # more than the description holds
    assert series(f"a{long}") == series(f"a{long}") != series(f"b{long}")


def save_palette(indices, table, stored, bits, first=0, **elements):
    for name, column in zip(("Red", "Green", "Blue"), table.T, strict=True):
        elements[f"{name}PaletteColorLookupTableDescriptor"] = [len(table), first, bits]
        elements[f"{name}PaletteColorLookupTableData"] = column.astype(stored).tobytes()
    save("a.dcm", indices, "PALETTE COLOR", 8 * indices.itemsize, **elements)


@pytest.mark.parametrize("count", [255, 256, 1000])
@pytest.mark.parametrize(
    ("stored", "bits", "factor"),
    [("u1", 8, 1), ("<u2", 8, 1), ("<u2", 8, 256), ("<u2", 8, 257), ("<u2", 16, 1), (">u2", 8, 1)],
)
def test_a_palette_of_eight_bits_is_read_however_it_is_stored(rng, count, stored, bits, factor):
    table = rng.integers(0, 256, (count, 3))
    indices = rng.integers(0, count + 20, (30, 40), np.uint16)
    syntax = uid.ExplicitVRBigEndian if stored == ">u2" else None
    save_palette(indices, table * factor, stored, bits, first=10, syntax=syntax)
    expected = table[np.clip(indices.astype(int) - 10, 0, count - 1)].astype(np.uint8)
    np.testing.assert_array_equal(read_image("a.dcm"), expected, strict=True)


def test_a_segmented_palette_is_read():
    ramp = np.array([0, 1, 0, 1, 255, 65535], "<u2").tobytes()
    elements = {}
    for name in ("Red", "Green", "Blue"):
        elements[f"{name}PaletteColorLookupTableDescriptor"] = [256, 0, 16]
        elements[f"Segmented{name}PaletteColorLookupTableData"] = ramp
    save("a.dcm", np.uint8([[0, 1, 255]]), "PALETTE COLOR", 8, **elements)
    assert read_image("a.dcm")[0, :, 1].tolist() == [0, 257, 65535]


def test_a_palette_becomes_only_the_rgb_that_its_class_allows(rng):
    table, indices = rng.integers(0, 256, (256, 3)), rng.integers(0, 256, (2, 9, 11), np.uint8)
    region = item(PhysicalDeltaX=0.5, PixelComponentOrganization=1)
    ultrasound = {
        "SOPClassUID": uid.UltrasoundMultiFrameImageStorage,
        "SequenceOfUltrasoundRegions": [region],
    }
    save_palette(indices, 257 * table, "<u2", 16, **ultrasound)
    with pytest.warns(UserWarning, match="the palette.*indices stood for; colour beyond 8 bits"):
        denoise_file("a.dcm", "b.dcm", "quadtree", sigma=0)
    result = pydicom.dcmread("b.dcm")
    assert (result.PhotometricInterpretation, result.BitsStored, result.HighBit) == ("RGB", 8, 7)
    assert result.SequenceOfUltrasoundRegions == [item(PhysicalDeltaX=0.5)]
    np.testing.assert_array_equal(result.pixel_array, table[indices].astype("u1"), strict=True)

    save_palette(indices, 257 * table, "<u2", 16, SOPClassUID=uid.NuclearMedicineImageStorage)
    with pytest.raises(ValueError, match=r"Nuclear Medicine .* cannot hold RGB; use TIFF"):
        denoise_file("a.dcm", "c.dcm", "quadtree", sigma=0)


def test_colours_that_would_pass_for_rgb_are_refused():
    save("a.dcm", np.ones((4, 4, 3), "u1"), "RGB", 8, PhotometricInterpretation="HSV")
    with pytest.raises(ValueError, match="its colours are HSV"):
        read_image("a.dcm")


@pytest.mark.parametrize("target", ["b.dcm", "b.tif"])
@pytest.mark.parametrize(
    "marks",
    [
        {"SOPClassUID": uid.SegmentationStorage},
        {"SOPClassUID": "1.2.840.10008.5.1.4.1.1.66.7"},  # a label map
        {"Modality": "SEG"},
        {"PixelValueMappingToCodedConceptSequence": [item(MappedPixelValue=1)]},
        {"BitsStored": 1, "HighBit": 0},
    ],
)
def test_labels_are_read_but_not_denoised(rng, marks, target):
    labels = rng.integers(0, 2, (20, 20), np.uint8)
    save("a.dcm", labels, bits=8, **marks)
    np.testing.assert_array_equal(read_image("a.dcm"), labels)
    with pytest.raises(ValueError, match=r"a\.dcm.*not measurements"):
        denoise_file("a.dcm", target, "quadtree")
    assert not Path(target).exists()


def test_a_dose_goes_only_to_another_format(scan):
    save("a.dcm", scan, SOPClassUID=uid.RTDoseStorage, DoseGridScaling=0.5)
    with pytest.raises(ValueError, match="an RT dose is computed"):
        denoise_file("a.dcm", "b.dcm", "quadtree")
    denoise_file("a.dcm", "b.tif", "quadtree")


@pytest.mark.parametrize("kind", ["MONOCHROME1", "MONOCHROME2"])
@pytest.mark.parametrize(
    ("dtype", "value", "limit"),
    [("i2", -2000, -1900), ("i2", -3000, -1900), ("u2", 4095, 4000), ("u2", 0, 50)],
)
def test_a_range_of_padding_stays_as_it_was(rng, scan, kind, dtype, value, limit):
    pixels, outside = np.array([scan, scan], dtype), np.zeros((2, *scan.shape), bool)
    outside[:, ::3, :9] = True
    pixels[outside] = limit + np.sign(value - limit) * rng.integers(0, 50, outside.sum())
    save("a.dcm", pixels, kind, PixelPaddingValue=value, PixelPaddingRangeLimit=limit)
    assert len(np.unique(read_image("a.dcm")[outside])) > 20
    denoise_file("a.dcm", "b.dcm", "quadtree")
    result = pydicom.dcmread("b.dcm").pixel_array
    np.testing.assert_array_equal(result[outside], pixels[outside])
    assert result[~outside].std() < 7
    with pytest.warns(UserWarning, match="not kept: the range of padding values"):
        denoise_file("a.dcm", "b.tif", "quadtree")
    with tifffile.TiffFile("b.tif") as file:
        no_data = float(file.pages[0].tags["GDAL_NODATA"].value)
        np.testing.assert_array_equal(file.asarray() == no_data, outside)


def test_no_result_falls_in_the_range_of_padding(rng):
    pixels = rng.choice(np.int16([-20, 20]), (30, 30))
    save("a.dcm", pixels, PixelPaddingValue=-10, PixelPaddingRangeLimit=10)
    denoise_file("a.dcm", "b.dcm", "quadtree", sigma=50)
    assert np.abs(read_image("b.dcm")).min() == 11


@pytest.mark.parametrize(("dtype", "prefix"), [("f4", "Float"), ("f8", "DoubleFloat")])
@pytest.mark.parametrize(("value", "limit"), [(-999.1, None), (-999.1, -900.0), (np.nan, np.nan)])
def test_floats_have_padding_too(scan, dtype, prefix, value, limit):
    pixels = scan.astype(dtype)
    pixels[::3, :9] = value
    pixels[::3, :4] = limit or value
    dataset = save("a.dcm", scan, SOPClassUID=uid.ParametricMapStorage)
    del dataset.PixelData, dataset.BitsStored, dataset.HighBit, dataset.PixelRepresentation
    dataset.BitsAllocated = 8 * pixels.itemsize
    stated = {"Data": pixels.tobytes(), "PaddingValue": value, "PaddingRangeLimit": limit}
    dataset.update({f"{prefix}Pixel{part}": content for part, content in stated.items()})
    dataset.save_as("a.dcm")
    denoise_file("a.dcm", "b.dcm", "quadtree")
    result = pydicom.dcmread("b.dcm").pixel_array
    np.testing.assert_array_equal(result[::3, :9], pixels[::3, :9], strict=True)
    assert result[pixels > 0].std() < 7


def test_frames_beyond_the_stated_number_are_not_dropped(scan):
    save("a.dcm", np.stack([scan] * 3), NumberOfFrames=2)
    with pytest.raises(ValueError, match="holds 3 frames, but its NumberOfFrames says 2"):
        denoise_file("a.dcm", "b.dcm", "quadtree")
