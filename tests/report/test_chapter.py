import numpy as np
import pandas as pd
import pytest
from PIL import Image
from skimage.feature import match_template

from mrtools.report import Chapter, subplots


def make_everything(chapter, image):
    chapter.pictures({"P1": (image, "one"), "P2": (255 - image, "two")}, like=image)
    chapter.figure("fig-1.1", subplots()[0], "A plot.")
    chapter.table("table-1.1", pd.DataFrame({"x": [1.26]}), "A table.")
    chapter.show(subplots()[0])


def test_results_are_saved_under_their_numbers_with_every_pixel(tmp_path, rng):
    image = rng.integers(0, 256, (300, 512))
    make_everything(Chapter("clippingdale", output=tmp_path), image)
    folder = tmp_path / "clippingdale"
    names = ["P1.png", "P2.png", "fig-1.1.png", "table-1.1.csv"]
    assert sorted(path.name for path in folder.iterdir()) == names
    assert (folder / "table-1.1.csv").read_text() == "x\n1.3\n"
    saved = np.asarray(Image.open(folder / "P1.png"), dtype=float)
    match = match_template(saved, image)
    top, left = np.unravel_index(match.argmax(), match.shape)
    np.testing.assert_allclose(saved[top : top + 300, left : left + 512], image, atol=1)


def test_without_an_output_folder_nothing_is_written(tmp_path, monkeypatch, rng):
    monkeypatch.chdir(tmp_path)
    make_everything(Chapter("clippingdale"), rng.integers(0, 256, (8, 8)))
    assert list(tmp_path.iterdir()) == []


def test_a_readers_picture_is_used_but_is_still_a_stand_in(tmp_path, capsys):
    np.save(tmp_path / "pond.npy", np.eye(3))
    chapter = Chapter("clippingdale", images={"lake": tmp_path / "pond.npy", "girl": None})
    np.testing.assert_array_equal(chapter.image("lake"), np.eye(3))
    assert chapter.image("girl").shape == (512, 512)
    chapter.compare("table-4.4", "lake at 0 dB", 3, roles=["lake"])
    chapter.scorecard()
    assert "stand-in,differs" in capsys.readouterr().out


def test_wrong_names_are_refused():
    with pytest.raises(ValueError, match="unknown source"):
        Chapter("clipingdale")
    with pytest.raises(ValueError, match="unknown role"):
        Chapter("clippingdale", images={"pond": None})
    with pytest.raises(ValueError, match="plain name"):
        Chapter("clippingdale").figure("../P1", subplots()[0], "")
