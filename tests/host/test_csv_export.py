"""Exported tables are safe to open, and lose no digit."""

import csv

import numpy as np
import pytest

from freecad_tol import TolError
from freecad_tol.exchange.tables.csv_export import write_csv


def test_text_is_escaped_and_numbers_are_not(tmp_path):
    dangerous = ["=1+1", "+0.06/0", "-0.5", "@SUM(A1)", " =1", "\t1", "\r1"]
    plain = ['⌀10, "H7"\nsecond line', "a=b", ""]
    numbers = [-0.5, 1 / 3, np.float64(-1e-9), np.int64(-7)]
    path = write_csv(tmp_path / "t.csv", ["=head"], [dangerous, plain, numbers, [None, np.nan]])
    with open(path, encoding="utf-8-sig", newline="") as file:
        head, escaped, kept, figures, empty = csv.reader(file)
    assert head == ["'=head"] and escaped == [f"'{text}" for text in dangerous]
    assert kept == plain and [float(figure) for figure in figures] == numbers and empty == ["", ""]


def test_a_bad_path_is_refused(tmp_path):
    for path in (tmp_path, 1, "", "a\0b"):
        with pytest.raises(TolError, match="file"):
            write_csv(path, ["a"], [])
