"""Stored measurements as a header and rows, for export. Each row says whether it still applies."""

from __future__ import annotations

from typing import Any

from ...reporting.rows import READING_HEADER, inspection_rows, reading_row
from ..labels import label_of
from ..model import DocumentModel
from . import measurements
from .inspection import rows_of
from .instruments import reading_of

Table = tuple[list[str], list[list[Any]]]


def inspection_table(obj: Any, model: DocumentModel) -> Table:
    return inspection_rows(rows_of(obj), obj.Source, obj.Notes, measurements.review(obj, model)[0])


def history_table(instruments: list[Any], model: DocumentModel) -> Table:
    rows = []
    for obj in instruments:
        reading, data = reading_of(obj, model.layout), measurements.stored_data(obj)
        place = data["part"], data["faces"], (obj.Seed, obj.Sample)
        rows.append(
            reading_row(label_of(obj).rstrip(), reading, *place, measurements.review(obj, model)[0])
        )
    return READING_HEADER, rows
