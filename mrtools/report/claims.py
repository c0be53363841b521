"""The rules that turn results into verdicts. Verdicts are computed here and nowhere else.

Each kind of claim has one test. It is run on our result and then on a control, and a pass counts
only if the control fails.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from enum import IntEnum
from itertools import permutations
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mrtools.core.checks import as_floats
from mrtools.core.types import FloatArray
from mrtools.report.published import Printed

# From the best to the worst.
VERDICTS = ("replicated", "same trend", "erratum", "inconclusive", "differs")
REPLICATED, SAME_TREND, ERRATUM, INCONCLUSIVE, DIFFERS = VERDICTS
SAME_INPUT, STAND_IN = "same input", "stand-in"
ROUNDING = 1e-10

_NO_CONTROL = "No control was run."
_WITHIN_SPREAD = "The effect is within the spread over seeds."
_CONTROL_PASSES = "The control passes the same test."


@dataclass(frozen=True)
class Claim:
    """One row of the scorecard."""

    source: str
    id: str
    claim: str
    published: str
    replicated: str
    tolerance: str
    basis: str
    verdict: str
    note: str
    control: str = ""


COLUMNS = tuple(field.name for field in fields(Claim))


class _Outcome(IntEnum):
    FAILS, UNCLEAR, PASSES = range(3)


class _Control(NamedTuple):
    name: str
    result: str
    outcome: _Outcome

    def __str__(self) -> str:
        word = "passes" if self.outcome is _Outcome.PASSES else "fails"
        return f"{self.name}: {self.result} ({word})"


def _draws(values: ArrayLike) -> FloatArray:
    return as_floats(np.ravel(values), "values").astype(float)


def _spread(draws: FloatArray) -> float:
    """Return two standard deviations, not standard errors, because a work prints one draw."""
    return 2 * float(draws.std(ddof=1)) if draws.size > 1 else 0.0


def _difference(values: ArrayLike, others: ArrayLike) -> FloatArray:
    """Subtract seed by seed, so that the luck of a draw cancels."""
    first, second = _draws(values), _draws(others)
    if 1 not in (first.size, second.size) and first.size != second.size:
        raise ValueError(f"cannot pair {first.size} results with {second.size}; use the same seeds")
    return first - second


def _exceeds(draws: FloatArray, bound: float) -> _Outcome:
    margin, spread = float(draws.mean()) - bound, _spread(draws)
    if margin > spread + ROUNDING * abs(bound):
        return _Outcome.PASSES
    return _Outcome.UNCLEAR if margin > -spread else _Outcome.FAILS


def _decide(
    outcome: _Outcome, control: _Control | None, basis: str, cause: str, note: str = ""
) -> tuple[str, str, str]:
    """Return the verdict on a trend, its note, and what the control gave."""
    if outcome is _Outcome.FAILS:
        stand_in = "; the picture is a stand-in" if basis == STAND_IN else ""
        verdict, reason = DIFFERS, cause or f"Cause unknown{stand_in}."
    elif outcome is _Outcome.UNCLEAR:
        verdict, reason = INCONCLUSIVE, _WITHIN_SPREAD
    elif control is None:
        verdict, reason = INCONCLUSIVE, _NO_CONTROL
    elif control.outcome is _Outcome.PASSES:
        verdict, reason = INCONCLUSIVE, _CONTROL_PASSES
    else:
        verdict, reason = SAME_TREND, ""
    return verdict, f"{note} {reason}".strip(), str(control or "")


def _size_test(gains: FloatArray, printed_gain: float, precision: float) -> _Outcome:
    """Ask whether a gain is within a factor of two of the printed one, or within its spread."""
    size, spread = abs(printed_gain), _spread(gains)
    ours = float(gains.mean()) * (-1 if printed_gain < 0 else 1)
    matches = size / 2 <= ours <= 2 * size or abs(ours - size) <= precision + spread + ROUNDING
    if size > precision and abs(ours) <= spread:
        # No effect shows. That refutes the work only if even half of its gain would have shown.
        return _Outcome.UNCLEAR if matches or ours + spread >= size / 2 else _Outcome.FAILS
    return _Outcome.PASSES if matches else _Outcome.FAILS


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
) -> Claim:
    """Compare a printed number with one value of ours, or with our values over several seeds.

    With the same input, it must be within the tolerance: half the last printed place, plus the
    spread over seeds. A stand-in can at best show the same trend, in the size of its gain.
    """
    decimals = None if exact else number.decimals
    precision = 0 if decimals is None else 0.5 * 10.0**-decimals
    printed_base, base = over or (0, 0)
    printed_gain = number.value - printed_base

    def text(value: float) -> str:
        # Rounding noise is dropped, so that every processor writes the same row.
        places = max((decimals or 0) + 1, 0)
        return f"{round(value, 11):z.6g}" if decimals is None else f"{value:z.{places}f}"

    def test(results: ArrayLike) -> _Outcome:
        if basis == STAND_IN:
            return _size_test(_difference(results, base), printed_gain, precision)
        draws = _draws(results)
        close = abs(draws.mean() - number.value) <= precision + _spread(draws) + ROUNDING
        return _Outcome.PASSES if close else _Outcome.FAILS

    ours, outcome, note = _draws(values), test(values), ""
    rival = control and _Control(control[0], text(_draws(control[1]).mean()), test(control[1]))
    if over is not None:
        gain = _difference(ours, base).mean()
        note = f"A gain of {text(gain)} against the printed {text(printed_gain)}."
    if basis == STAND_IN and rival is None and trend is not None:
        outcome = _Outcome.PASSES if trend[1] else _Outcome.FAILS
        note = trend[0] if trend[1] else ""

    verdict, note, shown = _decide(outcome, rival, basis, cause, note)
    if basis == SAME_INPUT and outcome is _Outcome.PASSES:
        if rival is None or rival.outcome is not _Outcome.PASSES:
            verdict, note = REPLICATED, note.removesuffix(_NO_CONTROL).strip()
    elif basis == SAME_INPUT and slip is not None and test(slip[1]) is _Outcome.PASSES:
        verdict, note = ERRATUM, f"{slip[0]} That gives {text(slip[1])}."

    spread = _spread(_difference(ours, base) if basis == STAND_IN else ours)
    allowed = text(max(precision + spread, ROUNDING))
    claim = f"{number.claim} ({number.unit})" if number.unit else number.claim
    cells = (claim, number.text, text(ours.mean()), allowed, basis, verdict, note, shown)
    return Claim(number.source, number.id, *cells)


def judge_effect(
    source: str,
    item: str,
    claim: str,
    values: ArrayLike,
    *,
    measure: str,
    control: tuple[str, ArrayLike],
    above: float | None,
    below: float | None,
    decimals: int,
    basis: str,
    cause: str = "",
) -> Claim:
    """Test a statement in words: a measure must lie within bounds, by more than its spread."""
    if above is None and below is None:
        above = 0

    def test(results: ArrayLike) -> _Outcome:
        sides = ((1, above), (-1, below))
        draws = _draws(results)
        return min(_exceeds(sign * draws, sign * end) for sign, end in sides if end is not None)

    def text(results: ArrayLike) -> str:
        return f"{_draws(results).mean():z.{decimals}f}"

    bounds = {"above": above, "below": below}
    wanted = " and ".join(f"{side} {end:g}" for side, end in bounds.items() if end is not None)
    measured = f"{measure}: {text(values)} (must be {wanted})"
    spread = text(_spread(_draws(values))) if np.size(values) > 1 else ""
    rival = _Control(control[0], text(control[1]), test(control[1]))
    decision = _decide(test(values), rival, basis, cause)
    return Claim(source, item, claim, "in words", measured, spread, basis, *decision)


def judge_ranking(
    source: str,
    item: str,
    claim: str,
    scores: Mapping[str, ArrayLike],
    *,
    published: Mapping[str, float],
    control: tuple[str, Mapping[str, ArrayLike]],
    basis: str,
    cause: str = "",
) -> Claim:
    """Test an order: each pair that the work ranks must keep its order, beyond the spread."""
    pairs = [(a, b) for a, b in permutations(published, 2) if published[a] > published[b]]
    if not pairs or not published.keys() == scores.keys() == control[1].keys():
        raise ValueError(
            "scores, published and the control must name the same methods, and published must "
            f"rank them; they name {list(scores)}, {dict(published)} and {list(control[1])}"
        )

    def test(results: Mapping[str, ArrayLike]) -> _Outcome:
        return min(_exceeds(_difference(results[a], results[b]), 0) for a, b in pairs)

    def order(results: Mapping[str, ArrayLike]) -> str:
        means = {name: float(f"{_draws(draws).mean():.9g}") for name, draws in results.items()}
        ranks = sorted(set(means.values()), reverse=True)
        return " > ".join(" = ".join(n for n in means if means[n] == rank) for rank in ranks)

    rival = _Control(control[0], order(control[1]), test(control[1]))
    decision = _decide(test(scores), rival, basis, cause)
    return Claim(source, item, claim, order(published), order(scores), "", basis, *decision)


def judge_statement(
    source: str, item: str, claim: str, *, holds: bool, measured: str, basis: str, cause: str = ""
) -> Claim:
    """Record a test that the caller ran. It has no control, so it can refute but not confirm."""
    if not isinstance(holds, bool | np.bool_):
        raise TypeError(f"holds must be the result of a comparison, not {holds!r}")
    decision = _decide(_Outcome.PASSES if holds else _Outcome.FAILS, None, basis, cause)
    return Claim(source, item, claim, "in words", measured, "", basis, *decision)


def merged(claim: str, parts: Sequence[Claim]) -> Claim:
    """Make one row of several. It takes the worst verdict, and the first row that has it."""
    worst = max(parts, key=lambda part: VERDICTS.index(part.verdict))
    counts = Counter(part.verdict for part in parts)
    example = f"{worst.claim}: {worst.replicated} against {worst.published}. {worst.note}".strip()
    return replace(
        worst,
        claim=claim,
        published=f"{len(parts)} entries",
        replicated=", ".join(f"{counts[name]} {name}" for name in VERDICTS if name in counts),
        tolerance="",
        basis=STAND_IN if any(part.basis == STAND_IN for part in parts) else SAME_INPUT,
        note="" if worst.verdict == REPLICATED else example,
    )


def with_reading(row: Claim, reading: str, result: str, *, tried: int, predicts: str) -> Claim:
    """Add another reading of the work to a row's note. The verdict stays the literal one's."""
    addition = (
        f"Another reading, found after seeing the results ({tried} tried): {reading} gives "
        f"{result}. What it was not chosen for: {predicts}."
    )
    return replace(row, note=f"{row.note} {addition}".strip())
