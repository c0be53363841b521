"""Finding an image in a figure, pixel for pixel."""

import base64
import io

import numpy as np
from PIL import Image


def decoded(text):
    """Return the red, green and blue of an image in base 64, or in a data URL."""
    content = base64.b64decode(text.rpartition(",")[2])
    return np.asarray(Image.open(io.BytesIO(content)).convert("RGB"))


def holds(figure, picture, zoom=1):
    """Tell whether some part of a figure is exactly the image, enlarged by a whole number."""
    wanted = np.atleast_3d(picture).astype(np.uint8).repeat(zoom, 0).repeat(zoom, 1)
    wanted = np.broadcast_to(wanted, (*wanted.shape[:2], 3))
    height, width = wanted.shape[:2]
    for top, row in enumerate(figure[: len(figure) - height + 1]):
        start = row.tobytes().find(wanted[0].tobytes())
        while start >= 0:
            part = figure[top : top + height, start // 3 : start // 3 + width]
            if np.array_equal(part, wanted):
                return True
            start = row.tobytes().find(wanted[0].tobytes(), start + 1)
    return False


def painted(viewer):
    """Return what a viewer in a browser has in its frame."""
    return decoded(viewer.locator("canvas").evaluate("canvas => canvas.toDataURL()"))
