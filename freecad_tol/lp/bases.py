"""The working state of the simplex method, and the rule for which row leaves a basis."""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np

PIVOT_TOLERANCE = 1e-8  # relative to the largest entry of the entering row in the basis
DUAL_TOLERANCE = 1e-9  # each level of the cost is scaled to a largest entry of one
# The ratio given to a slot that may not leave the basis.
_NEVER = 1e300


@dataclass(eq=False)
class Bases:
    """The working bases of N samples: n slots each, holding rows that are met with equality.

    positions: (N, n) the row of the table in each slot.
    signs: (N, n) -1 where the slot holds the row reversed.
    offsets: (N, n) the slots' offsets, so that `signs * (row @ x) + offsets = 0`.
    walls: (N, n) slots that hold a temporary bound, not a constraint of the program.
    free: (N, n) slots that only keep an unloaded unknown at zero; they give way in either sense.
    inverse: (N, n, n) the inverse of the slots' matrix, by unknown and slot.
    duals: (N, levels + 1, n). The last level is a generic cost that rules out cycling.
    x: (N, n) the vertices.
    blocker: (N,) for an infeasible sample, the row that could not be met.
    """

    positions: np.ndarray
    signs: np.ndarray
    offsets: np.ndarray
    walls: np.ndarray
    free: np.ndarray
    inverse: np.ndarray
    duals: np.ndarray
    x: np.ndarray
    blocker: np.ndarray

    def take(self, samples: np.ndarray) -> Bases:
        """A copy of some samples."""
        return Bases(*(getattr(self, item.name).take(samples, axis=0) for item in fields(self)))

    def put(self, samples: np.ndarray, other: Bases) -> None:
        """Overwrite some samples."""
        for item in fields(self):
            getattr(self, item.name)[samples] = getattr(other, item.name)

    def seat(self, slots: np.ndarray, positions: np.ndarray, offsets: np.ndarray) -> None:
        """Record real rows in slots, which are counted through all the samples."""
        self.positions.put(slots, positions)
        self.offsets.put(slots, offsets)
        self.signs.put(slots, 1.0)
        self.walls.put(slots, False)
        self.free.put(slots, False)


@dataclass(frozen=True, eq=False)
class Candidates:
    """The rows that k samples (k,) may pivot on before all rows are priced again.

    positions, offsets and slack are (k, K). A violation up to enough (k,) can wait.
    """

    samples: np.ndarray
    positions: np.ndarray
    offsets: np.ndarray
    slack: np.ndarray
    enough: np.ndarray


def ratio_test(
    shares: np.ndarray, duals: np.ndarray, free: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Choose the slot that leaves each basis, by a lexicographic dual ratio test.

    Samples come last here: shares (n, k) expresses the entering row in the basis, duals is (levels,
    n, k) and free (n, k). Returns the slot (k,) with the least dual / share, and a mask (k,) of the
    samples in which no slot can leave. Harris's tolerance makes near ties into ties, which the next
    level decides; the largest pivot decides the last.

    Harris (1973), "Pivot selection methods of the Devex LP code", Mathematical Programming 5.
    """
    sizes = np.abs(shares)
    smallest = PIVOT_TOLERANCE * np.maximum(1.0, sizes.max(axis=0))
    tied = shares > smallest
    if free.any():
        tied |= free & (sizes > smallest)
    blocked = ~tied.any(axis=0)
    reciprocal = 1.0 / np.maximum(sizes, smallest)
    margin = DUAL_TOLERANCE * reciprocal
    for level in duals:
        ratios = level * reciprocal + _NEVER * ~tied
        tied &= ratios <= (ratios + margin).min(axis=0)
        if np.count_nonzero(tied) == len(blocked) - np.count_nonzero(blocked):
            break
    return (sizes * tied).argmax(axis=0), blocked
