import numpy as np
import pytest
from PIL import Image

from mrtools import datasets, read_image
from mrtools.datasets import originals
from mrtools.datasets.originals import is_copy, read_original, signature


@pytest.fixture
def camera(monkeypatch):
    """An image that we ship, entered as an original."""
    pixels = datasets.photograph("camera").astype(np.uint8)
    known = {"description": "a man", "shape": "512×512", "signature": signature(pixels).hex()}
    monkeypatch.setattr(originals, "_known", lambda: {"camera": known})
    return pixels


@pytest.mark.parametrize(("changed", "is_known"), [(0, True), (26, True), (80, True), (200, False)])
def test_a_copy_may_differ_in_a_few_pixels(camera, rng, changed, is_known):
    camera.flat[rng.choice(camera.size, changed, replace=False)] ^= 128
    assert is_copy("camera", camera) == is_known


@pytest.mark.parametrize(
    "spoil",
    [np.transpose, np.flipud, lambda x: x + 1, lambda x: x[1:], lambda x: x.reshape(256, -1)],
)
def test_another_picture_is_no_copy(camera, spoil):
    assert not is_copy("camera", spoil(camera))


@pytest.mark.parametrize("mode", ["L", "LA", "RGB", "RGBA"])
def test_a_grey_original_is_read_from_any_kind_of_png(camera, tmp_path, mode):
    Image.fromarray(camera).convert(mode).save(tmp_path / "copy.png")
    np.testing.assert_array_equal(read_original("camera", tmp_path / "copy.png"), camera)


def test_a_jpeg_is_refused_with_the_likely_cause(camera, tmp_path):
    Image.fromarray(camera).save(tmp_path / "copy.jpg", quality=98)
    with pytest.raises(ValueError, match=r"not the original camera, which is a man;.*JPEG"):
        read_original("camera", tmp_path / "copy.jpg")


@pytest.mark.parametrize(
    ("name", "file"),
    [("girl", "lena-colour"), ("lake", "lake-colour"), ("girl256", "girl256"), ("boat", "boat")],
)
def test_the_real_originals_are_known_though_some_pixels_differ(reference_image, rng, name, file):
    pixels = read_image(reference_image(file))
    pixels[*rng.integers(0, 256, (2, 26))] ^= 7
    assert [known for known in ("girl", "lake", "girl256", "boat") if is_copy(known, pixels)] == [
        name
    ]
