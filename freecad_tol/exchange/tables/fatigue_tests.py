"""Reads a table of fatigue tests: stress, cycles, and which tests were run-outs."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...errors import TolError
from ...geometry.arrays import Bools, Floats
from . import fatigue_words as words
from .measurements import Source, source_table
from .text import Row, TextTable, is_number

Column = str | int | None
Columns = Mapping[str, Column] | Sequence[Column]

_ROLES = ("stress", "cycles", "event", "runout", "failed")
_BEYOND = re.compile(r"(?:>=?|≥)\s*(.+)|(.*\d)\s*\+")


class FatigueTests(NamedTuple):
    stress: Floats
    """Amplitudes in MPa."""
    cycles: Floats
    runout: Bools
    notes: tuple[str, ...]
    """What was converted or assumed."""


def read_tests(
    source: Source | TextTable, sheet: str | None = None, columns: Columns | None = None
) -> FatigueTests:
    """The tests in a text table, a workbook or rows of cells, found by their headings.

    ``columns`` gives headings, or numbers from 1: as ``(stress, cycles, event)``, or by the keys
    stress, cycles and one of event (words; None if there is no such column), runout (1 is a
    run-out) and failed (1 is a failure).
    """
    table = (
        source if isinstance(source, TextTable) else source_table(source, sheet, "The spreadsheet")
    )
    wanted = _roles(columns)
    table, names, headings = _headed(table, wanted)
    given = {role: _index(table, names, each) for role, each in wanted.items() if each is not None}
    at = {
        role: given[role] if role in given else _find(table, headings, role, test, given)
        for role, test in (("stress", words.is_stress), ("cycles", words.is_cycles))
    }
    if len(set((at | given).values())) < len(at | given):
        raise TolError(f"{table.name}: one column is chosen twice. Give each its own in columns=.")
    notes: list[str] = []
    stress = _stress(table, headings, at["stress"], notes)
    cycles, beyond = _cycles(table, headings[at["cycles"]], at["cycles"], notes)
    role = next((role for role in _ROLES[2:] if role in wanted), None)
    if role is None:
        others = [index for index in range(len(headings)) if index not in at.values()]
        likeness = {index: _event_likeness(table, headings[index], index) for index in others}
        chosen = [index for index in others if likeness[index] == max(1, *likeness.values())]
    else:
        chosen = [given[role]] if role in given else []
    said = [_events(table, headings[index], index, role, notes) for index in chosen]
    runout = said[0] if said else beyond
    for other in [*said[1:], runout | beyond]:
        for index in np.flatnonzero(other != runout)[:1]:
            raise TolError(
                f"{table.name}, line {table.rows[index].line}: the test is marked both as a "
                "failure and as a run-out. Correct it, or name one event column in columns=."
            )
    if not said and not beyond.any():
        notes.append("No column marks run-outs, so every test is taken as a failure.")
    if not runout.any():
        notes += _hidden_runouts(cycles)
    return FatigueTests(stress, cycles, runout, tuple(notes))


def _roles(columns: Columns | None) -> dict[str, Column]:
    if columns is None or isinstance(columns, Mapping):
        roles = dict(columns or {})
    elif isinstance(columns, Sequence) and not isinstance(columns, str) and len(columns) in (2, 3):
        roles = dict(zip(_ROLES, columns, strict=False))
    else:
        roles = {"": None}
    if set(roles) - set(_ROLES) or len(set(roles) - set(_ROLES[:2])) > 1:
        raise TolError(
            f"Cannot use columns={columns!r}. Give (stress, cycles, event), or a dict with stress, "
            "cycles and one of event, runout and failed."
        )
    return roles


def _headed(table: TextTable, wanted: dict[str, Column]) -> tuple[TextTable, list[str], list[str]]:
    """The table with all rows under its header, the headings, and the headings with their units.

    A first row with a gap or a slip looks like a title, and must not be lost as one.
    """
    named = {words.folded(each) for each in wanted.values() if isinstance(each, str)}

    def score(row: Row) -> int:
        tests = (words.is_stress, words.is_cycles, lambda cell: words.folded(cell) in named)
        return sum(any(map(test, row.cells)) for test in tests)

    titles = [row for row in table.titles if len(row.cells) > 1]
    texts = [row for row in titles if not any(map(is_number, row.cells))]
    naming = [row for row in texts if not all(map(words.is_unit, row.cells))] or texts
    header = max(reversed(naming), key=score, default=None)
    below = [row for row in titles if header is None or row.line > header.line]
    units = next((r for r in below[:1] if r in texts and all(map(words.is_unit, r.cells))), None)
    rows = [row for row in below if row is not units] + table.rows
    rows = [row for row in rows if header is None or row.cells != header.cells]
    width = max(len(row.cells) for row in rows)
    names = list(header.cells) if header else [""] * width
    for row in rows:
        extra, short = row.cells[len(names) :], len(row.cells) != len(names)
        if (extra and table.separator == ",") or (short and table.separator == " "):
            raise TolError(
                f"{table.name}, line {row.line}: there are {len(row.cells)} cells for "
                f"{len(names)} columns. Give each column one heading and each line a cell in it, "
                "and separate numbers that have commas by semicolons."
            )
    names += [""] * (width - len(names))
    stated = [units.cell(index).strip("()[]-") if units else "" for index in range(len(names))]
    headings = [f"{a} ({b})" if b else a for a, b in zip(names, stated, strict=True)]
    return replace(table, header=header, rows=rows), names, headings


def _index(table: TextTable, names: list[str], column: str | int) -> int:
    if isinstance(column, int):
        found = [column - 1] if 1 <= column <= len(names) else []
    else:
        found = [k for k, name in enumerate(names) if name == column] or [
            k for k, name in enumerate(names) if words.folded(name) == words.folded(str(column))
        ]
    if len(found) != 1:
        raise TolError(
            f"{table.name} has {'more than one' if found else 'no'} column {column!r}. Use one of "
            f"{', '.join(map(repr, names))}, or its number from 1."
        )
    return found[0]


def _find(
    table: TextTable,
    headings: list[str],
    role: str,
    test: Callable[[str], bool],
    given: dict[str, int],
) -> int:
    found = [k for k, heading in enumerate(headings) if test(heading) and k not in given.values()]
    if role == "stress":
        found = [k for k in found if words.AMPLITUDE.search(words.folded(headings[k]))] or found
    if len(found) != 1:
        seen = ", ".join(repr(headings[k]) for k in found or range(len(headings)))
        raise TolError(
            f"{table.name}: {'several headings name' if found else 'no heading names'} the {role}"
            f"{f' ({seen})' if any(headings) else ''}. Head the columns 'stress amplitude (MPa)', "
            "'cycles' and 'event', or choose them with columns=."
        )
    return found[0]


def _positive(table: TextTable, index: int, name: str) -> Floats:
    values = table.numbers([index])[:, 0]
    for row in np.flatnonzero(values <= 0)[:1]:
        raise TolError(
            f"{table.name}, line {table.rows[row].line}: the {name} is {values[row]:g}. Give a "
            "value above zero, or remove the line."
        )
    return values


def _stress(table: TextTable, headings: list[str], index: int, notes: list[str]) -> Floats:
    heading, text = headings[index], words.folded(headings[index])
    factor = words.megapascals(heading, table.name)
    if factor is None:
        notes.append("The stress has no unit, and is taken as MPa.")
    elif factor != 1:
        notes.append(f"{heading!r} is converted to MPa: times {factor:.6g}.")
    values = _positive(table, index, "stress") * (factor or 1)
    reversed_ = _fully_reversed(table, headings, notes)
    is_amplitude = words.AMPLITUDE.search(text)
    if words.RANGE.search(text):
        if is_amplitude and not re.search(r"do[up]|peak|p-?p\b|\b2 ?s", text):
            raise TolError(f"{table.name}: {heading!r} may be an amplitude or a range. Name one.")
        notes.append(f"{heading!r} is a range, and is halved to give the amplitude.")
        return values / 2
    if not is_amplitude and words.PEAK.search(text) and not reversed_:
        raise TolError(
            f"{table.name}: {heading!r} is a peak stress, but an S-N curve needs fully reversed "
            "amplitudes. Convert it and head it 'stress amplitude', or add a column R of -1."
        )
    if not is_amplitude:
        notes.append("The stress is taken as a fully reversed amplitude, not a range or a peak.")
    return values


def _fully_reversed(table: TextTable, headings: list[str], notes: list[str]) -> bool:
    """Whether a column of ratios or means says so. One that says otherwise gets a note."""
    for index, heading in enumerate(headings):
        name = words.name_of(heading)
        cells = [row.cell(index) for row in table.rows]
        is_ratio = bool(words.RATIO.search(name))
        if (is_ratio or words.MEAN.search(name)) and all(map(is_number, cells)):
            if (table.numbers([index]) == (-1 if is_ratio else 0)).all():
                return True
            notes.append(
                f"{heading!r} shows tests with a mean stress, which is not corrected for. A "
                "fatigue requirement takes the curve as fully reversed: convert the amplitudes."
            )
            break
    return False


def _cycles(table: TextTable, heading: str, index: int, notes: list[str]) -> tuple[Floats, Bools]:
    """The cycles, and which are written like >1e7."""
    factor = words.cycles_in(heading, table.name)
    if factor != 1:
        notes.append(f"{heading!r} is converted to cycles: times {factor:g}.")
    marks = [_BEYOND.fullmatch(row.cell(index)) for row in table.rows]
    cells = [
        mark[1] or mark[2] if mark else row.cell(index)
        for row, mark in zip(table.rows, marks, strict=True)
    ]
    for sign in ",.":  # 1,369,000 shows that 411,000 has no decimal mark.
        grouped = re.compile(rf"\d+|[1-9]\d{{0,2}}(?:[{sign}]\d{{3}})+")
        if any(cell.count(sign) > 1 for cell in cells) and all(map(grouped.fullmatch, cells)):
            cells = [cell.replace(sign, "") for cell in cells]
    rows = [Row(row.line, ("",) * index + (c,)) for row, c in zip(table.rows, cells, strict=True)]
    values = _positive(replace(table, rows=rows), index, "number of cycles") * factor
    if np.median(values) < 1000:
        notes.append("Most lives are under 1,000 cycles. If they are thousands, head them so.")
    return values, np.array([mark is not None for mark in marks])


def _event_likeness(table: TextTable, heading: str, index: int) -> int:
    """2 for a column of events, 1 for what may be one and must not be passed over, or else 0."""
    cells, text = {row.cell(index) for row in table.rows}, words.folded(heading)
    filled = cells - {"", "-"}
    directed = words.yes_is_runout(heading) is not None
    named = bool(filled) and (directed or "cens" in text or bool(words.EVENT.search(text)))
    flags = {words.flag(cell) for cell in filled}
    if filled and None not in flags:
        return 2 if directed else int(named or len(flags) == 2)
    said = {words.is_runout(cell, letters=named or len(cell) > 1) for cell in filled}
    if said - {None}:
        return 2 if named or (None not in said and filled == cells) else 1
    return int(named)


def _events(
    table: TextTable, heading: str, index: int, role: str | None, notes: list[str]
) -> Bools:
    yes = role == "runout" if role in ("runout", "failed") else words.yes_is_runout(heading)
    label = repr(heading) if heading else f"column {index + 1}"
    said: list[bool | None] = []
    for row in table.rows:
        cell, place = row.cell(index), f"{table.name}, line {row.line}"
        flag = words.flag(cell)
        if flag is not None and yes is None:
            raise TolError(
                f"{place}: {cell!r} under {label} may mean a failure or a run-out. Head the column "
                "'failed' or 'runout', or name it so in columns=."
            )
        # Under a heading like "failed", F may stand for false.
        meant = words.is_runout(cell, letters=yes is None) if flag is None else flag == yes
        if meant is None and cell not in ("", "-"):
            raise TolError(
                f"{place}: cannot tell from {cell[:40]!r} under {label} whether the specimen "
                "broke. Write 'failed' or 'runout'."
            )
        said.append(meant)
    if None in said:
        if False in said:
            raise TolError(
                f"{table.name}, line {table.rows[said.index(None)].line}: {label} does not say "
                "whether the specimen broke. Write 'failed' or 'runout'."
            )
        notes.append(f"Tests with nothing under {label} are taken as failures.")
    return np.array([bool(each) for each in said])


def _hidden_runouts(cycles: Floats) -> list[str]:
    longest = cycles.max()
    count = int((cycles == longest).sum())
    if float(f"{longest:.{2 if count > 1 else 1}g}") != longest or longest < 1e5:
        return []
    which = f"{count} tests end" if count > 1 else "The longest test ends"
    advice = "If they were stopped unbroken, mark them as run-outs, or the curve will be wrong."
    return [f"{which} at exactly {longest:,.0f} cycles, as run-outs do. {advice}"]
