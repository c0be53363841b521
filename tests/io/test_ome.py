from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import tifffile
from typer.testing import CliRunner

from mrtools import denoise_file
from mrtools.cli import app

pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.usefixtures("in_an_empty_folder")]
OPENING = '<OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06" UUID="urn:uuid:{}">'
NAMES = ["c0.ome.tif", "c1.ome.tif"]


def run(*arguments, status=0):
    result = CliRunner().invoke(app, ["denoise", "--method=quadtree", *arguments])
    assert result.exit_code == status, result.output
    return result.stderr


def write_set(rng, shared=None):
    """Write two channels of three slices, a file for each. Their levels tell the planes apart."""
    data = "".join(
        f'<TiffData FirstC="{c}" IFD="0" PlaneCount="3">'
        f'<UUID FileName="{name}">urn:uuid:{c}</UUID></TiffData>'
        for c, name in enumerate(NAMES)
    )
    planes = "".join(
        f'<Plane TheZ="{z}" TheC="{c}" TheT="0" PositionZ="{10 * c + z}"/>'
        for c, z in np.ndindex(2, 3)
    )
    body = (
        '<Image ID="Image:0"><Pixels ID="Pixels:0" DimensionOrder="XYZCT" Type="uint8" SizeX="40" '
        'SizeY="30" SizeZ="3" SizeC="2" SizeT="1" PhysicalSizeX="0.25" PhysicalSizeXUnit="µm">'
        '<Channel ID="Channel:0" Name="DAPI"/><Channel ID="Channel:1" Name="GFP"/>'
        f"{data}{planes}</Pixels></Image></OME>"
    )
    levels = 50 + 25 * np.arange(6).reshape(2, 3, 1, 1)
    for c, name in enumerate(NAMES):
        own = f'<BinaryOnly MetadataFile="{shared}" UUID="urn:uuid:0"/></OME>'
        text = OPENING.format(c) + (body if shared in (None, name) else own)
        pixels = rng.normal(levels[c], 10, (3, 30, 40)).astype(np.uint8)
        tifffile.imwrite(
            name, pixels, description=text.encode(), metadata=None, photometric="minisblack"
        )
    if shared and shared not in NAMES:
        Path(shared).write_bytes((OPENING.format(9) + body).encode())
    return levels


def assert_denoised(name, levels):
    with tifffile.TiffFile(name) as result:
        pixels, root = result.asarray(), ElementTree.fromstring(result.ome_metadata)
    assert pixels.shape == (*levels.shape[:-2], 30, 40)
    assert np.sqrt(np.mean((pixels - levels) ** 2, axis=(-2, -1))).max() < 4
    assert root.find(".//{*}Pixels").get("PhysicalSizeXUnit") == "µm"
    assert root.get("UUID") not in ("urn:uuid:0", "urn:uuid:1")
    return root


def test_one_file_keeps_its_axes_and_calibration(rng):
    metadata = {"axes": "TCZYX", "PhysicalSizeX": 0.25, "Channel": {"Name": ["DAPI", "α"]}}
    tifffile.imwrite(
        "a.ome.tif", rng.normal(99, 9, (2, 2, 5, 20, 30)).astype("u2"), metadata=metadata
    )
    denoise_file("a.ome.tif", "b.ome.tif", "quadtree")
    with tifffile.TiffFile("a.ome.tif") as source, tifffile.TiffFile("b.ome.tif") as result:
        assert result.ome_metadata == source.ome_metadata
        assert (result.series[0].axes, result.series[0].shape) == ("TCZYX", (2, 2, 5, 20, 30))
        assert result.asarray().std() < 4


@pytest.mark.parametrize("shared", [None, "set.companion.ome", "c0.ome.tif"])
def test_a_file_of_a_set_becomes_a_stack_of_its_own_planes(rng, shared):
    levels = write_set(rng, shared)
    with pytest.warns(UserWarning, match="links to other files"):
        denoise_file("c1.ome.tif", "clean.ome.tif", "quadtree")
    root = assert_denoised("clean.ome.tif", levels[1])
    assert b".ome" not in Path("clean.ome.tif").read_bytes()
    assert [channel.get("Name") for channel in root.iterfind(".//{*}Channel")] == ["GFP"]
    planes = [(p.get("TheC"), p.get("PositionZ")) for p in root.iterfind(".//{*}Plane")]
    assert planes == [("0", "10"), ("0", "11"), ("0", "12")]


def test_a_file_that_was_renamed_is_known_by_its_identifier(rng):
    levels = write_set(rng)
    Path("c1.ome.tif").rename("renamed.tif")
    run("renamed.tif", "-o", "clean.tif")
    assert_denoised("clean.tif", levels[1])


@pytest.mark.parametrize("shared", [None, "set.companion.ome", "c0.ome.tif"])
@pytest.mark.parametrize("folder", ["out", "."])
def test_the_results_of_a_whole_set_point_to_one_another(rng, shared, folder):
    levels = write_set(rng, shared)
    assert run(*NAMES, "-o", folder, "--force") == ""
    roots = [assert_denoised(Path(folder, name), levels) for name in NAMES]
    for root in roots:
        links = [link.text for link in root.iterfind(".//{*}UUID")]
        assert links == [each.get("UUID") for each in roots]


def test_a_result_does_not_point_to_a_file_that_was_there_before(rng):
    levels = write_set(rng)
    Path("out").mkdir()
    Path("out/c1.ome.tif").write_bytes(Path("c1.ome.tif").read_bytes())
    run(*NAMES, "-o", "out", status=1)
    assert_denoised("out/c0.ome.tif", levels[0])


def test_a_set_that_was_not_finished_is_named(rng):
    write_set(rng)
    Path("c1.ome.tif").write_bytes(Path("c1.ome.tif").read_bytes()[:2000])
    assert "c1.ome.tif, which was not denoised" in run(*NAMES, "-o", "out", status=1)


def test_a_description_that_cannot_be_followed_is_dropped_with_a_warning(rng):
    write_set(rng, "set.companion.ome")
    Path("set.companion.ome").unlink()
    with pytest.warns(UserWarning, match="not kept: OME's metadata"):
        denoise_file("c0.ome.tif", "clean.tif", "quadtree")
    assert b"companion" not in Path("clean.tif").read_bytes()


def test_pages_are_numbered_anew_when_a_preview_is_left_out(rng):
    pixels = rng.integers(0, 255, (2, 30, 40), np.uint8)
    with tifffile.TiffWriter("a.ome.tif") as writer:
        writer.write(pixels[0, ::5, ::5], subfiletype=1)
        writer.write(pixels, metadata={"axes": "ZYX"})
    with pytest.warns(UserWarning, match="previews"):
        denoise_file("a.ome.tif", "b.ome.tif", "quadtree", sigma=0)
    with tifffile.TiffFile("b.ome.tif") as result:
        (series,) = result.series
        assert series.axes == "ZYX"
        np.testing.assert_array_equal(series.asarray(), pixels)


def test_a_borrowed_description_of_other_planes_is_not_taken(rng):
    write_set(rng, "c0.ome.tif")
    run("c0.ome.tif", "-o", "c0.ome.tif", "--force")
    assert "not kept: OME's metadata" in run("c1.ome.tif", "-o", "clean.tif")
