import os
import re
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageCms
from typer.testing import CliRunner

import mrtools
from mrtools import datasets, read_image, write_image
from mrtools.cli import app
from mrtools.core import add_noise

pytestmark = pytest.mark.usefixtures("in_an_empty_folder")
COMMAND = [sys.executable, "-m", "mrtools", "denoise"]


@pytest.fixture
def noisy():
    clean = 1.5 * datasets.photograph("camera")[100:170, 200:290] - 30
    return add_noise(clean, sigma=20, rng=0)[0].clip(0, 255).round()


def names(folder="."):
    return sorted(path.name for path in Path(folder).iterdir())


def run(*arguments, status=0):
    result = CliRunner().invoke(app, ["denoise", "--method=quadtree", *map(str, arguments)])
    assert result.exit_code == status, result.output
    assert not isinstance(result.exception, Exception)
    return result


def expected(pixels, **options):
    result = mrtools.denoise(pixels, **{"method": "quadtree"} | options)
    if pixels.dtype.kind == "f":
        return result
    return result.round().clip(np.iinfo(pixels.dtype).min, np.iinfo(pixels.dtype).max)


@pytest.mark.parametrize(
    ("name", "dtype", "scale", "offset"),
    [
        ("é a.PNG", "u1", 1, 0),
        ("a.png", "u2", 257, 0),
        ("a.TIFF", "i2", 257, -32768),
        ("a.tif", "f4", 1e-3, -1),
        ("a.npy", "i4", 1000, -9),
    ],
)
def test_the_depth_is_kept_and_nothing_wraps(noisy, name, dtype, scale, offset):
    pixels = (scale * noisy + offset).astype(dtype)
    write_image(name, pixels)
    run(name, "-o", "out/", "--method=gsm")
    result = read_image(f"out/{name}")
    assert result.dtype == dtype
    np.testing.assert_array_equal(result, expected(pixels, method="gsm"))


@pytest.mark.parametrize("name", ["a.png", "a.tif"])
@pytest.mark.parametrize("colours", [1, 3])
def test_alpha_passes_untouched(noisy, rng, name, colours):
    layers = [np.roll(noisy, shift) for shift in range(colours)] + [
        rng.integers(0, 256, noisy.shape)
    ]
    pixels = (257 * np.dstack(layers)).astype(np.uint16)
    write_image(name, pixels)
    run(name, "-o", "out.png", "--sigma", 5000)
    result = read_image("out.png")
    np.testing.assert_array_equal(result[..., -1], pixels[..., -1])
    np.testing.assert_array_equal(
        result[..., :-1], expected(pixels[..., :-1], sigma=5000, channel_axis=2)
    )


def test_a_microscope_stack_keeps_its_axes_and_scale(noisy):
    stack = np.array([[gain * part for gain in (1, 2, 9)] for part in (noisy, noisy[::-1])], "u2")
    metadata = {"axes": "ZCYX", "spacing": 0.5, "unit": "um"}
    tifffile.imwrite("a.tif", stack, imagej=True, resolution=(4, 4), metadata=metadata)
    run("a.tif", "-o", "b.tif")
    with tifffile.TiffFile("b.tif") as result:
        assert (result.series[0].axes, result.imagej_metadata["spacing"]) == ("ZCYX", 0.5)
        assert result.pages.first.resolution == (4, 4)
        for channel in range(3):
            np.testing.assert_array_equal(
                result.asarray()[:, channel], expected(stack[:, channel], stack_axis=0)
            )


def test_pages_of_different_sizes_and_twelve_bits(noisy):
    pages = [(4095 / 255 * part).astype(np.uint16) for part in (noisy, noisy[:30, :41])]
    with tifffile.TiffWriter("a.tif") as writer:
        for page in pages:
            writer.write(page, bitspersample=12)
    run("a.tif", "-o", "b.tif", "--method=gsm")
    with tifffile.TiffFile("b.tif") as result:
        for written, page in zip(result.pages, pages, strict=True):
            assert written.bitspersample == 12
            np.testing.assert_array_equal(
                written.asarray(), expected(page, method="gsm").clip(0, 4095)
            )


@pytest.mark.parametrize("name", ["b.jpg", "b.png"])
def test_a_photograph_is_turned_once_and_keeps_its_profile(noisy, name):
    exif = Image.Exif()
    exif.update({274: 6, 271: "a camera"})
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    Image.fromarray(noisy.astype("u1")).convert("RGB").save("a.jpg", exif=exif, icc_profile=profile)
    run("a.jpg", "-o", name)
    with Image.open(name) as result:
        assert result.size == noisy.shape
        assert dict(result.getexif()) == {271: "a camera"}
        assert result.info["icc_profile"] == profile


def test_a_file_is_replaced_only_by_force(noisy, tmp_path):
    write_image("a.png", noisy)
    before = (tmp_path / "a.png").read_bytes()
    assert "--force" in run("a.png", "-o", "a.png", status=1).stderr
    assert (tmp_path / "a.png").read_bytes() == before
    run("a.png", "-o", "a.png", "--force")
    np.testing.assert_array_equal(read_image("a.png"), expected(noisy.astype("u1")))


def test_bad_files_get_a_line_each_and_the_rest_finish(noisy, tmp_path):
    for name in ("a.png", "z.png", "other/a.png"):
        write_image(name, noisy)
    (tmp_path / "empty.png").touch()
    (tmp_path / "[red]text.jpg").write_text("not an image")
    (tmp_path / "cut.png").write_bytes((tmp_path / "a.png").read_bytes()[:900])
    write_image("inf.tif", [[1, np.inf]])
    write_image("tiny.tif", [[1, 2]])
    bad = [
        "empty.png",
        "[red]text.jpg",
        "cut.png",
        "missing.png",
        "inf.tif",
        "tiny.tif",
        "other/a.png",
    ]
    result = run("a.png", *bad, "z.png", "-o", "out", "--force", status=1)
    assert all(name in line for name, line in zip(bad, result.stderr.splitlines(), strict=True))
    assert names("out") == ["a.png", "z.png"]


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["-o", "b.bmp"], 2, ".png"),
        (["a.png", "-o", "b.png"], 2, "must be a folder"),
        (["-o", "b.png", "--method=wiener"], 2, "choose from: quadtree"),
        (["-o", "b.png", "--sigma=-1"], 2, "sigma"),
        (["-o", "b.png", "--sigma=ten"], 2, "--sigma takes a number"),
        (["-o", "b.png", "--sigma=1,2"], 1, "one for each channel"),
        (["-o", "b.png", "--option=shift=2"], 2, "shifts"),
        (["-o", "b.png", "--option=shifts"], 2, "NAME=VALUE"),
        (["-o", "b.png", "--option=shifts=1;2"], 2, "NAME=VALUE"),
        (["-o", "b.png", "--option=shifts=Four"], 2, "shifts must be an integer, not 'Four'"),
        (["-o", "b.png", "--option=guarded=no"], 2, "guarded must be True or False"),
        (["-o", "b.png", "--option=shifts=0"], 2, "shifts must be 1 or more"),
        (["-o", "b.png", "--max-pixels=100"], 1, "--max-pixels"),
        (["-o", "out/", "--format=bmp"], 2, "choose from: png"),
        (["-o", "b.png", "--format=tif"], 2, "does not agree"),
        (["-o", "b.tif", "--dtype=int8"], 2, "float32 or float64"),
        (["-o", "b.png", "--noise=a.png"], 2, "not a noise model"),
        (["-o", "b.png", "--noise=none.json"], 2, "no noise model at"),
        (["-o", "b.png", "--save-noise=a.png", "--force"], 2, "a file of its own"),
        (["-o", "b.png", "--save-noise=n.json", "--sigma=1"], 2, "here it is given"),
        (["a.png", "-o", "out/", "--save-noise=n.json"], 2, "takes one input"),
        (["-o", "b.dcm"], 1, "only from DICOM"),
        (["-o", "b.jpg"], 1, "JPEG cannot hold values of type uint16"),
    ],
)
def test_bad_arguments_say_what_would_work(noisy, arguments, status, message):
    write_image("a.png", noisy, dtype="u2")
    assert message in run("a.png", *arguments, status=status).stderr
    assert names() == ["a.png"]


def test_options_reach_the_method_and_the_help_names_every_method(noisy):
    write_image("a.npy", noisy)
    run("a.npy", "-o", "b.npy", "--method=recursive", "--option", "multiplicative=0.7,1")
    result = expected(noisy, method="recursive", multiplicative=(0.7, 1))
    np.testing.assert_array_equal(read_image("b.npy"), result)
    assert all(method in run("--help").stdout for method in mrtools.METHODS)


def test_the_noise_that_was_measured_is_printed(rng):
    write_image("a.tif", 100 + rng.normal(size=(2, 200, 200)) * [[[5]], [[20]]])
    _, first, last = run("a.tif", "-o", "b.tif").stdout.splitlines()
    for line, page, sigma in ((first, 1, 5), (last, 2, 20)):
        found = re.match(rf"  page {page} of 2: White noise, σ = ([\d.]*\d)", line)
        assert float(found[1]) == pytest.approx(sigma, rel=0.05)
    assert len(run("a.tif", "-o", "c.tif", "--sigma=5").stdout.splitlines()) == 1

    write_image("small.tif", rng.normal(size=(12, 12)))
    assert "too small" in run("small.tif", "-o", "d.tif").stderr


@pytest.mark.parametrize("photometric", ["rgb", "minisblack"])
def test_sigma_may_be_one_for_each_channel(rng, photometric):
    pixels = rng.normal(100, 10, (40, 50, 3))
    tifffile.imwrite("a.tif", pixels, photometric=photometric, planarconfig="contig")
    run("a.tif", "-o", "b.tif", "--sigma=10,0,10")
    result = read_image("b.tif")
    np.testing.assert_array_equal(result[..., 1], pixels[..., 1])
    assert result[..., ::2].std() < 3


@pytest.mark.parametrize("tile", [[], ["--tile=128"]])
@pytest.mark.parametrize(("dtype", "no_data"), [("i2", -9999), ("f4", -3.4e38), ("u1", 90)])
def test_a_files_no_data_value_stays_and_spoils_nothing(rng, dtype, no_data, tile):
    pixels = rng.normal(91, 10, (150, 160)).astype(dtype)
    pixels[20:40, 30:45] = pixels[::7, ::9] = no_data
    missing = pixels == np.array(no_data, dtype)
    tifffile.imwrite("a.tif", pixels, extratags=[(42113, "s", 0, str(no_data))])
    run("a.tif", "-o", "b.tif", *tile)
    with tifffile.TiffFile("b.tif") as file:
        result, tag = file.asarray(), file.pages[0].tags.valueof(42113)
    assert float(tag) == no_data
    np.testing.assert_array_equal(result == np.array(no_data, dtype), missing)
    assert np.sqrt(np.mean((result[~missing] - 91.0) ** 2)) < 2


def test_a_cluster_gives_the_local_result(cluster):
    noisy, _ = add_noise(100 * datasets.photograph("china"), sigma=2000, rng=0)
    write_image("a.tif", noisy, dtype="u2")
    run("a.tif", "-o", "local.tif", "--tile=200")
    with cluster.get_client() as client:
        before = sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())
        run("a.tif", "-o", "remote.tif", "--tile=200", "--scheduler", cluster.scheduler_address)
        after = sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())
    assert after - before == 12
    np.testing.assert_array_equal(read_image("remote.tif"), read_image("local.tif"))
    np.testing.assert_allclose(
        read_image("local.tif"), expected(read_image("a.tif"), tile=200), atol=1
    )


def test_a_scheduler_that_does_not_answer(monkeypatch):
    monkeypatch.setattr("mrtools.core.cluster._SECONDS_TO_CONNECT", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = "tcp://{}:{}".format(*silent.getsockname())
        assert (
            "cannot reach" in run("a.png", "-o", "b.png", "--scheduler", address, status=2).stderr
        )


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_an_interrupted_run_leaves_nothing_behind(rng, tmp_path, name):
    interruption = getattr(signal, name)
    write_image("a.tif", rng.integers(0, 256, (400, 128, 128), np.uint8))
    (tmp_path / "b.tif").write_text("the old result")
    with subprocess.Popen(
        [*COMMAND, "a.tif", "-o", "b.tif", "--force"],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(interruption, signal.SIG_DFL),
    ) as process:
        while len(names()) < 3 and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(interruption)
        assert b"Traceback" not in process.communicate()[1]
    assert process.returncode == 128 + interruption
    assert names() == ["a.tif", "b.tif"]
    assert (tmp_path / "b.tif").read_text() == "the old result"


def test_a_terminal_gets_a_progress_bar(noisy):
    write_image("a.png", noisy)
    environment = os.environ | {"FORCE_COLOR": "1", "TERM": "xterm"}
    command = [*COMMAND, "a.png", "-o", "b.png", "--method=quadtree"]
    assert b"100%" in subprocess.run(command, env=environment, capture_output=True).stderr


def test_force_does_not_let_one_input_replace_another(noisy):
    write_image("other/a.png", noisy[::-1])
    write_image("a.png", noisy)
    assert "another input" in run("other/a.png", "a.png", "-o", ".", "--force", status=1).stderr
    np.testing.assert_array_equal(read_image("a.png"), expected(noisy.astype("u1")))


@pytest.mark.skipif(os.name != "posix", reason="needs links and modes")
def test_a_private_file_stays_private_and_a_link_stays_a_link(noisy):
    write_image("a.png", noisy)
    Path("a.png").chmod(0o600)
    Path("link.png").symlink_to("a.png")
    run("link.png", "-o", "link.png", "--force")
    assert Path("link.png").is_symlink()
    assert Path("a.png").stat().st_mode & 0o777 == 0o600
    np.testing.assert_array_equal(read_image("a.png"), expected(noisy.astype("u1")))


def test_channels_that_are_not_colours_keep_their_own_noise_and_layout(rng):
    planes = rng.normal(1000, [[[2]], [[2]], [[60]]], (3, 64, 64)).astype(np.float32)
    tifffile.imwrite("a.tif", planes, photometric="minisblack", planarconfig="separate")
    run("a.tif", "-o", "b.tif")
    np.testing.assert_array_equal(tifffile.imread("b.tif"), list(map(expected, planes)))


def test_pages_keep_their_own_tags(noisy):
    with tifffile.TiffWriter("a.tif") as writer:
        for n in (1, 2):
            writer.write(noisy, description=f"page {n}", resolution=(n, n), metadata=None)
    run("a.tif", "-o", "b.tif")
    with tifffile.TiffFile("b.tif") as result:
        assert [(p.description, p.resolution[0]) for p in result.pages] == [
            ("page 1", 1),
            ("page 2", 2),
        ]


@pytest.mark.parametrize("error", [KeyError("tag"), RuntimeError(), ZeroDivisionError("a\nb")])
def test_no_file_ends_the_batch_whatever_it_raises(noisy, monkeypatch, error):
    def fail(*arguments):
        raise error

    for name in ("a.jpg", "z.png"):
        write_image(name, noisy)
    monkeypatch.setattr("mrtools.io.formats.jpeg.write", fail)
    (line,) = run("a.jpg", "z.png", "-o", "out", status=1).stderr.splitlines()
    assert line.startswith(f"error: a.jpg: unexpected {type(error).__name__}")
    assert names("out") == ["z.png"]


@pytest.mark.skipif(os.name != "posix", reason="needs links")
def test_a_link_to_itself_does_not_end_the_batch(noisy):
    Path("a.png").symlink_to("a.png")
    write_image("z.png", noisy)
    run("a.png", "z.png", "-o", "out", status=1)
    assert names("out") == ["z.png"]


def test_a_folder_gets_the_format_that_is_asked_for_and_a_loss_gets_one_line(noisy):
    write_image("a.npy", noisy.astype("u1"))
    tifffile.imwrite("b.tif", noisy.astype("u1"), resolution=(3, 3), description="a note")
    result = run("a.npy", "b.tif", "-o", "out", "--format", "NPY")
    assert names("out") == ["a.npy", "b.tif.npy"]
    assert result.stderr == "warning: b.tif: not kept: the resolution; the description\n"


def test_a_fourth_plane_of_data_is_named_and_may_be_denoised(rng):
    planes = rng.normal(100, 10, (4, 50, 60)).astype(np.float32)
    tifffile.imwrite("a.tif", planes, photometric="rgb", planarconfig="separate")
    (line,) = run("a.tif", "-o", "b.tif").stderr.splitlines()
    assert re.match("warning: a.tif: plane 4 .* --denoise-alpha", line)
    np.testing.assert_array_equal(tifffile.imread("b.tif")[3], planes[3])
    assert run("a.tif", "-o", "c.tif", "--denoise-alpha").stderr == ""
    np.testing.assert_array_equal(tifffile.imread("c.tif")[3], expected(planes[3]))


def test_noise_that_is_saved_from_one_file_serves_another(noisy, rng):
    write_image("flat.tif", rng.normal(100, 7, (80, 80)))
    write_image("a.tif", noisy)
    run("flat.tif", "-o", "b.tif", "--save-noise", "noise.json")
    model = mrtools.noise.NoiseModel.load("noise.json")
    assert model == mrtools.estimate_noise(read_image("flat.tif"))
    run("a.tif", "-o", "c.tif", "--noise", "noise.json")
    np.testing.assert_array_equal(read_image("c.tif"), expected(noisy, noise=model))
    assert "--force" in run("a.tif", "-o", "d.tif", "--save-noise=noise.json", status=2).stderr
    assert (
        "not both"
        in run("a.tif", "-o", "d.tif", "--noise=noise.json", "--sigma=1", status=2).stderr
    )
    assert mrtools.noise.NoiseModel.load("noise.json") == model


def test_several_noise_models_are_not_saved_as_one(rng):
    write_image("a.tif", rng.normal(100, [[[5]], [[30]]], (2, 64, 64)))
    result = run("a.tif", "-o", "b.tif", "--save-noise=noise.json", status=1)
    assert "2 different noise models" in result.stderr
    assert names() == ["a.tif", "b.tif"]


def test_floats_go_into_a_folder_as_tiff(noisy):
    write_image("a.png", noisy)
    run("a.png", "-o", "out/", "--dtype=float32")
    unrounded = mrtools.denoise(read_image("a.png"), "quadtree").astype(np.float32)
    np.testing.assert_array_equal(read_image("out/a.png.tif"), unrounded, strict=True)


def test_a_folder_stands_for_the_pictures_in_it(noisy):
    for name in ("in/a.PNG", "in/b.tif", "in/.hidden.png", "in/deeper/c.png"):
        write_image(name, noisy)
    Path("in/notes.txt").write_text("not an image")
    result = run("in", "-o", "out.v2")
    assert names("out.v2") == ["a.PNG", "b.tif"]
    assert result.stderr == "warning: in: passed over, as not image files: deeper, notes.txt\n"
    assert "must be a folder" in run("in/deeper", "-o", "c.png", status=2).stderr
    Path("empty").mkdir()
    assert "no image files" in run("empty", "-o", "out/", status=2).stderr
