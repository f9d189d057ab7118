"""Tests and load histories from files and from a document's spreadsheets."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

from ...errors import TolError
from ...items import values
from ..parameters import measured
from ..shapes.paths import is_object

_POUND = 4.4482216152605
_NEWTONS = {"N": 1.0, "daN": 10.0, "kN": 1e3, "MN": 1e6, "kgf": 9.80665}
_POUNDS = {"lbf": _POUND, "lb": _POUND, "lbs": _POUND, "kip": 1e3 * _POUND, "kips": 1e3 * _POUND}
_METRES, _FEET = {"mm": 1.0, "um": 1e-3, "cm": 10.0, "m": 1e3}, {"in": 25.4, "ft": 304.8}
_FORCES, _LENGTHS = _NEWTONS | _POUNDS, _METRES | _FEET
_STRESSES = {"MPa": 1.0, "N/mm2": 1.0, "Pa": 1e-6, "kPa": 1e-3, "GPa": 1e3, "bar": 0.1}
_STRESSES |= {"psi": _POUND / 25.4**2, "ksi": 1e3 * _POUND / 25.4**2}
_MOMENTS = {f + d: _NEWTONS[f] * _METRES[d] for f in _NEWTONS for d in _METRES}
_MOMENTS |= {name: _POUNDS[f] * _FEET[d] for f in _POUNDS for d in _FEET for name in (f + d, d + f)}
_UNITS = {
    name: (factor, unit)
    for unit, table in {"N": _FORCES, "mm": _LENGTHS, "MPa": _STRESSES, "N*mm": _MOMENTS}.items()
    for name, factor in table.items()
}


def _usual(stated: str) -> tuple[float, str]:
    """The factor to mm, N, MPa or N*mm, and which. Any other unit stays as it is."""
    name = re.sub(r"[ ·*.^-]", "", stated).translate(str.maketrans("²µμ", "2uu"))
    # Letter case is all that tells milli from mega, and a nanometre from a newton metre.
    if name not in _UNITS and not re.match("m[NnP]|nm$", name):
        name = next((known for known in _UNITS if known.lower() == name.lower()), name)
    return _UNITS.get(name, (1.0, stated))


def is_table(given: Any) -> bool:
    return isinstance(given, str | os.PathLike) or is_object(given)


def table_of(doc: Any, given: Any, sheet: str | None) -> tuple[str, Any]:
    """The name of some tests, and their path or their rows."""
    from ...exchange.tables.measurements import split_unit

    if isinstance(given, Mapping) and all(hasattr(each, "__len__") for each in given.values()):
        return "The table", [[*given], *map(list, zip_longest(*given.values()))]
    if not is_table(given):
        raise TolError(
            "give its tests as a file's path, a spreadsheet, or columns such as "
            '{"stress": [...], "cycles": [...], "runout": [...]}.'
        )
    name, source, units = measured.source_of(doc, given, sheet)
    for column, unit in enumerate(units):  # Cells with a unit have been converted already.
        for row in source if unit else ():
            if isinstance(row[column], str) and (parts := split_unit(row[column]))[1]:
                row[column] = f"{parts[0]} [{unit}]".strip()
    return name, source


@dataclass(frozen=True)
class History:
    """A column that is still to be read, on any thread."""

    name: str
    source: Any
    cell_units: list[str]
    column: Any
    sheet: str | None

    @classmethod
    def of(cls, doc: Any, given: Any, column: Any, sheet: str | None) -> History:
        return cls(*measured.source_of(doc, given, sheet), column, sheet)

    def read(self) -> tuple[Any, str, list[str]]:
        """Its values in the usual unit, that unit, and notes."""
        from ...exchange.tables.histories import read_record

        found = read_record(self.source, self.column, self.sheet, self.name)
        for index, unit in enumerate(self.cell_units):
            cells = [row[index] for row in self.source if isinstance(row[index], int | float)]
            if unit and len(cells) == len(found.values) and _are_close(cells, found.values):
                return found.values, unit, [*found.notes, f"{self.name} is read in {unit}."]
        factor, unit = _usual(values.printable(found.unit))
        notes = [*map(values.printable, found.notes)]
        if factor != 1:
            notes.append(
                f"{self.name} is in {found.unit}, and has been converted to {unit}. The reference "
                f"load and the threshold are in {unit} too."
            )
        elif unit and unit not in _UNITS and unit != "N*mm":
            notes.append(
                f"{self.name} is in {unit}, and is taken as written. The reference load is in "
                f"{unit} too."
            )
        return found.values * factor, unit, notes


def _are_close(first: Any, second: Any) -> bool:
    import numpy as np

    return bool(np.allclose(first, second, rtol=1e-9, atol=0))
