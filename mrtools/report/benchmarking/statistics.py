"""Means, paired differences and their intervals. The image is the independent unit."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from mrtools.report.benchmarking.methods import NOISY

CONFIDENCE = 0.95
MEASURES = ("psnr", "ssim")


def levels_of(scores: pd.DataFrame) -> list[tuple[Any, pd.DataFrame]]:
    """Split the scores by sigma, which is NaN for real pairs."""
    # Not `list` itself: it asks for the number of groups, which fails on NaN in pandas 2.2.
    return [(sigma, level) for sigma, level in scores.groupby("sigma", sort=False, dropna=False)]


def by_picture(level: pd.DataFrame, measure: str) -> pd.DataFrame:
    """Average over the seeds, to a row for each image and a column for each method.

    A method with any failure is NaN throughout. Otherwise it would gain by failing on hard images.
    """
    means = level.groupby(["picture", "method"], sort=False)[measure].mean().unstack()
    means[list(level.loc[level["error"] != "", "method"].unique())] = np.nan
    return means


def margin(differences: "pd.Series[float]") -> float:
    """Return half the width of Student's interval for their mean. One image gives none."""
    count = len(differences)
    if count < 2 or not np.isfinite(differences).all():
        return np.nan
    return float(stats.t.ppf((1 + CONFIDENCE) / 2, count - 1) * differences.std() / np.sqrt(count))


def summarise(scores: pd.DataFrame, baseline: str) -> pd.DataFrame:
    """Return a row for each level of noise and each method."""
    rows = []
    for sigma, level in levels_of(scores):
        tables = {measure: by_picture(level, measure) for measure in MEASURES}
        for method, trials in level.groupby("method", sort=False):
            row = {"sigma": sigma, "method": method}
            for measure, table in tables.items():
                differences = table[method] - table[baseline]
                row[measure] = table[method].mean(skipna=False)
                row[f"{measure}_difference"] = differences.mean(skipna=False)
                row[f"{measure}_margin"] = margin(differences)
            gains = tables["psnr"][method] - tables["psnr"][NOISY]
            failures = int((trials["error"] != "").sum())
            row["worst_gain"] = gains.min()
            row["worst_picture"] = "" if failures or method == NOISY else gains.idxmin()
            row["seconds"] = np.nan if failures or method == NOISY else trials["seconds"].median()
            rows.append(row | {"failures": failures})
    return pd.DataFrame(rows)
