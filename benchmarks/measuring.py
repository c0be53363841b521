"""Print what it costs, in quality and in time, to measure the noise and not be given sigma."""

import warnings
from functools import partial

import numpy as np
from scipy import ndimage
from skimage import data
from timing import SIGMA, noisy_square, print_table, seconds

import mrtools
from mrtools import datasets
from mrtools.core import add_noise, psnr


def quality(sigma: float) -> list[str]:
    """Return the mean and the worst loss in dB on white noise, over the shipped photographs."""
    losses = []
    for name in datasets.PHOTOGRAPHS:
        clean = datasets.photograph(name).astype(np.float32)
        noisy, _ = add_noise(clean, sigma=sigma, rng=0)
        told, blind = (psnr(clean, mrtools.denoise(noisy, sigma=given)) for given in (sigma, None))
        losses.append(told - blind)
    return [str(sigma), f"{np.mean(losses):.2f}", f"{max(losses):.2f}"]


def time(name: str, image: np.ndarray) -> list[str]:
    """Return the time of measuring, and of all that is added, over that of gsm with sigma given."""
    options = {"channel_axis": -1 if image.ndim == 3 else None}
    told, measuring, blind = seconds(
        partial(mrtools.denoise, image, sigma=SIGMA, **options),
        partial(mrtools.estimate_noise, image, **options),
        partial(mrtools.denoise, image, **options),
    )
    return [name, f"{measuring / told:.0%}", f"{blind / told - 1:.0%}"]


def main() -> None:
    """Print both tables."""
    warnings.filterwarnings("ignore", "The image is too busy")  # as the textures are
    print_table(["σ", "Mean loss (dB)", "Worst loss (dB)"], map(quality, (10, 25, 50)))
    scene = 20 + 0.8 * data.astronaut()
    grain = ndimage.gaussian_filter(
        np.random.default_rng(0).normal(size=scene.shape), (0.6, 0.6, 0)
    )
    colour = (scene + 3 * np.sqrt(scene) * grain).astype(np.float32)
    pictures = {
        "Grey, white": noisy_square(512),
        "Grey, correlated and uneven": colour[..., 1].copy(),
        "Colour, correlated and uneven": colour,
    }
    print_table(["Noise", "Measuring", "With whitening"], map(time, pictures, pictures.values()))


if __name__ == "__main__":
    main()
