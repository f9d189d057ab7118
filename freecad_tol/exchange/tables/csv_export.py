"""Writes tables as CSV that a spreadsheet opens safely."""

from __future__ import annotations

import codecs
import csv
import io
import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from ..files import checked_path, write_safely

_FORMULA_STARTS = ("=", "+", "-", "@")
_BLOCK = 4096


def cell(value: Any) -> str:
    """A number with all its digits, or text with ``'`` before what a spreadsheet would run."""
    if value is None:
        return ""
    if type(value) is float:  # Most cells are, and the abstract classes are slow to ask.
        return repr(value) if math.isfinite(value) else ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return str(int(value))
    if isinstance(value, Real):
        return repr(float(value)) if math.isfinite(value) else ""
    text = str(value)
    would_run = text.lstrip().startswith(_FORMULA_STARTS) or text.startswith(("\t", "\r"))
    return f"'{text}" if would_run else text


def _blocks(rows: Iterator[Sequence[Any]]) -> Iterator[bytes]:
    yield codecs.BOM_UTF8
    while block := list(islice(rows, _BLOCK)):
        text = io.StringIO()
        csv.writer(text).writerows(map(cell, row) for row in block)
        yield text.getvalue().encode("utf-8", "replace")


def write_csv(path: Any, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> Path:
    """Write UTF-8, with the byte order mark by which Excel knows it, whole or not at all."""
    return write_safely(checked_path(path, "The table"), _blocks(chain([header], rows)))
