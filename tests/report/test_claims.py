import numpy as np
import pytest

from mrtools.report.claims import (
    judge_effect,
    judge_number,
    judge_ranking,
    judge_statement,
    merged,
    with_reading,
)
from mrtools.report.published import Printed, printed


def number(text):
    return Printed("work", "table-1", "gain", text, "dB")


@pytest.mark.parametrize(
    ("text", "ours", "verdict"),
    [
        ("12.0", 12.05, "replicated"),
        ("12.0", 12.06, "differs"),
        ("12", 12.4, "replicated"),
        ("-1.50", -1.51, "differs"),
        ("5/3", 5 / 3, "replicated"),
        ("5/3", 1.667, "differs"),
    ],
)
def test_the_tolerance_is_the_precision_of_print(text, ours, verdict):
    assert judge_number(number(text), ours, basis="same input").verdict == verdict


def test_the_spread_over_seeds_widens_the_tolerance():
    claim = judge_number(number("12.0"), [12.1, 12.2, 12.3], basis="same input")
    assert (claim.replicated, claim.tolerance, claim.verdict) == ("12.20", "0.25", "replicated")


def test_an_identity_must_hold_to_rounding_error():
    good, bad = (
        judge_number(number("0"), x, basis="same input", exact=True) for x in (3e-15, 1e-6)
    )
    assert (good.replicated, good.verdict, bad.verdict) == ("0", "replicated", "differs")


@pytest.mark.parametrize(
    ("basis", "holds", "verdict", "note"),
    [
        ("stand-in", True, "inconclusive", "It rises. No control was run."),
        ("stand-in", False, "differs", "Cause unknown; the picture is a stand-in."),
        ("same input", True, "differs", "Cause unknown."),
    ],
)
def test_a_trend_without_a_control_confirms_nothing(basis, holds, verdict, note):
    claim = judge_number(number("12.0"), 9, basis=basis, trend=("It rises.", holds))
    assert (claim.verdict, claim.note) == (verdict, note)


def effect(values, control, above=None, below=None):
    bounds = {"above": above, "below": below}
    details = {"measure": "gain", "decimals": 1, "basis": "stand-in"}
    return judge_effect("w", "s", "c", values, control=("blur", control), **bounds, **details)


def ranking(ours, control):
    published = {"a": 3, "b": 2, "c": 2}
    ours, control = (dict(zip(published, scores, strict=True)) for scores in (ours, control))
    details = {"published": published, "basis": "stand-in"}
    return judge_ranking("w", "s", "c", ours, control=("blur", control), **details)


@pytest.mark.parametrize(
    "judge",
    [
        lambda control: judge_number(
            number("2.0"), 1.5, basis="stand-in", control=("blur", control)
        ),
        lambda control: effect(1.5, control, above=1),
        lambda control: ranking([1.5, 1, 1], [control, 1, 1]),
    ],
    ids=["number", "effect", "ranking"],
)
def test_a_control_that_passes_its_own_test_is_refused(judge):
    earned, refused = judge(0.5), judge(1.2)
    assert (earned.verdict, refused.verdict) == ("same trend", "inconclusive")
    assert "The control passes" in refused.note
    assert earned.control.startswith("blur: ")
    assert (earned.control[-7:], refused.control[-8:]) == ("(fails)", "(passes)")


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("gains", "verdict"),
    [
        (2.0, "same trend"),
        (1.0, "same trend"),
        (4.0, "same trend"),
        (0.9, "differs"),
        (4.1, "differs"),
        (-2.0, "differs"),
        ([3, 4.5, 6], "same trend"),  # too large, but within the spread
        ([0, 1.5, 3], "inconclusive"),  # the right size, but so is no effect
        ([-0.1, 0, 0.1], "differs"),  # half of the printed gain would have shown
    ],
)
def test_a_stand_in_is_judged_by_the_size_of_its_gain(sign, gains, verdict):
    ours = 30 + sign * np.array(gains)
    details = {"over": (12 - 2 * sign, 30), "control": ("nothing", 30)}
    assert judge_number(number("12.0"), ours, basis="stand-in", **details).verdict == verdict


def test_a_gain_is_taken_seed_by_seed():
    baseline = np.array([10, 20, 30])
    details = {"basis": "stand-in", "over": (10, baseline), "control": ("nothing", baseline)}
    assert judge_number(number("12.0"), baseline + 2, **details).verdict == "same trend"
    with pytest.raises(ValueError, match="same seeds"):
        judge_number(number("12.0"), [1, 2], **details)


def test_a_stand_in_never_replicates():
    assert judge_number(number("12.0"), 12, basis="stand-in").verdict == "inconclusive"


def test_a_number_that_the_control_also_meets_is_not_replicated():
    verdicts = [
        judge_number(number("12.0"), 12, basis="same input", control=("blur", blur)).verdict
        for blur in (11.0, 12.0)
    ]
    assert verdicts == ["replicated", "inconclusive"]


@pytest.mark.parametrize(
    ("ours", "slipped", "verdict"),
    [(6, 12, "erratum"), (6, 11, "differs"), (12, 12, "replicated")],
)
def test_a_slip_must_give_the_printed_number(ours, slipped, verdict):
    claim = judge_number(number("12.0"), ours, basis="same input", slip=("Doubled.", slipped))
    assert claim.verdict == verdict


@pytest.mark.parametrize(
    ("values", "bounds", "verdict"),
    [
        ([0.9, 1, 1.1], {}, "same trend"),
        ([0.1, 1, 1.9], {}, "inconclusive"),
        ([-0.9, -1, -1.1], {}, "differs"),
        (0, {}, "differs"),
        (-3, {"below": -2}, "same trend"),
        (1, {"above": 0, "below": 2}, "same trend"),
        (3, {"above": 0, "below": 2}, "differs"),
    ],
)
def test_an_effect_must_clear_its_bounds_by_its_spread(values, bounds, verdict):
    assert effect(values, 0, **bounds).verdict == verdict


@pytest.mark.parametrize(
    ("ours", "verdict"),
    [
        ([9, 1, 5], "same trend"),  # the work does not rank b against c
        ([4, 1, 5], "differs"),
        ([[4, 6, 8], 1, 5], "inconclusive"),
    ],
)
def test_a_ranking_holds_pair_by_pair(ours, verdict):
    claim = ranking(ours, [0, 0, 0])
    assert (claim.published, claim.verdict) == ("a > b = c", verdict)


def test_merged_rows_take_the_worst_verdict():
    rows = [judge_number(number("12.0"), ours, basis="same input") for ours in (12, 13, 12)]
    row = merged("a column", rows)
    assert (row.replicated, row.verdict) == ("2 replicated, 1 differs", "differs")
    assert "13.00 against 12.0" in row.note


def test_another_reading_is_labelled_and_leaves_the_verdict():
    literal = judge_number(number("12.0"), 11, basis="same input")
    row = with_reading(literal, "doubling", "12.0", tried=40, predicts="table 2")
    assert (row.verdict, row.replicated) == ("differs", literal.replicated)
    assert all(text in row.note for text in ("after seeing", "40 tried", "doubling", "table 2"))


def test_a_statement_needs_a_truth_value():
    details = {"measured": "1", "basis": "same input", "cause": "Why."}
    assert judge_statement("w", "s", "c", holds=np.True_, **details).verdict == "inconclusive"
    assert judge_statement("w", "s", "c", holds=False, **details).note == "Why."
    with pytest.raises(TypeError, match="comparison"):
        judge_statement("w", "s", "c", holds="replicated", **details)


def test_published_numbers_are_found_or_the_nearest_are_named():
    assert printed("clippingdale", "table-4.4", "lake at 12 dB").value == 17.2
    with pytest.raises(ValueError, match="lake at 12 dB"):
        printed("clippingdale", "table-4.4", "lake at 12dB")
