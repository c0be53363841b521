"""A benchmark as a plot: each method's differences from the baseline, and its time."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from mrtools.report.benchmarking.methods import NOISY
from mrtools.report.benchmarking.statistics import MEASURES, by_picture, levels_of
from mrtools.report.fingerprints import TIMED
from mrtools.report.style import INK, in_style, subplots

_LABELS = {"psnr": "difference in PSNR (dB)", "ssim": "difference in SSIM"}
_MARKERS = "osD^v<>"


def plot(scores: pd.DataFrame, summary: pd.DataFrame, baseline: str) -> Figure:
    """Draw a row for each method. The noisy input is left out, as it would set the scale."""
    names = [name for name in summary["method"].unique() if name != NOISY]
    levels = levels_of(scores)
    height = 1.5 + len(names) * (0.2 + 0.12 * len(levels))
    with in_style():
        figure, axes = subplots(1, 3, size=(9.6, height), sharey=True, width_ratios=[3, 3, 2])
        for index, (sigma, level) in enumerate(levels):
            means = levels_of(summary)[index][1].set_index("method").loc[names]
            rows = np.arange(len(names)) + 0.7 * ((index + 0.5) / len(levels) - 0.5)
            look = {"color": f"C{index}", "marker": _MARKERS[index % len(_MARKERS)], "ls": ""}
            for panel, measure in zip(axes[:2], MEASURES, strict=True):
                table = by_picture(level, measure)
                each = table[names].sub(table[baseline], axis=0).to_numpy()
                heights = np.tile(rows, len(each))
                panel.plot(each.ravel(), heights, "|", color=look["color"], alpha=0.45)
                middles, margins = means[f"{measure}_difference"], means[f"{measure}_margin"]
                panel.errorbar(middles, rows, xerr=margins, **look)
            label = "real noise" if np.isnan(sigma) else f"σ = {sigma:g}"
            axes[2].plot(means["seconds"], rows, gid=TIMED, label=label, **look)
            for row in rows[means["failures"] > 0]:
                across = axes[0].get_yaxis_transform()
                words = {"color": look["color"], "size": "x-small", "va": "center"}
                axes[0].text(0.02, row, "failed", transform=across, **words)
        for panel, measure in zip(axes[:2], MEASURES, strict=True):
            panel.axvline(0, color=INK, lw=0.8, zorder=1)
            panel.set_xlabel(_LABELS[measure])
            panel.xaxis.set_major_locator(MaxNLocator(5))
        _time_axis(axes[2], summary["seconds"].dropna())
        axes[0].set_yticks(range(len(names)), names, parse_math=False)
        axes[0].set_ylim(len(names) - 0.5, -0.5)
        title = f"Against {baseline}: each image (ticks), and the mean with its 95% interval"
        figure.suptitle(title, size="medium", parse_math=False)
        figure.legend(loc="outside lower center", ncols=min(len(levels), 6))
    return figure


def _time_axis(axes: Axes, seconds: "pd.Series[float]") -> None:
    """Span whole powers of ten, so that there are always ticks to read."""
    powers = np.log10(seconds.clip(lower=1e-6)) if len(seconds) else np.zeros(1)
    axes.set_xlim(10 ** np.floor(powers.min() - 0.1), 10 ** np.ceil(powers.max() + 0.1))
    axes.set(xscale="log", xlabel="time (s)")
    axes.xaxis.set_major_locator(LogLocator(numticks=4))
    axes.xaxis.set_minor_formatter(NullFormatter())
