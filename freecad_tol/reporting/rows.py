"""Measurements as rows for export. Each row says whether it still applies."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

_ROW_FIELDS = ("label", "callout", "value", "lower", "upper", "unit", "verdict", "note")
_READING_FIELDS = ("kind", "value", "exact", "resolution", "note")
READING_HEADER = [
    "label",
    *_READING_FIELDS,
    "unit",
    "part",
    "faces",
    "seed",
    "sample",
    "out_of_date",
]


def inspection_rows(
    found: Iterable[Any], source: str, notes: Iterable[str], is_old: bool
) -> tuple[list[str], list[list[Any]]]:
    """The header and the rows."""
    about = [source, " ".join(notes), is_old]
    rows = [[*(getattr(row, name) for name in _ROW_FIELDS), *about] for row in found]
    return [*_ROW_FIELDS, "source", "source_notes", "out_of_date"], rows


def reading_row(
    label: str, reading: Any, part: str, faces: Iterable[str], draw: tuple[int, int], is_old: bool
) -> list[Any]:
    figures = [getattr(reading, name) for name in _READING_FIELDS]
    return [label, *figures, "mm", part, ", ".join(faces), *draw, is_old]
