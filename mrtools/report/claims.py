"""Published numbers and statements beside ours. Verdicts are computed here and nowhere else."""

import csv
from dataclasses import dataclass, fields
from decimal import Decimal
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from mrtools.core.checks import as_floats, unknown
from mrtools.core.files import BOOK

REPLICATED, SAME_TREND, DIFFERS = VERDICTS = ("replicated", "same trend", "differs")
SAME_INPUT, STAND_IN = "same input", "stand-in"
ROUNDING = 1e-10

PUBLISHED = BOOK / "data" / "published"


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


COLUMNS = tuple(field.name for field in fields(Claim))


@dataclass(frozen=True)
class Printed:
    """A number as a work prints it. Decimals imply a precision; a fraction such as 5/3 is exact."""

    source: str
    id: str
    claim: str
    text: str
    unit: str

    @property
    def value(self) -> float:
        """The number itself."""
        return float(Fraction(self.text))

    @property
    def decimals(self) -> int | None:
        """The places after the point, or None if the number is exact."""
        return None if "/" in self.text else -int(Decimal(self.text).as_tuple().exponent)


def printed(source: str, item: str, claim: str) -> Printed:
    """Look up a number in `data/published/`."""
    with (PUBLISHED / f"{source}.csv").open(encoding="utf-8", newline="") as file:
        rows = {(row["id"], row["claim"]): row for row in csv.DictReader(file)}
    if (item, claim) not in rows:
        raise unknown("published number", f"{item}: {claim}", map(": ".join, rows))
    return Printed(source, item, claim, rows[item, claim]["value"], rows[item, claim]["unit"])


def _note_on_difference(basis: str, cause: str) -> str:
    return cause or (
        "Cause unknown; the picture is a stand-in." if basis == STAND_IN else "Cause unknown."
    )


def judge_number(
    number: Printed,
    values: ArrayLike,
    *,
    basis: str,
    exact: bool = False,
    trend: tuple[str, bool] | None = None,
    cause: str = "",
) -> Claim:
    """Compare a printed number with one value of ours, or with our values over several seeds.

    The tolerance is half the last printed place, plus two standard deviations over the seeds
    (the work printed one draw). A trend can excuse only a stand-in: with the same input, a
    number that is out of tolerance differs.
    """
    draws = as_floats(np.atleast_1d(values), "values")
    ours = float(draws.mean())
    decimals = None if exact else number.decimals
    tolerance = 0 if decimals is None else 0.5 * 10.0**-decimals
    if draws.size > 1:
        tolerance += 2 * float(draws.std(ddof=1))

    if abs(ours - number.value) <= tolerance + ROUNDING:
        verdict, note = REPLICATED, ""
    elif basis == STAND_IN and trend is not None and trend[1]:
        verdict, note = SAME_TREND, trend[0]
    else:
        verdict, note = DIFFERS, _note_on_difference(basis, cause)

    def text(value: float) -> str:
        # Rounding noise is dropped, so that every processor writes the same row.
        return f"{round(value, 11):z.6g}" if decimals is None else f"{value:z.{decimals + 1}f}"

    claim = f"{number.claim} ({number.unit})" if number.unit else number.claim
    allowed = text(max(tolerance, ROUNDING))
    return Claim(
        number.source, number.id, claim, number.text, text(ours), allowed, basis, verdict, note
    )


def judge_statement(
    source: str, item: str, claim: str, *, holds: bool, measured: str, basis: str, cause: str = ""
) -> Claim:
    """Record whether an ordering or effect that a work states in words shows in our results."""
    if not isinstance(holds, bool | np.bool_):
        raise TypeError(f"holds must be the result of a comparison, not {holds!r}")
    verdict, note = (SAME_TREND, "") if holds else (DIFFERS, _note_on_difference(basis, cause))
    return Claim(source, item, claim, "in words", measured, "", basis, verdict, note)
