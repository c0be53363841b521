import csv
import io

import numpy as np
import pandas as pd

from mrtools.report import tables


def test_numbers_are_rounded_once_and_only_a_named_index_is_kept():
    frame = pd.DataFrame({"n": [1, 2], "x": [-0.004, np.nan]}, index=["a", "b"])
    assert tables.text_rows(frame, 1) == [["n", "x"], ["1", "0.0"], ["2", ""]]
    assert tables.text_rows(frame.rename_axis("image"), 3)[1] == ["a", "1", "-0.004"]


def test_text_stays_text():
    row = ["=1+1", "-12", "-1.5e-3", "@home", 'a, "b"', "<b>&"]
    (read,) = csv.reader(io.StringIO(tables.to_csv([row])))
    assert read == ["'=1+1", "-12", "-1.5e-3", "'@home", 'a, "b"', "<b>&"]
    assert "<td>&lt;b&gt;&amp;</td>" in tables.to_html([row, row])
