import numpy as np
import pytest
from scipy import ndimage
from skimage import data

from mrtools import datasets
from mrtools.core.files import BOOK
from mrtools.datasets.roles import is_original
from mrtools.io.reading import read_grey


def test_every_shipped_image_is_listed_and_credited():
    shipped = sorted(path.stem for path in (BOOK / "data" / "images").iterdir())
    assert shipped == sorted([*datasets.PHOTOGRAPHS, "retina"])
    credits = (BOOK / "data" / "README.md").read_text(encoding="utf-8")
    assert [name for name in shipped if f"`{name}.png`" not in credits] == []


def test_a_photograph_is_the_luma_of_its_source():
    luma = data.astronaut() @ [0.299, 0.587, 0.114]
    np.testing.assert_allclose(datasets.photograph("astronaut"), luma, atol=0.51)


def test_blobs_are_eight_separate_discs_of_different_sizes():
    labels, count = ndimage.label(datasets.blobs() > 128)
    assert count == 8
    assert len(set(np.bincount(labels.ravel()))) == 9


@pytest.mark.parametrize("role", datasets.ROLES)
def test_stand_ins_have_the_thesis_size_and_never_pass_for_originals(role):
    image = datasets.stand_in(role)
    assert image.shape == ({"radiograph": 1024, "portrait": 256, "face": 128}.get(role, 512),) * 2
    assert not is_original(role, image)


def test_the_original_lake_is_recognised(reference_image):
    assert is_original("lake", read_grey(reference_image("lake")))


def test_wrong_names_list_the_right_ones():
    with pytest.raises(ValueError, match="camera"):
        datasets.photograph("cameraman")
    with pytest.raises(ValueError, match="lake"):
        datasets.stand_in("pond")


def test_a_standard_square_is_a_block_average_in_grey_levels():
    camera = datasets.photograph("camera")
    averaged = camera.reshape(256, 2, 256, 2).mean(axis=(1, 3))
    np.testing.assert_array_equal(datasets.standard_square(camera, 256), averaged)
    for rescaled in (257 * camera, camera / 255):
        np.testing.assert_allclose(datasets.standard_square(rescaled, 256), averaged, atol=1e-3)
