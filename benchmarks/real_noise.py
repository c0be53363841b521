"""Print how `denoise` does on real noise, with no option but the method, as a Markdown table.

The folder holds pairs of 8-bit pictures: SET/noisy/NAME and SET/clean/NAME.
"""

import argparse
from pathlib import Path

import numpy as np
from skimage.restoration import denoise_wavelet

import mrtools
from mrtools.core import psnr

PEAK = 255
METHODS = ("gsm", "groups")


def scores(noisy_file: Path) -> list[float]:
    """Return the PSNR in dB of the input, of scikit-image's wavelet method and of ours."""
    noisy = mrtools.read_image(noisy_file)
    clean = mrtools.read_image(noisy_file.parents[1] / "clean" / noisy_file.name)
    colour = noisy.ndim == 3
    channel_axis = -1 if colour else None
    wavelet = PEAK * denoise_wavelet(noisy / PEAK, channel_axis=channel_axis, convert2ycbcr=colour)
    ours = (mrtools.denoise(noisy, method, channel_axis=channel_axis) for method in METHODS)
    return [psnr(clean, np.clip(result, 0, PEAK), peak=PEAK) for result in (noisy, wavelet, *ours)]


def main() -> None:
    """Print each set's means, and the least that each method gained on one of its pictures."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    sets = {noisy.parent.name: sorted(noisy.glob("[!.]*")) for noisy in folder.glob("*/noisy")}
    if not sets or not all(sets.values()):
        parser.error(f"{folder} must hold pictures as SET/noisy/NAME and SET/clean/NAME")
    ours = " | ".join(f"`{method}`" for method in METHODS)
    print(f"| Set | Pictures | Input | `denoise_wavelet` | {ours} | Worst changes |")
    print("|---" * (5 + len(METHODS)) + "|")
    for name, files in sorted(sets.items()):
        table = np.array([scores(file) for file in files])
        means = " | ".join(f"{mean:.2f}" for mean in table.mean(axis=0))
        worst = ", ".join(f"{gain:+.2f}" for gain in np.min(table[:, 2:] - table[:, :1], axis=0))
        print(f"| `{name}` | {len(files)} | {means} | {worst} |", flush=True)


if __name__ == "__main__":
    main()
