"""Columns of measured values from a file or a spreadsheet, and the sizes that follow them."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import TolError
from . import tree
from .labels import label_of
from .objects import objects_of
from .parameters.targets import ADDRESS, SHEET
from .parameters.units import Quantity, in_unit, usual_unit
from .paths import is_alive, is_object
from .values import printable

if TYPE_CHECKING:
    from ..reliability.fitting import ColumnFit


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
) -> tuple[str, Callable[..., dict[str, ColumnFit]]]:
    """The source's name, and work for any thread that fits one column or all."""
    from ..exchange.measurements import read_columns
    from ..reliability.fitting import fit_column
    from ..reliability.progress import Progress

    if isinstance(source, str):
        named = [obj for obj in doc.Objects if source in (obj.Name, obj.Label)]
        source = next((obj for obj in named if obj.isDerivedFrom(SHEET)), source)
    if isinstance(source, str | os.PathLike):
        name = Path(source).name + (f", sheet {sheet!r}" if sheet else "")
    elif is_object(source) and is_alive(source) and source.isDerivedFrom(SHEET):
        tree.recompute_parts(source.Document)
        name, source = source.Label, rows_of(source)
    else:
        raise TolError(f"Measurements come from a file's path or a spreadsheet, not {source!r}.")

    def work(progress: Any = None, cancelled: Any = None) -> dict[str, ColumnFit]:
        columns = read_columns(source, None if column is None else [column], sheet, name)
        step, fits = Progress(progress, cancelled), {}
        for done, (heading, numbers) in enumerate(columns.items()):
            step(done / len(columns), heading)
            fits[heading] = fit_column(numbers, criterion)
        return fits

    return name, work


def record(size: Any, name: str, column: str, found: ColumnFit) -> None:
    """Say on a size where its law came from."""
    origin = (
        f"{name}, column {column!r}: {len(found.values):,} values, mean {found.mean:.9g}, "
        f"std {found.std:.6g}, best by {found.criterion.upper()}"
    )
    size.Source, size.FitWarnings = printable(origin), list(found.warnings)
    size.FittedLaw = size.Law


def forget_replaced(doc: Any) -> None:
    """A law that was edited is no longer the measured one."""
    for size in objects_of(doc, "size"):
        if size.Source and size.Law != size.FittedLaw:
            size.Source, size.FitWarnings, size.FittedLaw = "", [], ""


def notes(doc: Any) -> list[str]:
    return [
        " ".join([f"{label_of(size)} follows {size.Law}, from {size.Source}.", *size.FitWarnings])
        for size in objects_of(doc, "size")
        if size.Source and size.Law == size.FittedLaw
    ]
