"""A table of measured assemblies as a column for each item and requirement that it names."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from ..errors import TolError, listed

if TYPE_CHECKING:
    from ..exchange.tables.measurements import Measurements

Convert = Callable[["Measurements", str, str, str], tuple[Any, list[str]]]
"""From a table, a column, a label and its unit to the values in that unit, and warnings."""


def _label_of(heading: str, labels: Mapping[str, str]) -> str | None:
    """The heading itself, or else without its unit, or else in any letter case."""
    from ..exchange.tables.measurements import split_unit

    names = heading, split_unit(heading)[0]
    folded = [" ".join(name.casefold().split()) for name in names]
    alike = [label for label in labels if " ".join(label.casefold().split()) in folded]
    return next((n for n in names if n in labels), alike[0] if len(alike) == 1 else None)


def _require_paired(table: Measurements, headings: list[str]) -> None:
    longest = max(headings, key=lambda heading: len(table.columns[heading]))
    rows = len(table.columns[longest])
    for heading in headings:
        if (count := len(table.columns[heading])) < rows:
            raise TolError(
                f"{table.name}: the column {heading!r} has no value in row {count + 1} of the "
                f"{rows} below the heading. Fill in or remove the short rows."
            )
    if table.inspection:
        parts = {each.parts for each in table.inspection.chosen(headings).values()}
        if len(parts) > 1 or len({*parts.pop()}) < rows:
            raise TolError(
                f"{table.name}: its characteristics do not have one value each for the same "
                "assemblies. Give a table with one assembly in each row."
            )


def observations(
    table: Measurements, units: Mapping[str, str], convert: Convert
) -> tuple[dict[str, list[float]], list[str]]:
    """The columns by label, in the ``units`` of those labels, and notes on the reading."""
    from ..exchange.tables.measurements import split_unit

    headings: dict[str, str] = {}
    for heading in table.columns:
        label = _label_of(heading.removesuffix(_repeat(heading)), units)
        if label is not None and headings.setdefault(label, heading) != heading:
            raise TolError(
                f"{table.name}: the columns {headings[label]!r} and {heading!r} are both of "
                f"{label}. Remove one."
            )
    for heading in table.skipped:
        if _label_of(heading, units):
            raise TolError(f"{table.name}: the column {heading!r} holds text. Give it numbers.")
    if not headings:
        raise TolError(
            f"{table.name} has no column that is named as an item or a requirement is. Head its "
            f"columns with their labels: {listed([*map(repr, units)], 12)}."
        )
    _require_paired(table, [*headings.values()])
    columns, notes = {}, []
    for label, heading in headings.items():
        # The brackets that end a label, as in "Block size ±0.1 (2)", hold no unit.
        is_own = table.units.get(heading) == split_unit(label)[1] and len(heading) == len(label)
        numbers, doubts = convert(
            table._replace(units={}) if is_own else table, heading, label, units[label]
        )
        columns[label] = numbers.tolist()
        notes += [f"{label}: {doubt}" for doubt in (*doubts, *table.remarks(heading))]
    if unused := [repr(heading) for heading in table.columns if heading not in headings.values()]:
        notes.append(f"Columns of {table.name} that match no label: {listed(unused, 10)}.")
    return columns, notes


def _repeat(heading: str) -> str:
    """What the reader adds to a heading that it has met before."""
    start = heading.find(" (column ")
    return heading[start:] if start > 0 else ""
