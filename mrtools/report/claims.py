"""The rules that turn results into verdicts and evidence. Both are computed here and nowhere else.

Each kind of claim has one test. Our result's outcome decides the verdict. The control is given the
same test, and decides only the evidence.
"""

from collections.abc import Mapping
from enum import IntEnum
from itertools import permutations
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mrtools.core.checks import as_floats
from mrtools.core.types import FloatArray
from mrtools.report.published import Printed
from mrtools.report.verdicts import (
    DIFFERS,
    ERRATUM,
    EXACT,
    IN_WORDS,
    INCONCLUSIVE,
    REPLICATED,
    SAME_INPUT,
    SAME_TREND,
    STAND_IN,
    STRONG,
    WEAK,
    Claim,
    sentences,
)

ROUNDING = 1e-10


class _Outcome(IntEnum):
    FAILS, UNCLEAR, PASSES = range(3)


class _Control(NamedTuple):
    """What a control gave, and by how much we did better: seed by seed where that is possible."""

    name: str
    result: str
    outcome: _Outcome
    our_lead: FloatArray

    @property
    def is_beaten(self) -> bool:
        if self.outcome is not _Outcome.PASSES:
            return bool(self.our_lead.mean() > 0)
        return self.our_lead.size > 1 and _exceeds(self.our_lead, 0) is _Outcome.PASSES

    def __str__(self) -> str:
        word = "passes" if self.outcome is _Outcome.PASSES else "fails"
        return f"{self.name}: {self.result} ({word})"


class _Decision(NamedTuple):
    """The last columns of a `Claim`."""

    verdict: str
    note: str
    control: str
    evidence: str


def _draws(values: ArrayLike) -> FloatArray:
    return as_floats(np.ravel(values), "values").astype(float)


def _spread(draws: FloatArray) -> float:
    """Return two standard deviations, not standard errors, because a work prints one draw."""
    return 2 * float(draws.std(ddof=1)) if draws.size > 1 else 0.0


def _spread_over_pictures(on_pictures: ArrayLike | None, basis: str) -> float:
    return 0.0 if on_pictures is None or basis == SAME_INPUT else _spread(_draws(on_pictures))


def _difference(values: ArrayLike, others: ArrayLike) -> FloatArray:
    """Subtract seed by seed, so that the luck of a draw cancels."""
    first, second = _draws(values), _draws(others)
    if 1 not in (first.size, second.size) and first.size != second.size:
        raise ValueError(f"cannot pair {first.size} results with {second.size}; use the same seeds")
    return first - second


def _lead(ours: FloatArray, theirs: FloatArray) -> FloatArray:
    """Return our lead on each seed, or on average if the control had other seeds."""
    return ours - theirs if ours.size == theirs.size else _draws(ours.mean() - theirs.mean())


def _exceeds(draws: FloatArray, bound: float, least_spread: float = 0) -> _Outcome:
    margin, spread = float(draws.mean()) - bound, max(_spread(draws), least_spread)
    if margin > spread + ROUNDING * abs(bound):
        return _Outcome.PASSES
    return _Outcome.UNCLEAR if margin > -spread else _Outcome.FAILS


def _decide(
    outcome: _Outcome, control: _Control | None, basis: str, cause: str, *, exact: bool = False
) -> _Decision:
    """Give the verdict and the evidence. `exact` says that the test was of an identity."""
    shown = str(control or "")
    if outcome is _Outcome.FAILS:
        stand_in = " The image is a stand-in." if basis == STAND_IN else ""
        return _Decision(DIFFERS, cause or f"We do not know the cause.{stand_in}", shown, "")
    if outcome is _Outcome.UNCLEAR:
        over = "seeds or images" if basis == STAND_IN else "seeds"
        return _Decision(INCONCLUSIVE, f"The spread over {over} is too wide to decide.", shown, "")
    if exact and basis == SAME_INPUT:
        return _Decision(REPLICATED, "", shown, EXACT)
    if control is None:
        return _Decision(SAME_TREND, "There is no control.", shown, WEAK)
    if control.outcome is _Outcome.PASSES:
        beaten = ", but we beat it by more than the spread" if control.is_beaten else ""
        note = f"The control passes the same test{beaten}."
    else:
        note = "" if control.is_beaten else "The control fails, but does no worse than we do."
    return _Decision(SAME_TREND, note, shown, STRONG if control.is_beaten else WEAK)


def _size_test(
    gains: FloatArray, printed_gain: float, precision: float, least_spread: float
) -> _Outcome:
    """Ask whether a gain has the printed sign, and its size to within a factor of two."""
    size, spread = abs(printed_gain), max(_spread(gains), least_spread)
    ours = float(gains.mean()) * (-1 if printed_gain < 0 else 1)
    shortfall = max(size / 2 - ours, ours - 2 * size)
    matches = shortfall <= 0 or abs(ours - size) <= precision + _spread(gains) + ROUNDING
    if matches:
        could_be_no_effect = size > precision and ours <= spread
        return _Outcome.UNCLEAR if could_be_no_effect else _Outcome.PASSES
    return _Outcome.UNCLEAR if shortfall < spread else _Outcome.FAILS


def judge_number(
    number: Printed,
    values: ArrayLike,
    *,
    basis: str,
    exact: bool = False,
    trend: tuple[str, bool] | None = None,
    cause: str = "",
    over: tuple[float, ArrayLike] | None = None,
    control: tuple[str, ArrayLike] | None = None,
    slip: tuple[str, float] | None = None,
    on_pictures: ArrayLike | None = None,
) -> Claim:
    """Compare a printed number with one value of ours, or with our values over several seeds.

    On the same input it is replicated if it is within the tolerance: half the last printed place,
    plus the spread over seeds. A gain that is not, and any number on a stand-in, can still show
    the same trend in its size.
    """
    decimals = None if exact else number.decimals
    precision = 0 if decimals is None else 0.5 * 10.0**-decimals
    printed_base, base = over or (0, 0)
    printed_gain = number.value - printed_base
    is_gain = over is not None or "dB" in number.unit
    between_pictures = _spread_over_pictures(on_pictures, basis)

    def text(value: float) -> str:
        # Rounding noise is dropped, so that every processor writes the same row.
        places = max((decimals or 0) + 1, 0)
        return f"{round(value, 11):z.6g}" if decimals is None else f"{value:z.{places}f}"

    def closeness_test(results: ArrayLike) -> _Outcome:
        draws = _draws(results)
        close = abs(draws.mean() - number.value) <= precision + _spread(draws) + ROUNDING
        return _Outcome.PASSES if close else _Outcome.FAILS

    def size_test(results: ArrayLike) -> _Outcome:
        return _size_test(_difference(results, base), printed_gain, precision, between_pictures)

    ours = _draws(values)
    met = basis == SAME_INPUT and closeness_test(ours) is _Outcome.PASSES
    by_size = basis == STAND_IN or (over is not None and not met)
    test = size_test if by_size else closeness_test

    rival = None
    if control is not None:
        theirs = _draws(control[1])
        if by_size and is_gain:  # a control that gains more than was printed is no worse for that
            lead = _lead(ours, theirs) * (-1 if printed_gain < 0 else 1)
        else:  # neither more nor less is better, so a control can lose only by failing
            lead = _draws(abs(theirs.mean() - number.value) - abs(ours.mean() - number.value))
        rival = _Control(control[0], text(theirs.mean()), test(theirs), lead)

    outcome, note = test(ours), ""
    if over is not None and not met:
        note = f"We gain {text(_difference(ours, base).mean())}, and the work {text(printed_gain)}."
    if basis == STAND_IN and rival is None and trend is not None:
        outcome = _Outcome.PASSES if trend[1] else _Outcome.FAILS
        note = trend[0] if trend[1] else ""

    decision = _decide(outcome, rival, basis, cause, exact=met)
    if met and rival is not None and rival.outcome is _Outcome.PASSES:
        decision = decision._replace(note="The control meets the number too.", evidence=WEAK)
    elif basis == SAME_INPUT and not met:
        if slip is not None and closeness_test(slip[1]) is _Outcome.PASSES:
            note, explained = "", f"{slip[0]} That gives {text(slip[1])}."
            decision = decision._replace(verdict=ERRATUM, note=explained, evidence="")
        elif decision.verdict != DIFFERS:
            miss = text(abs(ours.mean() - number.value))
            note = sentences(note, f"We miss the printed number by {miss}.", cause)

    spread = _spread(_difference(ours, base) if basis == STAND_IN else ours)
    allowed = text(max(precision + max(spread, between_pictures), ROUNDING))
    claim = f"{number.claim} ({number.unit})" if number.unit else number.claim
    decision = decision._replace(note=sentences(note, decision.note))
    cells = (claim, number.text, text(ours.mean()), allowed, basis)
    return Claim(number.source, number.id, *cells, *decision)


def judge_effect(
    source: str,
    item: str,
    claim: str,
    values: ArrayLike,
    *,
    measure: str,
    control: tuple[str, ArrayLike] | None,
    above: float | None,
    below: float | None,
    decimals: int,
    basis: str,
    cause: str = "",
    exact: bool = False,
    printed_bounds: bool = False,
    on_pictures: ArrayLike | None = None,
) -> Claim:
    """Test a statement in words: a measure must lie within bounds, by more than its spread."""
    if above is None and below is None:
        above = 0
    bounds = [(sign, end) for sign, end in ((1, above), (-1, below)) if end is not None]
    between_pictures = _spread_over_pictures(on_pictures, basis)

    def test(draws: FloatArray) -> _Outcome:
        return min(_exceeds(sign * draws, sign * end, between_pictures) for sign, end in bounds)

    def margin(draws: FloatArray) -> FloatArray:
        return _draws(np.min([sign * (draws - end) for sign, end in bounds], axis=0))

    ours, rival = _draws(values), None
    if control is not None:
        theirs = _draws(control[1])
        lead = _lead(margin(ours), margin(theirs))
        rival = _Control(control[0], f"{theirs.mean():z.{decimals}f}", test(theirs), lead)

    wanted = " and ".join(f"{'above' if sign > 0 else 'below'} {end:g}" for sign, end in bounds)
    published, measured = IN_WORDS, f"{measure}: {ours.mean():z.{decimals}f}"
    if printed_bounds:
        published = wanted
    else:
        measured += f" (we ask that it be {wanted})"
    spread = max(_spread(ours), between_pictures)
    allowed = f"{spread:z.{decimals}f}" if ours.size > 1 or spread else ""
    decision = _decide(test(ours), rival, basis, cause, exact=exact)
    return Claim(source, item, claim, published, measured, allowed, basis, *decision)


def judge_ranking(
    source: str,
    item: str,
    claim: str,
    scores: Mapping[str, ArrayLike],
    *,
    published: Mapping[str, float],
    control: tuple[str, Mapping[str, ArrayLike]] | None,
    basis: str,
    cause: str = "",
) -> Claim:
    """Test an order: each pair that the work ranks must keep its order, beyond the spread."""
    pairs = [(a, b) for a, b in permutations(published, 2) if published[a] > published[b]]
    controlled = scores if control is None else control[1]
    if not pairs or not published.keys() == scores.keys() == controlled.keys():
        raise ValueError(
            "scores, published and the control must name the same methods, and published must "
            f"rank them; they name {list(scores)}, {dict(published)} and {list(controlled)}"
        )

    def test(results: Mapping[str, ArrayLike]) -> _Outcome:
        return min(_exceeds(_difference(results[a], results[b]), 0) for a, b in pairs)

    def order(results: Mapping[str, ArrayLike]) -> str:
        means = {name: float(f"{_draws(draws).mean():.9g}") for name, draws in results.items()}
        ranks = sorted(set(means.values()), reverse=True)
        return " > ".join(" = ".join(n for n in means if means[n] == rank) for rank in ranks)

    outcome, rival = test(scores), None
    if control is not None:
        theirs = test(controlled)
        rival = _Control(control[0], order(controlled), theirs, _draws(int(outcome) - int(theirs)))
    decision = _decide(outcome, rival, basis, cause)
    return Claim(source, item, claim, order(published), order(scores), "", basis, *decision)


def judge_statement(
    source: str, item: str, claim: str, *, holds: bool, measured: str, basis: str, cause: str = ""
) -> Claim:
    """Record a test that the caller ran. It has no control, so its evidence is weak."""
    if not isinstance(holds, bool | np.bool_):
        raise TypeError(f"holds must be the result of a comparison, not {holds!r}")
    decision = _decide(_Outcome.PASSES if holds else _Outcome.FAILS, None, basis, cause)
    return Claim(source, item, claim, IN_WORDS, measured, "", basis, *decision)
