"""Columns of measured values from a document's spreadsheets, and the items that follow them."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from ...api.measured import Fits as Fits
from ...api.measured import few_values, file_name, fit_work, follow, size_notes
from ...errors import TolError
from .. import tree
from ..labels import label_of
from ..objects import objects_of
from ..shapes.paths import is_alive, is_object
from .targets import ADDRESS, SHEET
from .units import Quantity, in_unit, usual_unit

if TYPE_CHECKING:
    from ...exchange.tables.measurements import Measurements
    from ..model import DocumentModel


def rows_of(sheet: Any) -> list[list[Any]]:
    """A sheet's values, those with units in mm, degrees, N and so on."""
    return _rows_and_units(sheet)[0]


def _rows_and_units(sheet: Any) -> tuple[list[list[Any]], list[str]]:
    cells: dict[tuple[int, int], Any] = {}
    units: dict[int, str] = {}
    for found in filter(None, map(ADDRESS.fullmatch, sheet.PropertiesList)):
        value, letters = sheet.get(found[0]), found[1]
        column = sum((ord(c) - 64) * 26**n for n, c in enumerate(reversed(letters)))
        if isinstance(value, Quantity | int | float):
            unit = usual_unit(value) if isinstance(value, Quantity) else ""
            value = in_unit(value, unit) if isinstance(value, Quantity) else value
            if units.setdefault(column, unit) != unit:
                raise TolError(
                    f"{sheet.Label}: column {letters} mixes {unit or 'plain numbers'} and "
                    f"{units[column] or 'plain numbers'}. Give all its values one kind of unit."
                )
        cells[int(found[2]), column] = value
    if not cells:
        raise TolError(f"{sheet.Label} is empty. Give one part to each row.")
    columns = range(min(c for _, c in cells), max(c for _, c in cells) + 1)
    rows = [[cells.get((row, c)) for c in columns] for row in range(1, max(cells)[0] + 1)]
    return rows, [units.get(c, "") for c in columns]


def fitting(
    doc: Any,
    source: Any,
    column: str | None = None,
    criterion: str = "aic",
    sheet: str | None = None,
    families: Sequence[str] | None = None,
    apart: bool = False,
) -> tuple[str, Callable[..., Fits]]:
    """The source's name, and work for any thread that fits one column or all."""
    name, source, _ = source_of(doc, source, sheet)
    return name, fit_work(source, name, column, criterion, sheet, families, apart)


def table(
    doc: Any, source: Any, columns: Sequence[str] | None = None, sheet: str | None = None
) -> Measurements:
    """Some columns of a file or a spreadsheet, or all, under the source's short name."""
    from ...exchange.tables.measurements import read_measurements

    name, source, units = source_of(doc, source, sheet)
    return read_measurements(source, columns, sheet, name, True, units)._replace(name=name)


def named_sheet(doc: Any, source: Any) -> Any:
    """The spreadsheet that a text names. Anything else is as it was."""
    if not isinstance(source, str):
        return source
    named = [obj for obj in doc.Objects if source in (obj.Name, obj.Label)]
    return next((obj for obj in named if obj.isDerivedFrom(SHEET)), source)


def source_of(doc: Any, source: Any, sheet: str | None) -> tuple[str, Any, list[str]]:
    """Its name, its path or its rows, and the units of a spreadsheet's columns."""
    source = named_sheet(doc, source)
    if isinstance(source, str | os.PathLike):
        return file_name(source, sheet), source, []
    if is_object(source) and is_alive(source) and source.isDerivedFrom(SHEET):
        tree.recompute_parts(source.Document)
        return source.Label, *_rows_and_units(source)
    raise TolError(f"Measurements come from a file's path or a spreadsheet, not {source!r}.")


def refresh(model: DocumentModel) -> None:
    follow(model, objects_of(model.doc, "size"))
    for obj in objects_of(model.doc, "variable"):
        if obj.Source and not _is_as_fitted(obj):
            obj.Source, obj.FitWarnings, obj.Fitted = "", [], []


def _is_as_fitted(variable: Any) -> bool:
    return bool(variable.Fitted[1:] == [variable.Path, variable.Distribution])


def variable_notes(doc: Any) -> list[str]:
    found = []
    for obj in filter(_is_as_fitted, objects_of(doc, "variable")):
        origin = f"{label_of(obj)} follows {obj.Distribution}, from {obj.Source}."
        found += [" ".join([origin, *obj.FitWarnings]), *few_values(label_of(obj), obj.Source)]
    return found


def notes(model: DocumentModel) -> list[str]:
    return size_notes(model, objects_of(model.doc, "size"))
