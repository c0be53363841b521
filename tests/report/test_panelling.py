import io

import numpy as np
import pytest
from PIL import Image
from pixels import holds

from mrtools import quadtree
from mrtools.report import panels, rendering, tree_panels, use_style
from mrtools.report.sheet import PAGE


def drawn(figure):
    return np.asarray(Image.open(io.BytesIO(rendering.png(figure))).convert("RGB"))


@pytest.mark.parametrize("shape", [(1, 1), (5, 40), (97, 131), (256, 256), (300, 402)])
@pytest.mark.parametrize("count", [1, 3, 5])
def test_by_default_a_small_picture_keeps_every_pixel_and_the_sheet_fits(rng, shape, count):
    images = {f"number {k}": rng.normal(128, 70, shape) for k in range(count)}
    sheet = drawn(panels(images, like=[0, 255]))
    assert sheet.shape[1] <= PAGE
    zoom = panels(images, like=[0, 255], compare=True).layers[0].box.width // shape[1]
    for image in images.values():
        assert holds(sheet, image.clip(0, 255).round(), zoom)


@pytest.mark.parametrize(("style", "zoom"), [("book", 1), ("paper", 2), ("slides", 2)])
@pytest.mark.parametrize("channels", [(), (3,)])
def test_every_style_keeps_the_pixels(rng, style, zoom, channels):
    use_style(style)
    image = rng.integers(0, 256, (150, 201, *channels))
    assert holds(drawn(panels({"image": image}, like=image, side=201)), image, zoom)


@pytest.mark.parametrize(
    ("centre", "window"),
    [((0.25, 0.5), np.s_[118:182, 268:332]), ((0, 1), np.s_[:64, -64:])],
)
def test_a_close_up_shows_the_true_pixels_of_its_window(rng, centre, window):
    image = rng.integers(0, 256, (600, 600))
    figure = panels({"image": image}, like=image, side=256, close_up=centre, zoom=4)
    assert holds(drawn(figure), image[window], 4)
    (left, top), side = figure.axes[0].patches[0].get_xy(), figure.axes[0].patches[0].get_width()
    marked = image[round(top + 0.5) :, round(left + 0.5) :][:side, :side]
    np.testing.assert_array_equal(marked, image[window])


def test_the_viewer_takes_the_listed_pictures_and_opens_first_only_for_a_tall_stack():
    images = dict.fromkeys("abc", np.eye(512))
    stack = panels(images, side=512, compare=["c", "a"])
    assert ([layer.title for layer in stack.layers], stack.opens_in_viewer) == (["c", "a"], True)
    assert not panels(images, compare=True).opens_in_viewer


def test_signed_values_are_blue_white_and_red():
    figure = panels({"error": [[-1, 0, 5]]}, signed=True, compare=True)
    left, top, width, _ = figure.layers[0].box
    low, zero, high = drawn(figure)[top, left + np.array([1, 3, 5]) * width // 6].astype(int)
    assert figure.axes[0].images[0].get_clim() == (-5, 5)
    assert low[2] > low[0]
    assert zero.min() > 240
    assert high[0] > high[2]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"close_up": (40, 60)}, "from 0 to 1"),
        ({"close_up": (0, 0), "zoom": 0}, "zoom"),
        ({"compare": ["other"]}, "choose from: image"),
    ],
)
def test_options_that_make_no_sense_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        panels({"image": np.eye(4)}, **options)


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
