"""Drawing every level of a quadtree."""

from itertools import product
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from mrtools.report.panelling import PLATE, Compare, fitted, with_others
from mrtools.report.sheet import GAP, PAGE, Box, Layer, Sheet, bar_height, title_height, wrapped
from mrtools.report.style import in_style
from mrtools.report.tones import Limits, Tones

if TYPE_CHECKING:
    from mrtools.quadtree import Tree  # it would load numba and SciPy for every notebook

_SIDE, _PITCH, _COLUMNS, _BESIDE = 128, 137, 6, 2
_MOST_LEVELS = 18


def tree_panels(
    tree: "Tree",
    title: str,
    *,
    like: ArrayLike | None = None,
    limits: Limits | None = None,
    unit: str = "grey level",
    stretch: bool = False,
    compare: Compare = False,
) -> Figure:
    """Draw a tree's image plane and, beside and beneath it, the levels above, all of one size.

    Parameters
    ----------
    tree : quadtree.Tree
        Its interstitial nodes are drawn too.
    title : str
        The title of the image plane.
    like : array, optional
        The clean image whose grey scale to use. All levels share one scale.
    limits : (black, white), optional
        The ends of that scale, as for `panels`.
    unit : str
        The label of the scale bar.
    stretch : bool
        Let each upper level run from black to white over its own range.
    compare : bool, list of titles, or mapping of title to array
        As for `panels`. The viewer gets the image plane.

    Returns
    -------
    Figure
        The panels, for `show` or `Chapter.figure`.

    Examples
    --------
    >>> from mrtools import datasets, quadtree
    >>> clean = datasets.photograph("camera")[:256, :256]
    >>> figure = tree_panels(quadtree.average_tree(clean), "pixels", like=clean)
    >>> figure.axes[0].get_title()
    'pixels'
    """
    upper = {}
    for level in range(tree.depth - 1, -1, -1):
        upper[f"level {level}"] = tree.levels[level]
        if tree.interstitial and tree.interstitial[level].size:
            upper[f"{level}, interstitial"] = tree.interstitial[level]
    tones = Tones.choose(np.concatenate([nodes.ravel() for nodes in tree.levels]), like, limits)

    with in_style():
        heading = wrapped(title, PLATE)
        names = [wrapped(name, _SIDE) for name in upper][:_MOST_LEVELS]
        plane = Box(GAP, title_height([heading, *names]), *fitted(tree.shape(-1), PLATE))
        bottom = plane.top + plane.height + (bar_height() if like is None else GAP // 2)
        boxes = _places(len(names), plane.top, bottom)
        sheet = Sheet(PAGE, max([bottom, *(top + _SIDE for _, top in boxes)]) + GAP)
        shown = sheet.picture(tree.image, heading, tones, plane)
        if like is None:
            sheet.bar(shown, unit, GAP, plane.top + plane.height, PLATE)
        for name, nodes, corner in zip(names, upper.values(), boxes, strict=False):
            own = Tones((nodes.min(), nodes.max())) if stretch and np.ptp(nodes) else tones
            level_shown = sheet.picture(nodes, name, own, Box(*corner, *fitted(nodes.shape, _SIDE)))
            # Shrinking by averaging would make a fine level look less noisy than it is.
            level_shown.set_interpolation("nearest")
    sheet.layers = with_others([Layer(title, tree.image, tones, plane)], compare)
    return sheet


def _places(wanted: int, above: int, bottom: int) -> list[tuple[int, int]]:
    """Return corners for the levels: beside the plane as far as it goes, and then in full rows."""
    pitch = _SIDE + above + GAP // 2
    rows_beside = max(1, bottom // pitch)
    beside = product(range(rows_beside), range(_COLUMNS - _BESIDE, _COLUMNS))
    beneath = product(range(wanted), range(_COLUMNS))
    start = max(bottom, rows_beside * pitch)
    places = [(column, row * pitch) for row, column in beside]
    places += [(column, start + row * pitch) for row, column in beneath]
    return [(GAP + column * _PITCH, above + top) for column, top in places[:wanted]]
