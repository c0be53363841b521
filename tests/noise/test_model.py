import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, ndimage

from mrtools import estimate_noise
from mrtools.core import parallel
from mrtools.noise import NoiseModel
from mrtools.noise.curve import Curve

FORMAT_1 = Path(__file__).with_name("format-1.json")


@pytest.fixture(scope="module")
def camera():
    """Planes whose noise grows with brightness, is blurred and is partly shared; its model."""
    rng = np.random.default_rng(0)
    clean = np.broadcast_to(np.linspace(20, 220, 256), (3, 256, 256))
    noise = rng.standard_normal(clean.shape) + rng.standard_normal(clean.shape[1:])
    planes = clean + np.sqrt(clean) * ndimage.gaussian_filter(noise, (0, 0.7, 0.7))
    return planes, estimate_noise(planes, channel_axis=0)


def test_a_scaled_model_is_stronger_at_every_brightness_and_otherwise_the_same(camera):
    planes, model = camera
    levels = [-100, 20, 130, 5000]  # within the measured range, and on both sides of it
    np.testing.assert_allclose(model.scaled(1.5).strength(levels), 1.5 * model.strength(levels))
    np.testing.assert_allclose(model.scaled(2).whiten(planes), model.whiten(planes) / 2, atol=1e-9)
    with pytest.raises(ValueError, match="factor must be above 0"):
        model.scaled(0)


def test_stabilising_integrates_the_reciprocal_of_the_curve():
    curve = Curve((10.0, 50.0, 90.0), (2.0, 7.0, 4.0), gain=0.5)
    values = np.array([[-30.0, 10, 33, 50, 71, 400]])
    exact = [integrate.quad(lambda x: 1 / curve(x), 10, v, points=[50, 90])[0] for v in values[0]]
    np.testing.assert_allclose(curve.stabilise(values)[0], exact, rtol=1e-6)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (40, 33)])
def test_whitening_is_undone_even_outside_the_measured_range(camera, dtype, shape):
    model = camera[1]
    planes = np.random.default_rng(1).uniform(-500, 2000, (3, *shape)).astype(dtype)
    planes.flags.writeable = False
    white = model.whiten(planes)
    restored = model.unwhiten(white, planes)
    assert white.dtype == restored.dtype == model.simulate(planes, 0).dtype == dtype
    np.testing.assert_allclose(restored, planes, atol=0.02 if dtype is np.float32 else 1e-8)


def test_simulated_noise_has_the_stated_strength_and_whitens(camera):
    model = camera[1]
    flat = np.full((3, 256, 256), 120.0)
    noise = model.simulate(flat, 2)
    np.testing.assert_allclose(noise.std(axis=(1, 2)), model.strength(120)[:, 0], rtol=0.03)
    white = model.whiten(flat + noise)
    np.testing.assert_allclose(white.std(axis=(1, 2)) * model.margins, 1, rtol=0.03)
    assert abs(np.corrcoef(white[0, 1:].ravel(), white[0, :-1].ravel())[0, 1]) < 0.02


def test_a_tile_with_overlap_matches_the_whole(camera):
    planes, model = camera

    def smooth(part):
        return model.unwhiten(ndimage.uniform_filter(model.whiten(part), (1, 3, 3)), part)

    np.testing.assert_allclose(smooth(planes[..., 64:])[..., 64:], smooth(planes)[..., 128:], 1e-5)


def test_white_models_scale_each_channel_and_spare_the_noiseless():
    model = NoiseModel.white([2, 0, 30])
    planes = np.random.default_rng(0).standard_normal((3, 200, 200)) * [[[2]], [[5]], [[30]]]
    white = model.whiten(planes)
    np.testing.assert_allclose(np.cov(white.reshape(2, -1)), np.eye(2), atol=0.03)
    restored = model.unwhiten(0 * white, planes)
    np.testing.assert_array_equal(restored[1], planes[1])
    np.testing.assert_allclose(restored[::2], 0, atol=1e-10)
    np.testing.assert_array_equal(model.spectrum([0, 0.2, 0.5]), np.ones((2, 3)))


def test_a_noiseless_channel_does_not_leak_into_the_rest_at_huge_scales():
    planes = np.random.default_rng(0).standard_normal((4, 20, 20)) * 1e25
    assert np.abs(NoiseModel.white([1e25, 0, 2e25, 1e25]).whiten(planes)).max() < 6


@pytest.mark.parametrize(("sigmas", "sigma"), [([3], 3), ([3, 3], 3), ([0, 0], 0), ([3, 4], None)])
def test_sigma_is_given_only_for_the_simplest_noise(sigmas, sigma):
    assert NoiseModel.white(sigmas).sigma == sigma


def test_a_model_survives_pickling_and_speaks_plainly(camera):
    model = camera[1]
    assert pickle.loads(pickle.dumps(model)) == model != NoiseModel.white([1, 1, 1])
    assert str(model).startswith("Correlated noise that varies with brightness")
    assert str(NoiseModel.white([12.345])) == "White noise, σ = 12.3."


def test_bad_use_is_refused(camera):
    with pytest.raises(ValueError, match="3 channel"):
        camera[1].whiten(np.zeros((1, 8, 8)))
    with pytest.raises(ValueError, match="0 or more"):
        NoiseModel.white([1, -1])
    with pytest.raises(ValueError, match="empty"):
        NoiseModel.white([])


@pytest.mark.parametrize("dtype", ["u1", "i2"])
def test_integer_planes_give_what_their_floats_give(camera, dtype):
    planes, model = camera[0].clip(0, 255).astype(dtype), camera[1]
    floats = planes.astype(float)
    np.testing.assert_array_equal(model.simulate(planes, 0), model.simulate(floats, 0))
    white = model.whiten(planes)
    np.testing.assert_array_equal(white, model.whiten(floats))
    np.testing.assert_array_equal(
        model.unwhiten(white / 2, planes), model.unwhiten(white / 2, floats)
    )


def test_a_saved_model_comes_back_equal(camera, tmp_path):
    doubtful = replace(NoiseModel.white([1e-200, 0, 3e200]), doubt='a "doubt" about σ')
    for model in (camera[1], doubtful, NoiseModel.white([0, 0])):
        model.save(tmp_path / "noise.json")
        assert NoiseModel.load(tmp_path / "noise.json") == model


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_model_in_format_1_opens_however_an_editor_saved_it(tmp_path, encoding):
    (tmp_path / "noise.json").write_text(FORMAT_1.read_text(), encoding, newline="\r\n")
    model = NoiseModel.load(tmp_path / "noise.json")
    np.testing.assert_allclose(model.strength([0, 55, 200]) ** 2, [[4, 10, 66], [9, 9, 9]])
    np.testing.assert_allclose(model.correlation, [[1, 0.6], [0.6, 1]])
    np.testing.assert_allclose(model.spectrum([0])[:, 0], [2, 1])
    assert model.margins == (1.3, 1.5)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "format 2, .* upgrade"),
        ("mrtools noise", "other", "not a noise model"),
        ('"doubt": ""\n}', "", "cut short"),
        ('"margins"', '"margin"', "lacks 'margins'"),
        ("[1.3, 1.5]", "[1.3]", r"margins .* \(2,\)"),
        ("[1.3, 1.5]", "[1.3, NaN]", "margins"),
        ("[1.3, 1.5]", '[1.3, "much"]', "damaged"),
        ("[10.0, 100.0]", "[100.0, 10.0]", "rising levels"),
        ("[3.0]", "[-3.0]", "negative"),
        ("[2.0, 1.0]", "[0.0, 1.0]", "above 0"),
        ('"curves": [', '"curves": [7, ', "damaged"),
    ],
)
def test_a_damaged_model_is_refused_with_the_cause(tmp_path, old, new, message):
    (tmp_path / "noise.json").write_text(FORMAT_1.read_text().replace(old, new))
    with pytest.raises(ValueError, match=message):
        NoiseModel.load(tmp_path / "noise.json")


def test_the_strips_in_which_a_large_image_is_whitened_leave_no_trace(rng, monkeypatch):
    model = replace(NoiseModel.white([1, 1]), curves=(Curve((0, 200), (2, 15), gain=1),) * 2)
    planes = rng.uniform(0, 255, (2, 400, 1000))

    def there_and_back():
        return model.unwhiten(ndimage.uniform_filter(model.whiten(planes), (1, 5, 5)), planes)

    in_strips = there_and_back()
    monkeypatch.setattr(parallel, "_PIXELS_IN_THE_CACHE", planes.size)
    np.testing.assert_allclose(in_strips, there_and_back(), atol=1e-9)
