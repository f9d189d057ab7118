"""Reads columns of measured values from a text table, a workbook, QIF or a spreadsheet."""

from __future__ import annotations

import io
import os
import re
import warnings
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import Any, NamedTuple

from ... import limits
from ...dependencies import require
from ...errors import TolError
from ...geometry.arrays import Floats
from ..qif.document import is_qif
from ..qif.results import Results, read_results
from .text import Row, TextTable, is_number, read_bytes, read_table, table_of_rows

Source = str | os.PathLike[str] | Iterable[Sequence[Any]]

_UNIT = re.compile(r"[(\[]?(?:[mcuµμ]?m|in(?:ch)?|deg|°|k?N|[MG]Pa|%|-|)[)\]]?", re.IGNORECASE)
_STATED = re.compile(
    r"\s*[(\[]\s*([^()\[\]]+?)\s*[)\]]$|(?<=\w)(?:_|, *| / | in )(mm|[uµμ]m|inch|deg)$"
)
_WIDE = str.maketrans("\uff08\uff09\uff3b\uff3d", "()[]")
_SLIP = re.compile(r"[-+]?\d+[.,]\d*[^\d\s]?\d*|n/?a|nan|#[A-Z/0]{3,}[!?]?", re.IGNORECASE)


class Measurements(NamedTuple):
    name: str
    """Of the file and its sheet."""
    columns: dict[str, Floats]
    skipped: list[str]
    """The columns that hold text, or the results that give no number."""
    inspection: Results | None = None
    """What a QIF file says of its parts and characteristics."""
    units: Mapping[str, str] = MappingProxyType({})
    """Of the columns that state one, as it is written."""

    def remarks(self, column: str) -> tuple[str, ...]:
        """What the file gives reason to doubt about a column."""
        return self.inspection.chosen([column])[column].notes if self.inspection else ()


def read_columns(
    source: Source,
    columns: Sequence[str] | None = None,
    sheet: str | None = None,
    name: str = "The spreadsheet",
) -> dict[str, Floats]:
    """The columns of numbers by their headings, or only those named. ``name`` is for rows.

    A column may end before the others. A gap or text inside it is an error that names the line.
    """
    return read_measurements(source, columns, sheet, name).columns


def read_measurements(
    source: Source,
    columns: Sequence[str] | None = None,
    sheet: str | None = None,
    name: str = "The spreadsheet",
    apart: bool = False,
    units: Sequence[str] = (),
) -> Measurements:
    """As ``read_columns``, with what was left out. ``apart`` pools no features of a QIF file.

    ``units`` are those that the cells of rows had, column by column. They overrule the headings.
    """
    wanted = [columns] if isinstance(columns, str) else columns
    if isinstance(source, str | os.PathLike) and sheet is None and is_qif(source):
        results = read_results(source)
        wanted = wanted or (results.apart() if apart else None)
        values = {heading: each.values for heading, each in results.chosen(wanted).items()}
        if not values:
            why = " ".join([f"{results}.", *results.unused[:5]])
            raise TolError(f"{results.name} has no values to fit: {why} Export measured values.")
        stated = {heading: each.unit for heading, each in results.chosen(wanted).items()}
        return Measurements(results.name, values, results.unused, results, stated)
    table = _with_header(source_table(source, sheet, name))
    headings = _headings(table)
    for heading in wanted or ():
        if heading not in headings:
            raise TolError(
                f"{table.name} has no column {heading!r}. Use {', '.join(map(repr, headings))}."
            )
    found, skipped = {}, []
    for index, heading in enumerate(headings):
        if wanted and heading not in wanted:
            continue
        cells = [row.cell(index) for row in table.rows]
        filled = [cell for cell in cells if cell]
        if filled and (wanted or 2 * sum(map(is_number, filled)) >= len(filled)):
            while not cells[-1]:
                cells.pop()
            # If every value reads like 74,030, the comma is a decimal mark.
            decimal = "," if all("," in cell for cell in filled) else None
            own = replace(table, rows=table.rows[: len(cells)])
            found[heading] = own.numbers([index], decimal)[:, 0]
        elif wanted:
            raise TolError(f"{table.name}: the column {heading!r} is empty. Choose another.")
        elif filled:
            skipped.append(heading)
    if not found:
        raise TolError(f"{table.name} has no column of numbers. Give one part to each line.")
    own_units = {heading: unit for heading, unit in zip(headings, units, strict=False) if unit}
    return Measurements(table.name, found, skipped, None, _units(table, headings) | own_units)


def headed_table(
    source: Source | TextTable,
    sheet: str | None,
    name: str,
    part: list[tuple[int, str]] | None = None,
) -> tuple[TextTable, list[str], dict[str, str]]:
    """A table, its headings and the units that it states. ``part`` is as for ``read_table``."""
    table = _with_header(
        source if isinstance(source, TextTable) else source_table(source, sheet, name, part)
    )
    headings = _headings(table)
    return table, headings, _units(table, headings)


def split_unit(heading: str) -> tuple[str, str]:
    """A heading such as ``width (mm)`` as a name, and what may be its unit."""
    found = _STATED.search(heading.translate(_WIDE))
    if found is None or not found.start():
        return heading, ""
    return heading[: found.start()], found[1] or found[2]


def _units(table: TextTable, headings: list[str]) -> dict[str, str]:
    """From a row of units below the header, or else from the headings."""
    units = {heading: split_unit(heading)[1] for heading in headings}
    for row in table.titles:
        if table.header and row.line > table.header.line and all(map(_UNIT.fullmatch, row.cells)):
            for heading, cell in zip(headings, row.cells, strict=False):
                above, below = units[heading], cell.strip("()[]-")
                is_torn = above and below and above != below and _UNIT.fullmatch(above)
                units[heading] = f"{above} or {below}" if is_torn else below or above
    return {heading: unit for heading, unit in units.items() if unit}


def source_table(
    source: Source, sheet: str | None, name: str, part: list[tuple[int, str]] | None = None
) -> TextTable:
    if not isinstance(source, str | os.PathLike):
        return table_of_rows(source, name)
    data = read_bytes(source)
    if data.startswith(b"PK\x03\x04") and b"xl/workbook.xml" in data:
        return _workbook(data, os.fspath(source), sheet)
    if sheet is not None:
        raise TolError(f"{source} is not an xlsx workbook, so it has no sheets. Name none.")
    table = read_table(source, part=part)
    if table.separator != "," or not all(_may_be_one_number(row) for row in table.rows):
        return table
    if table.header and len(table.header.cells) > 1:
        if not any(re.fullmatch(r"0\d+", row.cell(1)) for row in table.rows):
            return table
    elif table.titles or any(re.fullmatch(r"0\d+", row.cell(1)) for row in table.rows):
        return read_table(source, ";", part)
    row = next((row for row in table.rows if len(row.cells) == 2), None)
    if row is None:
        return table
    raise TolError(
        f"{table.name}, line {row.line}: {','.join(row.cells)!r} may be one number or two. "
        "Use decimal points, or put one heading without commas above each column."
    )


def _may_be_one_number(row: Row) -> bool:
    return bool(re.fullmatch(r"[-+−]?\d+(?:,\d+)?|[^,]*", ",".join(row.cells)))


def _workbook(data: bytes, name: str, sheet: str | None) -> TextTable:
    require("openpyxl")
    import openpyxl  # type: ignore[import-untyped,unused-ignore]

    cure = "Save the sheet that is needed as CSV."
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        limits.check_bytes(unpacked, limits.WORKBOOK_BYTES, f"{name}, unpacked,", cure)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, which are not read.
            book = openpyxl.load_workbook(io.BytesIO(data), data_only=True)
        cells = sum(each.max_row * each.max_column for each in book.worksheets)
        limits.check(cells, limits.CELLS, f"{name} spans", "cells, empty ones included", cure)
        sheets = {each.title: list(each.values) for each in book.worksheets}
    except TolError:
        raise
    except Exception as error:
        raise TolError(f"{name} is a damaged workbook ({error}). Save it again.") from None
    if sheet is None:
        filled = [
            title
            for title, rows in sheets.items()
            if any(is_number(str(cell)) for row in rows for cell in row)
        ]
        if len(filled) != 1:
            raise TolError(
                f"{name} has numbers on the sheets {', '.join(map(repr, filled))}. Name one."
                if filled
                else f"{name} holds no numbers. If it has formulas, calculate and save it."
            )
        sheet = filled[0]
    if sheet not in sheets:
        raise TolError(f"{name} has no sheet {sheet!r}. Use {', '.join(map(repr, sheets))}.")
    return table_of_rows(sheets[sheet], f"{name}, sheet {sheet!r}")


def _with_header(table: TextTable) -> TextTable:
    """Look past a row of units, and take back first rows that a gap or a slip made titles."""
    header, rows = table.header, table.rows
    last = table.titles[-1].cells if table.titles and table.separator != " " else ()
    if header is None and len(last) > 1 and not any(map(is_number, last)):
        header = table.titles[-1]  # Too short, as when decimal commas have split the numbers.
    above = [row for row in table.titles if header and row.line < header.line]
    cells = header.cells if header else ()
    nameless = all(_UNIT.fullmatch(cell) or _SLIP.fullmatch(cell) for cell in cells)
    if above and nameless and len(above[-1].cells) >= len(cells):
        header = above[-1]
    if header:
        below = [row for row in table.titles if row.line > header.line]
        rows = [
            row
            for row in below
            if all(is_number(cell) or _SLIP.fullmatch(cell) for cell in row.cells if cell)
        ] + rows
    return replace(table, header=header, rows=rows)


def _headings(table: TextTable) -> list[str]:
    lengths = [len(row.cells) for row in table.rows]
    usual = max(set(lengths), key=lengths.count)
    given = list(table.header.cells) if table.header else []
    if table.separator == " " and len(given) != usual:
        given = [" ".join(given)] if usual == 1 else []
    for row in table.rows:
        # Between blanks, a missing cell would move the rest into the wrong columns.
        uneven = table.separator == " " and len(row.cells) != usual
        extra = row.cells[len(given) :] if given else ()
        split = table.separator == "," and given and len(row.cells) > len(given)
        if uneven or split or any(map(is_number, extra)):
            raise TolError(
                f"{table.name}, line {row.line}: there are {len(row.cells)} cells for "
                f"{len(given) or usual} columns. Give each column a heading and each line a cell "
                "in it, and separate numbers that have decimal commas by semicolons."
            )
    headings: list[str] = []
    for index in range(max(lengths)):
        heading = (given[index] if index < len(given) else "") or f"column {index + 1}"
        while heading in headings:
            heading += f" (column {index + 1})"
        headings.append(heading)
    return headings
