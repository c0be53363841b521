import matplotlib

from mrtools.report import Diagram, subplots
from mrtools.report.legibility import faults, make_room


def test_overlapping_and_cut_texts_are_named():
    page = Diagram(3, 1)
    page.label((1, 0.5), "first")
    page.label((1.15, 0.55), "second")
    page.label((2, 0.5), "clear")
    page.label((2.95, 0.5), "edge")
    assert faults(page.figure) == ["'edge' is cut off", "'first' overlaps 'second'"]


def test_ticks_that_are_not_drawn_do_not_count_but_crowded_ones_do():
    figure, axes = subplots(size=(3, 2))
    axes.semilogy([0.3, 9.7], [2, 700])
    assert faults(figure) == []
    axes.set_xticks([4, 5], ["a long name", "another one"])
    assert faults(figure) == ["'a long name' overlaps 'another one'"]


def test_a_legend_over_a_curve_is_found():
    figure, axes = subplots()
    axes.plot([0, 1], [0, 1], label="rising")
    axes.legend(loc="upper left")
    assert faults(figure) == []
    axes.legend(loc="center")
    assert faults(figure) == ["the legend with 'rising' hides a curve"]


def test_a_plot_grows_only_if_its_type_needs_it():
    matplotlib.rc("font", size=18)
    widths = []
    for title in ("Gain", "The gain against the input's SNR, for the girl"):
        figure, row = subplots(1, 2)
        for axes in row:
            axes.set_title(title)
        assert bool(faults(figure)) == (title != "Gain")
        make_room(figure)
        assert faults(figure) == []
        widths.append(figure.get_figwidth())
    assert widths[0] == 9.6 < widths[1] < 1.8 * 9.6
