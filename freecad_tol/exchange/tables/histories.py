"""Reads a load history: one column of a text table, a workbook or a spreadsheet."""

from __future__ import annotations

import os
import re
from contextlib import suppress
from dataclasses import replace
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from ...errors import TolError
from ...geometry.arrays import Floats
from .measurements import Source, headed_table, split_unit
from .text import TextTable, is_number, read_lines

_BLOCK = 2000  # lines; in a longer file, blocks of plain numbers bypass the table reader
_TIME_UNIT = re.compile(r"[mµμun]?s|se[ck]\w*|min\w*|h|hours?|d|days?", re.IGNORECASE)
_TIME = re.compile(
    r"(?:elapsed|test|total|running|rel\w*)?[ _.]*(?:time(?:[ _]?(?:stamp|step))?|zeit|temps|tiempo"
    r"|date(?:time)?|seconds?|index|sample|step|row|n[or]\.?|#)(?:[ _/,]+(?:m?s|sec|min|h|no\.?))?",
    re.IGNORECASE,
)
_LOAD = re.compile(r"load|force|stress|strain|torque|moment|pressure|kraft|spannung", re.IGNORECASE)
_UNIT = re.compile(r"[kM]?N(?:[ ·*.-]?m?m|/mm[2²])?|[kMG]?Pa|[kp]si|lbf|kip|bar|m?m")
_GAP = re.compile(
    r"--?|\?+|#+|<?n[./]?a\.?>?|#?nv|none|missing|invalid|overload|err(?:or)?(?::.*)?"
    r"|[-+]?(?:infinity|1\.#\w+|\d[\d.,]*[^\d\s]\d*)",
    re.IGNORECASE,
)


class History(NamedTuple):
    values: Floats
    """As written: no unit is converted."""
    column: str
    unit: str
    """As the file states it, or empty."""
    notes: list[str]
    """What was passed over."""


class _Columns(NamedTuple):
    table: TextTable
    """The rows that went through the table reader."""
    headings: list[str]
    units: dict[str, str]
    lines: Any
    values: dict[int, Floats]
    """Of each column that has numbers, on all lines. NaN where a cell holds none."""


def read_history(
    source: Source | TextTable, column: str | int | None = None, sheet: str | None = None
) -> Floats:
    """The loads in a file or in rows of cells. ``column`` is a heading, or a number from 1.

    Without it there must be one column of numbers besides the time. Wholly empty rows are skipped.
    A row with no load, or with text in its place, is an error that names the line.
    """
    return read_record(source, column, sheet).values


def read_record(
    source: Source | TextTable,
    column: str | int | None = None,
    sheet: str | None = None,
    name: str = "The spreadsheet",
) -> History:
    """As ``read_history``, with the column's heading and unit. ``name`` is for rows."""
    found = _read(source, sheet, name)
    table, headings = found.table, found.headings
    times = _times(found)
    index = _only_load(found, times) if column is None else _named(found, column)
    values, lines = found.values[index], found.lines
    if len(found.values) == len(headings) > 1 and not times:
        # Records side by side, with no time, may differ in length.
        beyond = [row.line for row in table.rows if not row.cell(index)]
        last = np.flatnonzero(~np.isin(lines, beyond))[-1]
        values, lines = values[: last + 1], lines[: last + 1]
    if np.isnan(values).any():
        _numbers(replace(table, rows=[row for row in table.rows if row.line <= lines[-1]]), index)
    notes = []
    if times and (fault := _break_in_time(found.values[times[-1]], found.lines)):
        if column is None:
            raise TolError(
                f"{table.name}, {fault}. Restore the rows, or give column={headings[index]!r} to "
                "count them as they stand."
            )
        notes.append(f"{table.name}, {fault}. The rows are counted as they stand.")
    if not times and len(skipped := np.flatnonzero(np.diff(lines) > 1)):
        notes.append(
            f"{table.name}, line {lines[skipped[0]] + 1}: rows without data, of which this is the "
            "first, are skipped. If values are missing there, fill them in."
        )
    return History(values, headings[index], _unit(found, index), notes)


def _read(source: Source | TextTable, sheet: str | None, name: str) -> _Columns:
    text: list[str] = []
    if isinstance(source, str | os.PathLike) and sheet is None:
        with suppress(TolError):  # A workbook, or a fault that the table reader will name.
            text = read_lines(source)
    if len(text) <= 2 * _BLOCK:
        return _columns(source, sheet, name)
    part = list(enumerate(text[:_BLOCK], 1))
    try:
        head = _columns(source, None, name, part)
    except TolError:
        return _columns(source, None, name)
    has_comma = any("," in row.cell(k) for row in head.table.rows for k in head.values)
    sample = _block([text[line - 1] for line in head.lines], 0, head, has_comma)
    if sample is None or not np.array_equal(sample[1].T, list(head.values.values())):
        return _columns(source, None, name)
    blocks = []
    for start in range(_BLOCK, len(text), _BLOCK):
        block = _block(text[start : start + _BLOCK], start, head, has_comma)
        if block is None:
            part += enumerate(text[start : start + _BLOCK], start + 1)
        else:
            blocks.append(block)
    rest = _columns(source, None, name, part)
    if rest.headings != head.headings or rest.values.keys() != head.values.keys():
        return _columns(source, None, name)
    blocks.append((rest.lines, np.column_stack(list(rest.values.values()))))
    lines, values = (np.concatenate(each) for each in zip(*blocks, strict=True))
    order = np.argsort(lines, kind="stable")
    columns = {index: values[order, k] for k, index in enumerate(rest.values)}
    return rest._replace(lines=lines[order], values=columns)


def _block(text: list[str], start: int, head: _Columns, has_comma: bool) -> Any:
    """The line numbers and values of lines that hold plain numbers as the head does, or None."""
    filled = [k for k, line in enumerate(text) if line.strip(" \t,;|")]
    separator = head.table.separator
    text = [text[k].rstrip(separator) for k in filled]
    has_text = len(head.values) < len(head.headings)
    wanted: Any = list(head.values) if has_text else None
    if has_comma:
        if "." in (joined := "\n".join(text)):
            return None
        text = joined.replace(",", ".").split("\n")
    if not filled or (has_text and separator == " "):
        return None
    try:
        values = np.loadtxt(
            text,
            delimiter=None if separator == " " else separator,
            comments=None,
            quotechar='"',
            usecols=wanted,
            ndmin=2,
        )
    except ValueError:
        return None
    if values.shape != (len(filled), len(head.values)) or not np.isfinite(values).all():
        return None
    if has_text and any(
        line.count(separator) >= len(head.headings) or line.lstrip()[0] in "#/%!" for line in text
    ):
        return None
    return np.add(filled, start + 1), values


def _columns(
    source: Source | TextTable, sheet: str | None, name: str, part: Any = None
) -> _Columns:
    table, headings, units = headed_table(source, sheet, name, part)
    if len(headings) == 1 and table.titles:
        headings, units = _one_heading(table, headings, units)
    above = table.titles[-1] if table.titles and not table.header else None
    if above and above.line + 1 == table.rows[0].line and all(map(is_number, above.cells)):
        table = replace(table, rows=[above, *table.rows])  # A first row that lacks its load.
    if names := _above_units(table, len(headings)):
        below = (table.titles[-1].cell(k).strip("()[]- ") for k in range(len(names)))
        units = {n: unit or split_unit(n)[1] for n, unit in zip(names, below, strict=True)}
        headings = names
    values = {}
    for index in range(len(headings)):
        try:
            values[index] = _numbers(table, index)
        except TolError:
            cells = [row.cell(index) for row in table.rows]
            if any(map(is_number, cells)):
                values[index] = _roughly(cells)
    return _Columns(table, headings, units, np.array([row.line for row in table.rows]), values)


def _one_heading(
    table: TextTable, headings: list[str], units: dict[str, str]
) -> tuple[list[str], dict[str, str]]:
    """In a single column, any text above the first number looks like a heading."""
    *earlier, last = table.titles
    stated = {
        row.cell(0): unit
        for row in table.titles
        if _UNIT.fullmatch(unit := split_unit(row.cell(0))[1] or row.cell(0).strip("()[] "))
    }
    is_unitless = last.cells == ("-",) and earlier and not stated
    if len(last.cells) == 1 and _GAP.fullmatch(last.cell(0)) and not is_unitless:
        raise TolError(
            f"{table.name}, line {last.line}: {last.cell(0)[:40]!r} is not a number. Correct or "
            "remove the line."
        )
    if stated and not units.get(headings[0]):
        return headings, {headings[0]: [*stated.values()][-1]}
    return headings, units


def _above_units(table: TextTable, width: int) -> list[str]:
    """The true headings, where the table reader has taken a row of units for them."""
    if table.header is None or table.header is table.titles[0] or len(table.header.cells) != width:
        return []
    names = table.titles[table.titles.index(table.header) - 1].cells
    cells = [cell.strip("()[]- ") for cell in table.header.cells]
    is_units = any(_TIME_UNIT.fullmatch(cell) or _UNIT.fullmatch(cell) for cell in cells)
    is_short = all(0 < len(cell) <= 6 for cell in table.header.cells)
    return list(names) if is_units and is_short and len(set(names)) == len(names) == width else []


def _numbers(table: TextTable, index: int) -> Floats:
    # If every value reads like 74,030, the comma is a decimal mark.
    decimal = "," if all("," in row.cell(index) for row in table.rows) else None
    return table.numbers([index], decimal)[:, 0]


def _roughly(cells: list[str]) -> Floats:
    """Enough of a faulty column to tell a time from a load. At least one value is NaN."""
    values = np.full(len(cells), np.nan)
    for k, cell in enumerate(cells):
        with suppress(ValueError):
            values[k] = float(cell.replace(",", "."))
    values[np.isinf(values)] = np.nan
    if not np.isnan(values).any():
        values[-1] = np.nan
    return values


def _unit(found: _Columns, index: int) -> str:
    heading, table = found.headings[index], found.table
    last = table.titles[-1].cell(index).strip("()[] ") if table.titles else ""
    words = re.split(r"[ _,]+|(?<!N)/", heading)
    return found.units.get(heading) or next(filter(_UNIT.fullmatch, (last, words[-1])), "")


def _times(found: _Columns) -> list[int]:
    """Columns headed as a time or a counter, and leading ones that only rise or only fall."""
    times: list[int] = []
    for index, values in found.values.items():
        name, unit = split_unit(found.headings[index])[0], _unit(found, index)
        steps = np.diff(values[~np.isnan(values)])
        is_steady = steps.any() and ((steps >= 0).all() or (steps <= 0).all())
        is_leading = len(times) == list(found.values).index(index)
        is_load = _LOAD.search(name) or _UNIT.fullmatch(unit)
        is_headed = _TIME.fullmatch(name) or _TIME_UNIT.fullmatch(unit)
        if is_headed or (is_steady and not is_load and (is_leading or name == "t")):
            times.append(index)
    return times


def _only_load(found: _Columns, times: list[int]) -> int:
    loads = [index for index in found.values if index not in times]
    if len(loads) == 1:
        return loads[0]
    names = ", ".join(repr(found.headings[index]) for index in loads or times)
    if loads:
        raise TolError(
            f"{found.table.name} has several columns that may be the load: {names}. "
            "Choose one with column=, by its heading or its number from 1."
        )
    raise TolError(
        f"{found.table.name} has no column of loads: its numbers, in {names}, are headed as a time "
        "or run one way as a time does. Add the loads, or choose a column with column=."
    )


def _named(found: _Columns, column: str | int) -> int:
    headings = found.headings
    if isinstance(column, Integral) and not isinstance(column, bool):
        matches = [int(column) - 1] if 1 <= int(column) <= len(headings) else []
    else:
        wanted = str(column).strip().casefold()
        matches = [k for k, heading in enumerate(headings) if heading == column] or [
            k
            for k, heading in enumerate(headings)
            if wanted in (heading.casefold(), split_unit(heading)[0].casefold(), str(k + 1))
        ]
    if len(matches) != 1:
        raise TolError(
            f"{found.table.name} has no single column {column!r}. Use "
            f"{', '.join(map(repr, headings))}, or a number from 1 to {len(headings)}."
        )
    if matches[0] not in found.values:
        raise TolError(
            f"{found.table.name}: the column {headings[matches[0]]!r} holds no numbers, from line "
            f"{found.lines[0]} on. Choose another."
        )
    return matches[0]


def _break_in_time(times: Floats, lines: Any) -> str:
    """Where a record that is evenly sampled jumps, or else nothing."""
    steps = np.diff(times)
    if not np.isfinite(steps).any():
        return ""
    usual = np.nanmedian(steps)
    if not usual or np.mean(np.abs(steps / usual - 1) < 0.1) < 0.9:
        return ""
    for k in np.flatnonzero((steps / usual > 1.5) | (steps / usual < 0))[:1]:
        return (
            f"line {lines[k + 1]}: there is a gap, for the time jumps from {times[k]:.12g} to "
            f"{times[k + 1]:.12g} where other steps are {usual:g}"
        )
    return ""
