"""Print a pyramid filter's time as a ratio to convolution's, by mask size, as a Markdown table."""

from functools import partial

import numpy as np
from scipy import ndimage, signal
from timing import seconds

from mrtools import pyramid
from mrtools.core.types import FloatArray

SIDES = (3, 5, 7, 9, 11, 15, 25)


def by_fourier(image: FloatArray, mask: FloatArray) -> FloatArray:
    """Convolve with mirrored borders, as the other two do."""
    padded = np.pad(image, len(mask) // 2, mode="reflect")
    return np.asarray(signal.fftconvolve(padded, mask, mode="valid"))


def main() -> None:
    """Time one low-pass filter on a 1024×1024 float32 image."""
    image = np.random.default_rng(0).random((1024, 1024), dtype=np.float32)
    target = pyramid.soft_disc(0.2 * np.pi)
    (ours,) = seconds(partial(pyramid.design_filter(target, (2, 1, 1, 0)).apply, image))
    masks = [pyramid.truncated_mask(target, side).astype(np.float32) for side in SIDES]
    peers = {
        "`scipy.ndimage.convolve`": partial(ndimage.convolve, mode="mirror"),
        "`scipy.signal.fftconvolve`": by_fourier,
    }
    print("| Pyramid's time / |", " | ".join(f"{side}×{side}" for side in SIDES), "|")
    print("|---" * (len(SIDES) + 1) + "|")
    for name, peer in peers.items():
        ratios = (ours / seconds(partial(peer, image, mask), rounds=3)[0] for mask in masks)
        print(f"| {name} |", " | ".join(f"{ratio:.2g}" for ratio in ratios), "|")


if __name__ == "__main__":
    main()
