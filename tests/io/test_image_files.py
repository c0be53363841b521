import numpy as np
import pytest
from PIL import Image

from mrtools.io.reading import read_grey


@pytest.mark.parametrize(
    ("name", "dtype", "top"),
    [("a.png", "u1", 255), ("é b.PNG", "u2", 65535), ("a.tif", "u2", 4000), ("a.tif", "f4", 0.5)],
)
def test_grey_files_keep_their_units(tmp_path, name, dtype, top):
    pixels = np.linspace(0, top, 12).reshape(3, 4).astype(dtype)
    Image.fromarray(pixels).save(tmp_path / name)
    np.testing.assert_array_equal(read_grey(tmp_path / name), pixels)


@pytest.mark.parametrize("mode", ["RGB", "RGBA", "P"])
def test_colour_becomes_luma(tmp_path, mode):
    primaries = (255 * np.eye(3)[np.newaxis]).astype(np.uint8)
    Image.fromarray(primaries).convert(mode).save(tmp_path / "colour.png")
    np.testing.assert_array_equal(read_grey(tmp_path / "colour.png"), [[76, 150, 29]])


def test_arrays_are_read(tmp_path):
    np.save(tmp_path / "colour.npy", -np.ones((2, 5, 3)))
    np.testing.assert_allclose(read_grey(tmp_path / "colour.npy"), -np.ones((2, 5)))


def test_a_photograph_is_turned_upright(tmp_path):
    exif = Image.Exif()
    exif[0x0112] = 6  # the camera was turned a quarter
    pixels = np.arange(6, dtype=np.uint8).reshape(2, 3)
    Image.fromarray(pixels).save(tmp_path / "turned.png", exif=exif)
    np.testing.assert_array_equal(read_grey(tmp_path / "turned.png"), np.rot90(pixels, -1))


@pytest.mark.parametrize("name", ["bad.png", "bad.npy"])
@pytest.mark.parametrize("kept", [0, 5, 200])
def test_a_broken_file_is_named(tmp_path, rng, name, kept):
    path, pixels = tmp_path / name, rng.integers(0, 256, (40, 40), dtype=np.uint8)
    np.save(path, pixels) if name.endswith("npy") else Image.fromarray(pixels).save(path)
    path.write_bytes(path.read_bytes()[:kept])
    with pytest.raises(ValueError, match=f"cannot read .*{name}"):
        read_grey(path)
