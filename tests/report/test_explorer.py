import pytest

from mrtools.report import subplots
from mrtools.report.explorer import Explorer


def draw(slope=1, flip=False):
    figure, axes = subplots()
    axes.plot([0, 1, 2], [0, 1 / slope, -1 if flip else 1])
    return figure


def test_controls_start_at_the_defaults_and_redraw():
    explorer = Explorer(draw, {"slope": (0, 4, 1), "flip": False})
    first = bytes(explorer.picture.value)
    assert explorer.controls["slope"].value == 1
    explorer.controls["flip"].value = True
    assert bytes(explorer.picture.value) != first


def test_an_error_is_shown_until_the_next_good_value():
    explorer = Explorer(draw, {"slope": (0, 4, 1)})
    explorer.controls["slope"].value = 0
    assert "ZeroDivisionError" in explorer.message.value
    explorer.controls["slope"].value = 2
    assert explorer.message.value == ""


def test_an_error_in_the_first_picture_fails_the_cell():
    with pytest.raises(ZeroDivisionError):
        Explorer(lambda slope=0: draw(slope), {"slope": (0, 4, 1)})
