import inspect
import pickle
from concurrent.futures import ThreadPoolExecutor

import matplotlib
import matplotlib.style
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from mrtools.report import Diagram, panels, rendering, style, subplots

READERS = {
    "axes.prop_cycle": "cycler(color=['red', 'lime'])",
    "axes.titlesize": 30,
    "font.size": 20,
    "image.cmap": "jet",
    "legend.fontsize": 4,
    "lines.linewidth": 6,
    "text.color": "blue",
    "xtick.labelsize": 3,
}


@pytest.fixture(autouse=True)
def readers_settings():
    with matplotlib.rc_context(READERS):
        yield


def fill(figure):
    left, right = figure.subfigures(1, 2)
    plot, picture = left.subplots(2)
    plot.plot([1, 3, 2], "o-", color="C2", label="a line")
    plot.fill_between([0, 1], [1, 2], color="C3", alpha=0.3, label="an area")
    plot.legend()
    plot.get_xticklabels()[1].set_rotation(45)
    plot.twinx().bar([0, 1], [2, 1])
    plot.inset_axes((0.5, 0.5, 0.3, 0.3)).set_title("an inset")
    left.colorbar(picture.imshow(np.eye(4))).set_label("a bar")
    picture.add_patch(Circle((1, 1), 1, fc=("C1", 0.5)))
    picture.spines[:].set(visible=True, color="C3")
    right.suptitle("a subfigure")
    right.add_subplot(projection="3d").plot([0, 1], [0, 1], [0, 1])
    return figure


def test_a_figure_looks_as_if_the_style_were_global():
    ours = rendering.png(fill(style.new_figure((8, 5), constrained=True)))
    with matplotlib.style.context(["default", style._STYLE]):
        assert ours == rendering.png(fill(Figure((8, 5), style.DPI, layout="constrained")))


def test_the_readers_settings_stay_even_after_an_error():
    before = matplotlib.rcParams.copy()
    figure, axes = subplots()
    with pytest.raises(ValueError, match="same first dimension"):
        axes.plot([1, 2], [1, 2, 3])
    for each in (figure, panels({"image": np.eye(4)}), Diagram(2, 1).figure):
        rendering.bundle(each)
    assert matplotlib.rcParams.copy() == before


def test_threads_leave_the_readers_settings_too():
    with ThreadPoolExecutor(4) as pool:
        sizes = set(pool.map(lambda _: subplots()[1].set_title("a").get_fontsize(), range(8)))
    assert sizes == {10.5}
    assert matplotlib.rcParams["axes.titlesize"] == 30


def test_styled_axes_keep_their_help_and_can_be_pickled():
    figure, axes = subplots()
    axes.plot([1, 3, 2])
    assert "cmap" in inspect.signature(axes.imshow).parameters
    assert axes.imshow.__doc__ == type(axes).imshow.__doc__
    copy = pickle.loads(pickle.dumps(figure))
    assert rendering.png(copy) == rendering.png(figure)
    copy.axes[0].plot([2, 1])
    assert (len(axes.lines), len(copy.axes[0].lines)) == (1, 2)
