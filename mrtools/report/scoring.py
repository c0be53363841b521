"""The half of a `Chapter` that sets a work's claims beside our results."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mrtools.core.checks import as_count, as_floats, unknown
from mrtools.report import claims, outputs, published, verdicts


class Scoring:
    """Collects a chapter's rows of the scorecard."""

    def __init__(self, source: str) -> None:
        sources = sorted(path.stem for path in published.PUBLISHED.glob("*.csv"))
        sources += published.OUR_OWN
        if source not in sources:
            raise unknown("source", source, sources)
        self._source = source
        self._same_input: set[str] = set()
        self._claims: dict[tuple[str, str], verdicts.Claim] = {}

    def published(self, item: str, claim: str) -> float:
        """Return a number that the work prints.

        Parameters
        ----------
        item, claim : str
            The number's row in `data/published/`.

        Returns
        -------
        float
            The number as it is printed.
        """
        return published.printed(self._source, item, claim).value

    def beside_published(
        self, item: str, scores: Mapping[tuple[str, int], ArrayLike], *, ours: str
    ) -> pd.DataFrame:
        """Tabulate our mean scores beside those that the work prints.

        Parameters
        ----------
        item : str
            The printed table. Its rows must be named like "lake at -12 dB".
        scores : mapping of (role, input SNR) to array_like
            Our scores, one for each seed.
        ours : str
            The heading of our column.

        Returns
        -------
        DataFrame
            One row for each image and input SNR.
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
        on_pictures: ArrayLike | None = None,
        note: str = "",
        shown_in: str = "",
    ) -> None:
        """Put a printed number on the scorecard, beside ours.

        With the work's own input, it is replicated if ours is within the tolerance. With a
        stand-in, or with `over`, it shows the same trend if our gain is within a factor of two of
        the printed one.

        Parameters
        ----------
        item, claim : str
            The number's row in `data/published/`.
        values : float or array_like
            Our result. An array holds one value for each seed.
        roles : sequence of str
            The images that the result depends on. A name that is no role, such as a changed
            parameter's, counts as a stand-in. With none, the row claims the work's own input.
        exact : bool
            The number is an identity, to be met to rounding error.
        trend : (statement, holds), optional
            The outcome of a test of your own, for a stand-in with no control.
        cause : str
            A sentence that explains a miss. It is shown only if there is one.
        over : (the work's baseline, ours), optional
            What the gain is measured from. By default the number is itself the gain. `on_pictures`
            holds gains.
        control : (name, values), optional
            What the best plain rival, or a null case, gives on the same seeds. It decides the
            evidence, and never the verdict.
        slip : (description, value), optional
            A mistake, and the number that it leads to. If that is the printed number and ours is
            not, the verdict is "erratum".
        on_pictures : array_like, optional
            For a result on a stand-in, the same result on each of several images. If their spread
            leaves the claim open, the verdict is "inconclusive".
        note : str
            A sentence that is always shown.
        shown_in : str
            The id of the figure or table that shows the result, if that is not `item`.
        """
        row = claims.judge_number(
            published.printed(self._source, item, claim),
            values,
            basis=self._basis(roles),
            exact=exact,
            trend=trend,
            cause=cause,
            over=over,
            control=control,
            slip=slip,
            on_pictures=on_pictures,
        )
        self._add(claim, row, note, shown_in)

    def effect(
        self,
        item: str,
        claim: str,
        values: ArrayLike,
        *,
        measure: str,
        control: tuple[str, ArrayLike] | None = None,
        above: float | None = None,
        below: float | None = None,
        decimals: int = 2,
        roles: Sequence[str] = (),
        cause: str = "",
        exact: bool = False,
        printed_bounds: bool = False,
        on_pictures: ArrayLike | None = None,
        note: str = "",
        shown_in: str = "",
    ) -> None:
        """Put a statement on the scorecard, as bounds on something that we measure.

        Parameters
        ----------
        item, claim : str
            Where the work makes the claim, such as "table-4.4", and what it says.
        values : float or array_like
            Our result. An array holds one value for each seed.
        measure : str
            What `values` are, such as "gain in dB".
        control : (name, values), optional
            What the best plain rival, or a null case, gives on the same seeds. It decides the
            evidence, and never the verdict.
        above, below : float, optional
            The bounds, which `values` must clear by more than their spread. With neither, they must
            be above 0.
        decimals : int
            The places to which the row rounds them.
        roles : sequence of str
            The images that the result depends on. A name that is no role, such as a changed
            parameter's, counts as a stand-in. With none, the row claims the work's own input.
        cause : str
            A sentence that explains a miss. It is shown only if there is one.
        exact : bool
            The statement is an identity or a theorem. If it holds, it is replicated.
        printed_bounds : bool
            The work itself gives the bounds. Otherwise the row calls them ours.
        on_pictures : array_like, optional
            For a result on a stand-in, the same result on each of several images. If their spread
            leaves the claim open, the verdict is "inconclusive".
        note : str
            A sentence that is always shown.
        shown_in : str
            The id of the figure or table that shows the result, if that is not `item`.
        """
        row = claims.judge_effect(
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
            exact=exact,
            printed_bounds=printed_bounds,
            on_pictures=on_pictures,
        )
        self._add(claim, row, note, shown_in)

    def ranking(
        self,
        item: str,
        claim: str,
        scores: Mapping[str, ArrayLike],
        *,
        published: Mapping[str, float],
        control: tuple[str, Mapping[str, ArrayLike]] | None = None,
        roles: Sequence[str] = (),
        cause: str = "",
        note: str = "",
        shown_in: str = "",
    ) -> None:
        """Put the order of a table's methods on the scorecard.

        Parameters
        ----------
        item, claim : str
            Where the work makes the claim, such as "table-4.4", and what it says.
        scores : mapping of method to number or array
            Our scores, one for each seed or each image. The control's are given likewise.
        published : mapping of method to number
            The printed scores.
        control : (name, values), optional
            What the best plain rival, or a null case, gives on the same seeds. It decides the
            evidence, and never the verdict.
        roles : sequence of str
            The images that the result depends on. A name that is no role, such as a changed
            parameter's, counts as a stand-in. With none, the row claims the work's own input.
        cause : str
            A sentence that explains a miss. It is shown only if there is one.
        note : str
            A sentence that is always shown.
        shown_in : str
            The id of the figure or table that shows the result, if that is not `item`.
        """
        row = claims.judge_ranking(
            self._source,
            item,
            claim,
            scores,
            published=published,
            control=control,
            basis=self._basis(roles),
            cause=cause,
        )
        self._add(claim, row, note, shown_in)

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

        There is no control, so the evidence is weak. Prefer `effect`.

        Parameters
        ----------
        item, claim : str
            Where the work makes the claim, such as "table-4.4", and what it says.
        holds : bool
            The outcome of your own test.
        measured : str
            What was found, with its number.
        roles : sequence of str
            The images that the result depends on. A name that is no role, such as a changed
            parameter's, counts as a stand-in. With none, the row claims the work's own input.
        cause : str
            A sentence that explains a miss. It is shown only if there is one.
        """
        basis = self._basis(roles)
        self._claims[item, claim] = claims.judge_statement(
            self._source, item, claim, holds=holds, measured=measured, basis=basis, cause=cause
        )

    def merge(self, item: str, claim: str, parts: Iterable[str]) -> None:
        """Replace several rows of an item by one, which lists all their numbers.

        It takes the worst verdict and the weakest evidence among them.

        Parameters
        ----------
        item, claim : str
            Where the work makes the claim, such as "table-4.4", and what it says.
        parts : iterable of str
            The claims to replace, which must have been scored.
        """
        keys = [self._scored(item, part) for part in parts]
        if not keys:
            raise ValueError("parts is empty; name the claims to merge")
        self._claims[item, claim] = verdicts.merged(claim, [self._claims.pop(key) for key in keys])

    def reread(
        self, item: str, claim: str, *, reading: str, result: str, tried: int, predicts: str = ""
    ) -> None:
        """Note beside a scored claim what another reading of the work gives. The verdict stays.

        Parameters
        ----------
        item, claim : str
            The row.
        reading, result : str
            They fill the sentence "Another reading, ..., gives ...".
        tried : int
            How many readings it was chosen from.
        predicts : str, optional
            Results that it was not chosen for. It ends the sentence "We then tested it on ...".
        """
        key = self._scored(item, claim)
        self._claims[key] = verdicts.with_reading(
            self._claims[key], reading, result, tried=as_count(tried, "tried"), predicts=predicts
        )

    def scorecard(self) -> None:
        """Show how many claims have each verdict, with the rows themselves folded beneath."""
        rows = [asdict(claim) for claim in self._claims.values()]
        outputs.emit(outputs.scorecard(rows), claims=rows)

    def _add(self, claim: str, row: verdicts.Claim, note: str, shown_in: str) -> None:
        note = verdicts.sentences(note, row.note)
        self._claims[row.id, claim] = replace(row, note=note, shown_in=shown_in)

    def _basis(self, roles: Sequence[str]) -> str:
        return verdicts.SAME_INPUT if self._same_input.issuperset(roles) else verdicts.STAND_IN

    def _scored(self, item: str, claim: str) -> tuple[str, str]:
        if (item, claim) not in self._claims:
            raise unknown("scored claim", f"{item}: {claim}", map(": ".join, self._claims))
        return item, claim
