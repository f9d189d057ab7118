"""Tables as FreeCAD spreadsheets. A stack-up's totals follow edits of its rows."""

from __future__ import annotations

import math
from string import ascii_uppercase
from typing import TYPE_CHECKING, Any

from ...errors import TolError

if TYPE_CHECKING:
    from ...analyses.stack_up.table import StackUp
    from ...reporting.html.tables import Table

MOST_SAMPLES = 1000
_MOST_ROWS, _MOST_CELLS = 16_384, 100_000
_COLUMNS = [first + second for first in ("", *ascii_uppercase) for second in ascii_uppercase]
_ESCAPES = str.maketrans({"\\": r"\\", "'": r"\'", '"': r"\"", "\n": r"\n", "\r": r"\r"})
_HEADER = (
    *("Part", "Dimension", "Sensitivity", "Nominal", "Lower", "Upper"),
    *("Adds as drawn", "Adds in the middle", "Half range", "Squared", "Share, %"),
)
_FIRST_ROW = 4


def _text(value: str) -> str:
    """A cell that FreeCAD never reads as a formula, a number or a unit.

    FreeCAD 0.20 drops a leading apostrophe on saving, and reduces a lone quoted string to the
    same. A sum of two strings survives.
    """
    if ">" in value:  # No quoted string holds this sign. Such text is no number, at least.
        return f"' {value}" if value.startswith(("=", "'")) else f"'{value}"
    return f"=<<{value.translate(_ESCAPES)}>> + <<>>"


def _number(value: float) -> str:
    return f"{round(value, 12) + 0.0:.12g}"


def _totals(first: int, last: int, top: int) -> list[tuple[str, str, str]]:
    """The caption, the alias and the formula of each total, for column D from row ``top``."""
    mean, worst, rss = (f"D{top + n}" for n in (1, 2, 5))
    return [
        ("Nominal", "nominal", f"=sum(G{first}:G{last})"),
        ("Mean", "mean", f"=sum(H{first}:H{last})"),
        ("Worst case, plus or minus", "worst_case", f"=sum(I{first}:I{last})"),
        ("Worst case, lowest", "worst_case_lower", f"={mean} - {worst}"),
        ("Worst case, highest", "worst_case_upper", f"={mean} + {worst}"),
        ("RSS, plus or minus", "rss", f"=sqrt(sum(J{first}:J{last}))"),
        ("RSS, lowest", "rss_lower", f"={mean} - {rss}"),
        ("RSS, highest", "rss_upper", f"={mean} + {rss}"),
    ]


def add_sheet(doc: Any, title: str, stack: StackUp) -> Any:
    """A new sheet each time, since the last may hold the user's edits."""
    sheet = doc.addObject("Spreadsheet::Sheet", "StackUp")
    sheet.Label = f"Stack-up {title} (table)"

    def write(row: int, cells: list[str]) -> None:
        for column, cell in zip(_COLUMNS, cells, strict=False):
            sheet.set(f"{column}{row}", cell)

    last = _FIRST_ROW + max(len(stack.rows), 1) - 1
    top = last + 2
    rss = f"D{top + 5}"
    write(1, [_text(title)])
    write(2, [_text("In mm. The totals follow edits of this table, not of the model.")])
    write(3, [_text(name) for name in _HEADER])
    write(_FIRST_ROW, [*map(_text, "--"), *"0" * 9])  # A range must hold a number.
    for n, row in enumerate(stack.rows, _FIRST_ROW):
        figures = map(_number, (row.sensitivity, row.nominal, row.lower, row.upper))
        formulas = [
            f"=C{n} * D{n}",
            f"=C{n} * (D{n} + (E{n} + F{n}) / 2)",
            f"=abs(C{n} * (F{n} - E{n})) / 2",
            f"=I{n} * I{n}",
            f"={rss} > 0 ? 100 * J{n} / ({rss} * {rss}) : 0",
        ]
        write(n, [_text(row.part), _text(row.label), *figures, *formulas])
    totals = _totals(_FIRST_ROW, last, top)
    for n, (caption, alias, formula) in enumerate(totals, top):
        sheet.set(f"B{n}", _text(caption))
        sheet.set(f"D{n}", formula)
        sheet.setAlias(f"D{n}", alias)
    for n, note in enumerate(stack.notes, top + len(totals) + 1):
        write(n, [_text(f"Note: {note}")])
    sheet.setStyle(f"A3:{_COLUMNS[len(_HEADER) - 1]}3", "bold")
    sheet.setColumnWidth("B", 300)
    sheet.recompute()
    return sheet


def _cell(value: Any) -> str:
    if isinstance(value, bool):
        return _text("yes" if value else "no")
    if isinstance(value, str):
        return value and _text(value)
    return f"{value + 0.0:.15g}" if value is not None and math.isfinite(value) else ""


def add_table(doc: Any, name: str, table: Table) -> Any:
    """A new sheet of plain texts and numbers."""
    rows = [*([title] for title in table.titles), table.header, *table.rows]
    width, top = len(table.header), len(table.titles) + 1
    if len(rows) > _MOST_ROWS or width > len(_COLUMNS) or width * len(rows) > _MOST_CELLS:
        raise TolError(
            f"The table of {len(rows):,} rows and {width:,} columns is too large for a "
            "spreadsheet. Export it as CSV, or ask for fewer rows."
        )
    sheet = doc.addObject("Spreadsheet::Sheet", name)
    sheet.Label = f"{name} (table)"
    for n, row in enumerate(rows, 1):
        for column, value in zip(_COLUMNS, row, strict=False):
            if cell := _cell(value):
                sheet.set(f"{column}{n}", cell)
    sheet.setStyle(f"A{top}:{_COLUMNS[width - 1]}{top}", "bold")
    for index, heading in enumerate(table.header):
        texts = [heading, *(row[index] for row in rows[top:] if len(row) == width)]
        letters = max(len(text) for text in texts if isinstance(text, str))
        sheet.setColumnWidth(_COLUMNS[index], min(max(9 * letters, 100), 300))
    sheet.recompute()
    return sheet
