"""Score and time `denoise` across slices, beside slice by slice and BM4D.

Arguments name clean 8-bit TIFF stacks to use too. Exit with 1 if a target is missed.
"""

import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from itertools import product
from pathlib import Path

import numpy as np
import tifffile
from scipy import ndimage
from timing import print_table, seconds

import mrtools
from mrtools import datasets
from mrtools.core import psnr
from mrtools.core.types import FloatArray

SIGMA, LEAD, SPEEDUP, MOST_SCALING = 20, 0.5, 15, 1.5
SHAPE = 16, 128, 128


def white(shape: tuple[int, ...], seed: int = 0) -> FloatArray:
    """Return noise of strength `SIGMA`."""
    return SIGMA * np.random.default_rng(seed).standard_normal(shape, np.float32)


def pan(name: str, speed: float) -> FloatArray:
    """Return a film in which a photograph moves sideways by this many pixels a frame."""
    scene = datasets.photograph(name)[100:228].astype(np.float32)
    return np.array([ndimage.shift(scene, (0, -speed * k))[:, 40:168] for k in range(SHAPE[0])])


def cells(thickness: int) -> FloatArray:
    """Return every so many slices of a random foam."""
    field = ndimage.gaussian_filter(white((SHAPE[0] * thickness, *SHAPE[1:]), 1), 4)
    return np.asarray(40 + 160 * np.exp(-((2 * field / field.std()) ** 2)))[::thickness]


def simulated() -> Iterator[tuple[str, FloatArray, FloatArray]]:
    """Yield each case's name, its clean volume and its noise."""
    noise, fixed, slow = white(SHAPE), white(SHAPE[1:], 2), pan("astronaut", 0.7)
    yield "A still scene", pan("astronaut", 0), noise
    for speed in 0.7, 3.3, 20:
        yield f"A pan of {speed} pixels a frame", pan("astronaut", speed), noise
    yield (
        "A cut every four frames",
        np.vstack([pan(n, 0.7)[:4] for n in datasets.PHOTOGRAPHS[:4]]),
        noise,
    )
    yield "Three frames", slow[:3], noise[:3]
    yield "Thin slices of a foam", cells(1), noise
    yield "Thick slices of it", cells(8), noise
    for share in 0.3, 0.9:
        mixed = (1 - share) ** 0.5 * noise + share**0.5 * fixed
        yield f"A slow pan, with {share:.0%} of the noise fixed", slow, mixed


def gain_row(name: str, clean: FloatArray, noise: FloatArray) -> list[str]:
    """Return each method's PSNR slice by slice, and its gain across slices. Noise is measured."""
    row = [name]
    for method in "groups", "quadtree":
        alone, together = (
            psnr(clean, mrtools.denoise(clean + noise, method, **{axis: 0}))
            for axis in ("stack_axis", "depth_axis")
        )
        row += [f"{alone:.2f}", f"{together - alone:+.2f}"]
    return row


def fast_motion_row(sigma: float) -> list[str]:
    """Pan each photograph about as fast as the search can follow, or faster, and count losses."""
    gains = []
    for name, speed in product(datasets.PHOTOGRAPHS, (7, 9, 11, 14, 24)):
        scene = np.pad(datasets.photograph(name).astype(np.float32), (0, 256), "symmetric")
        clean = np.array(
            [scene[90 + speed * k // 3 :, 50 + speed * k :][:128, :128] for k in range(6)]
        )
        task = partial(
            mrtools.denoise, clean + sigma / SIGMA * white(clean.shape), "groups", sigma=sigma
        )
        gains.append(psnr(clean, task(depth_axis=0)) - psnr(clean, task(stack_axis=0)))
    losses = f"{np.count_nonzero(np.round(gains, 2) < 0)} of {len(gains)}"
    return [f"{sigma}", losses, *(f"{each(gains):+.2f}" for each in (np.min, np.mean))]


def timed(task: Callable[[], FloatArray]) -> tuple[FloatArray, float]:
    """Return a task's result and its seconds."""
    began = time.perf_counter()
    return task(), time.perf_counter() - began


def peer_row(name: str, clean: FloatArray, missed: list[str]) -> list[str]:
    """Compare with BM4D, which is too slow to run more than once. Both are given sigma."""
    from bm4d import bm4d

    noisy = clean + white(clean.shape)
    ours = partial(mrtools.denoise, noisy, sigma=SIGMA, depth_axis=0)
    (our_time,), (peer, peer_time) = seconds(ours, rounds=3), timed(partial(bm4d, noisy, SIGMA))
    scores, ratio = [psnr(clean, each) for each in (ours(), peer)], peer_time / our_time
    if scores[0] < scores[1] + LEAD or ratio < SPEEDUP:
        missed.append(name)
    return [name, *(f"{score:.2f}" for score in scores), f"{ratio:.0f}×", f"{our_time:.2f}"]


def scaling_row(method: str, missed: list[str]) -> list[str]:
    """Return the time a voxel of a volume that is cut into blocks, and of one a tenth as large."""
    times = []
    for repeats in (2, 2, 2), (5, 4, 4):
        clean = np.pad(
            cells(1), [(0, n * (k - 1)) for n, k in zip(SHAPE, repeats, strict=True)], "symmetric"
        )
        task = partial(
            mrtools.denoise, clean + white(clean.shape), method, sigma=SIGMA, depth_axis=0
        )
        times.append(timed(task)[1] / clean.size)
    if times[1] > MOST_SCALING * times[0]:
        missed.append(f"scaling of {method}")
    return [f"`{method}`", *(f"{each * 1e6:.2f}" for each in times), f"{times[1] / times[0]:.2f}"]


def main() -> None:
    """Print the tables."""
    own = {Path(name).stem: tifffile.imread(name).astype(np.float32) for name in sys.argv[1:]}
    cases = [*simulated(), *((name, clean, white(clean.shape)) for name, clean in own.items())]
    header = ["Case", "`groups`, by slice", "Gain", "`quadtree`, by slice", "Gain"]
    print_table(header, (gain_row(*case) for case in cases))
    print_table(
        ["σ", "Films that lose", "Least gain", "Mean gain"], map(fast_motion_row, (20, 50, 100))
    )
    missed: list[str] = []
    if find_spec("bm4d"):
        header = ["Volume", "Our PSNR", "BM4D's", "Speed-up", "Our time (s)"]
        volumes = own or {"Foam": cells(1), "Pan": pan("astronaut", 0.7)}
        print_table(header, (peer_row(*each, missed) for each in volumes.items()))
    else:
        print("Skipping BM4D: bm4d (non-commercial licence) is not installed.", file=sys.stderr)
    header = ["Method", "µs a voxel, 32×256×256", "80×512×512", "Ratio"]
    print_table(header, (scaling_row(method, missed) for method in ("groups", "quadtree")))
    if missed:
        sys.exit(f"Targets missed: {'; '.join(missed)}")


if __name__ == "__main__":
    main()
