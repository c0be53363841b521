import io

import numpy as np
import pytest
from nbval_plugin import agree
from PIL import Image

from mrtools import quadtree
from mrtools.report import Diagram, panels, rendering, subplots, tree_panels


def picture_print(image):
    return rendering.fingerprint(panels({"image": image}, like=image))


def test_the_fingerprint_sees_changes_that_keep_the_histogram(rng):
    image = rng.uniform(0, 255, (64, 64))
    assert agree(picture_print(image), picture_print(image * (1 + 1e-12)))
    for changed in (image.T, image[::-1], np.roll(image, 1), image + rng.normal(0, 1, (64, 64))):
        assert not agree(picture_print(image), picture_print(changed))


@pytest.mark.parametrize("kind", ["plot", "scatter", "bar", "fill_between"])
def test_the_fingerprint_sees_plotted_data(kind):
    prints = []
    for last in (3, 3.1):
        figure, axes = subplots()
        getattr(axes, kind)([0, 1, 2], [1, 2, last])
        prints.append(rendering.fingerprint(figure))
    assert not agree(*prints)


def test_a_diagram_is_line_art_with_a_fingerprint():
    diagram = Diagram(3, 2)
    diagram.box((1, 1), "delay")
    diagram.node((2, 1), "+")
    diagram.arrow((0, 0), (2, 0), (2, 1), gap=0.2)
    assert rendering.bundle(diagram.figure).keys() == {"image/png", "text/plain"}
    assert "rms" in rendering.fingerprint(diagram.figure)


def test_equal_figures_give_equal_bytes(rng):
    image = rng.normal(size=(20, 30))
    first, second = (rendering.png(panels({"$a": image})) for _ in range(2))
    assert first == second
    assert Image.open(io.BytesIO(first)).mode == "L"


@pytest.mark.parametrize(
    ("image", "like", "limits"),
    [
        ([[-50, 400]], [[20, 200]], (0, 255)),
        ([[-1, 2]], [[0.25, 0.75]], (0.25, 0.75)),
        ([[0, 9000]], [[100, 4000]], (100, 4000)),
        ([[-1, 3]], None, (-3, 3)),
        ([[2, 2]], None, (1, 3)),
    ],
)
def test_the_grey_scale_follows_the_clean_picture(image, like, limits):
    assert panels({"image": image}, like=like).axes[0].images[0].get_clim() == limits


@pytest.mark.parametrize(("shape", "count"), [((16, 16), 8), ((5, 40), 9)])
def test_a_tree_shows_both_lattices_on_one_scale(rng, shape, count):
    tree = quadtree.average_tree(rng.normal(size=shape), interstitial=True)
    shown = [image for axes in tree_panels(tree, "tree").axes for image in axes.images]
    assert len(shown) == count
    assert len({image.get_clim() for image in shown}) == 1
