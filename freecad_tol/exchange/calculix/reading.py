"""Reads the last results of a CalculiX .frd file."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...geometry.arrays import Floats, Ints

_FIELDS = {b"DISP": 3, b"STRESS": 6, b"TOSTRAIN": 6}
_ID, _NUMBER = 13, 12
"""The column where a row's numbers start, and the width of each."""

_TENSOR = np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2]])


@dataclass(frozen=True)
class Solution:
    """Tensors are in the order xx yy zz xy yz zx. What the deck did not ask for is NaN."""

    ids: Any
    """``(n,)`` node numbers, ascending."""
    points: Floats
    """``(n, 3)``, undeformed."""
    displacement: Floats
    stress: Floats
    strain: Floats
    time: float = 1.0

    def line(self, first: Ints, second: Ints) -> Floats:
        """The deformed line from the nodes in the rows ``first`` to those in ``second``."""
        moved = self.points + self.displacement
        return np.asarray(moved[second].mean(axis=0) - moved[first].mean(axis=0))

    def largest_strain(self, rows: Ints) -> float:
        """The largest principal one at these nodes."""
        return float(np.linalg.eigvalsh(self.strain[rows][:, _TENSOR]).max(initial=-np.inf))

    def rows(self, ids: Any) -> Any:
        """Where these nodes are in the arrays."""
        rows = np.searchsorted(self.ids, ids).clip(max=len(self.ids) - 1)
        if np.any(self.ids[rows] != ids):
            raise ValueError("some nodes have no results")
        return rows


def _table(data: bytes, start: int, columns: int) -> tuple[Any, Floats]:
    """The rows of the block that begins at ``start``. Numbers may touch, so columns count."""
    block = data[start : data.index(b"\n -3", start)]
    lines = [line for line in block.splitlines() if line.startswith(b" -1")]
    width = _ID + _NUMBER * columns
    letters = np.array(lines, dtype=f"S{width}").view("S1").reshape(len(lines), width)
    ids = letters[:, 3:_ID].copy().view(f"S{_ID - 3}").ravel().astype(int)
    return ids, letters[:, _ID:].copy().view(f"S{_NUMBER}").astype(float)


def read_frd(data: bytes) -> Solution:
    """The results at the last time written. Raises ValueError if they are absent or cut short."""
    ids, points = _table(data, data.index(b"\n    2C"), 3)
    order = np.argsort(ids)
    fields = {name: np.full((len(ids), columns), np.nan) for name, columns in _FIELDS.items()}
    solution = Solution(
        ids[order], points[order], fields[b"DISP"], fields[b"STRESS"], fields[b"TOSTRAIN"]
    )
    end, last = len(data), None
    while (end := data.rfind(b"\n  100C", 0, end)) >= 0:
        header, title = data[end + 1 : end + 400].splitlines()[:2]
        stamp = (float(header[12:24]), header[58:63])
        if last not in (None, stamp):
            break
        last, name = stamp, title.split()[1]
        if name in fields:
            nodes, values = _table(data, end, _FIELDS[name])
            if not np.isfinite(values).all():
                raise ValueError("some results are not finite")
            fields[name][solution.rows(nodes)] = values
    if last is None:
        raise ValueError("there are no results")
    return replace(solution, time=last[0])
