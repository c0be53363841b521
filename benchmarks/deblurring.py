"""Print what `deblur`, `inpaint` and `repair` gain and cost, beside scikit-image's methods."""

import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage, signal
from skimage import restoration
from timing import print_table, seconds

import mrtools
from mrtools import datasets
from mrtools.core import psnr
from mrtools.core.types import FloatArray
from mrtools.inverse import Blur, gaussian_psf

# None of these was used to choose the solver's settings.
PICTURES = ("camera", "astronaut", "coffee")
SIDE, PEAK = 256, 100


def crops() -> Iterator[FloatArray]:
    """Yield the middle of each image."""
    for name in PICTURES:
        picture = datasets.photograph(name)
        top, left = ((length - SIDE) // 2 for length in picture.shape)
        yield picture[top : top + SIDE, left : left + SIDE]


def camera_shake(side: int) -> FloatArray:
    """Return the smeared path of a point whose velocity wanders."""
    path = np.random.default_rng(0).normal(size=(500, 2)).cumsum(axis=0).cumsum(axis=0)
    path -= (path.max(axis=0) + path.min(axis=0)) / 2
    places = np.rint(path / np.abs(path).max(axis=0) * (side // 2 - 2)).astype(int) + side // 2
    psf = np.zeros((side, side))
    np.add.at(psf, tuple(places.T), 1)
    return np.asarray(ndimage.gaussian_filter(psf, 0.5))


def blurs() -> dict[str, tuple[FloatArray, float]]:
    """Return four blurs that are usual in the literature, and a shake, each with its noise."""
    binomial = np.array([1.0, 4, 6, 4, 1])
    return {
        "1/(1 + r²), 15×15": (1 / (1 + np.sum(np.mgrid[-7:8, -7:8] ** 2, axis=0)), 2**0.5),
        "Box, 9×9": (np.ones((9, 9)), 0.56),
        "Binomial, 5×5": (np.outer(binomial, binomial), 7),
        "Gaussian of 1.6, 15×15": (gaussian_psf(1.6), 2),
        "A camera's shake, 17×17": (camera_shake(17), 2.55),
    }


def blurred(scene: FloatArray, psf: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the part of a scene that a blurred image shows, and that image."""
    picture = signal.convolve(scene, psf / psf.sum(), "valid")
    return scene[Blur(psf, picture.shape).frame], picture


def best_wiener(clean: FloatArray, observed: FloatArray, psf: FloatArray) -> float:
    """Score the Wiener filter at its best balance. A faded mirror keeps the border from ringing."""
    reach, mean = 2 * len(psf), observed.mean()
    taper = np.pad(np.ones(observed.shape), reach, "linear_ramp")
    padded = np.pad(observed - mean, reach, "symmetric") * taper
    results = (
        restoration.wiener(padded, psf / psf.sum(), balance, clip=False)
        for balance in np.geomspace(1e-5, 1, 21)
    )
    return max(psnr(clean, mean + each[reach:-reach, reach:-reach]) for each in results)


def blur_row(name: str, psf: FloatArray, sigma: float) -> list[str]:
    """Return the mean PSNRs for one blur in white noise, which `deblur` has to measure."""
    scores = []
    for seed, scene in enumerate(crops()):
        clean, picture = blurred(scene, psf)
        observed = picture + np.random.default_rng(seed).normal(0, sigma, picture.shape)
        ours = (psnr(clean, mrtools.deblur(observed, psf, method=m)) for m in ("gsm", "groups"))
        scores.append([psnr(clean, observed), best_wiener(clean, observed, psf), *ours])
    return [name, f"{sigma:.3g}", *(f"{score:.2f}" for score in np.mean(scores, axis=0))]


def photon_row(name: str, scene: FloatArray) -> list[str]:
    """Return the PSNRs and the flux for a Gaussian blur in photon noise."""
    psf, reach = gaussian_psf(1.6), 16
    clean, picture = blurred(scene * PEAK / scene.max(), psf)
    counts = np.random.default_rng(0).poisson(np.maximum(picture, 0)).astype(float)
    padded = np.pad(counts, reach, "symmetric")
    peers = (
        restoration.richardson_lucy(padded, psf, iterations, clip=False)[reach:-reach, reach:-reach]
        for iterations in (1, 2, 3, 4, 5, 6, 8, 10, 13, 16, 20, 30)
    )
    restored = mrtools.deblur(counts, psf)
    score = partial(psnr, clean, peak=PEAK)
    scores = score(counts), max(map(score, peers)), score(restored)
    return [name, *(f"{each:.2f}" for each in scores), f"{restored.sum() / clean.sum():.2%}"]


def gaps() -> dict[str, NDArray[np.bool_]]:
    """Return masks of four kinds."""
    rng = np.random.default_rng(0)
    scratches, text = (Image.new("L", (SIDE, SIDE)) for _ in range(2))
    for width in (1, 2, 2, 3, 3, 4, 5, 6):
        ImageDraw.Draw(scratches).line(rng.integers(0, SIDE, 4).tolist(), 1, width)
    for top in range(4, SIDE, 28):
        font = ImageFont.load_default(20)
        ImageDraw.Draw(text).text((2, top), "Pack my box with five dozen", 1, font)
    holes = np.zeros((SIDE, SIDE), bool)
    holes.reshape(4, 64, 4, 64)[:, 20:44, :, 20:44] = True
    return {
        "80% at random": rng.random((SIDE, SIDE)) < 0.8,
        "Scratches": np.array(scratches) > 0,
        "Text": np.array(text) > 0,
        "Holes of 24×24": holes,
    }


def gap_row(name: str, mask: NDArray[np.bool_]) -> list[str]:
    """Return the mean PSNRs for one mask, and our least lead on any image."""
    fillers = restoration.inpaint_biharmonic, mrtools.inpaint
    scores = np.array(
        [[psnr(clean, fill(clean * ~mask, mask)) for fill in fillers] for clean in crops()]
    )
    return [name, *(f"{each:.2f}" for each in (*scores.mean(axis=0), np.diff(scores).min()))]


def time_row(method: str) -> list[str]:
    """Return the time that each task takes on 512×512 pixels, as a multiple of denoising's."""
    psf, rng = gaussian_psf(1.6), np.random.default_rng(0)
    observed = ndimage.convolve(datasets.photograph("camera"), psf) + rng.normal(0, 2, (512, 512))
    mask = rng.random(observed.shape) < 0.8
    base, *others = seconds(
        lambda: mrtools.denoise(observed, method),
        lambda: mrtools.deblur(observed, psf, method=method),
        lambda: mrtools.inpaint(observed, mask, method=method),
        lambda: mrtools.denoise(observed, method, repair=True),
        rounds=3,
    )
    return [f"`{method}`", f"{base:.2f} s", *(f"{each / base:.1f}×" for each in others)]


def main() -> None:
    """Print the four tables."""
    warnings.simplefilter("always")
    header = ["Blur", "σ", "Input", "Wiener at its best", "`gsm`", "`groups`"]
    print_table(header, (blur_row(name, *case) for name, case in blurs().items()))
    header = ["Image", "Input", "Richardson–Lucy at its best", "`deblur`", "Flux kept"]
    print_table(header, map(photon_row, PICTURES, crops()))
    header = ["Gaps", "`inpaint_biharmonic`", "`inpaint`", "Least lead"]
    print_table(header, (gap_row(*each) for each in gaps().items()))
    header = ["Method", "`denoise`", "`deblur`", "`inpaint`", "`repair=True`"]
    print_table(header, map(time_row, ("groups", "gsm", "quadtree")))


if __name__ == "__main__":
    main()
