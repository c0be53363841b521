"""Print how well `assess` foretells the error. An argument names a folder of real pairs."""

import sys
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import ndimage
from timing import noisy_square, print_table, seconds

import mrtools
from mrtools import datasets
from mrtools.core import mse
from mrtools.core.types import FloatArray

METHODS = ("gsm", "groups")
NINETY_PER_CENT = 1.645  # standard deviations
Case = tuple[FloatArray, FloatArray, dict[str, object]]


def cases(kind: str) -> Iterator[Case]:
    """Yield each photograph, its noisy copy, and what `assess` is told."""
    for seed, name in enumerate(datasets.PHOTOGRAPHS):
        clean, rng = datasets.photograph(name).astype(np.float32), np.random.default_rng(seed)
        white = rng.standard_normal((2, *clean.shape), np.float32)
        if kind == "photons":
            yield clean, 4 * rng.poisson(clean / 4).astype(np.float32), {"gain": 4}
        elif kind == "repeat":
            blotches = ndimage.gaussian_filter(white, (0, 0.8, 0.8))
            first, second = clean + 15 * blotches / blotches.std()
            yield clean, first, {"repeat": second}
        else:
            yield clean, clean + float(kind) * white[0], {"sigma": float(kind)}


def accuracy_row(label: str, kind: str, method: str) -> list[str]:
    """Return the error of the predicted PSNR, and how often the bars and the range hold."""
    found = []
    for clean, noisy, told in cases(kind):
        result = mrtools.assess(noisy, method, **told)
        truth, (low, high) = mse(clean, result.restored) ** 0.5, result.rms_range
        inside = np.abs(result.restored - clean) < NINETY_PER_CENT * result.deviation
        widest = result.deviation > np.nanquantile(result.deviation, 0.9)
        miss = abs(20 * np.log10(result.rms_error / truth))
        found.append([miss, inside.mean(), inside[widest].mean(), low <= truth <= high])
    misses, insides, widests, held = np.transpose(found)
    return [
        f"{label}, `{method}`",
        f"{misses.mean():.2f} ({misses.max():.2f})",
        f"{insides.mean():.0%} ({insides.min():.0%} to {insides.max():.0%})",
        f"{widests.mean():.0%} ({widests.min():.0%})",
        f"{held.sum():.0f} of {len(held)}",
    ]


def real_row(folder: Path, method: str) -> list[str]:
    """Return how many ranges were given for a set's images, how many held, and their width."""
    files, held, widths = sorted((folder / "noisy").iterdir()), [], []
    for file in files:
        noisy, clean = (
            np.atleast_3d(mrtools.read_image(folder / kind / file.name)).astype(np.float32)
            for kind in ("noisy", "clean")
        )
        result = mrtools.assess(noisy, method, channel_axis=-1)
        low, high = result.rms_range
        if np.isfinite(low):
            held.append(low <= mse(clean, result.restored) ** 0.5 <= high)
            widths.append(20 * np.log10(high / low))
    counts = len(files), len(held), sum(held)
    return [f"{folder.name}, `{method}`", *map(str, counts), f"{np.median(widths):.0f}"]


def cost_row(method: str) -> list[str]:
    """Return the time of `assess` over that of `denoise`."""
    noisy = noisy_square(512)
    base, assessed = seconds(
        lambda: mrtools.denoise(noisy, method, sigma=25),
        lambda: mrtools.assess(noisy, method, sigma=25),
        rounds=5,
    )
    return [f"`{method}`", f"{assessed / base:.1f}×"]


def main() -> None:
    """Print the tables."""
    warnings.simplefilter("ignore")  # every measured model draws one
    kinds = {"σ = 10": "10", "σ = 25": "25", "Photons": "photons", "Correlated": "repeat"}
    header = ["Noise", "Miss in dB (worst)", "Inside 90% bars", "Where widest (worst)", "In range"]
    print_table(header, (accuracy_row(*kind, m) for kind in kinds.items() for m in METHODS))
    print_table(["Method", "Cost"], map(cost_row, (*METHODS, "quadtree")))
    for root in map(Path, sys.argv[1:]):
        sets = sorted(each.parent for each in root.glob("*/noisy"))
        header = ["Set", "Images", "Ranges given", "Held", "Median width (dB)"]
        print_table(header, (real_row(folder, method) for folder in sets for method in METHODS))


if __name__ == "__main__":
    main()
