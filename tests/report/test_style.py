import pickle
from concurrent.futures import ThreadPoolExecutor

import matplotlib
import numpy as np
import pytest
from matplotlib.axes import Axes

from mrtools.report import Chapter, Diagram, panels, showing, subplots, use_style
from mrtools.report.legibility import drawn_texts, faults, make_room


def crowded():
    figure, row = subplots(1, 3)
    for axes in row:
        axes.plot([1, 3, 2], label="a line")
        axes.set(title="The gain against the input's SNR", xlabel="time", ylabel="height")
    row[0].legend()
    return figure


def sheet():
    titles = (f"the {which} estimate, from −12 dB: 11.5 dB" for which in ("plain", "adaptive"))
    return panels(dict.fromkeys(titles, np.eye(64)), side=192, close_up=(0.5, 0.5))


def diagram():
    page = Diagram(2.2, 1)
    page.box((0.6, 0.5), "predict")
    page.box((1.6, 0.5), "correct")
    return page.figure


def test_drawing_leaves_the_readers_settings_even_after_an_error():
    before = matplotlib.rcParams.copy()
    _, axes = subplots()
    with pytest.raises(ValueError, match="same first dimension"):
        axes.plot([1, 2], [1, 2, 3])
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda draw: draw(), 3 * [crowded, sheet, diagram]))
    showing.bundle(sheet())
    assert matplotlib.rcParams.copy() == before


def test_axes_are_matplotlibs_own_and_have_the_books_look():
    figure, axes = subplots()
    (line,) = axes.plot([1, 3, 2])
    assert type(axes) is Axes
    assert not [name for name in vars(axes) if callable(getattr(Axes, name, None))]
    assert (line.get_color(), axes.spines["top"].get_visible()) == ("#0072B2", False)
    assert len(pickle.loads(pickle.dumps(figure)).axes[0].lines) == 1


@pytest.mark.parametrize("first", [True, False], ids=["before", "after"])
@pytest.mark.parametrize("draw", [crowded, sheet, diagram])
def test_the_readers_size_of_type_is_kept_and_given_room(draw, first):
    usual = [text.get_fontsize() for text in drawn_texts(draw())]
    steps = [lambda: matplotlib.rc("font", size=18), lambda: Chapter("liu")]
    for step in steps if first else reversed(steps):
        step()
    figure = draw()
    make_room(figure)
    assert max(text.get_fontsize() for text in drawn_texts(figure)) == pytest.approx(
        1.8 * max(usual), rel=0.17
    )
    assert faults(figure) == []


@pytest.mark.parametrize(("name", "points", "inches"), [("paper", 8, 6.9), ("slides", 16, 12.6)])
def test_a_style_sets_type_and_size_and_gives_way_to_the_next(name, points, inches):
    use_style()
    book = matplotlib.rcParams.copy()
    use_style(name)
    figure, (axes, _) = subplots(1, 2)
    assert axes.xaxis.label.get_fontsize() == points
    assert figure.get_figwidth() == pytest.approx(inches)
    use_style()
    assert matplotlib.rcParams.copy() == book


def test_an_unknown_style_is_refused():
    with pytest.raises(ValueError, match="choose from: book, paper, slides"):
        use_style("poster")
