"""Columns of measured values from a document's spreadsheets, and its sizes that follow them."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from ..errors import TolError
from ..exchange.calls.measured import Fits as Fits
from ..exchange.calls.measured import file_name, fit_work, follow, size_notes
from . import tree
from .objects import objects_of
from .parameters.targets import ADDRESS, SHEET
from .parameters.units import Quantity, in_unit, usual_unit
from .paths import is_alive, is_object

if TYPE_CHECKING:
    from .model import Model


def rows_of(sheet: Any) -> list[list[Any]]:
    """A sheet's values, those with units in mm, degrees, N and so on."""
    cells: dict[tuple[int, int], Any] = {}
    units: dict[str, str] = {}
    for found in filter(None, map(ADDRESS.fullmatch, sheet.PropertiesList)):
        value, letters = sheet.get(found[0]), found[1]
        if isinstance(value, Quantity | int | float):
            unit = usual_unit(value) if isinstance(value, Quantity) else ""
            value = in_unit(value, unit) if isinstance(value, Quantity) else value
            if units.setdefault(letters, unit) != unit:
                raise TolError(
                    f"{sheet.Label}: column {letters} mixes {unit or 'plain numbers'} and "
                    f"{units[letters] or 'plain numbers'}. Give all its values one kind of unit."
                )
        column = sum((ord(c) - 64) * 26**n for n, c in enumerate(reversed(letters)))
        cells[int(found[2]), column] = value
    if not cells:
        raise TolError(f"{sheet.Label} is empty. Give one part to each row.")
    columns = range(min(c for _, c in cells), max(c for _, c in cells) + 1)
    return [[cells.get((row, c)) for c in columns] for row in range(1, max(cells)[0] + 1)]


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
    if isinstance(source, str):
        named = [obj for obj in doc.Objects if source in (obj.Name, obj.Label)]
        source = next((obj for obj in named if obj.isDerivedFrom(SHEET)), source)
    if isinstance(source, str | os.PathLike):
        name = file_name(source, sheet)
    elif is_object(source) and is_alive(source) and source.isDerivedFrom(SHEET):
        tree.recompute_parts(source.Document)
        name, source = source.Label, rows_of(source)
    else:
        raise TolError(f"Measurements come from a file's path or a spreadsheet, not {source!r}.")

    return name, fit_work(source, name, column, criterion, sheet, families, apart)


def refresh(model: Model) -> None:
    follow(model, objects_of(model.doc, "size"))


def notes(model: Model) -> list[str]:
    return size_notes(model, objects_of(model.doc, "size"))
