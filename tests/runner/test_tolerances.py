import json

import pytest

from mrtools.report import panels, rendering, subplots
from mrtools.runner.tolerances import difference


def plate(image, title="estimate: 11.52 dB"):
    return rendering.png(panels({title: image}, like=[0, 255]))


@pytest.fixture
def image(rng):
    return rng.uniform(0, 255, (128, 128))


@pytest.fixture
def stored(tmp_path, image):
    (tmp_path / "P1.png").write_bytes(plate(image))
    return tmp_path / "P1.png"


def test_rounding_and_a_last_digit_in_a_title_are_no_difference(stored, image, rng):
    fresh = plate(image + rng.normal(0, 1e-3, image.shape), "estimate: 11.53 dB")
    assert fresh != stored.read_bytes()
    assert difference(stored, fresh) == ""


def test_a_change_too_faint_to_see_is_a_difference(stored, image):
    assert difference(stored, plate(image + 0.03))


def test_one_changed_letter_is_a_difference(stored, image):
    assert "Estimate" in difference(stored, plate(image, "Estimate: 11.52 dB"))


def test_a_change_of_look_alone_is_a_difference(stored, image):
    fresh = rendering.png(panels({"estimate: 11.52 dB": image}, like=[0, 1], limits=(0, 200)))
    assert difference(stored, fresh).endswith("of its pixels differ")


def test_a_damaged_or_missing_file_is_a_difference(stored, image):
    stored.write_bytes(stored.read_bytes()[:-500])
    assert difference(stored, plate(image)) == "it cannot be read"
    assert difference(stored.with_name("P2.png"), plate(image)) == "it is missing"


def test_measured_times_may_move_but_not_what_they_are_plotted_against(tmp_path):
    def timed(seconds, score):
        figure, axes = subplots()
        axes.plot([1, seconds, 9], [30, score, 20], gid="timed")
        return rendering.png(figure)

    (tmp_path / "a.png").write_bytes(timed(2, 25))
    assert difference(tmp_path / "a.png", timed(7, 25)) == ""
    assert difference(tmp_path / "a.png", timed(2, 26))


def test_a_record_may_be_of_another_version_but_not_of_another_seed(tmp_path):
    def record(version, seed):
        return json.dumps({"made_with": {"version": version, "seed": seed}}).encode()

    (tmp_path / "a.json").write_bytes(record("0.1.0", 0))
    assert difference(tmp_path / "a.json", record("2.0.0", 0)) == ""
    assert "seed" in difference(tmp_path / "a.json", record("0.1.0", 1))
