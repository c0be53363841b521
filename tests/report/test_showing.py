import base64
import io
import zlib

import numpy as np
import pytest
from notebook_factory import write_notebook
from PIL import Image
from pixels import decoded, holds

from mrtools import datasets, quadtree
from mrtools.core import add_noise
from mrtools.report import panels, showing, subplots, viewer
from mrtools.runner.catalogue import Notebook
from mrtools.runner.execution import Kernels

PLATES = """\
from mrtools import quadtree
from mrtools.core import add_noise
from mrtools.report import Chapter, show, subplots
chapter = Chapter("clippingdale")
lake = chapter.image("lake")
noisy, sigma = add_noise(lake, snr_db=12, rng=0)
plates = {"P26": (noisy, "noisy"), "P27": (quadtree.estimate(noisy, sigma), "estimate")}
chapter.pictures(plates, like=lake)"""
PLOT = "figure, axes = subplots()\naxes.set_title('A title')\nshow(figure)"


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    """The last output of each cell, from a real kernel."""
    folder = tmp_path_factory.mktemp("live")
    asks = f"%config InlineBackend.figure_formats = ['svg']\n{PLOT}"
    sets = (
        "from matplotlib_inline.backend_inline import set_matplotlib_formats\n"
        f"%config InlineBackend.figure_formats = ['png']\nset_matplotlib_formats('pdf')\n{PLOT}"
    )
    notebook = Notebook(write_notebook(folder / "work" / "01-a.ipynb", PLATES, PLOT, asks, sets))
    executed = Kernels().run(notebook, {}, folder, lambda done, total: None)
    return [cell.outputs[-1] for cell in executed.cells[-4:]]


def test_a_live_kernel_shows_a_noisy_plate_exactly_and_so_does_the_stored_notebook(live):
    noisy, sigma = add_noise(datasets.stand_in("lake"), snr_db=12, rng=0)
    in_page = live[0].data["text/html"].partition('<img src="')[2].partition('"')[0]
    kept, _ = showing.stored(live[0].data, live[0].metadata)
    for text in (live[0].data["image/png"], in_page, kept["image/png"]):
        for plate in (noisy, quadtree.estimate(noisy, sigma)):
            assert holds(decoded(text), plate.clip(0, 255).round())
    assert not holds(decoded(in_page), (noisy + 0.5).clip(0, 255).round())


def test_a_live_plot_has_twice_the_pixels_that_it_takes_on_the_page(live):
    assert decoded(live[1].data["image/png"]).shape[:2] == (720, 1280)
    assert live[1].metadata["image/png"] == {"width": 640, "height": 360}


def test_the_readers_figure_formats_are_respected(live):
    assert live[1].data.keys() == {"image/png", "text/plain"}
    assert ">A title</text>" in live[2].data["image/svg+xml"]
    assert base64.b64decode(live[3].data["application/pdf"]).startswith(b"%PDF")


@pytest.mark.parametrize(
    ("options", "kind"),
    [
        ({"side": 200}, "image/jpeg"),
        ({"side": 200, "close_up": (0.5, 0.5)}, "image/png"),
        ({"side": 300}, "image/png"),
    ],
)
def test_only_a_reduced_overview_is_stored_as_jpeg_and_never_shown_so(rng, options, kind):
    data, metadata = showing.bundle(panels({"a": rng.normal(size=(300, 300))}, **options))
    assert [name for name in data if name.startswith("image/")] == ["image/png"]
    kept, _ = showing.stored(data, metadata)
    assert kept.keys() == {kind, "text/plain"}
    assert np.array_equal(decoded(kept[kind]), decoded(data["image/png"])) == (kind == "image/png")


def test_a_picture_inside_a_plot_is_stored_without_loss(rng):
    figure, axes = subplots()
    axes.imshow(rng.random((40, 40, 3)))
    data, metadata = showing.bundle(figure)
    kept, _ = showing.stored(data, metadata)
    np.testing.assert_array_equal(decoded(kept["image/png"]), decoded(data["image/png"]))


def test_the_viewer_gets_true_pixels_even_if_they_are_drawn_over_or_not_drawn(rng):
    first, second, extra = rng.uniform(0, 1000, (3, 50, 60))
    figure = panels({"a": first, "b": second}, limits=(0, 1000), side=60, compare={"c": extra})
    figure.axes[2].plot([0, 59], [0, 49])
    data, metadata = showing.bundle(figure)
    layers = viewer.comparison_in(data["text/html"])["layers"]
    assert ["cut" in layer for layer in layers] == [True, False, False]
    for layer, image in zip(layers[1:], (second, extra), strict=True):
        assert holds(decoded(layer["source"]), (0.255 * image).round())
        values = np.frombuffer(zlib.decompress(base64.b64decode(layer["values"])), "<f4")
        np.testing.assert_allclose(values, image.ravel(), rtol=1e-6)
    _, kept = showing.stored(data, metadata)
    assert [layer["title"] for layer in kept["mrtools"]["comparison"]["layers"]] == ["a", "b", "c"]


def test_a_title_stays_text():
    title = '"><script>alert(1)</script>'
    data, _ = showing.bundle(panels({title: np.eye(3)}, compare=True))
    assert "<script>alert" not in data["text/html"]
    assert viewer.comparison_in(data["text/html"])["layers"][0]["title"] == title
    assert Image.open(io.BytesIO(base64.b64decode(data["image/png"]))).format == "PNG"
