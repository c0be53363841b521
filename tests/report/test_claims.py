import numpy as np
import pytest

from mrtools.report.claims import judge_effect, judge_number, judge_ranking, judge_statement
from mrtools.report.published import Printed, printed
from mrtools.report.verdicts import merged, with_reading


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


def finding(claim):
    return claim.verdict, claim.evidence


@pytest.mark.parametrize(
    ("basis", "holds", "expected", "note"),
    [
        ("stand-in", True, ("same trend", "weak"), "It rises. There is no control."),
        (
            "stand-in",
            False,
            ("differs", ""),
            "We do not know the cause. The image is a stand-in.",
        ),
        ("same input", True, ("differs", ""), "We do not know the cause."),
    ],
)
def test_a_trend_without_a_control_is_weak(basis, holds, expected, note):
    claim = judge_number(number("12.0"), 9, basis=basis, trend=("It rises.", holds))
    assert (finding(claim), claim.note) == (expected, note)


def effect(values, control, **details):
    usual = {"above": None, "below": None, "measure": "gain", "decimals": 1, "basis": "stand-in"}
    return judge_effect("w", "s", "c", values, control=("blur", control), **usual | details)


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
def test_the_control_decides_the_evidence_and_not_the_verdict(judge):
    fails, passes = judge(0.5), judge(1.2)
    assert (finding(fails), finding(passes)) == (("same trend", "strong"), ("same trend", "weak"))
    assert fails.control.startswith("blur: ")
    assert (fails.control[-7:], passes.control[-8:]) == ("(fails)", "(passes)")


@pytest.mark.parametrize(
    "judge",
    [
        lambda ours, blur: judge_number(
            number("2.0"), ours, basis="stand-in", control=("blur", blur)
        ),
        lambda ours, blur: effect(ours, blur, above=0.5),
    ],
    ids=["number", "effect"],
)
@pytest.mark.parametrize(
    ("control", "evidence"),
    [
        ([1.5, 1.7, 1.9], "strong"),  # 0.1 behind on every seed, though the seeds vary by more
        ([1.9, 1.7, 1.5], "weak"),  # the same scores, but the lead is lost in the spread
        ([1.7, 1.9, 2.1], "weak"),
        ([1.6, 1.7], "weak"),  # other seeds cannot be paired
        ([5, 5, 5], "weak"),  # it gains too much to match the print, which is no defeat
        ([-2, 2, 6], "weak"),  # too erratic to pass, but no worse on average
    ],
)
def test_a_control_that_passes_must_be_beaten_seed_by_seed(judge, control, evidence):
    assert finding(judge([1.6, 1.8, 2.0], control)) == ("same trend", evidence)


def test_being_nearer_to_a_printed_error_does_not_beat_a_control_with_less_error():
    error = Printed("work", "table-1", "error", "50", "MSE")
    claim = judge_number(error, [50, 51], basis="stand-in", control=("blur", [40, 41]))
    assert finding(claim) == ("same trend", "weak")


@pytest.mark.parametrize("basis", ["same input", "stand-in"])
def test_no_control_changes_a_verdict_and_only_agreement_has_evidence(rng, basis):
    seen = set()
    for _ in range(300):
        ours, blur = rng.uniform(-1, 5, (2, 1)) + rng.uniform(0, 1) * rng.normal(size=(2, 4))
        details = {"basis": basis, "over": (0, 0)}
        alone = judge_number(number("2.0"), ours, **details)
        claim = judge_number(number("2.0"), ours, control=("blur", blur), **details)
        assert claim.verdict == alone.verdict
        assert bool(claim.evidence) == (claim.verdict in ("replicated", "same trend"))
        seen.add(claim.verdict)
    assert seen >= {"same trend", "inconclusive", "differs"}


def test_a_gain_on_the_same_input_that_misses_can_show_the_trend_and_says_by_how_much():
    near, far = (
        judge_number(number("18.8"), ours, basis="same input", over=(12, 12)) for ours in (17.4, 14)
    )
    assert (near.verdict, far.verdict) == ("same trend", "differs")
    assert "We gain 5.40, and the work 6.80. We miss the printed number by 1.40." in near.note


def test_an_identity_that_holds_is_replicated_but_not_on_a_stand_in():
    findings = [
        finding(effect(gap, 1, below=1e-9, exact=True, basis=basis))
        for gap, basis in ((0, "same input"), (0, "stand-in"), (0.1, "same input"))
    ]
    assert findings == [("replicated", "exact"), ("same trend", "strong"), ("differs", "")]


def test_a_bound_is_called_ours_unless_the_work_prints_it():
    ours, theirs = (effect(1, 0, above=0.5, printed_bounds=given) for given in (False, True))
    assert (ours.published, ours.replicated) == (
        "in words",
        "gain: 1.0 (we ask that it be above 0.5)",
    )
    assert (theirs.published, theirs.replicated) == ("above 0.5", "gain: 1.0")


def test_a_stand_in_differs_only_if_other_pictures_would_too():
    def verdicts(on_pictures):
        claim = judge_number(number("2.0"), 0.6, basis="stand-in", on_pictures=on_pictures)
        return claim.verdict, effect(0.6, 0, above=1, on_pictures=on_pictures).verdict

    assert verdicts([0.5, 0.6, 0.7]) == ("differs", "differs")
    assert verdicts([0.3, 0.6, 1.2]) == ("inconclusive", "inconclusive")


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
    assert judge_number(number("12.0"), 12, basis="stand-in").verdict == "same trend"


def test_a_number_that_the_control_also_meets_is_replicated_but_shows_little():
    findings = [
        finding(judge_number(number("12.0"), 12, basis="same input", control=("blur", blur)))
        for blur in (11.0, 12.0)
    ]
    assert findings == [("replicated", "exact"), ("replicated", "weak")]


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


def test_merged_rows_list_their_numbers_and_take_the_worst_verdict():
    rows = [
        judge_number(Printed("w", "t", f"gain at {level}", "12.0", ""), ours, basis="same input")
        for level, ours in enumerate((12, 13, 12))
    ]
    row = merged("a column", rows)
    assert (row.published, row.replicated) == ("12.0; 12.0; 12.0", "12.00; 13.00; 12.00")
    assert finding(row) == ("differs", "")
    assert "gain at 1; gain at 2. Their verdicts are: replicated; differs; replicated." in row.note


def test_merged_rows_take_the_weakest_evidence():
    rows = [effect(1, control) for control in (0, 1, 0)]
    assert finding(merged("a column", rows)) == ("same trend", "weak")


def test_another_reading_is_labelled_and_leaves_the_verdict():
    literal = judge_number(number("12.0"), 11, basis="same input")
    row = with_reading(literal, "doubling", "12.0", tried=40, predicts="table 2")
    assert (row.verdict, row.replicated) == ("differs", literal.replicated)
    assert all(text in row.note for text in ("after seeing", "best of 40", "doubling", "table 2"))


def test_a_statement_needs_a_truth_value():
    details = {"measured": "1", "basis": "same input", "cause": "Why."}
    assert judge_statement("w", "s", "c", holds=np.True_, **details).evidence == "weak"
    assert judge_statement("w", "s", "c", holds=False, **details).note == "Why."
    with pytest.raises(TypeError, match="comparison"):
        judge_statement("w", "s", "c", holds="replicated", **details)


def test_published_numbers_are_found_or_the_nearest_are_named():
    assert printed("clippingdale", "table-4.4", "lake at 12 dB").value == 17.2
    with pytest.raises(ValueError, match="lake at 12 dB"):
        printed("clippingdale", "table-4.4", "lake at 12dB")
