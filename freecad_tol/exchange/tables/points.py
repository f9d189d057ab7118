"""Reads measured points from a text table, a scanned mesh or a QIF file."""

from __future__ import annotations

import io
import os
import re
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from ...dependencies import require
from ...errors import TolError
from ...geometry.arrays import Floats
from ..qif.document import is_qif
from ..qif.point_sets import PointFile
from .cloud import Cloud
from .text import Row, TextTable, decode, is_number, read_bytes, read_table

UNITS = {"mm": 1.0, "um": 1e-3, "cm": 10.0, "m": 1000.0, "in": 25.4}
"""Millimetres in each unit."""
_SPELLINGS = {
    "mm": r"mm|millimet(?:er|re)s?",
    "um": r"[uµμæ]m|microns?|micromet(?:er|re)s?",
    "cm": r"cm|centimet(?:er|re)s?",
    "m": r"m|met(?:er|re)s?",
    "in": r'in\.?|inch(?:es)?|zoll|"',
}
_MESH_SUFFIXES = (".stl", ".ply", ".obj")
_NORMAL_NAMES = (("nx", "ny", "nz"), ("i", "j", "k"), ("normal x", "normal y", "normal z"))
_AXIS_WORDS = re.compile(r"coord\w*|koord\w*|pos|position|points?|axis|achse|value|wert")
_MEASURED_WORDS = re.compile(r"act|actual|meas|measured|ist")


def read_points(path: str | os.PathLike[str], unit: str | None = None) -> Floats:
    """The points ``(n, 3)`` of a file, in millimetres. Two columns give ``z = 0``.

    ``unit`` is the file's, one of ``UNITS``; by default the one it states, or else millimetres.
    """
    return read_cloud(path, unit).on_surface(os.fspath(path)).points


def split_choice(path: str | os.PathLike[str]) -> tuple[str, str]:
    """The file, and the point sets that ``part.qif#262`` names in it."""
    name = os.fspath(path)
    for mark in () if os.path.exists(name) else re.finditer("#", name):
        if os.path.isfile(file := name[: mark.start()]) and is_qif(file):
            return file, name[mark.end() :].strip()
    return name, ""


def read_cloud(
    path: str | os.PathLike[str], unit: str | None = None, sets: str = "", whole: bool = True
) -> Cloud:
    """The points as stored, with the file's normals and notes on how it was read.

    ``sets`` chooses in a QIF file. If none is chosen, only a ``whole`` part may have several.
    """
    given = None if unit is None else _unit(unit)
    if unit is not None and given is None:
        raise TolError(f"{unit!r} is not a unit of length. Use one of {', '.join(UNITS)}.")
    path, choice = split_choice(path)
    if is_qif(path):
        file = PointFile(path)
        if given and UNITS[given] != file.document.scale("Linear"):
            raise TolError(f"{path} is QIF, and its own unit is not {given}. Give no unit.")
        return file.cloud(",".join(filter(None, (choice, sets))), whole)
    if sets:
        raise TolError(f"{path} is not a QIF file, so it has no point sets. Name none.")
    if Path(path).suffix.lower() in _MESH_SUFFIXES:
        return Cloud(_vertices(path) * UNITS[given or "mm"])
    table, notes = read_table(path), []
    header, columns = _named_columns(table)
    _check_rows(table, header)
    if header is None:
        columns = _unnamed_columns(table)
        if len(table.rows[0].cells) > len(columns):
            used = ", ".join(str(column + 1) for column in columns)
            notes.append(f"No header names x and y, so columns {used} were read as coordinates.")
    # Coordinates are not whole thousands, so a comma that reads both ways is a decimal mark.
    points = table.numbers(columns, decimal=",")
    units = _stated_units(table, header, columns, given)
    if set(units) != {"mm"}:
        notes.append(f"Coordinates were converted to mm from {', '.join(dict.fromkeys(units))}.")
    points = np.pad(points * [UNITS[name] for name in units], ((0, 0), (0, 3 - len(columns))))
    return Cloud(points, _normals(table, header, columns), tuple(notes))


def _unit(text: str) -> str | None:
    text = text.strip(" ()[]").lower()
    return next((name for name, known in _SPELLINGS.items() if re.fullmatch(known, text)), None)


def _words(cell: str) -> list[str]:
    cell = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", cell)
    return re.findall(r"[^\W_]+", cell.lower())


def _named_columns(table: TextTable) -> tuple[Row | None, list[int]]:
    """The header that names x, y and perhaps z, and their columns. Actual values beat others."""
    for row in reversed(table.titles):
        ranked: dict[str, list[tuple[int, int]]] = {"x": [], "y": [], "z": []}
        for column, cell in enumerate(row.cells):
            words = _words(cell)
            rest = [w for w in words if not (w in ranked or _unit(w) or _AXIS_WORDS.fullmatch(w))]
            axes = [word for word in words if word in ranked]
            if len(axes) == 1:
                rank = 0 if any(map(_MEASURED_WORDS.fullmatch, rest)) else 2 if rest else 1
                ranked[axes[0]].append((rank, column))
        found = [sorted(choices) for choices in ranked.values() if choices]
        if len(found) < 2 or len(row.cells) > 2 * len(table.rows[0].cells) + 2:
            continue
        if table.separator == " " and len(row.cells) > len(table.rows[0].cells):
            continue  # A sentence about the columns, whose words do not stand above them.
        for choices in found:
            if len(choices) > 1 and choices[0][0] == choices[1][0]:
                raise TolError(
                    f"{table.name}, line {row.line}: both {row.cells[choices[0][1]]!r} and "
                    f"{row.cells[choices[1][1]]!r} may be the coordinate. Rename or remove one."
                )
        if len(found) == 2 and not (ranked["x"] and ranked["y"]):
            raise TolError(
                f"{table.name}, line {row.line}: the header lacks x or y. Name the columns x, y "
                "and z, or x and y."
            )
        return row, [choices[0][1] for choices in found]
    return None, []


def _check_rows(table: TextTable, header: Row | None) -> None:
    """Refuse rows whose cells may have slipped, and a count that shows the file to be cut short."""
    widths = Counter(len(row.cells) for row in table.rows)
    width = widths.most_common(1)[0][0] if header is None else len(header.cells)
    for row in table.rows if set(widths) != {width} else ():
        if any(map(is_number, row.cells[width:])) or (
            len(row.cells) < width and (header is None or table.separator == " ")
        ):
            raise TolError(
                f"{table.name}, line {row.line}: there are {len(row.cells)} values where {width} "
                "are expected. Correct or remove the line, and check that the decimal mark is "
                "not also the separator."
            )
    for row in table.titles[-1:]:
        counted = len(row.cells) == 1 and re.fullmatch(r"\d{1,12}", row.cells[0])
        if counted and int(row.cells[0]) != len(table.rows):
            raise TolError(
                f"{table.name}, line {row.line}: {row.cells[0]} points are announced, but "
                f"{len(table.rows)} follow. Export the file again, or remove that line."
            )


def _unnamed_columns(table: TextTable) -> list[int]:
    """The first columns of numbers, after any that number the points."""
    sample = table.rows[:: 1 + len(table.rows) // 500]
    cells = [[row.cell(k) for row in sample] for k in range(len(sample[0].cells))]
    columns = [
        k for k, column in enumerate(cells) if 2 * sum(map(is_number, column)) >= len(sample)
    ]
    whole = [all(re.fullmatch(r"[-+]?\d{1,15}", cell) for cell in cells[k]) for k in columns]
    place = f"{table.name}, line {table.rows[0].line}"
    if len(columns) < 2:
        raise TolError(
            f"{place}: a point needs two or three numbers. Give x, y and z on each line."
        )
    for k in sorted(set(range(len(cells))) - set(columns)):
        if (len(columns) < 3 or k < columns[2]) and re.match(r"[-+]?\d+[.,]\d*[^\d.]", cells[k][0]):
            table.numbers([k])  # It looks like a coordinate, so name its fault.
    cure = "Add a header line that names the columns x, y and z."
    if table.separator == "," and len(columns) in (4, 6) and all(whole):
        raise TolError(f"{place}: the commas may be decimal marks as well as separators. {cure}")
    if whole[0] and len(columns) > 2:
        ids = np.array(cells[columns[0]], dtype=np.int64)
        counts = len(ids) > 2 and ids[0] >= 0 and bool((np.diff(ids) > 0).all())
        if len(columns) == 3:
            varied = all(len(set(cells[k])) > 1 for k in columns[1:]) and not any(whole[1:])
            doubtful = counts and varied and ids[-1] - ids[0] < len(table.rows)
        elif counts and len(columns) != 6:
            return columns[1:4]
        else:
            doubtful = counts or not any(whole[1:4])
        if doubtful:
            raise TolError(f"{place}: the first column may number the points or be x. {cure}")
    return columns[:3]


def _stated_units(
    table: TextTable, header: Row | None, columns: list[int], given: str | None
) -> list[str]:
    """Each column's unit: from its header, a row of units or a title, or else as given."""
    stated: list[tuple[int, str] | None] = [None] * len(columns)
    for row in table.titles:
        title = re.search(
            r"\b(?:units?|einheit)\b[\s:=]*(?:in\s+(?=\w))?(\S+)",
            " ".join(row.cells),
            re.IGNORECASE,
        )
        is_units = all(_unit(row.cell(column)) for column in columns)
        for k, column in enumerate(columns):
            texts = [title[1].rstrip(",;.")] if title and row is not header else []
            if row is header:
                texts = _words(row.cell(column))[-1:] + re.findall(
                    r"[(\[](.*?)[)\]]", row.cell(column)
                )
                bracket = re.search(
                    r"[(\[]\s*(ft|feet|mils?|thou|nm|dm|km)\s*[)\]]", row.cell(column)
                )
                if bracket:
                    raise TolError(
                        f"{table.name}, line {row.line}: the unit {bracket[1]!r} is not supported. "
                        f"Convert the points to one of {', '.join(UNITS)}."
                    )
            elif is_units:
                texts = [row.cell(column)]
            if name := next(filter(None, map(_unit, texts)), None):
                stated[k] = (row.line, name)
    for line, name in filter(None, stated):
        if given not in (None, name):
            raise TolError(
                f"{table.name}, line {line}: the file says {name}, but the unit given is {given}. "
                "Leave the unit out, or correct the file."
            )
    default = given or next((each[1] for each in stated if each), "mm")
    return [each[1] if each else default for each in stated]


def _normals(table: TextTable, header: Row | None, columns: list[int]) -> Floats | None:
    """Columns named as normals, or unnamed ones after the points, if they hold unit vectors."""
    own = [columns[-1] + k for k in (1, 2, 3)]
    if header is not None:
        names = [" ".join(_words(cell)) for cell in header.cells]
        own = next(([names.index(n) for n in t] for t in _NORMAL_NAMES if set(t) <= set(names)), [])
    if not own or max(own) >= len(table.rows[0].cells):
        return None
    try:
        normals = table.numbers(own, decimal=",")
    except TolError:
        return None
    lengths = np.linalg.norm(normals, axis=1, keepdims=True)
    return normals / lengths if np.abs(lengths - 1).max() < 0.02 else None


def _vertices(path: str | os.PathLike[str]) -> Floats:
    """The distinct vertices of a mesh or a point cloud."""
    require("trimesh")
    import trimesh

    data, kind = read_bytes(path), Path(path).suffix.lower()[1:]
    is_binary_stl = len(data) == 84 + 50 * int.from_bytes(data[80:84], "little")
    try:
        if kind == "obj" or (kind == "stl" and not is_binary_stl):
            data = re.sub(r"\r\n?", "\n", decode(data, os.fspath(path))).encode()
            if kind == "obj":  # Only the vertices: faces may lead to materials and other files.
                data = b"\n".join(re.findall(rb"(?m)^[ \t]*(v[ \t].*)$", data)) + b"\n"
        loaded: Any = trimesh.load(io.BytesIO(data), file_type=kind, process=False)
        parts = loaded.geometry.values() if isinstance(loaded, trimesh.Scene) else [loaded]
        vertices = np.vstack([np.asarray(part.vertices, float) for part in parts])
    except Exception as error:  # The loaders raise many unrelated types.
        raise TolError(
            f"{path} is damaged, empty or not a {kind.upper()} file. Export it again."
        ) from error
    announced = re.search(rb"element vertex (\d+)", data[:4096]) if kind == "ply" else None
    if announced and int(announced[1]) > len(vertices):
        raise TolError(f"{path} is cut short. Export or copy it again.")
    if vertices.shape[1:] != (3,) or not len(vertices) or not np.isfinite(vertices).all():
        raise TolError(f"{path} has no points, or some that are not numbers. Export it again.")
    return vertices[np.sort(np.unique(vertices, axis=0, return_index=True)[1])]
