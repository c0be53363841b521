"""What a benchmark found, as tables, a plot and files."""

import html
import textwrap
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from mrtools.core.files import check_writable, refuse_to_replace, replacing
from mrtools.report import latex, rendering, tables
from mrtools.report.benchmarking import plotting
from mrtools.report.benchmarking.methods import NOISY
from mrtools.report.benchmarking.statistics import summarise

FILES = ("scores.csv", "summary.csv", "summary.tex", "plot.png", "plot.pdf")
_MOST_ERRORS = 3  # to show for each method
_DECIMALS_IN_FILES = 6


class Benchmark:
    """The result of `benchmark`. It prints as a table.

    Parameters
    ----------
    scores : pandas.DataFrame
        A row for each trial, as described under Attributes. `benchmark` supplies all of these
        arguments.
    baseline : str
        The method from which differences are taken.
    peak : float
        The value of white with which the scores were computed.
    clip : bool
        Whether results were clipped before they were scored.
    notes : sequence of str
        Lines to print below the table.

    Attributes
    ----------
    scores : pandas.DataFrame
        A row for each trial, with the columns ``sigma``, ``picture`` (the image's name), ``seed``,
        ``method``, ``psnr``, ``ssim``, ``seconds`` and ``error``. For real pairs, ``sigma`` is NaN.
    summary : pandas.DataFrame
        A row for each ``sigma`` and ``method``. ``psnr`` is the mean over images in dB,
        ``psnr_difference`` is the mean difference from the baseline, and ``psnr_margin`` is half
        the width of that difference's 95% interval. ``ssim`` has the same three. ``worst_gain`` is
        the least gain in PSNR over the noisy input, on ``worst_picture``, and ``seconds`` is the
        median time. Where ``failures`` is not 0, the rest are NaN.

    Examples
    --------
    >>> from mrtools.report import benchmark
    >>> result = benchmark(["quadtree"], "camera", 25, crop=64, cache=False)
    >>> psnr = result.summary.set_index("method")["psnr"]
    >>> bool(psnr["quadtree"] > psnr["noisy input"] + 3)
    True
    """

    def __init__(
        self, scores: pd.DataFrame, baseline: str, peak: float, clip: bool, notes: Sequence[str]
    ) -> None:
        self.scores, self.summary = scores, summarise(scores, baseline)
        self._baseline, self._peak, self._clip, self._notes = baseline, peak, clip, notes

    def plot(self) -> Figure:
        """Draw each method's differences from the baseline, and its time.

        Returns
        -------
        matplotlib.figure.Figure
            It has a tick for each image, and a bar for the interval of their mean.
        """
        figure = plotting.plot(self.scores, self.summary, self._baseline)
        # Without pyplot, a notebook would not know how to show it.
        vars(figure)["_repr_png_"] = partial(rendering.png, figure)
        return figure

    def save(self, folder: str | Path, *, overwrite: bool = False) -> None:
        """Write scores.csv, summary.csv, summary.tex, plot.png and plot.pdf.

        Parameters
        ----------
        folder : str or pathlib.Path
            It is created if it does not exist.
        overwrite : bool
            Whether existing files may be replaced. If this is false and any of them exists, nothing
            is written.
        """
        folder = Path(folder).expanduser()
        check_folder(folder, overwrite)
        figure = self.plot()
        texts = (_csv(self.scores), _csv(self.summary), self._latex())
        contents = [text.encode(errors="backslashreplace") for text in texts]
        contents += [rendering.png(figure), rendering.vector(figure, "pdf")]
        for name, content in zip(FILES, contents, strict=True):
            with replacing(folder / name, overwrite=overwrite) as file:
                file.write(content)

    def __repr__(self) -> str:
        rows = self._rows()
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        aligners = [str.ljust if name in ("Method", "on") else str.rjust for name in rows[0]]
        lines = [
            "  ".join(
                align(cell, width) for align, cell, width in zip(aligners, row, widths, strict=True)
            ).rstrip()
            for row in rows
        ]
        caption = textwrap.wrap(self._caption(), max(80, *map(len, lines)))
        return "\n".join([*lines, "", *caption, *self._errors(), *self._notes])

    def _repr_html_(self) -> str:
        words = [self._caption(), *self._errors(), *self._notes]
        paragraphs = "".join(f"<p>{html.escape(text)}</p>" for text in words)
        # The classes keep MathJax from taking a name with dollar signs for a formula.
        table = tables.to_html(self._rows())
        return f'<div class="tex2jax_ignore mathjax_ignore">{table}{paragraphs}</div>'

    def _latex(self) -> str:
        """Set the table tightly and without the worst images' names, to fit an article's page."""
        table = latex.table(self._rows(pictures=False), self._caption(), "tab:benchmark")
        return table.replace(r"\centering\small", r"\centering\footnotesize\tabcolsep=3pt")

    def _rows(self, *, pictures: bool = True) -> list[list[str]]:
        cells = [self._cells(row) for row in self.summary.to_dict("records")]
        names = [name for name in cells[0] if any(row[name] for row in cells)]
        names = [name for name in names if pictures or name != "on"]
        return [names, *([row[name] for name in names] for row in cells)]

    def _cells(self, row: dict[Any, Any]) -> dict[str, str]:
        def difference(measure: str, places: int) -> str:
            if row["method"] == self._baseline:
                return ""
            mean = _number(row[f"{measure}_difference"], f"+z.{places}f")
            margin = _number(row[f"{measure}_margin"], f".{places}f")
            return f"{mean} ± {margin}" if margin else mean

        return {
            "σ": _number(row["sigma"], "g"),
            "Method": row["method"],
            "PSNR": "failed" if row["failures"] else _number(row["psnr"], ".2f"),
            "ΔPSNR": difference("psnr", 2),
            "SSIM": _number(row["ssim"], ".3f"),
            "ΔSSIM": difference("ssim", 3),
            "Worst": "" if row["method"] == NOISY else _number(row["worst_gain"], "+z.2f"),
            "on": row["worst_picture"],
            "Time (s)": _number(row["seconds"], ".4f" if row["seconds"] < 1 else ".2f"),
        }

    def _caption(self) -> str:
        pictures, draws = self.scores["picture"].nunique(), self.scores["seed"].nunique()
        over = "One image" if pictures == 1 else f"Means over {pictures} images"
        noise = "one draw of white noise" if draws == 1 else f"{draws} draws of white noise"
        if self.scores["sigma"].isna().all():
            noise = "real noise"
        interval = ", with its 95% interval over images"
        if pictures == 1:
            interval = "; an interval needs more images"
        clipped = "clipped" if self._clip else "not clipped"
        return (
            f"{over}, with {noise}. PSNR is in dB for a peak of {self._peak:g}, and results are "
            f"{clipped}. Δ is the paired difference from {self._baseline}{interval}. Worst is the "
            "least gain in PSNR over the noisy input. Time is the median for one image."
        )

    def _errors(self) -> list[str]:
        lines = []
        for method, trials in self.scores.groupby("method", sort=False):
            failed = trials[trials["error"] != ""]
            if len(failed):
                lines.append(f"{method} failed in {len(failed)} of {len(trials)} trials:")
            for row in failed.drop_duplicates("error").head(_MOST_ERRORS).to_dict("records"):
                level = "" if np.isnan(row["sigma"]) else f" at σ = {row['sigma']:g}"
                lines.append(f"  on {row['picture']}{level}: {row['error']}")
            if len(failed) and method == self._baseline:
                lines.append("  It is the baseline, so where it failed there are no differences.")
        return lines


def check_folder(folder: Path, overwrite: bool) -> None:
    """Raise now if the files could not be saved there."""
    for name in FILES:
        if not overwrite:
            refuse_to_replace(folder / name)
        elif (folder / name).is_dir():
            raise IsADirectoryError(f"cannot replace {folder / name}, which is a folder")
    check_writable(folder)


def _number(value: float, form: str) -> str:
    return "" if np.isnan(value) else format(value, form)


def _csv(frame: pd.DataFrame) -> str:
    levels = [_number(sigma, ".12g") for sigma in frame["sigma"]]
    return tables.to_csv(tables.text_rows(frame.assign(sigma=levels), _DECIMALS_IN_FILES))
