"""Clean images whose fine detail fills the frame, and so can pass for noise.

Each function draws its scale, angle and contrast from `rng`, so every seed gives another image.
"""

import string
from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage
from skimage import data

from mrtools import datasets
from mrtools.core.types import FloatArray

SIDE = 256


def _inked(cover: FloatArray, rng: Generator) -> FloatArray:
    """Print a cover of 0 to 1 in some ink on some paper, as a scanner that may blur sees it."""
    ink, paper = rng.uniform(20, 110), rng.uniform(170, 235)
    return ndimage.gaussian_filter(paper + (ink - paper) * cover, rng.choice([0, 0, 0.5, 0.8]))


def _turned(angle: float) -> tuple[FloatArray, FloatArray]:
    down, across = np.mgrid[:SIDE, :SIDE]
    cosine, sine = np.cos(angle), np.sin(angle)
    return cosine * down + sine * across, cosine * across - sine * down


def _wander(rng: Generator, width: float) -> FloatArray:
    """Return a smooth random field whose standard deviation is 1."""
    field = ndimage.gaussian_filter(rng.normal(size=(SIDE, SIDE)), width, mode="wrap")
    return np.asarray((field - field.mean()) / field.std())


def _scene(rng: Generator) -> FloatArray:
    name = rng.choice(["camera", "astronaut", "coffee", "china"])
    return datasets.standard_square(datasets.photograph(name), SIDE) / 255


def small_print(rng: Generator) -> FloatArray:
    """Return lines of random words."""
    size, page = int(rng.integers(7, 17)), Image.new("L", (SIDE, SIDE))
    letters = list(string.ascii_lowercase + 5 * " ")
    for top in range(0, SIDE, round(size * rng.uniform(1, 1.4))):
        words = "".join(rng.choice(letters, 100))
        ImageDraw.Draw(page).text((0, top), words, 255, ImageFont.load_default(size))
    return _inked(np.asarray(page) / 255, rng)


def line_drawing(rng: Generator) -> FloatArray:
    """Return straight lines at random, from sparse to crowded."""
    page = Image.new("L", (SIDE, SIDE))
    for ends in rng.integers(0, SIDE, (rng.integers(30, 250), 4)):
        ImageDraw.Draw(page).line(ends.tolist(), 255)
    return _inked(np.asarray(page) / 255, rng)


def engraving(rng: Generator) -> FloatArray:
    """Return a photograph as wavy lines whose width follows its darkness."""
    along, _ = _turned(rng.uniform(0, np.pi))
    lines = np.cos(2 * np.pi * (along + 3 * _wander(rng, 20)) / rng.uniform(3, 7))
    return _inked(np.clip(0.5 + lines + 2 * (0.5 - _scene(rng)), 0, 1), rng)


def fingerprint(rng: Generator) -> FloatArray:
    """Return ridges that curve round a centre."""
    radius = np.hypot(*(np.mgrid[:SIDE, :SIDE] - rng.uniform(60, 190, (2, 1, 1))))
    ridges = np.sin(2 * np.pi * (radius + 4 * _wander(rng, 14)) / rng.uniform(4, 10))
    return _inked(0.5 + 0.5 * np.tanh(rng.uniform(1, 3) * ridges), rng)


def halftone(rng: Generator) -> FloatArray:
    """Return a photograph printed through a screen of dots."""
    period = rng.uniform(3, 8)
    screen = sum(np.cos(2 * np.pi * each / period) for each in _turned(rng.uniform(0, np.pi)))
    return _inked(np.clip(0.5 + rng.uniform(1, 4) * (screen / 2 + 1 - 2 * _scene(rng)), 0, 1), rng)


def dither(rng: Generator) -> FloatArray:
    """Return a photograph in two tones, by error diffusion."""
    grey = Image.fromarray((255 * _scene(rng)).clip(0, 255).astype(np.uint8))
    return _inked(1 - np.asarray(grey.convert("1"), float), rng)


def lattice(rng: Generator) -> FloatArray:
    """Return a square or hexagonal crystal under uneven light."""
    waves, period, start = rng.integers(2, 4), rng.uniform(2.5, 9), rng.uniform(0, np.pi)
    angles = start + np.pi * np.arange(waves) / waves
    atoms = sum(np.cos(2 * np.pi * _turned(angle)[0] / period) for angle in angles)
    return np.asarray(128 + 12 * _wander(rng, 30) + rng.uniform(4, 22) * atoms)


def cloth(rng: Generator) -> FloatArray:
    """Return a plain weave whose threads wander, and differ in shade."""
    pitch = rng.uniform(2.5, 6)
    warp, weft = ((each + _wander(rng, 10)) / pitch for each in _turned(rng.uniform(0, np.pi)))
    shades = rng.normal(0, 0.3, (2, 1000))
    threads = [
        np.abs(np.sin(np.pi * place)) * (1 + shade[np.floor(place).astype(int)])
        for place, shade in zip((warp, weft), shades, strict=True)
    ]
    woven = np.where((np.floor(warp) + np.floor(weft)) % 2, *threads)
    return np.asarray(80 + rng.uniform(25, 80) * ndimage.gaussian_filter(woven, 0.5))


def barcode(rng: Generator) -> FloatArray:
    """Return bars of random widths, upright or askew."""
    _, across = _turned(rng.choice([0, np.pi / 2, rng.uniform(0, np.pi)]))
    bars = rng.integers(0, 2, 1000).astype(float)
    return _inked(np.interp(across / rng.integers(1, 4) + 500, np.arange(1000), bars), rng)


def matrix_code(rng: Generator) -> FloatArray:
    """Return random squares of one to four pixels, as in a QR code."""
    module = rng.integers(1, 5)
    squares = rng.integers(0, 2, (SIDE, SIDE)).repeat(module, 0).repeat(module, 1)
    return _inked(squares[:SIDE, :SIDE].astype(float), rng)


def period_two(rng: Generator) -> FloatArray:
    """Return a photograph under a chequerboard or stripes, each one pixel wide."""
    down, across = np.mgrid[:SIDE, :SIDE]
    signs = (-1.0) ** [down + across, down, across][rng.integers(3)]
    return np.asarray(80 + 90 * _scene(rng) + rng.uniform(3, 50) * signs)


def mosaic(rng: Generator) -> FloatArray:
    """Return a colour photograph as a sensor behind a Bayer filter records it."""
    colours = [data.astronaut, data.coffee, data.chelsea][rng.integers(3)]()
    top, left = (rng.integers(length - SIDE) for length in colours.shape[:2])
    down, across = np.mgrid[:SIDE, :SIDE]
    filters = down % 2 + across % 2
    gains = rng.uniform(0.4, 0.85, 3)
    return np.asarray(20 + gains[filters] * colours[top + down, left + across, filters])


PATTERNS: dict[str, Callable[[Generator], FloatArray]] = {
    draw.__name__.replace("_", " "): draw
    for draw in (
        *(small_print, line_drawing, engraving, fingerprint, halftone, dither),
        *(lattice, cloth, barcode, matrix_code, period_two, mosaic),
    )
}


def scanned(kind: str, sigma: float, seed: int) -> tuple[FloatArray, FloatArray]:
    """Return a clean pattern, and the same in white noise, rounded and clipped to 8 bits."""
    rng = np.random.default_rng([seed, *kind.encode()])
    clean = PATTERNS[kind](rng)
    return clean, np.rint(clean + rng.normal(0, sigma, clean.shape)).clip(0, 255)
