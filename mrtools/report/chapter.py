"""The object through which a notebook gets its images, and shows and saves its results."""

import html
import io
import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from mrtools.core.checks import as_floats, unknown
from mrtools.core.files import write_atomically
from mrtools.core.types import FloatArray
from mrtools.datasets.originals import read_original
from mrtools.datasets.roles import ROLES, is_original, stand_in
from mrtools.io.reading import read_grey
from mrtools.report import latex, legibility, outputs, rendering, showing, tables
from mrtools.report.explorer import Explorer, OnSite, stepper
from mrtools.report.folding import fold_solutions
from mrtools.report.panelling import PLATE, one_each, panels, true_side
from mrtools.report.published import FIGURES, KEPT, ORIGINAL
from mrtools.report.scoring import Scoring
from mrtools.report.style import use_style

FORMATS = (*rendering.VECTORS, "tex")


def as_formats(formats: str | Iterable[str]) -> list[str]:
    """Return the names of some formats as a list, and refuse one that we do not write."""
    names = [formats] if isinstance(formats, str) else list(formats)
    for name in names:
        if name not in FORMATS:
            raise unknown("format", name, FORMATS)
    return names


def show(result: Figure | pd.DataFrame, *, decimals: int = 2, caption: str = "") -> None:
    """Show a figure or a table in the book's style, in a form that nbval can check.

    Parameters
    ----------
    result : Figure or DataFrame
        A figure is shown without loss. A table's index is kept only if it has a name.
    decimals : int
        The places to which a table is rounded.
    caption : str, optional
        Plain text to put beneath it.

    Examples
    --------
    >>> show(pd.DataFrame({"gain (dB)": [3.14159]}), decimals=1)  # doctest: +ELLIPSIS
    {...3.1...}
    """
    if isinstance(result, Figure):
        outputs.emit(*showing.bundle(result))
    else:
        outputs.emit(outputs.table(tables.text_rows(result, decimals)))
    if caption:
        outputs.emit({"text/html": f"<p>{html.escape(caption)}</p>", "text/plain": caption})


class Chapter(Scoring):
    """Shows a chapter's figures, tables and claims, and saves them under the work's numbers.

    A figure or table that the work does not have takes a name such as "own-gain-against-SNR".

    Parameters
    ----------
    source : str
        The work, such as "clippingdale", or a part of our own, such as "beyond".
    images : mapping of role to file, optional
        Images to use in place of the stand-ins. A file of None keeps the stand-in.
    output : path, optional
        Results go to `output/source/`. By default nothing is written.
    originals : mapping of name to file, optional
        Your copies of images that the work used and that we may not ship.
    style : {"book", "paper", "slides"}
        Goes to `use_style`.
    formats : sequence of {"pdf", "svg", "tex"}
        What to save beside each figure's PNG file and each table's CSV file.
    """

    def __init__(
        self,
        source: str,
        *,
        images: Mapping[str, str | Path | None] | None = None,
        output: str | Path | None = None,
        originals: Mapping[str, str | Path | None] | None = None,
        style: str = "book",
        formats: str | Iterable[str] = (),
    ) -> None:
        super().__init__(source)
        use_style(style)
        fold_solutions()
        self._formats = as_formats(formats)
        for role in images or {}:
            if role not in ROLES:
                raise unknown("role", role, ROLES)
        self._files = dict(images or {})
        self._folder = None if output is None else Path(output).expanduser() / source
        self._originals = {
            name: read_original(name, Path(file).expanduser())
            for name, file in (originals or {}).items()
            if file is not None
        }
        self._same_input.update(name + ORIGINAL for name in self._originals)
        self._tables: dict[str, str] = {}

    def image(self, role: str) -> FloatArray:
        """Return the image that plays a role: the reader's file, or else the stand-in.

        Parameters
        ----------
        role : str
            A part that an image plays in the work, such as "lake".

        Returns
        -------
        ndarray
            The grey image.
        """
        file = self._files.get(role)
        pixels = stand_in(role) if file is None else read_grey(Path(file).expanduser())
        if is_original(role, pixels):
            self._same_input.add(role)
        return pixels

    def original(self, name: str) -> FloatArray | None:
        """Return one of `originals` as its file has it, colour and all, or None if not given.

        Results on it have the role `name + "-original"`, and their ids end in "-original".

        Parameters
        ----------
        name : str
            A key of `originals`.

        Returns
        -------
        ndarray or None
            The image's pixels.
        """
        return self._originals.get(name)

    def show(self, result: Figure | pd.DataFrame, *, decimals: int = 2) -> None:
        """Show a figure or table, and do not save it.

        Parameters
        ----------
        result : Figure or DataFrame
            What to show.
        decimals : int
            The places to which a table is rounded.
        """
        show(result, decimals=decimals)

    def figure(self, item: str, figure: Figure, caption: str) -> None:
        """Show a figure over its caption, and save it as `item`.png.

        Parameters
        ----------
        item : str
            The id, such as "fig-2.1" or "table-4.4", which names its file.
        figure : Figure
            What to show.
        caption : str
            Plain text that says what it shows.
        """
        record, rasters = self._save_figures({item: (figure, caption)})
        outputs.emit(*showing.bundle(figure, showing.Shown.of(figure, *rasters)), **record)
        outputs.emit(outputs.caption(item, caption))

    def pictures(self, plates: Mapping[str, tuple[ArrayLike, str]], **style: Any) -> None:
        """Show images at true size, with the viewer to compare them, and save each by itself.

        Parameters
        ----------
        plates : mapping of str to (image, title)
            Each image and its short title, under the work's number for it.
        **style
            These go to `panels`.
        """
        titled, figures = {}, {}
        references = one_each(style.get("like"), len(plates))
        for (item, (image, title)), like in zip(plates.items(), references, strict=True):
            heading, pixels = f"{outputs.title_of(item)}: {title}", as_floats(image, item)
            titled[heading] = pixels
            alone = {**style, "like": like, "columns": 1, "side": true_side(pixels.shape)}
            alone.pop("close_up", None)
            figures[item] = (panels({heading: pixels}, **alone), title)
        longest = max((max(pixels.shape[:2]) for pixels in titled.values()), default=0)
        side = min(longest, 2 * PLATE) if longest > PLATE // 2 else None
        together = panels(titled, **{"compare": True, "side": side, **style})
        outputs.emit(*showing.bundle(together), **self._save_figures(figures)[0])

    def explore(
        self,
        item: str,
        draw: Callable[..., Figure | None],
        caption: str,
        /,
        *,
        on_site: OnSite | None = None,
        **ranges: Any,
    ) -> None:
        """Show a figure under controls and over a caption, and save its first image.

        Parameters
        ----------
        item : str
            The figure's id, which names its file.
        draw : callable
            Returns a figure. Its defaults are where the controls start.
        caption : str
            Plain text to put beneath it.
        on_site : mapping of argument to values, optional
            The settings that the web site offers, in every combination. A control that is not
            named stays at its start there. By default the site gets a coarse grid.
        **ranges
            For each argument: `(low, high, step)` for a slider, a list for a menu, or a bool for
            a checkbox.
        """
        self._show_explorer(item, Explorer(draw, ranges, on_site), caption)

    def scrub(
        self, item: str, draw: Callable[[Any], Figure], caption: str, /, steps: Iterable[Any]
    ) -> None:
        """Show a process under a slider and over a caption, and save its first image.

        Parameters
        ----------
        item : str
            The id, such as "fig-2.1" or "table-4.4", which names its file.
        draw : callable
            Takes one of the steps, and returns a figure. Its default is where the slider starts.
        caption : str
            Plain text that says what it shows.
        steps : iterable
            The values that the slider passes through.
        """
        self._show_explorer(item, stepper(draw, steps), caption)

    def table(
        self,
        item: str,
        frame: pd.DataFrame,
        caption: str,
        *,
        decimals: int = 1,
        folded: bool = False,
    ) -> None:
        """Show a table under its caption, and save it as `item`.csv.

        Parameters
        ----------
        item : str
            The id, such as "fig-2.1" or "table-4.4", which names its file.
        frame : DataFrame
            The table. Its index is kept only if it has a name.
        caption : str
            Plain text that says what it shows.
        decimals : int
            The places to which a table is rounded.
        folded : bool
            Let the reader click to open the table. One of more than 15 rows is always folded.
        """
        rows = tables.text_rows(frame, decimals)
        entry = _entry(item, "csv", caption)
        self._tables[item] = tables.to_csv(rows)
        if self._folder is not None:
            write_atomically(self._folder / entry["file"], self._tables[item].encode())
            self._save_latex(item, rows, caption)
        outputs.emit(outputs.caption(item, caption))
        outputs.emit(outputs.table(rows, folded=folded), items=[entry])

    def show_kept(
        self, item: str, caption: str, *, decimals: int = 2, folded: bool = False
    ) -> None:
        """Show the table that `kept` returns, under a caption. Its file stays as it is.

        Parameters
        ----------
        item : str
            The id, such as "fig-2.1" or "table-4.4", which names its file.
        caption : str
            Plain text that says what it shows.
        decimals : int
            The places to which a table is rounded.
        folded : bool
            Let the reader click to open the table. One of more than 15 rows is always folded.
        """
        rows = tables.text_rows(self.kept(item), decimals)
        self._save_latex(item, rows, caption)
        outputs.emit(outputs.caption(item, caption))
        outputs.emit(outputs.table(rows, folded=folded))

    def kept(self, item: str) -> pd.DataFrame:
        """Return a table that only a `--full` or `--original` run makes.

        It is the one that this run made, or else the one that comes with the book.

        Parameters
        ----------
        item : str
            The table's id, which ends in "-full" or "-original".

        Returns
        -------
        DataFrame
            The table, rounded as it was saved.
        """
        if item in self._tables:
            return pd.read_csv(io.StringIO(self._tables[item]))
        paths = (FIGURES / self._source).glob("*.csv")
        stored = {path.stem: path for path in sorted(paths) if path.stem.endswith(KEPT)}
        if item not in stored:
            raise unknown("kept table", item, stored)
        return pd.read_csv(stored[item])

    def _show_explorer(self, item: str, explorer: Explorer, caption: str) -> None:
        explorer.record, _ = self._save_figures({item: (explorer.first, caption)})
        display(explorer)
        outputs.emit(outputs.caption(item, caption))

    def _save_figures(
        self, figures: Mapping[str, tuple[Figure, str]]
    ) -> tuple[dict[str, Any], list[rendering.Raster]]:
        """Write the files. Return their record, with any text that cannot be read, and rasters."""
        items = [_entry(item, "png", caption) for item, (_, caption) in figures.items()]
        faults, rasters = [], []
        for item, (figure, _) in figures.items():
            legibility.make_room(figure)
            if self._folder is None:
                continue
            legibility.lay_out(figure)
            rasters.append(raster := rendering.rasterise(figure, rendering.scale_of_file(figure)))
            write_atomically(self._folder / f"{item}.png", rendering.png(figure, raster))
            # Letters are fitted to the dots, so their widths depend on the resolution.
            with rendering.magnified(figure, raster.scale):
                faults += [f"{item}: {fault}" for fault in legibility.faults(figure, raster.texts)]
            with legibility.layout_kept(figure):
                for name in set(self._formats) & set(rendering.VECTORS):
                    write_atomically(
                        self._folder / f"{item}.{name}", rendering.vector(figure, name)
                    )
        return {"items": items, "faults": faults} if faults else {"items": items}, rasters

    def _save_latex(self, item: str, rows: tables.Rows, caption: str) -> None:
        if self._folder is not None and "tex" in self._formats:
            text = latex.table(rows, caption, f"{self._source}:{item}")
            write_atomically(self._folder / f"{item}.tex", text.encode())


def _entry(item: str, suffix: str, caption: str) -> dict[str, str]:
    if not re.fullmatch(r"\w[\w.-]*", item):
        raise ValueError(f"item must be a plain name such as 'P23' or 'fig-2.1', not {item!r}")
    return {"id": item, "file": f"{item}.{suffix}", "caption": caption}
