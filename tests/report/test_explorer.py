import pytest

from mrtools.report import scrub, subplots
from mrtools.report.explorer import Explorer


def draw(slope=1, flip=False):
    figure, axes = subplots()
    axes.plot([0, 1, 2], [0, 1 / slope, -1 if flip else 1])
    return figure


def test_controls_start_at_the_defaults_and_redraw():
    explorer = Explorer(draw, {"slope": (0, 4, 1), "flip": False})
    first = explorer.picture.shown["src"]
    assert explorer.controls["slope"].value == 1
    explorer.controls["flip"].value = True
    assert explorer.picture.shown["src"] != first


def test_an_error_is_shown_until_the_next_good_value():
    explorer = Explorer(draw, {"slope": (0, 4, 1)})
    explorer.controls["slope"].value = 0
    assert "ZeroDivisionError" in explorer.message.value
    explorer.controls["slope"].value = 2
    assert explorer.message.value == ""


def test_an_error_in_the_first_picture_fails_the_cell():
    with pytest.raises(ZeroDivisionError):
        Explorer(lambda slope=0: draw(slope), {"slope": (0, 4, 1)})


@pytest.mark.parametrize(
    ("drawing", "start"), [(draw, 1), (lambda slope: draw(slope), 0.5)], ids=["default", "first"]
)
def test_scrubbing_passes_through_uneven_steps(monkeypatch, drawing, start):
    shown = []
    monkeypatch.setattr("mrtools.report.explorer.display", shown.append)
    scrub(drawing, iter([0.5, 1, 10]))
    (explorer,) = shown
    slider, first = explorer.controls["slope"], explorer.picture.shown["src"]
    assert (slider.options, slider.value) == ((0.5, 1, 10), start)
    slider.index = 2
    assert explorer.picture.shown["src"] != first


@pytest.mark.parametrize(
    ("drawing", "steps", "error", "message"),
    [
        (draw, [], ValueError, "steps is empty"),
        (draw, [2, 3], ValueError, "slope starts at 1"),
        (lambda: draw(), [1], TypeError, "takes no argument"),
    ],
)
def test_steps_that_do_not_fit_are_refused(drawing, steps, error, message):
    with pytest.raises(error, match=message):
        scrub(drawing, steps)
