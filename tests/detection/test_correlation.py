import numpy as np
import pytest
from scipy import ndimage, signal
from skimage.feature import match_template

from mrtools import datasets, detection


@pytest.mark.parametrize("shape", [(1, 2), (4, 4), (5, 8), (23, 17)])
def test_against_scipy_and_scikit_image(rng, shape):
    image, template = rng.normal(3, 1, (23, 17)), rng.normal(1, 1, shape)
    for mode, expected in {
        "valid": signal.correlate2d(image, template, "valid"),
        "wrap": ndimage.correlate(image, template, mode="wrap"),
        "same": ndimage.correlate(image, template, mode="constant", cval=image.mean()),
    }.items():
        np.testing.assert_allclose(detection.correlate(image, template, mode=mode), expected)
    scores = detection.normalised_correlation(image, template, mode="valid")
    np.testing.assert_allclose(scores, match_template(image, template), atol=1e-6)
    norms = np.sqrt(signal.correlate2d(image**2, np.ones(shape), "valid") * np.sum(template**2))
    plain = detection.normalised_correlation(image, template, mode="valid", centred=False)
    np.testing.assert_allclose(plain, signal.correlate2d(image, template, "valid") / norms)


@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (1, 1e6), (1e-20, 0), (1e20, 0)])
def test_float32_stays_in_range_on_flat_regions_and_under_an_offset(scale, offset):
    clean = datasets.photograph("camera")[:300, :300]
    clean[:, :100], clean[200:] = 255, 0
    image = (scale * clean + offset).astype(np.float32)
    scores = detection.normalised_correlation(image, image[100:132, 200:232], mode="valid")
    assert scores.dtype == np.float32
    assert -1 <= scores.min() < scores.max() <= 1
    assert scores[100, 200] == pytest.approx(1, abs=1e-5)
    assert not scores[:160, :60].any()
    assert not scores[200:].any()
    expected = match_template(clean, clean[100:132, 200:232])
    np.testing.assert_allclose(scores[:190, 80:], expected[:190, 80:], atol=1e-4)


def test_a_flat_image_scores_zero_and_bad_input_is_named():
    assert not detection.normalised_correlation(np.full((9, 9), 0.1), np.eye(3)).any()
    with pytest.raises(ValueError, match="template is flat"):
        detection.normalised_correlation(np.eye(9), np.full((3, 3), 0.1))
    with pytest.raises(ValueError, match="does not fit"):
        detection.correlate(np.eye(3), np.eye(4))
    with pytest.raises(ValueError, match="valid, same, wrap"):
        detection.correlate(np.eye(3), np.eye(2), mode="full")
