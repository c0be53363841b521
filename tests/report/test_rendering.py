import io
import re
import shutil
import subprocess

import numpy as np
import pytest
from PIL import Image
from pixels import decoded, holds

from mrtools.report import Diagram, panels, rendering, showing, subplots
from mrtools.report.fingerprints import fingerprint
from mrtools.runner.tolerances import agree


def picture_print(image):
    return fingerprint(panels({"image": image}, like=image))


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
        prints.append(fingerprint(figure))
    assert not agree(*prints)


def test_the_fingerprint_sees_the_values_of_a_mesh():
    prints = []
    for last in (3, 3.1):
        figure, axes = subplots()
        axes.pcolormesh([[1, 2], [2, last]])
        prints.append(fingerprint(figure))
    assert not agree(*prints)


def test_a_diagram_is_line_art_with_a_fingerprint():
    diagram = Diagram(3, 2)
    diagram.box((1, 1), "delay")
    diagram.node((2, 1), "+")
    diagram.arrow((0, 0), (2, 0), (2, 1), gap=0.2)
    assert showing.bundle(diagram.figure)[0].keys() == {"image/png", "text/plain"}
    assert "rms" in fingerprint(diagram.figure)


def test_equal_figures_give_equal_bytes(rng):
    image = rng.normal(size=(20, 30))
    first, second = (rendering.png(panels({"$a": image})) for _ in range(2))
    assert first == second
    assert Image.open(io.BytesIO(first)).mode == "L"


@pytest.mark.parametrize("file_format", rendering.VECTORS)
def test_equal_figures_give_equal_vectors(file_format):
    first, second = (rendering.vector(panels({"a": np.eye(5)}), file_format) for _ in range(2))
    assert first == second


def test_an_svg_file_has_real_text_and_every_pixel_of_a_reduced_picture(rng):
    image = rng.integers(0, 256, (300, 310))
    figure = panels({"A <title>": image}, like=image, side=100)
    text = rendering.vector(figure, "svg").decode()
    assert ">A &lt;title&gt;</text>" in text
    (embedded,) = re.findall(r'base64,([^"]*)', text)
    np.testing.assert_array_equal(decoded(embedded)[..., 0], image)
    assert figure.axes[0].images[0].get_interpolation() == "antialiased"


@pytest.mark.skipif(not shutil.which("pdfimages"), reason="Poppler is not installed")
def test_a_pdf_file_has_every_pixel_too(rng, tmp_path):
    image = rng.integers(0, 256, (300, 310))
    figure = panels({"image": image}, like=image, side=100)
    (tmp_path / "a.pdf").write_bytes(rendering.vector(figure, "pdf"))
    subprocess.run(["pdfimages", "-png", "a.pdf", "found"], cwd=tmp_path, check=True)
    found = np.asarray(Image.open(tmp_path / "found-000.png").convert("L"))
    assert holds(np.dstack(3 * [np.vstack([found, found[::-1]])]), image)  # it may lie upside down
