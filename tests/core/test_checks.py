import numpy as np
import pytest

from mrtools.core.checks import as_count, as_floats, as_sigma, planes_of, unknown


@pytest.mark.parametrize("dtype", [bool, "u1", "i2", ">u2", "i8", "f2", "f8"])
def test_values_become_float64_unscaled(dtype):
    floats = as_floats(np.ones((2, 2), dtype))
    assert floats.dtype == np.float64
    assert (floats == 1).all()


@pytest.mark.parametrize("dtype", ["<f4", ">f4"])
def test_float32_stays(dtype):
    assert as_floats(np.ones(2, dtype)).dtype == np.float32


def test_non_finite_values_are_counted_and_located():
    image = np.zeros((3, 4))
    image[1, 2], image[2, 0] = np.nan, np.inf
    with pytest.raises(ValueError, match=r"in 2 of its values, first at \(1, 2\)"):
        as_floats(image)


@pytest.mark.parametrize(
    ("values", "error", "message"),
    [
        (np.ones(2, complex), TypeError, "complex128"),
        ("photo.png", TypeError, "real numbers"),
        (np.ones((0, 3)), ValueError, r"shape \(0, 3\)"),
        (np.ma.masked_equal([1, 2], 1), ValueError, "masked"),
    ],
)
def test_what_is_no_image_is_refused(values, error, message):
    with pytest.raises(error, match=message):
        as_floats(values)


@pytest.mark.parametrize(
    ("shape", "axis", "message"),
    [
        ((8, 9, 3), None, "channel_axis=2"),
        ((3, 8, 9), None, "channel_axis=0"),
        ((8, 9), -1, "channel_axis=None"),
        ((8, 9, 3), 3, "does not fit"),
        ((8,), None, "two dimensions"),
    ],
)
def test_wrong_shapes_say_what_to_pass(shape, axis, message):
    with pytest.raises(ValueError, match=message):
        planes_of(np.zeros(shape), axis)


@pytest.mark.parametrize(
    ("sigma", "error"),
    [(-1, ValueError), (np.nan, ValueError), ([1, 2], TypeError), ("3", TypeError)],
)
def test_bad_sigma_is_refused_by_name(sigma, error):
    with pytest.raises(error, match="sigma"):
        as_sigma(sigma)


@pytest.mark.parametrize("sigma", [2, np.uint8(2), np.float32(2), np.array(2.0)])
def test_any_scalar_is_a_sigma(sigma):
    assert as_sigma(sigma) == 2.0


def test_counts_are_whole_and_large_enough():
    with pytest.raises(TypeError, match="size must be an integer"):
        as_count(2.5, "size")
    with pytest.raises(ValueError, match="size must be 1 or more"):
        as_count(0, "size")


def test_a_wrong_name_gets_all_of_a_few_names_and_the_nearest_of_many():
    assert "choose from: a, b" in str(unknown("thing", "c", ["a", "b"]))
    many = [f"figure-{number}" for number in range(50)]
    assert "nearest are: figure-17" in str(unknown("thing", "figur-17", many))
