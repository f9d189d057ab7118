"""One number from a solution."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...errors import TolError
from ...exchange.calculix.reading import Solution
from ...geometry.arrays import Floats, Ints


def _von_mises(stress: Floats) -> Floats:
    normal, shear = stress[:, :3], stress[:, 3:]
    differences = normal - np.roll(normal, 1, axis=1)
    return np.sqrt((differences**2).sum(axis=1) / 2 + 3 * (shear**2).sum(axis=1))


def _angle(solution: Solution, ends: Sequence[Ints], direction: Sequence[float] | None) -> float:
    line = solution.line(ends[0], ends[1])
    other = solution.line(ends[2], ends[3]) if direction is None else np.array(direction)
    return float(np.degrees(np.arctan2(np.linalg.norm(np.cross(line, other)), line @ other)))


def measure(
    solution: Solution, quantity: str, where: Sequence[Ints], direction: Sequence[float] | None
) -> float:
    """``where`` holds the solution's rows for each place; none is everywhere."""
    if quantity == "angle":
        return _angle(solution, where, direction)
    rows = np.unique(np.concatenate(where)) if where else np.arange(len(solution.points))
    values = getattr(solution, quantity)[rows]
    if not len(values) or not np.isfinite(values).all():
        raise TolError(
            f"CalculiX gave no {quantity} at some of the nodes, as where two materials meet in an "
            "analysis with ties, contacts or transforms. Choose faces away from there"
        )
    if quantity == "stress":
        return float(_von_mises(values).max())
    if quantity == "strain":
        return solution.largest_strain(rows)
    if direction is None:
        return float(np.linalg.norm(values, axis=1).max())
    return float(values.mean(axis=0) @ direction / np.linalg.norm(direction))
