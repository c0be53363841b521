"""The viewer by itself, in Chromium. The tests of JupyterLab and of the site find it in place."""

import io
from contextlib import contextmanager

import numpy as np
import pytest
from chromium import open_page
from PIL import Image
from pixels import holds, painted
from playwright.sync_api import expect

from mrtools.report import panels, showing

FIRST, SECOND = np.random.default_rng(0).integers(1, 255, (2, 300, 400))


@contextmanager
def opened(figure, stored=False, **options):
    data, metadata = showing.bundle(figure)
    with open_page(900, 900, **options) as page:
        errors = []
        page.on("pageerror", lambda error: errors.append(error))
        page.set_content(data["text/html"])
        viewer = page.locator("mrtools-viewer")
        if stored:
            compared = showing.stored(data, metadata)[1]["mrtools"]["comparison"]
            viewer.evaluate("(viewer, compared) => viewer.show(compared)", compared)
        yield page, viewer
        assert errors == []


def pair(**options):
    return panels({"first": FIRST, "second": SECOND}, like=FIRST, compare=True, **options)


def press(viewer, name):
    viewer.get_by_role("button", name=name, exact=True).click()


def on_screen(page):
    return np.asarray(Image.open(io.BytesIO(page.screenshot())).convert("RGB"))


@pytest.mark.parametrize("side", [400, 100], ids=["true size", "reduced"])
def test_the_mouse_flips_reads_zooms_pans_and_wipes(side):
    with opened(pair(side=side)) as (page, viewer):
        canvas = viewer.locator("canvas")
        press(viewer, "Flip")
        assert holds(on_screen(page), SECOND)
        canvas.click(position={"x": 30.5, "y": 20.5})
        assert holds(painted(viewer), FIRST)
        values = f"{FIRST[20, 30]} in “first”; {SECOND[20, 30]} in “second”"
        expect(viewer.locator("#reading")).to_have_text(f"Row 20, column 30: {values}")

        press(viewer, "Wipe")
        box = canvas.bounding_box()
        page.mouse.move(box["x"] + 200, box["y"] + 100)
        page.mouse.down()
        page.mouse.move(box["x"] + 100, box["y"] + 100)
        page.mouse.up()
        np.testing.assert_array_equal(painted(viewer)[:, :99, 0], SECOND[:, :99])
        np.testing.assert_array_equal(painted(viewer)[:, 101:, 0], FIRST[:, 101:])

        press(viewer, "Flip")
        for _ in range(3):
            press(viewer, "Zoom in")
        assert holds(painted(viewer), FIRST[100:200, 100:300], 4)
        assert not holds(painted(viewer), FIRST[:20, :20], 4)
        page.mouse.move(box["x"] + 10, box["y"] + 10)
        page.mouse.down()
        page.mouse.move(box["x"] + 600, box["y"] + 500)
        page.mouse.up()
        np.testing.assert_array_equal(painted(viewer)[:80:4, :80:4, 0], FIRST[:20, :20])


def test_the_keyboard_does_it_all():
    with opened(pair()) as (page, viewer):
        expect(viewer.get_by_role("button", name="Flip")).to_be_visible()
        for key in ["Tab", "Tab", "Enter", *6 * ["Tab"]]:
            page.keyboard.press(key)
            if viewer.evaluate("viewer => viewer.shadowRoot.activeElement === viewer.canvas"):
                break
        page.keyboard.press("Space")
        assert holds(painted(viewer), FIRST)
        page.keyboard.press("2")
        page.keyboard.press("+")
        assert holds(painted(viewer), SECOND[50:250], 2)
        page.keyboard.press("ArrowRight")
        page.keyboard.press("Shift+ArrowUp")
        expect(viewer.locator("#reading")).to_contain_text(
            f"Row 118, column 201: {FIRST[118, 201]} "
        )


def test_fingers_flip_pinch_and_pan_on_a_dense_screen():
    with opened(pair(), has_touch=True, device_scale_factor=2) as (page, viewer):
        viewer.get_by_role("button", name="Flip").tap()
        assert holds(on_screen(page), SECOND, 2)
        viewer.locator("canvas").tap(position={"x": 5, "y": 5})
        assert holds(painted(viewer), FIRST[20:], 2)  # beneath the mark on the pixel
        screen, top = (
            page.context.new_cdp_session(page),
            viewer.locator("canvas").bounding_box()["y"],
        )

        def gesture(*moments):
            kinds = ["touchStart", *(len(moments) - 1) * ["touchMove"], "touchEnd"]
            for kind, places in zip(kinds, [*moments, []], strict=True):
                points = [{"x": x, "y": top + 150, "id": k} for k, x in enumerate(places)]
                screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})

        gesture([170, 230], [150, 250], [120, 280], [100, 300])
        expect(viewer.locator("#zoom")).not_to_have_text("×1")
        before = painted(viewer)
        gesture([100], [140], [180])
        assert not np.array_equal(painted(viewer), before)
        expect(viewer.locator("canvas")).to_have_attribute("aria-label", "first")


@pytest.mark.parametrize(
    ("stored", "reading"), [(False, "-1234.5 in"), (True, "≈ -1240 in")], ids=["live", "stored"]
)
def test_values_are_in_the_pictures_own_units_and_once_stored_are_to_the_nearest_step(
    stored, reading
):
    figure = panels({"error": [[-1234.5, 4000]]}, signed=True, compare=True)
    with opened(figure, stored) as (_, viewer):
        press(viewer, "Zoom")
        viewer.locator("canvas").hover(position={"x": 3, "y": 3})
        expect(viewer.locator("#reading")).to_contain_text(f"Row 0, column 0: {reading}")


def test_without_scripts_the_still_picture_is_exact():
    with opened(pair(), java_script_enabled=False) as (page, _):
        assert holds(on_screen(page), FIRST)
        assert holds(on_screen(page), SECOND)
