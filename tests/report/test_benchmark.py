import csv
import io
import os
import shutil
import subprocess
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from IPython.core.formatters import DisplayFormatter
from PIL import Image
from scipy import ndimage, stats
from skimage import data, metrics

import mrtools
from mrtools import datasets
from mrtools.core import add_noise
from mrtools.report import benchmark
from mrtools.report.benchmarking import trials
from mrtools.report.benchmarking.results import FILES
from mrtools.report.benchmarking.rivals import RIVALS

pytestmark = pytest.mark.usefixtures("in_an_empty_folder")

NAMES = ("camera", "brick", "coffee", "grass")
CLEAN = {name: datasets.photograph(name)[150:182, 200:240] for name in NAMES}
COLOUR = data.astronaut()[100:164, 180:244]
race = partial(benchmark, images=CLEAN, cache=False)


def blur(noisy, sigma):
    return ndimage.gaussian_filter(noisy, sigma / 25, axes=(0, 1))


def median(noisy):
    return ndimage.median_filter(noisy, 3, axes=(0, 1))


def row(result, method):
    return result.summary.set_index("method").loc[method]


def save(path, pixels):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(pixels).save(path)


def test_scores_and_intervals_agree_with_scikit_image_and_scipy():
    result = race([median, blur], sigmas=20, seeds=[3, 5])
    measures = {"psnr": metrics.peak_signal_noise_ratio, "ssim": metrics.structural_similarity}
    for name, measure in measures.items():

        def means(method, measure=measure):
            return [
                np.mean([measure(x, method(y), data_range=255) for y in draws])
                for x in CLEAN.values()
                for draws in [[add_noise(x, sigma=20, rng=seed)[0] for seed in (3, 5)]]
            ]

        ours, theirs, found = means(partial(blur, sigma=20)), means(median), row(result, "blur")
        assert found[name] == pytest.approx(np.mean(ours))
        interval = found[f"{name}_difference"] + np.array([-1, 1]) * found[f"{name}_margin"]
        np.testing.assert_allclose(interval, stats.ttest_rel(ours, theirs).confidence_interval())
        if name == "psnr":
            gains = np.subtract(ours, means(np.asarray))
            assert found["worst_gain"] == pytest.approx(gains.min())
            assert found["worst_picture"] == NAMES[gains.argmin()]


def test_seeds_of_one_picture_give_no_interval():
    result = race([median, blur], images=CLEAN["camera"], seeds=5)
    assert result.summary["psnr_margin"].isna().all()
    assert "an interval needs more images" in result._repr_html_()


def test_a_method_cannot_spoil_the_picture_for_the_others():
    def spoil(noisy):
        noisy[:] = 0
        return noisy

    pairs = {"a": (CLEAN["camera"] + CLEAN["grass"] / 20, CLEAN["camera"])}
    for images in (CLEAN, pairs):
        after, alone = race([spoil, median], images=images), race(median, images=images)
        assert row(after, "median")["psnr"] == row(alone, "median")["psnr"]


def test_a_method_that_fails_on_one_picture_gets_no_mean_at_that_level():
    def fussy(noisy, sigma):
        if sigma == 30 and np.std(noisy - CLEAN["grass"]) < 32:
            raise KeyError("grass")
        return blur(noisy, sigma)

    result = race([blur, fussy], sigmas=[10, 30])
    light, heavy = result.summary.query("method == 'fussy'").to_dict("records")
    assert (light["psnr_difference"], light["failures"], heavy["failures"]) == (0, 0, 1)
    assert np.isnan([heavy[key] for key in ("psnr", "ssim_difference", "worst_gain")]).all()
    assert "on grass at σ = 30: KeyError: 'grass' (test_benchmark.py, line" in str(result)


@pytest.mark.parametrize(
    ("method", "reason"),
    [
        (lambda y: y[1:], "given shape (32, 40), but returned (31, 40)"),
        (lambda y: y * np.nan, "NaN or infinity"),
        (lambda y: y * 1e200, "diverged"),
        (lambda y: y + 0j, "real numbers"),
        (lambda y: np.ma.masked_greater(y, y.mean()), "masked"),
        (lambda y: None, "returned None"),
        (lambda y: (y, 1), "returned a tuple"),
        (lambda y: __import__("sys").exit(3), "SystemExit: 3"),
    ],
)
def test_a_bad_result_is_a_failure_with_a_reason(method, reason):
    result = race([method, blur])
    assert reason in str(result)
    assert "It is the baseline" in str(result)
    assert list(result.summary["failures"]) == [0, 4, 0]


def test_perfect_and_failed_methods_can_be_drawn():
    for method, labels in ((lambda y: CLEAN["brick"], []), (lambda y: None, ["failed"])):
        figure = race(method, images=CLEAN["brick"]).plot()
        figure.canvas.draw()
        assert [text.get_text() for text in figure.axes[0].texts] == labels
        assert np.isfinite([axes.get_xlim() for axes in figure.axes]).all()


def test_a_function_gets_the_arguments_that_it_asks_for():
    got = {}

    def note(name, noisy, *values):
        got[name] = values
        return noisy

    methods = [
        lambda y, s: note("second", y, s),
        lambda y, size=3: note("optional", y, size),
        lambda y, size=3, *, sigma: note("keyword", y, size, sigma),
        lambda y, peak, channel_axis=None: note("range", y, peak, channel_axis),
        lambda *both: note("any", *both),
        partial(lambda y, sigma: note("fixed", y, sigma), sigma=1),
    ]
    result = race(methods, images=COLOUR, sigmas=9)
    assert got == {
        "second": (9,),
        "optional": (3,),
        "keyword": (3, 9),
        "range": (255, -1),
        "any": (9,),
        "fixed": (1,),
    }
    assert list(result.summary["method"][1:3]) == ["lambda", "lambda (2)"]


def test_the_first_call_is_not_timed(monkeypatch):
    clock = [0.0]

    def compiles(noisy):
        clock[0] += 1 if clock[0] else 100
        return noisy

    monkeypatch.setattr(trials, "perf_counter", lambda: clock[0])
    assert set(race(compiles).scores["seconds"].dropna()) == {1}


@pytest.mark.parametrize("clean", [COLOUR, COLOUR[..., 1]], ids=["colour", "grey"])
def test_scores_do_not_depend_on_the_pictures_range(clean):
    copies = (clean, clean.astype(np.uint16) * 257, clean / 255, clean.astype(np.float32))
    first, *others = (race(list(RIVALS), images=copy).summary for copy in copies)
    assert (first["worst_gain"][1:] > 5).all()
    for other in others:
        np.testing.assert_allclose(other[["psnr", "ssim"]], first[["psnr", "ssim"]], rtol=1e-3)


def test_real_pairs_are_scored_without_the_true_sigma(rng):
    noisy = rng.normal(COLOUR, 12).clip(0, 255).astype(np.uint8)
    save("set/noisy/a.png", noisy)
    save("set/clean/a.png", COLOUR)
    result = race(["multilevel", blur], images="set", clip=True)
    restored = {
        "noisy input": noisy,
        "multilevel": mrtools.denoise(noisy, "multilevel", channel_axis=-1),
        "blur": blur(noisy.astype(float), mrtools.estimate_sigma(noisy, channel_axis=-1)),
    }
    for name, pixels in restored.items():
        expected = metrics.peak_signal_noise_ratio(
            COLOUR.astype(float), pixels.clip(0, 255).astype(float), data_range=255
        )
        assert row(result, name)["psnr"] == pytest.approx(expected)
    with pytest.raises(ValueError, match="take no sigmas"):
        race(blur, images="set", sigmas=10)
    save("set/noisy/b.png", noisy)
    with pytest.raises(ValueError, match=r"b\.png is in only one"):
        race(blur, images="set")


def test_a_folder_gives_its_pictures_without_alpha():
    save("own/a.png", np.dstack([COLOUR, COLOUR[..., 0]]))
    save("own/a.tif", COLOUR)
    Path("own/notes.txt").touch()
    with pytest.warns(UserWarning, match=r"notes\.txt"):
        scores = race(blur, images="own", crop=16).scores.query("method == 'blur'")
    assert scores["picture"].nunique() == 2
    assert set(scores["psnr"]) == {row(race(blur, images=COLOUR[24:40, 24:40]), "blur")["psnr"]}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"methods": "gms"}, "unknown method 'gms'.*module:function"),
        ({"methods": []}, "methods is empty"),
        ({"methods": [3]}, "a name or a function"),
        ({"methods": lambda y, sigma, depth: y}, "must take .* 'depth'"),
        ({"methods": {"noisy input": blur}}, "choose another"),
        ({"baseline": "gsm"}, "unknown baseline"),
        ({"images": "camra"}, "no file or folder"),
        ({"images": "."}, "no image files"),
        ({"images": []}, "images is empty"),
        ({"images": ["camera", "camera"]}, "given twice"),
        ({"images": np.ones((5, 40))}, "7 or more rows"),
        ({"images": np.ones((9, 9, 9))}, "channels"),
        ({"images": np.full((9, 9), np.nan)}, "'image 1' has NaN"),
        ({"images": np.full((9, 9), 4000.0)}, "give peak"),
        ({"images": [COLOUR, COLOUR / 255]}, "share one range"),
        ({"images": {"a": (COLOUR, COLOUR[1:])}}, "must be alike"),
        ({"images": {"a": (COLOUR, COLOUR)}}, "has no noise"),
        ({"images": {"a": (COLOUR // 2, COLOUR), "b": COLOUR}}, "both real pairs and"),
        ({"sigmas": [10, 0]}, "sigma must be above 0"),
        ({"sigmas": []}, "sigmas is empty"),
        ({"seeds": 0}, "number of draws"),
        ({"crop": 3}, "crop must be 7"),
    ],
)
def test_bad_input_is_refused_with_its_cause(options, message):
    with pytest.raises((ValueError, TypeError, FileNotFoundError), match=message):
        race(**{"methods": blur, **options})


def test_doubtful_units_are_warned_of():
    with pytest.warns(UserWarning, match="white is 1;"):
        race(median, images=COLOUR / 255, sigmas=25)
    with pytest.warns(UserWarning, match="no pixel is above"):
        race(median, images=COLOUR.astype(np.uint16) * 16)


def test_names_stay_text_in_every_form():
    name = r"=$\bad{ <b>&_"
    result = race({name: blur, "median": median})
    result.save("out")
    for file in ("scores.csv", "summary.csv"):
        rows = csv.DictReader(io.StringIO(Path("out", file).read_text(encoding="utf-8")))
        assert f"'{name}" in {each["method"] for each in rows}
    shown = DisplayFormatter().format
    assert "&lt;b&gt;" in shown(result)[0]["text/html"]
    assert "image/png" in shown(result.plot())[0]
    if shutil.which("pdflatex"):
        page = r"\documentclass{article}\usepackage{booktabs}\begin{document}\input{summary}\stop"
        subprocess.run(["pdflatex", "-halt-on-error", page], cwd="out", check=True)


def test_saving_replaces_nothing_unless_asked():
    result = race(blur)
    Path("plot.pdf").write_text("mine")
    with pytest.raises(FileExistsError):
        result.save(".")
    assert [path.name for path in Path().iterdir()] == ["plot.pdf"]
    result.save(".", overwrite=True)
    assert {path.name for path in Path().iterdir()} == set(FILES)


def test_a_cluster_runs_a_method_whose_file_it_does_not_have(cluster):
    Path("shrinking.py").write_text("def shrink(y):\n    return 0.9 * y + 10\n")
    Path("far.py").write_text(
        "import os\nfrom shrinking import shrink\n"
        f"def far(y):\n    assert os.getpid() != {os.getpid()}\n    return shrink(y)\n"
    )
    methods = {"far": "far.py", "bad": lambda y: 1 / 0}
    result = race(methods, scheduler=cluster.scheduler_address, cache=True)
    assert row(result, "far")["psnr"] == row(race(lambda y: 0.9 * y + 10), "lambda")["psnr"]
    assert "ZeroDivisionError" in str(result)
    again = race(methods, scheduler=cluster.scheduler_address, cache=True)
    assert "from an earlier run: 4." in str(again)
