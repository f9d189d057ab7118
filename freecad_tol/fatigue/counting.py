"""Rainflow counting of a load history."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from ..errors import TolError
from ..geometry.arrays import Floats
from .closed_loops import close_loops

METHODS = ("astm", "four-point")
_IN_ORDER = 5000  # turning points that are counted one by one, in the standard's order


def rainflow(history: Iterable[float], method: str = "astm", threshold: float = 0) -> Floats:
    """Count a load history's cycles by the rainflow method, as rows ``(m, 3)``.

    Each row is a cycle's range, mean and count; range and mean are in the history's unit. Ranges
    below ``threshold`` are dropped. "astm" follows ASTM E1049, section 5.4.4, and counts the open
    residue as half cycles. "four-point" closes the residue by repeating it, as for a history that
    recurs, so that every count is 1.
    """
    if method not in METHODS:
        raise TolError(f"There is no counting method {method!r}. Use {' or '.join(METHODS)}.")
    if not (isinstance(threshold, Real) and 0 <= float(threshold) < np.inf):
        raise TolError(f"The threshold is {threshold!r}. Give the least range to count, or 0.")
    points = turning_points(_values(history))
    if method == "astm" and len(points) <= _IN_ORDER:
        rows = _one_by_one(points)
    elif method == "astm":
        closed, points = close_loops(points)
        rows = _rows([*closed, (points[:-1], points[1:])])
        rows[len(rows) - len(points) + 1 :, 2] = 0.5
    else:
        closed, points = close_loops(points)
        if len(points):
            # From its highest peak round to that peak again, the residue leaves nothing open.
            top = int(points.argmax())
            more, points = close_loops(turning_points(np.r_[points[top:], points[: top + 1]]))
            closed += [*more, (points[:-1:2], points[1::2])]
        rows = _rows(closed)
    return rows[rows[:, 0] >= threshold] if threshold else rows


def turning_points(values: Floats) -> Floats:
    """Return the alternating peaks and valleys, with both ends. A plateau is one point."""
    moves = values[1:] != values[:-1]
    if not moves.all():
        values = values.compress(np.r_[True, moves])
    if len(values) < 3:
        return values
    rises = values[1:] > values[:-1]
    turns = rises[1:] != rises[:-1]
    return values if turns.all() else values.compress(np.r_[True, turns, True])


def _rows(pairs: list[tuple[Floats, Floats]]) -> Floats:
    """Whole cycles from their starts and ends, with no temporary arrays."""
    columns, at = np.ones((3, sum(len(start) for start, _ in pairs))), 0
    for start, end in pairs:
        size, mean, _ = columns[:, at : at + len(start)]
        np.abs(np.subtract(end, start, out=size), out=size)
        np.multiply(np.add(start, end, out=mean), 0.5, out=mean)
        at += len(start)
    return columns.T


def _one_by_one(points: Floats) -> Floats:
    """Count cycles with the stack algorithm of ASTM E1049, section 5.4.4."""
    found: list[tuple[float, float, float]] = []
    stack: list[float] = []
    for point in points.tolist():
        while len(stack) > 1 and abs(point - stack[-1]) >= abs(stack[-1] - stack[-2]):
            if len(stack) == 2:
                found.append((stack.pop(0), stack[0], 0.5))
            else:
                found.append((stack.pop(), stack.pop(), 1.0))
        stack.append(point)
    found += [(stack[k - 1], stack[k], 0.5) for k in range(1, len(stack))]
    start, end, count = np.reshape(found, (-1, 3)).T
    return np.column_stack([np.abs(end - start), 0.5 * (start + end), count])


def _values(history: Any) -> Floats:
    if isinstance(history, str | bytes | os.PathLike | Mapping | set) or not np.iterable(history):
        raise TolError(
            f"A history is a sequence of numbers, not {history!r:.60}. "
            "Read a file with read_history first."
        )
    if np.ma.isMaskedArray(history):
        history = np.ma.asarray(history, float).filled(np.nan)
    items = history if hasattr(history, "__len__") else list(history)
    try:
        values = np.asarray(items)
        if values.dtype.kind in "cmM":
            raise TolError(f"The history holds {values.dtype} values. Give real numbers.")
        values = values.astype(float, copy=False)
    except (TypeError, ValueError, OverflowError):
        row, item = next(((k, x) for k, x in enumerate(items) if not _is_number(x)), (0, items))
        raise TolError(
            f"Row {row + 1} of the history is {item!r:.40}, not a number. Correct or remove it."
        ) from None
    if sum(size > 1 for size in values.shape) > 1:
        raise TolError(
            f"The history is a table of shape {values.shape}. Give only the column of the load, "
            "such as history[:, 1]."
        )
    values = values.ravel()
    if not np.isfinite(values).all():
        row = int(np.isfinite(values).argmin())
        what = "a gap (not a number)" if np.isnan(values[row]) else "infinite"
        raise TolError(f"Row {row + 1} of the history is {what}. Fill it in, or remove it.")
    return values


def _is_number(item: Any) -> bool:
    try:
        return not np.iscomplexobj(item) and np.isfinite(float(item))
    except (TypeError, ValueError, OverflowError):
        return False
