"""Every method's PSNR on your copies of the classic pictures: `python classics.py FILE...`."""

import sys
from pathlib import Path

from timing import print_table

import mrtools
from mrtools.core import add_noise, psnr
from mrtools.io.reading import read_grey


def main() -> None:
    """Print a column for each file and strength of noise, from one draw."""
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    cases = {}
    for path in map(Path, sys.argv[1:]):
        clean = read_grey(path)
        for sigma in (10, 25):
            cases[f"`{path.stem}`, σ = {sigma}"] = clean, *add_noise(clean, sigma=sigma, rng=0)
    rows = (
        [f"`{method}`"]
        + [
            f"{psnr(x, mrtools.denoise(y, method, sigma=sigma)):.2f}"
            for x, y, sigma in cases.values()
        ]
        for method in mrtools.METHODS
    )
    print_table(["Method", *cases], rows)


if __name__ == "__main__":
    main()
