"""The directives `scorecard-totals` and `scorecard-rows`, which lay out the stored records."""

from collections import Counter
from html import escape
from urllib.parse import urlencode

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective
from sphinx.util.osutil import relative_uri

from mrtools.report.claims import SAME_INPUT, STAND_IN, VERDICTS
from mrtools.runner.catalogue import find_notebooks
from mrtools.runner.records import kept_suffix, load_records

Claim = dict[str, str]
HEADINGS = ("Where", "Claim", "Published", "Ours", "Verdict")


class ScorecardDirective(SphinxDirective):
    """Shows the HTML that `lay_out` makes of the scorecard's rows."""

    def lay_out(self, claims: list[Claim]) -> str:
        """Return the HTML. Each claim also has its chapter's `title` and `link`."""
        raise NotImplementedError

    def run(self) -> list[nodes.Node]:
        """Read the records, and lay them out."""
        root = self.env.srcdir
        self.env.note_dependency(root / "figures" / "scorecard.csv")
        pages = {
            notebook.name: notebook.path.relative_to(root).with_suffix(".html").as_posix()
            for notebook in find_notebooks()
        }
        claims = []
        for record in (each for each in load_records(root / "figures") if each.claims):
            page = pages[record.name.removesuffix(kept_suffix(record.name))]
            chapter = {"title": record.title, "link": relative_uri(self.env.docname, page)}
            claims += [claim | chapter for claim in record.claims]
        return [nodes.raw("", self.lay_out(claims), format="html")]


class Totals(ScorecardDirective):
    """How many rows of each work have each verdict. A count is a link to those rows."""

    def lay_out(self, claims: list[Claim]) -> str:
        """Return the table of counts."""
        counts = Counter((claim["source"], claim["verdict"]) for claim in claims)

        def count(work: str, verdict: str) -> str:
            query = escape(urlencode({"work": work, "verdict": verdict}))
            number = counts[work, verdict]
            return f'<a href="?{query}#every-row">{number}</a>' if number else "0"

        rows = [
            _row([escape(work.title()), *(count(work, verdict) for verdict in VERDICTS)])
            for work in _works(claims)
        ]
        table = _table(["Work", *map(str.capitalize, VERDICTS)], rows, "totals")
        return f'<div class="table-wrapper">{table}</div>'


class Rows(ScorecardDirective):
    """Every row, under the filters that scorecard.js brings to life."""

    def lay_out(self, claims: list[Claim]) -> str:
        """Return the filters and the table."""
        filters = [
            _menu("work", {work: work.title() for work in _works(claims)}),
            _menu("verdict", {verdict: verdict for verdict in VERDICTS}),
            _menu("basis", {basis: basis for basis in (SAME_INPUT, STAND_IN)}),
            '<label>Text <input type="search" name="text"></label>',
            '<span role="status"></span>',
        ]
        table = _table(HEADINGS, list(map(claim_row, claims)), "scorecard")
        return f'<form id="scorecard-filters" hidden>{"".join(filters)}</form>{table}'


def claim_row(claim: Claim) -> str:
    """Return one claim as a row, with its note and control under it."""
    text = {name: escape(value) for name, value in claim.items()}
    asides = filter(None, [text["note"], text["control"] and f"Control: {text['control']}"])
    chapter = text["title"].partition(". ")[0]
    cells = [
        f'<a href="{text["link"]}">{chapter}</a><small>{text["id"]}</small>',
        text["claim"] + "".join(f"<small>{aside}</small>" for aside in asides),
        text["published"],
        text["replicated"]
        + (text["tolerance"] and f"<small>tolerance {text['tolerance']}</small>"),
        f"<b>{text['verdict']}</b><small>{text['basis']}</small>",
    ]
    labelled = "".join(
        f'<td data-label="{heading}">{cell}</td>'
        for heading, cell in zip(HEADINGS, cells, strict=True)
    )
    return (
        f'<tr data-work="{text["source"]}" data-verdict="{text["verdict"]}" '
        f'data-basis="{text["basis"]}">{labelled}</tr>'
    )


def _works(claims: list[Claim]) -> list[str]:
    return sorted({claim["source"] for claim in claims})


def _menu(name: str, choices: dict[str, str]) -> str:
    options = "".join(
        f'<option value="{escape(value)}">{escape(label)}</option>'
        for value, label in {"": "any", **choices}.items()
    )
    return f'<label>{name.capitalize()} <select name="{name}">{options}</select></label>'


def _row(cells: list[str]) -> str:
    return "<tr>" + "".join(f"<td>{cell}</td>" for cell in cells) + "</tr>"


def _table(headings: list[str] | tuple[str, ...], rows: list[str], name: str) -> str:
    head = "".join(f"<th>{heading}</th>" for heading in headings)
    body = "\n".join(rows)
    return f'<table class="{name}"><thead><tr>{head}</tr></thead><tbody>\n{body}\n</tbody></table>'


def add_script(app: Sphinx, name: str, *details: object) -> None:
    """Load the filters' script on the scorecard's page."""
    if name == "docs/site/scorecard":
        app.add_js_file("scorecard.js", loading_method="defer")


def setup(app: Sphinx) -> None:
    """Register the directives and the script."""
    app.add_directive("scorecard-totals", Totals)
    app.add_directive("scorecard-rows", Rows)
    app.connect("html-page-context", add_script)
