"""Reads a text table as people save it: any encoding, separator and decimal mark, under titles."""

from __future__ import annotations

import codecs
import csv
import os
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ... import limits
from ...errors import TolError
from ...geometry.arrays import Floats

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_FEWER = "Thin it out, or split it."
_SAMPLE = 200  # rows that decide the layout
_COMMENT = re.compile(r"\s*(?:#(?![A-Z/0]{3,}[!?]|N/A|##|\s*[,;|])|//|%|!)+\s*")
_NO_VALUE = re.compile(r"[-+]?(?:nan|inf)|n/?a|null|#[A-Z/0]{3,}[!?]?", re.IGNORECASE)
_SUMMARY = re.compile(
    r"(?:(?:grand |sub)?total|sum(?:me)?|mean|average|min(?:imum)?|max(?:imum)?|std ?dev)[:.]?",
    re.IGNORECASE,
)
_WORD = re.compile(r'"([^"]*)"|([^\s"]\S*(?: +(?:\([^)]*\)|\[[^\]]*\]))?)')
_GROUPS = {
    ".": r"[1-9]\d{0,2}(?:[,' \u00a0\u202f’]\d{3})+",
    ",": r"[1-9]\d{0,2}(?:[.' \u00a0\u202f’]\d{3})+",
}
_NUMBER = {
    mark: re.compile(rf"[-+−]?(?:(?:{groups}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eEdD][-+−]?\d+)?")
    for mark, groups in _GROUPS.items()
}
_PLAIN = {
    mark: str.maketrans(
        dict.fromkeys(f"{other}' \u00a0\u202f’", "") | {mark: ".", "−": "-", "d": "e", "D": "e"}
    )
    for mark, other in (".,", ",.")
}


class Row(NamedTuple):
    line: int
    """Counted from 1."""
    cells: tuple[str, ...]
    """Trimmed, and without empty cells at the end."""

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True, eq=False)
class TextTable:
    name: str
    titles: list[Row]
    """All that lies above the rows, comments and the header included."""
    header: Row | None
    rows: list[Row]
    separator: str
    """A space stands for any run of blanks."""

    def numbers(self, columns: Sequence[int], decimal: str | None = None) -> Floats:
        """``(rows, columns)``. A cell that is not a number is an error that names its line.

        The numbers themselves show their decimal mark, unless all read both ways, as 1,234 does.
        Then it is ``decimal``, which may be left out if it is a point or follows from semicolons.
        """
        cells = [row.cell(column) for row in self.rows for column in columns]
        mark = self._decimal_mark(cells, decimal, columns)
        pattern, plain = _NUMBER[mark], _PLAIN[mark]
        values = np.array(
            [float(cell.translate(plain)) if pattern.fullmatch(cell) else np.nan for cell in cells]
        )
        for index in np.flatnonzero(~np.isfinite(values))[:1]:
            cell, place = cells[index], self._place(int(index), columns)
            if not cell:
                raise TolError(f"{place}: a number is missing. Fill it in, or remove the line.")
            if is_number(cell) and np.isnan(values[index]):
                raise TolError(
                    f"{place}: {cell!r} does not use {mark!r} as its decimal mark, as other "
                    "numbers do. Use one mark throughout."
                )
            raise TolError(f"{place}: {cell[:40]!r} is not a number. Correct or remove the line.")
        return values.reshape(len(self.rows), len(columns))

    def _decimal_mark(self, cells: list[str], decimal: str | None, columns: Sequence[int]) -> str:
        marked = [cell for cell in cells if "," in cell]
        if not marked:
            return "."
        votes = Counter[str]()
        for cell in marked[:_SAMPLE] + [cell for cell in cells if "." in cell][:_SAMPLE]:
            readings = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(cell)]
            if len(readings) == 1:
                votes[readings[0]] += 1
        mark = decimal or ("," if self.separator == ";" else None)
        if votes:
            mark = votes.most_common(1)[0][0]
        # Where other cells have the other mark, 1,234 may be a slip as well as a thousand.
        doubtful = re.compile(
            r"[-+−]?[1-9]\d{0,2}" + {".": ",", ",": r"\."}[mark or "."] + r"\d{3}"
        )
        if not any("." in cell for cell in marked):
            for index, cell in enumerate(cells):
                if doubtful.fullmatch(cell) and (votes or not decimal):
                    raise TolError(
                        f"{self._place(index, columns)}: {cell!r} may have a decimal mark or a "
                        "thousands separator. Save the numbers with decimal points only."
                    )
        return mark or "."

    def _place(self, index: int, columns: Sequence[int]) -> str:
        row, column = divmod(index, len(columns))
        return f"{self.name}, line {self.rows[row].line}, column {columns[column] + 1}"


def is_number(cell: str) -> bool:
    """Whether the text is a number, with either decimal mark."""
    return bool(_NUMBER["."].fullmatch(cell) or _NUMBER[","].fullmatch(cell))


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    try:
        return limits.read_file(path, _FEWER)
    except TolError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise TolError(f"Cannot read {path}: {reason}. Check the path.") from None


def decode(data: bytes, name: str) -> str:
    """Unicode by its mark or its look. Anything else is taken as Windows-1252, as digits allow."""
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise TolError(f"{name} is a workbook or an archive, not text. Save the table as CSV.")
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    for parity, wide in enumerate(("utf-16-be", "utf-16-le")):
        if encoding is None and data[parity:400:2].count(0) > len(data[:400]) / 3:
            encoding = wide
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise TolError(f"{name} is damaged {encoding.upper()} text. Save it again.") from None
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    if "\x00" in text:
        raise TolError(f"{name} is not a text file. Save the table as CSV.")
    return text


def read_lines(path: str | os.PathLike[str]) -> list[str]:
    data = read_bytes(path)
    if len(data) > limits.LINES and not data.startswith(b"PK\x03\x04"):
        lines = max(data.count(b"\n"), data.count(b"\r"))
        limits.check(lines, limits.LINES, f"{path} has", "lines", _FEWER)
    text = decode(data, os.fspath(path))
    return text.replace("\r\n", "\n").replace("\r", "\n").split("\n")


def read_table(
    path: str | os.PathLike[str],
    separator: str | None = None,
    part: Iterable[tuple[int, str]] | None = None,
) -> TextTable:
    """The table in a text file. Empty rows, comments and repeats of the header are left out.

    ``part`` is some of the file's lines, with their numbers, to stand for the whole.
    """
    name = os.fspath(path)
    lines = list(enumerate(read_lines(path), 1) if part is None else part)
    lines = [(number, text) for number, text in lines if text.strip(' \t,;|"\u00a0')]
    comments = {number: text[m.end() :] for number, text in lines if (m := _COMMENT.match(text))}
    body = [(number, text) for number, text in lines if number not in comments]
    if body and (declared := re.fullmatch(r'"?sep=(.)"?\s*', body[0][1], re.IGNORECASE)):
        separator, body = declared[1], body[1:]
    elif separator is None:
        separator = _separator([text for _, text in _spread(body)])
    rows = [Row(number, _split(text, separator)) for number, text in body]
    remarks = [Row(number, _split(text, separator)) for number, text in comments.items()]
    return _table(name, rows, remarks, separator)


def table_of_rows(rows: Iterable[Sequence[Any]], name: str) -> TextTable:
    """The table in a sheet's cells, which are numbers, text or None. Rows count from 1."""
    if not np.iterable(rows):
        raise TolError(f"{rows!r} is not a table. Give a file's path, or rows of cells.")
    found = []
    for line, row in enumerate(rows, 1):
        values = row if np.iterable(row) and not isinstance(row, str) else [row]
        cells = ["" if value is None else str(value).strip() for value in values]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            found.append(Row(line, tuple(cells)))
    return _table(name, found, [], "\t")


def _table(name: str, rows: list[Row], comments: list[Row], separator: str) -> TextTable:
    first, width = _layout(rows, name)
    above = [row for row in comments if row.line < rows[first].line]
    titles, rows = sorted(rows[:first] + above), rows[first:]
    header = next((row for row in reversed(titles) if _is_header(row, width)), None)
    repeats = {row.cells for row in titles if _is_header(row, width)}
    rows = [row for row in rows if row.cells not in repeats]
    while width > 1 and len(rows[-1].cells) == 1 and not re.search(r"\d", rows[-1].cells[0]):
        rows.pop()  # A closing word, such as END.
    for row in rows:
        if row.cells and _SUMMARY.fullmatch(row.cells[0]):
            raise TolError(
                f"{name}, line {row.line}: the row {row.cells[0]!r} sums up others. Remove it."
            )
    return TextTable(name, titles, header, rows, separator)


def _spread(items: list) -> list:
    return items[:: 1 + len(items) // _SAMPLE]


def _split(text: str, separator: str) -> tuple[str, ...]:
    if separator == " ":
        plain = not any(sign in text for sign in '"([')
        cells = text.split() if plain else [a or b for a, b in _WORD.findall(text)]
    else:
        cells = text.split(separator)
        if '"' in text and len(text) < csv.field_size_limit():
            cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return tuple(cells)


def _separator(lines: list[str]) -> str:
    """The separator that leaves the largest share of the text in numbers; on a tie, the rarest."""

    def score(separator: str) -> tuple[float, bool]:
        rows = [_split(line, separator) for line in lines]
        shares = [sum(map(is_number, row)) / sum(map(bool, row)) for row in rows if any(row)]
        return float(np.quantile(shares or [0], 0.75)), any(len(row) > 1 for row in rows)

    present = [s for s in ";\t|," if 2 * sum(s in line for line in lines) >= len(lines)]
    # Blanks inside the cells of a marked table do not separate, as in a label "Point 1".
    for separator in present:
        if separator != "," and score(separator)[0] >= min(0.5, score(" ")[0]) > 0:
            mixed = separator == "\t" and score(" ")[0] == 1 > score(separator)[0]
            return " " if mixed else separator
    return max([*present, " "], key=score)


def _layout(rows: list[Row], name: str) -> tuple[int, int]:
    """The first row of data, be it faulty, and the usual number of cells in a row."""
    shapes = Counter(tuple(map(is_number, row.cells)) for row in reversed(_spread(rows)))
    numeric = [shape for shape, _ in shapes.most_common() if any(shape)]
    if not numeric:
        cause = (
            f"line {rows[-1].line} is {' '.join(rows[-1].cells)[:40]!r}" if rows else "it is empty"
        )
        raise TolError(f"{name} holds no table of numbers: {cause}. Give one row to each line.")
    shape = max(numeric, key=lambda shape: shapes[shape] * sum(shape))
    columns = np.flatnonzero(shape).tolist()

    def is_data(row: Row) -> bool:
        cells = [cell for column in columns if (cell := row.cell(column))]
        numbers = sum(bool(is_number(cell) or _NO_VALUE.fullmatch(cell)) for cell in cells)
        if len(row.cells) >= len(shape):
            return 2 * numbers >= len(cells) > 0
        return numbers == len(cells) > 1

    return next(k for k, row in enumerate(rows) if is_data(row)), len(shape)


def _is_header(row: Row, width: int) -> bool:
    return len(row.cells) >= width and not any(map(is_number, row.cells))
