import numpy as np
import pytest

from mrtools import datasets
from mrtools.core import radial_spectrum


def test_white_noise_has_its_variance_everywhere(rng):
    frequencies, power = radial_spectrum(rng.normal(0, 3, (200, 300)))
    np.testing.assert_allclose(power[(frequencies > 0.2) & (frequencies < 0.5)], 9, rtol=0.5)
    assert np.mean(power[50:300]) == pytest.approx(9, rel=0.03)


@pytest.mark.parametrize("exponent", [0, 1, 2])
def test_a_power_law_is_recovered(rng, exponent):
    frequencies, power = radial_spectrum(
        datasets.power_law_noise((256, 200), exponent=exponent, rng=rng)
    )
    slope = np.polyfit(np.log(frequencies[10:250]), np.log(power[10:250]), 1)[0]
    assert slope == pytest.approx(-exponent, abs=0.1)
