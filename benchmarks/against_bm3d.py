"""Score and time `groups` beside BM3D. Exit with 1 if a target is missed."""

import sys
import time
from collections.abc import Callable, Sequence
from functools import cache, partial
from importlib.util import find_spec

import numpy as np
from skimage import data
from timing import print_table

import mrtools
from mrtools import datasets
from mrtools.core import add_noise, psnr
from mrtools.core.types import FloatArray

COLOURED = ("astronaut", "coffee", "immunohistochemistry", "rocket")
# Effort, colour, sigma, the least lead in dB, and the least speed-up.
TARGETS = (
    ("fast", False, 15, 0, 5),
    ("fast", False, 25, 0, 5),
    ("fast", False, 50, 0, 5),
    ("best", False, 25, 0.25, 1),
    ("fast", True, 25, 0, 5),
)


def pictures(colour: bool) -> list[FloatArray]:
    """Return the ten shipped photographs, or the colour originals that scikit-image has."""
    if colour:
        return [getattr(data, name)().astype(np.float32) for name in COLOURED]
    return [datasets.photograph(name).astype(np.float32) for name in datasets.PHOTOGRAPHS]


@cache
def measure(effort: str | None, colour: bool, sigma: float) -> FloatArray:
    """Return each image's PSNR, and its warm seconds for 512×512 pixels. No effort is BM3D."""
    from bm3d import bm3d, bm3d_rgb

    denoiser: Callable[[FloatArray], FloatArray]
    if effort is None:
        denoiser = partial(bm3d_rgb if colour else bm3d, sigma_psd=sigma)
    else:
        options = {"sigma": sigma, "effort": effort, "channel_axis": -1 if colour else None}
        denoiser = partial(mrtools.denoise, method="groups", **options)
    denoiser(pictures(colour)[0][:64, :64])
    rows = []
    for clean in pictures(colour):
        noisy, _ = add_noise(clean, sigma=sigma, rng=0)
        began = time.perf_counter()
        result = denoiser(noisy)
        spent = (time.perf_counter() - began) * 512**2 / (clean.shape[0] * clean.shape[1])
        rows.append((psnr(clean, result), spent))
    return np.array(rows).T


def main() -> None:
    """Print the table, if BM3D is there to run."""
    if not find_spec("bm3d"):
        print("Skipping groups: bm3d (non-commercial licence) is not installed.", file=sys.stderr)
        return
    missed = []

    def row(effort: str, colour: bool, sigma: float, lead: float, speedup: float) -> Sequence[str]:
        (ours, our_times), (peer, times) = (measure(e, colour, sigma) for e in (effort, None))
        name = f"`{effort}`, colour" if colour else f"`{effort}`"
        ratio = np.median(times) / np.median(our_times)
        if np.mean(ours - peer) < lead or ratio < speedup:
            missed.append(f"{name} at σ = {sigma}")
        scores = f"{ours.mean():.2f}", f"{peer.mean():.2f}", f"{np.min(ours - peer):+.2f}"
        target = f"{speedup}×, +{lead} dB"
        return [name, str(sigma), *scores, f"{ratio:.1f}×", target, f"{np.median(our_times):.2f}"]

    header = ["Effort", "σ", "Our PSNR", "BM3D's", "Least lead", "Speed-up", "Target"]
    print_table([*header, "Our time (s)"], (row(*target) for target in TARGETS))
    if missed:
        sys.exit(f"Targets missed: {'; '.join(missed)}")


if __name__ == "__main__":
    main()
