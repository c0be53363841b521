from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image
from scipy import ndimage
from typer.testing import CliRunner

import mrtools
from mrtools import datasets, read_image, write_image
from mrtools.cli import app
from mrtools.core import psnr
from mrtools.inverse import disc_psf, gaussian_psf

CLEAN = datasets.photograph("camera")[120:216, 190:300]
SCRATCH = np.abs(np.subtract(*np.indices(CLEAN.shape))) < 2


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Image.fromarray(SCRATCH).save("mask.png")


def run(line):
    return CliRunner().invoke(app, [*line.split(), "--method", "multilevel"])


def picture(rng, psf=None):
    scene = CLEAN if psf is None else ndimage.convolve(CLEAN, psf / psf.sum())
    return (scene + rng.normal(0, 2, CLEAN.shape)).clip(0, 255).round().astype(np.uint8)


@pytest.mark.parametrize(
    ("name", "psf"),
    [("gaussian:1.5", gaussian_psf(1.5)), ("disc:3", disc_psf(3)), ("psf.png", 200 * np.eye(4, 6))],
)
def test_the_command_does_as_the_function_does(rng, name, psf):
    write_image("psf.png", psf.astype(np.uint8))
    write_image("in.png", blurred := picture(rng, psf))
    assert run(f"deblur in.png --psf {name} -o out.tif --dtype float32").exit_code == 0
    expected = mrtools.deblur(blurred, psf, method="multilevel")
    np.testing.assert_allclose(read_image("out.tif"), expected, atol=1e-3)
    assert psnr(CLEAN, expected) > psnr(CLEAN, blurred) + 2


def test_a_stack_keeps_its_pages_and_a_mask_serves_each(rng):
    pages = np.stack([picture(rng, disc_psf(3)).astype(np.uint16) * 100 for _ in range(2)])
    tifffile.imwrite("in.tif", np.where(SCRATCH, 0, pages))
    assert run("deblur in.tif --psf disc:3 --mask mask.png -o out.tif").exit_code == 0
    restored = tifffile.imread("out.tif")
    assert (restored.shape, restored.dtype) == (pages.shape, np.uint16)
    assert min(psnr(CLEAN, page / 100) for page in restored) > psnr(CLEAN, pages[0] / 100) + 3


def test_masked_pixels_are_kept_unless_they_are_repaired(rng):
    write_image("in.png", scratched := np.where(SCRATCH, 255, picture(rng)))
    for name, flags in {"kept": "2", "mended": "2 --repair", "only": "0 --repair"}.items():
        result = run(f"denoise in.png --mask mask.png --sigma {flags} -o {name}.png")
        assert (result.exit_code, result.stderr) == (0, "")
    assert (read_image("kept.png")[SCRATCH] == 255).all()
    assert psnr(CLEAN[SCRATCH], read_image("mended.png")[SCRATCH]) > 22
    assert np.mean(read_image("only.png")[~SCRATCH] != scratched[~SCRATCH]) < 0.001


def test_a_files_no_data_is_filled_only_on_request(rng):
    values = np.where(SCRATCH, -9999, picture(rng).astype(np.int16))
    tifffile.imwrite("map.tif", values, extratags=[(42113, "s", 0, "-9999")])
    mrtools.denoise_file("map.tif", "kept.tif", "multilevel", sigma=2)
    mrtools.denoise_file("map.tif", "mended.tif", "multilevel", sigma=2, repair=True)
    assert (tifffile.imread("kept.tif")[SCRATCH] == -9999).all()
    assert psnr(CLEAN, tifffile.imread("mended.tif")) > 33


def test_peaks_that_the_file_cannot_hold_draw_a_warning(rng):
    stars = np.full((96, 96), 10.0)
    stars[8::16, 8::16] = 2500
    write_image("in.png", rng.poisson(ndimage.gaussian_filter(stars, 1.5)).astype(np.uint8))
    result = run("deblur in.png --psf gaussian:1.5 -o out.png")
    assert result.exit_code == 0
    assert "of the light is lost in peaks" in " ".join(result.stderr.split())


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        ("--psf gaussian:wide", 2, "gaussian:S or disc:R"),
        ("--psf disc:0", 2, "above 0"),
        ("--psf gaussian:nan", 2, "above 0"),
        ("--psf gaussian:1e9", 2, "up to 500"),
        ("--psf absent.png", 2, "must be a file"),
        ("--psf black.png", 2, "sums to zero"),
        ("--psf pages.tif", 2, "has 2 pages"),
        ("--psf disc:80", 1, "larger than the image"),
        ("--psf disc:2 --mask black.png", 1, "mask has shape (5, 5)"),
        ("--psf disc:2 --mask white.png", 2, "marks every pixel"),
    ],
)
def test_a_bad_psf_or_mask_is_named_and_nothing_is_written(rng, flags, status, message):
    write_image("in.png", picture(rng))
    write_image("black.png", np.zeros((5, 5), np.uint8))
    write_image("white.png", np.ones((5, 5), np.uint8))
    tifffile.imwrite("pages.tif", np.ones((2, 5, 5), np.uint8))
    result = run(f"deblur in.png {flags} -o out.png")
    assert result.exit_code == status
    assert message in " ".join(result.stderr.split())
    assert not Path("out.png").exists()
