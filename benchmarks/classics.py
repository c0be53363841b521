"""Every method's PSNR on your copies of the classic images: `python classics.py FILE...`."""

import sys
from itertools import product
from pathlib import Path

from timing import print_table

import mrtools
from mrtools.io.reading import read_grey
from mrtools.report import benchmark

SIGMAS = (10, 25)


def main() -> None:
    """Print a column for each file and strength of noise, from one draw."""
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    clean = {path.stem: read_grey(path) for path in map(Path, sys.argv[1:])}
    result = benchmark(list(mrtools.METHODS), clean, SIGMAS, peak=255)
    if result.summary["failures"].any():
        sys.exit(str(result))
    psnr = result.scores.set_index(["method", "picture", "sigma"])["psnr"]
    cases = list(product(clean, SIGMAS))
    rows = (
        [f"`{method}`", *(f"{psnr[method, name, sigma]:.2f}" for name, sigma in cases)]
        for method in mrtools.METHODS
    )
    print_table(["Method", *(f"`{name}`, σ = {sigma}" for name, sigma in cases)], rows)


if __name__ == "__main__":
    main()
