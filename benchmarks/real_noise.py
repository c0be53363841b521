"""Print how `denoise` does on real noise, with no option but the method, as a Markdown table.

The folder holds pairs of 8-bit images: SET/noisy/NAME and SET/clean/NAME.
"""

import argparse
import sys
from pathlib import Path

from skimage.restoration import denoise_wavelet
from timing import print_table

from mrtools.core.types import FloatArray
from mrtools.report import benchmark

METHODS = ("gsm", "groups")


def wavelet(noisy: FloatArray, peak: float, channel_axis: int | None) -> FloatArray:
    """Run scikit-image's wavelet method with its defaults, by which it measures the noise."""
    colour = channel_axis is not None
    return peak * denoise_wavelet(noisy / peak, channel_axis=channel_axis, convert2ycbcr=colour)


def row(pairs: Path) -> list[str]:
    """Return a set's mean PSNRs, and the least that each of our methods gained on an image."""
    result = benchmark([wavelet, *METHODS], pairs, clip=True)
    if result.summary["failures"].any():
        sys.exit(str(result))
    summary = result.summary.set_index("method")
    means = (f"{mean:.2f}" for mean in summary["psnr"])
    worst = ", ".join(f"{summary['worst_gain'][method]:+.2f}" for method in METHODS)
    return [f"`{pairs.name}`", str(result.scores["picture"].nunique()), *means, worst]


def main() -> None:
    """Print a row for each set."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    sets = sorted(noisy.parent for noisy in folder.glob("*/noisy"))
    if not sets or not all(any(pairs.glob("clean/[!.]*")) for pairs in sets):
        parser.error(f"{folder} must hold images as SET/noisy/NAME and SET/clean/NAME")
    methods = (f"`{method}`" for method in ("denoise_wavelet", *METHODS))
    print_table(["Set", "Images", "Input", *methods, "Worst changes"], map(row, sets))


if __name__ == "__main__":
    main()
