"""Print each method's gain over the noisy input on the shipped photographs, as a Markdown table."""

from collections.abc import Callable
from functools import partial

import numpy as np

import mrtools
from mrtools import datasets
from mrtools.core import add_noise, snr
from mrtools.core.types import FloatArray

SIGMAS = (2, 5, 10, 25, 50)


def gains(denoiser: Callable[..., FloatArray], sigma: float) -> list[float]:
    """Return the gain in dB on each photograph."""
    results = []
    for name in datasets.PHOTOGRAPHS:
        clean = datasets.photograph(name)
        noisy, _ = add_noise(clean.astype(np.float32), sigma=sigma, rng=0)
        results.append(snr(clean, denoiser(noisy, sigma=sigma)) - snr(clean, noisy))
    return results


def main() -> None:
    """Print the mean gain, with the worst in brackets."""
    rows = {f"`{method}`": partial(mrtools.denoise, method=method) for method in mrtools.METHODS}
    rows["`quadtree`, `guarded=False`"] = partial(rows["`quadtree`"], guarded=False)
    print("| Method |", " | ".join(f"σ = {sigma}" for sigma in SIGMAS), "|")
    print("|---" * (len(SIGMAS) + 1) + "|")
    for label, denoiser in rows.items():
        cells = (gains(denoiser, sigma) for sigma in SIGMAS)
        print(f"| {label} |", " | ".join(f"{np.mean(g):z.1f} ({min(g):z.1f})" for g in cells), "|")


if __name__ == "__main__":
    main()
