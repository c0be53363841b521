import numpy as np
import pytest

from mrtools.report.claims import Printed, judge_number, judge_statement, printed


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
        ("stand-in", True, "same trend", "It rises."),
        ("stand-in", False, "differs", "Cause unknown; the picture is a stand-in."),
        ("same input", True, "differs", "Cause unknown."),
    ],
)
def test_a_trend_excuses_only_a_stand_in(basis, holds, verdict, note):
    claim = judge_number(number("12.0"), 9, basis=basis, trend=("It rises.", holds))
    assert (claim.verdict, claim.note) == (verdict, note)


def test_a_statement_needs_a_truth_value():
    details = {"measured": "1", "basis": "same input", "cause": "Why."}
    assert judge_statement("w", "s", "c", holds=np.True_, **details).verdict == "same trend"
    assert judge_statement("w", "s", "c", holds=False, **details).note == "Why."
    with pytest.raises(TypeError, match="comparison"):
        judge_statement("w", "s", "c", holds="replicated", **details)


def test_published_numbers_are_found_or_the_nearest_are_named():
    assert printed("clippingdale", "table-4.4", "lake at 12 dB").value == 17.2
    with pytest.raises(ValueError, match="lake at 12 dB"):
        printed("clippingdale", "table-4.4", "lake at 12dB")
