"""The half of a `Chapter` that sets a work's claims beside our results."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mrtools.core.checks import as_count, as_floats, unknown
from mrtools.report import claims, outputs, published


class Scoring:
    """Collects a chapter's rows of the scorecard.

    Wherever a result is an array, it holds one value for each seed. A `control` is a name and the
    result of a plain rival or a null case. It is given the same test, and must fail it. `roles`
    are the pictures that a result depends on; a name that is no role, such as a changed
    parameter's, counts as a stand-in. `cause` is the note for a verdict of "differs".
    """

    def __init__(self, source: str) -> None:
        sources = sorted(path.stem for path in published.PUBLISHED.glob("*.csv"))
        sources += published.OUR_OWN
        if source not in sources:
            raise unknown("source", source, sources)
        self._source = source
        self._same_input: set[str] = set()
        self._claims: dict[tuple[str, str], claims.Claim] = {}

    def published(self, item: str, claim: str) -> float:
        """Return a number that the work prints."""
        return published.printed(self._source, item, claim).value

    def beside_published(
        self, item: str, scores: Mapping[tuple[str, int], ArrayLike], *, ours: str
    ) -> pd.DataFrame:
        """Tabulate mean scores, keyed by role and input SNR, beside those printed in `item`.

        `ours` heads our column. The published rows must be named like "lake at -12 dB".
        """
        return pd.DataFrame(
            {
                "image": role,
                "input (dB)": snr_db,
                ours: as_floats(np.atleast_1d(values), "scores").mean(),
                "published (dB)": self.published(item, f"{role} at {snr_db} dB"),
            }
            for (role, snr_db), values in scores.items()
        )

    def compare(
        self,
        item: str,
        claim: str,
        values: ArrayLike,
        *,
        roles: Sequence[str] = (),
        exact: bool = False,
        trend: tuple[str, bool] | None = None,
        cause: str = "",
        over: tuple[float, ArrayLike] | None = None,
        control: tuple[str, ArrayLike] | None = None,
        slip: tuple[str, float] | None = None,
    ) -> None:
        """Put a printed number on the scorecard, beside ours.

        With the work's own input, ours must be within the tolerance. With a stand-in, it shows the
        same trend if its gain is within a factor of two of the printed one and the control's is
        not.

        Parameters
        ----------
        item, claim : str
            The number's row in `data/published/`.
        values : number or array
            Our result.
        roles : sequence of str
            The pictures that the result depends on.
        exact : bool
            The number is an identity, to be met to rounding error.
        trend : (statement, holds), optional
            The outcome of a test of your own. It has no control, so it confirms nothing.
        cause : str
            The note for a verdict of "differs".
        over : (the work's baseline, ours), optional
            What the gain is measured from. By default the number is itself the gain.
        control : (name, values), optional
            What a plain rival or a null case gives in place of `values`.
        slip : (description, value), optional
            A mistake, and the number that it leads to. If that is the printed number and ours is
            not, the verdict is "erratum".
        """
        self._claims[item, claim] = claims.judge_number(
            published.printed(self._source, item, claim),
            values,
            basis=self._basis(roles),
            exact=exact,
            trend=trend,
            cause=cause,
            over=over,
            control=control,
            slip=slip,
        )

    def effect(
        self,
        item: str,
        claim: str,
        values: ArrayLike,
        *,
        measure: str,
        control: tuple[str, ArrayLike],
        above: float | None = None,
        below: float | None = None,
        decimals: int = 2,
        roles: Sequence[str] = (),
        cause: str = "",
    ) -> None:
        """Put a statement on the scorecard, as bounds on something that we measure.

        `measure` says what `values` are, such as "gain in dB". They must lie `above` and `below`
        the bounds by more than their spread over seeds. With neither, they must be above 0.
        """
        self._claims[item, claim] = claims.judge_effect(
            self._source,
            item,
            claim,
            values,
            measure=measure,
            control=control,
            above=above,
            below=below,
            decimals=decimals,
            basis=self._basis(roles),
            cause=cause,
        )

    def ranking(
        self,
        item: str,
        claim: str,
        scores: Mapping[str, ArrayLike],
        *,
        published: Mapping[str, float],
        control: tuple[str, Mapping[str, ArrayLike]],
        roles: Sequence[str] = (),
        cause: str = "",
    ) -> None:
        """Put the order of a table's methods on the scorecard, from each method's scores."""
        self._claims[item, claim] = claims.judge_ranking(
            self._source,
            item,
            claim,
            scores,
            published=published,
            control=control,
            basis=self._basis(roles),
            cause=cause,
        )

    def check(
        self,
        item: str,
        claim: str,
        holds: bool,
        measured: str,
        *,
        roles: Sequence[str] = (),
        cause: str = "",
    ) -> None:
        """Put a statement on the scorecard, with whether it holds and what we measured.

        There is no control, so a statement that holds is "inconclusive". Prefer `effect`.
        """
        basis = self._basis(roles)
        self._claims[item, claim] = claims.judge_statement(
            self._source, item, claim, holds=holds, measured=measured, basis=basis, cause=cause
        )

    def merge(self, item: str, claim: str, parts: Iterable[str]) -> None:
        """Replace the rows of an item that `parts` names by one, which takes the worst verdict."""
        keys = [self._scored(item, part) for part in parts]
        if not keys:
            raise ValueError("parts is empty; name the claims to merge")
        self._claims[item, claim] = claims.merged(claim, [self._claims.pop(key) for key in keys])

    def reread(
        self, item: str, claim: str, *, reading: str, result: str, tried: int, predicts: str
    ) -> None:
        """Note beside a scored claim what another reading of the work gives. The verdict stays.

        `tried` counts the readings that it was chosen from, and `predicts` says how it fares on
        results that it was not chosen for.
        """
        key = self._scored(item, claim)
        self._claims[key] = claims.with_reading(
            self._claims[key], reading, result, tried=as_count(tried, "tried"), predicts=predicts
        )

    def scorecard(self) -> None:
        """Show every number and statement compared so far, with its verdict."""
        rows = [asdict(claim) for claim in self._claims.values()]
        columns = [column for column in claims.COLUMNS if column != "source"]
        body = [[row[column] for column in columns] for row in rows]
        outputs.emit(outputs.table([columns, *body]), claims=rows)

    def _basis(self, roles: Sequence[str]) -> str:
        return claims.SAME_INPUT if self._same_input.issuperset(roles) else claims.STAND_IN

    def _scored(self, item: str, claim: str) -> tuple[str, str]:
        if (item, claim) not in self._claims:
            raise unknown("scored claim", f"{item}: {claim}", map(": ".join, self._claims))
        return item, claim
