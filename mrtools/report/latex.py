"""A table as LaTeX, for pdfLaTeX or any later engine. It needs the package booktabs."""

import re
import unicodedata

from mrtools.report.tables import NUMBER, Rows

_TEXT = {
    **{letter: f"\\{letter}" for letter in "#$%&_{}"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "[": "{[}",  # it would be taken for an option of the line break before it
    "*": "{*}",
    '"': "''",
}
_SYMBOLS = {
    **{letter: letter for letter in "<>|"},
    "−": "-",
    "\N{PRIME}": "'",
    "°": r"^\circ",
    "·": r"\cdot",
    "×": r"\times",
    "±": r"\pm",
    "≈": r"\approx",
    "≠": r"\neq",
    "≤": r"\leq",
    "≥": r"\geq",
    "→": r"\to",
    "∞": r"\infty",
    "√": r"\surd",
    "∑": r"\sum",
    "∂": r"\partial",
    "∇": r"\nabla",
    "‖": r"\|",
    "\N{SCRIPT SMALL L}": r"\ell",
    "λ": r"\lambda",  # which Unicode spells another way
    "Λ": r"\Lambda",
}
_GREEK = "αβγδεζηθικμνξπρστυφχψωΓΔΘΞΠΣΦΨΩ"
_SCRIPTS = {"<super>": "^", "<sub>": "_"}
_ACCENTS = {"\u0302": r"\hat", "\u0303": r"\tilde", "\u0304": r"\bar"}
_LONG_CELL = 28


def _as_maths(letter: str) -> str | None:
    if letter in _GREEK:
        name = unicodedata.name(letter).split()[-1]
        return "\\" + (name.lower() if letter.islower() else name.capitalize())
    if mark := _SCRIPTS.get(unicodedata.decomposition(letter).partition(" ")[0]):
        plain = unicodedata.normalize("NFKC", letter)
        return f"{mark}{{{_as_maths(plain) or plain}}}"
    return _SYMBOLS.get(letter)


def escape(text: str) -> str:
    """Return text that LaTeX prints as it stands. Nothing in it is taken for a command."""

    def convert(found: re.Match[str]) -> str:
        letter, accent = found.groups()
        maths = _as_maths(letter)
        if accent:
            maths = f"{_ACCENTS[accent]}{{{maths or _TEXT.get(letter, letter)}}}"
        return rf"\ensuremath{{{maths}}}" if maths else _TEXT.get(letter, letter)

    with_minus = re.sub(r"(?<![\w)-])-(?=\d)", "−", " ".join(text.split()))
    return re.sub(f"(.)([{''.join(_ACCENTS)}]?)", convert, with_minus)


def table(rows: Rows, caption: str, label: str) -> str:
    """Return rows as a floating table. The first is the header, and numbers are set flush right."""
    columns = list(zip(*rows, strict=True))
    wide = sum(max(map(len, cells[1:]), default=0) > _LONG_CELL for cells in columns)

    def alignment(cells: tuple[str, ...]) -> str:
        if all(NUMBER.fullmatch(cell) for cell in cells[1:] if cell):
            return "r"
        is_wide = max(map(len, cells[1:])) > _LONG_CELL
        return rf"p{{{min(0.4, 0.7 / wide):.2f}\linewidth}}" if is_wide else "l"

    header, *body = (" & ".join(map(escape, row)) + r" \\" for row in rows)
    lines = [
        r"% Needs \usepackage{booktabs}.",
        r"\begin{table}",
        r"\centering\small",
        rf"\caption{{{escape(caption)}}}",
        rf"\label{{{label}}}",
        r"\smallskip",
        rf"\begin{{tabular}}{{{''.join(map(alignment, columns))}}}",
        *(r"\toprule", header, r"\midrule", *body, r"\bottomrule"),
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"
