"""The numbers that the works print, and the results that we keep from long or rare runs."""

import csv
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from mrtools.core.checks import unknown
from mrtools.core.files import BOOK

PUBLISHED = BOOK / "data" / "published"
FIGURES = BOOK / "figures"

# The parts of the book that replicate no work.
OUR_OWN = ("start-here", "foundations", "comparison", "beyond")

# These end the id of whatever an ordinary run cannot make, and so leaves alone.
FULL, ORIGINAL = KEPT = ("-full", "-original")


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
    """Look up a number in `data/published/`. 'table-4.4-original' finds those of 'table-4.4'."""
    with (PUBLISHED / f"{source}.csv").open(encoding="utf-8", newline="") as file:
        rows = {(row["id"], row["claim"]): row for row in csv.DictReader(file)}
    row = rows.get((item, claim)) or rows.get((item.removesuffix(ORIGINAL), claim))
    if row is None:
        raise unknown("published number", f"{item}: {claim}", map(": ".join, rows))
    return Printed(source, item, claim, row["value"], row["unit"])
