"""Print what `denoise` does to fine patterns when it is told nothing, and to the flux of stars."""

import argparse
import warnings

import numpy as np
from fine_patterns import PATTERNS, scanned
from timing import print_table

import mrtools
from mrtools.core import psnr

SIGMAS = (2, 5, 10, 15)
MOST_LOSS = 0.5
STAR_PEAKS = (2, 3, 5, 8, 20)


def pattern_row(kind: str, seeds: range) -> list[str]:
    """Return the mean and the worst gain at each sigma, and the mean with sigma given."""
    gains, told, warned = np.zeros((len(SIGMAS), len(seeds))), [], 0
    for row, column in np.ndindex(gains.shape):
        clean, noisy = scanned(kind, SIGMAS[row], seeds[column])
        noisy = noisy.astype(np.float32)
        with warnings.catch_warnings(record=True, action="always") as caught:
            results = [mrtools.denoise(noisy, sigma=sigma) for sigma in (None, SIGMAS[row])]
        blind, given = (psnr(clean, each.clip(0, 255)) - psnr(clean, noisy) for each in results)
        gains[row, column] = blind
        told.append(given)
        warned += bool(caught)
    return [
        kind.capitalize(),
        *(f"{each.mean():z.1f} ({each.min():z.1f})" for each in gains),
        f"{np.mean(told) - gains.mean():z.1f}",
        f"{warned} of {gains.size}",
        str(np.count_nonzero(gains < -MOST_LOSS)),
    ]


def star_row(method: str) -> list[str]:
    """Return the share of a star's flux that is left within 5 pixels of it, by its peak in σ."""
    down, across = np.mgrid[:512, :512] % 64 - 32
    profile, aperture = np.exp(-(down**2 + across**2) / (2 * 1.5**2)), np.hypot(down, across) <= 5
    shares = []
    for peak in STAR_PEAKS:
        noisy = peak * profile + np.random.default_rng(0).normal(size=profile.shape)
        restored = mrtools.denoise(noisy.astype(np.float32), method, sigma=1)
        shares.append(restored[aperture].sum() / noisy[aperture].sum())
    return [f"`{method}`", *(f"{share:.0%}" for share in shares)]


def main() -> None:
    """Print both tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=100, help="of four for each pattern")
    first = parser.parse_args().first_seed
    header = ["Pattern", *(f"σ = {sigma}" for sigma in SIGMAS), "Short of `sigma` given", "Warned"]
    rows = (pattern_row(kind, range(first, first + 4)) for kind in PATTERNS)
    print_table([*header, f"Lost over {MOST_LOSS} dB"], rows)
    header = ["Method", *(f"Peak {peak}σ" for peak in STAR_PEAKS)]
    print_table(header, map(star_row, ("gsm", "groups", "quadtree")))


if __name__ == "__main__":
    main()
