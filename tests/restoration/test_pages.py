import gc
import os
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
import tifffile

from mrtools import denoise, denoise_file, estimate_noise, read_image, write_image

pytestmark = pytest.mark.filterwarnings("error")


def sigmas_used(source, tmp_path, **options):
    """Return the strength of the noise that each plane was taken to have, in the file's units."""
    used = []

    def method(image, sigma):
        used.append(sigma)
        return image / 2

    denoise_file(source, tmp_path / "result.tif", method, overwrite=True, **options)
    return np.array(used)


@pytest.mark.parametrize("name", ["a.tif", "a.npy"])
@pytest.mark.parametrize("shape", [(12, 40, 50), (3, 40, 50, 3)])
def test_pages_get_the_result_of_a_stack(tmp_path, rng, name, shape):
    stack = rng.normal(100, 10, shape)
    stack[0] = 0  # a blank first page must not set the noise
    write_image(tmp_path / name, stack)
    denoise_file(tmp_path / name, tmp_path / "b.npy", "quadtree")
    axes = {"stack_axis": 0, "channel_axis": 3 if len(shape) == 4 else None}
    np.testing.assert_array_equal(np.load(tmp_path / "b.npy"), denoise(stack, "quadtree", **axes))


@pytest.mark.parametrize("axes", ["ZCYX", "CZYX"])
@pytest.mark.parametrize("kind", ["imagej", "truncated", "ome", "shaped"])
def test_each_channel_of_a_stack_has_one_model(tmp_path, rng, kind, axes):
    if kind in ("imagej", "truncated"):
        axes = "ZCYX"  # the only order that ImageJ has
    strengths = np.broadcast_to([10, 15], (3, 2))
    strengths = strengths if axes == "ZCYX" else strengths.T
    stack = rng.normal(1000, strengths[..., None, None], (*strengths.shape, 64, 64))
    options = {"imagej": True, "truncate": True} if kind == "truncated" else {kind: True}
    options |= {"photometric": "minisblack", "metadata": {"axes": axes}}
    tifffile.imwrite(tmp_path / "a.tif", stack.astype("f4"), **options)
    used = sigmas_used(tmp_path / "a.tif", tmp_path)
    np.testing.assert_allclose(used, strengths.ravel(), rtol=0.08)
    assert len(set(used)) == 2


def test_pages_that_are_written_one_by_one_are_still_a_stack(tmp_path, rng):
    with tifffile.TiffWriter(tmp_path / "a.tif") as writer:
        for page in rng.normal(100, 10, (3, 64, 64)):
            writer.write(page)
    assert len(set(sigmas_used(tmp_path / "a.tif", tmp_path))) == 1


def test_pages_of_very_different_noise_are_measured_apart_with_a_warning(tmp_path, rng):
    write_image(tmp_path / "a.tif", rng.normal(100, [[[5]], [[30]]], (2, 64, 64)))
    with pytest.warns(UserWarning, match="measured on each page"):
        used = sigmas_used(tmp_path / "a.tif", tmp_path)
    np.testing.assert_allclose(used, [5, 30], rtol=0.08)


def test_a_given_model_serves_every_page(tmp_path, rng):
    write_image(tmp_path / "a.tif", rng.normal(100, [[[5]], [[30]]], (2, 64, 64)))
    model = estimate_noise(rng.normal(0, 12, (64, 64)))
    assert set(sigmas_used(tmp_path / "a.tif", tmp_path, noise=model)) == {model.sigma}


@pytest.mark.parametrize("value", [7.0, np.nan])
def test_a_stack_with_nothing_in_it_is_copied_with_a_warning(tmp_path, value):
    write_image(tmp_path / "a.tif", np.full((3, 20, 20), value))
    with pytest.warns(UserWarning, match="nothing was denoised"):
        denoise_file(tmp_path / "a.tif", tmp_path / "b.tif", "quadtree")
    np.testing.assert_array_equal(read_image(tmp_path / "b.tif"), np.full((3, 20, 20), value))


def test_infinity_on_a_later_page_is_refused(tmp_path, rng):
    stack = rng.normal(size=(3, 20, 20))
    stack[2, 4, 5] = np.inf
    write_image(tmp_path / "a.tif", stack)
    with pytest.raises(ValueError, match=r"infinity .* \(4, 5\)"):
        denoise_file(tmp_path / "a.tif", tmp_path / "b.tif", "quadtree")


@pytest.mark.parametrize(
    ("name", "alpha", "warning"),
    [
        ("a.png", "mask", None),
        ("a.tif", "fade", None),
        ("a.png", "noise", "looks noisy"),
        ("a.tif", "counts", "looks noisy"),
        ("a.npy", "mask", "taken for alpha"),
    ],
)
@pytest.mark.parametrize("colours", [1, 3])
def test_alpha_is_named_where_it_is_a_guess_or_looks_wrong(
    tmp_path, rng, name, alpha, warning, colours
):
    down, across = np.mgrid[-20:20, -25:25]
    plane = {
        "mask": 255 * (np.hypot(down, across) < 15),
        "fade": 255 - 7 * np.hypot(down, across),
        "noise": rng.normal(100, 5, down.shape),
        "counts": rng.poisson(0.5, down.shape),
    }[alpha]
    write_image(
        tmp_path / name, np.dstack([rng.normal(99, 9, (40, 50, colours)), plane]), dtype="u1"
    )
    with warnings.catch_warnings(record=True, action="always") as caught:
        denoise_file(tmp_path / name, tmp_path / "b.png", "quadtree")
    assert len(caught) == bool(warning)
    assert all(
        f"plane {colours + 1} " in str(w.message) and warning in str(w.message) for w in caught
    )


def holders_of(path):
    found = [line for line in Path("/proc/self/maps").read_text().splitlines() if str(path) in line]
    for descriptor in Path("/proc/self/fd").iterdir():
        with suppress(OSError):
            found += [descriptor] * (descriptor.readlink() == path)
    return found


@pytest.mark.skipif(not Path("/proc/self/maps").exists(), reason="needs Linux's view of open files")
@pytest.mark.parametrize("tile", [None, 128])
@pytest.mark.parametrize("name", ["a.npy", "a.tif", "mapped.tif", "block.tif", "a.jpg", "a.png"])
def test_a_file_is_neither_open_nor_mapped_when_it_is_replaced(
    tmp_path, rng, monkeypatch, name, tile
):
    path, pixels = tmp_path / name, rng.normal(100, 10, (2, 150, 60))
    if name == "block.tif":
        tifffile.imwrite(path, pixels.astype("f4"), imagej=True, truncate=True)
    else:
        write_image(path, pixels[0] if name in ("a.jpg", "a.png") else pixels)
    if name == "mapped.tif":
        monkeypatch.setattr("mrtools.io.formats.tiff.reading.BYTES_TO_HOLD", 0)
    held, replace = [], Path.replace

    def watched(draft, target):
        held.extend([holders_of(path)] if os.fspath(target) == str(path) else [])
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", watched)
    gc.disable()  # it must not depend on luck
    try:
        denoise_file(path, path, "quadtree", tile=tile, overwrite=True)
    finally:
        gc.enable()
    assert held == [[]]
    assert read_image(path).std() < 5
