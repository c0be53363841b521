import numpy as np
import pytest
from scipy import ndimage, stats

from mrtools import datasets, estimate_noise
from mrtools.noise.blocks import lay_grid, tones
from mrtools.noise.bounds import white_bounds
from mrtools.noise.sampling import take_sample
from mrtools.noise.squares import best_match


@pytest.mark.parametrize("patch", [3, 5])
def test_the_best_match_against_a_search_of_every_patch(rng, patch):
    squares = rng.normal(size=(6, 18, 18))
    squares[:, :3] = np.nan
    own = (18 - patch) // 2
    expected = [
        np.nanmin(
            [
                np.mean((each[i:, j:][:patch, :patch] - each[own:, own:][:patch, :patch]) ** 2)
                for i, j in np.ndindex(19 - patch, 19 - patch)
                if max(abs(i - own), abs(j - own)) >= patch
            ]
        )
        for each in squares
    ]
    np.testing.assert_allclose(best_match(squares, patch) ** 2, expected, rtol=1e-5)


@pytest.mark.parametrize(
    "law", [stats.norm(), stats.poisson(0.5), stats.bernoulli(0.2), stats.arcsine(), stats.gamma(9)]
)
def test_tones_against_the_moments_of_known_laws(rng, law):
    skewness, excess = law.stats("sk")
    pixels = law.rvs((100, 4000), random_state=rng).astype(float)
    assert tones(pixels) == pytest.approx(3 + excess - skewness**2, abs=0.06)


@pytest.mark.parametrize("pattern", ["none", "waves", "bits", "strokes"])
def test_the_bound_finds_white_noise_under_a_pattern(rng, pattern):
    down, across = np.mgrid[:200, :200]
    clean = {
        "none": 0 * down,
        "waves": 40 * np.sin(2.1 * down + 1.3 * across) + 40 * np.sin(0.8 * down - 2.5 * across),
        "bits": 150 * rng.integers(0, 2, down.shape),
        "strokes": 150 * ndimage.maximum_filter(rng.random(down.shape) < 0.02, (1, 7)),
    }[pattern]
    sample = take_sample([(clean + rng.normal(0, 5, clean.shape))[None]], [None])
    most, safe = white_bounds([(sample, lay_grid(sample.windows, sample.unusable))])
    assert 0.85 * 5 < most[0] < 1.25 * 5
    assert 0.79 * most[0] < safe[0] <= most[0]  # an unconfirmed bound loses a fifth


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["camera", "astronaut", "rocket"])
@pytest.mark.parametrize("kind", ["photons", "speckle", "blurred", "enlarged", "clipped"])
def test_true_noise_of_any_kind_is_believed(rng, name, kind):
    clean = datasets.central_crop(datasets.photograph(name), 288)
    noisy = {
        "photons": lambda: rng.poisson(clean / 100),
        "speckle": lambda: clean * rng.gamma(4, 1 / 4, clean.shape),
        "blurred": lambda: clean + ndimage.gaussian_filter(rng.normal(0, 60, clean.shape), 1.2),
        "enlarged": lambda: clean + ndimage.zoom(rng.normal(0, 20, (144, 144)), 2),
        "clipped": lambda: (clean + rng.normal(0, 50, clean.shape)).clip(0, 255),
    }[kind]()
    assert not estimate_noise(noisy).doubt


def test_a_random_texture_over_white_noise_is_not_taken_for_correlated_noise(rng):
    felt = ndimage.gaussian_filter(rng.normal(0, 70, (256, 256)), 0.8)
    with pytest.warns(UserWarning, match="too busy"):
        assert estimate_noise(felt + rng.normal(0, 6, felt.shape)).sigma < 7


@pytest.mark.parametrize(("gain", "black"), [(1, 0), (4.5, 100)])
def test_rare_photons_get_poissons_law(rng, gain, black):
    model = estimate_noise(black + gain * rng.poisson(0.02, (256, 256)))
    expected = np.array([0.03, 1, 9])
    np.testing.assert_allclose(model.strength(black + gain * expected)[0], gain * expected**0.5)
