"""Print each method's time as a ratio to a peer's in the same run, as a Markdown table."""

from functools import partial

import numpy as np
from scipy import signal
from timing import seconds

import mrtools
from mrtools.core import add_noise


def main() -> None:
    """Time the denoisers on a 512×512 float32 photograph."""
    clean = mrtools.datasets.photograph("camera").astype(np.float32)
    noisy, sigma = add_noise(clean, sigma=25, rng=0)
    peer = seconds(partial(signal.wiener, noisy, 7, sigma**2))
    variants = [
        {"method": "quadtree", "interstitial": False, "adaptive": False},
        {"method": "quadtree", "adaptive": False},
        {"method": "quadtree", "shifts": 8},
    ]
    print("| Method | Options | Time / `scipy.signal.wiener` |\n|---|---|---|")
    for options in [{"method": method} for method in mrtools.METHODS] + variants:
        ours = seconds(partial(mrtools.denoise, noisy, sigma=sigma, **options))
        listed = ", ".join(f"`{key}={value}`" for key, value in options.items() if key != "method")
        print(f"| `{options['method']}` | {listed} | {ours / peer:.2g} |")
    print(f"\nThe peer took {1000 * peer:.0f} ms.")


if __name__ == "__main__":
    main()
