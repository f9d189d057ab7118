"""Spaces of small motions in words, by the invariance classes of Yan 5.5.2."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..geometry.arrays import Floats, move_points, move_vectors, unit
from .freedoms import TRANSLATIONS, Reference, common, span

# The invariance class for each count of free translations and free rotations.
_CLASSES = {
    (0, 0): "complex",
    (1, 0): "prismatic",
    (0, 1): "revolute",
    (1, 1): "cylindrical",
    (2, 1): "planar",
    (0, 3): "spherical",
}
# The tolerance within which a rotation has no pitch, or is aligned with the translations.
_NO_PITCH = 1e-3


def _shifts(space: Floats) -> Floats:
    """``(3, s)``, the pure translations among the motions ``(6, f)``."""
    return common(space, TRANSLATIONS)[:3]


def _beyond(whole: Floats, part: Floats) -> Floats:
    """What ``whole`` spans at right angles to its subspace ``part``."""
    left = np.linalg.svd(np.column_stack([whole - part @ (part.T @ whole), np.zeros(len(whole))]))[
        0
    ]
    return left[:, : whole.shape[1] - part.shape[1]]


def _turns(space: Floats) -> Floats:
    """``(6, t)``, the motions that are left beside the pure translations."""
    return _beyond(space, common(space, TRANSLATIONS))


def _axes(space: Floats) -> Floats:
    """``(3, t)``, the directions about which the motions turn."""
    turns = _turns(space)
    return span(unit(turns[3:].T).T)


def _triple(values: Floats) -> str:
    return "({:g}, {:g}, {:g})".format(*np.round(values, 3) + 0.0)


@dataclass(frozen=True, eq=False)
class Wording:
    """Words for motions stated in ``reference``, with coordinates moved by ``placement``."""

    reference: Reference
    placement: Floats = field(default_factory=lambda: np.eye(4))

    def direction(self, vector: Floats) -> str:
        turned = unit(move_vectors(self.placement, vector))
        return _triple(turned * np.sign(turned[np.argmax(np.round(np.abs(turned), 3))]))

    def along(self, directions: Floats) -> str:
        """For one to three orthonormal ``directions`` ``(3, k)``."""
        if directions.shape[1] == 1:
            return f"along {self.direction(directions[:, 0])}"
        if directions.shape[1] == 2:
            return f"in the plane normal to {self.direction(np.cross(*directions.T))}"
        return "in every direction"

    def _about(self, axes: Floats) -> str:
        if axes.shape[1] == 1:
            return f"about {self.direction(axes[:, 0])}"
        if axes.shape[1] == 2:
            return f"about any direction normal to {self.direction(np.cross(*axes.T))}"
        return "about every direction"

    def _pivot(self, turns: Floats) -> tuple[str, bool]:
        """The point that ``turns`` move least, and whether they leave it still."""
        spins = turns[3:].T / self.reference.length
        matrix = np.vstack([np.cross(spin, np.eye(3)).T for spin in spins])
        shifts = turns[:3].T.ravel()
        offset = np.linalg.lstsq(matrix, -shifts, rcond=1e-6)[0]
        still = np.abs(matrix @ offset + shifts).max() < _NO_PITCH
        return _triple(move_points(self.placement, self.reference.about + offset)), bool(still)

    def free(self, space: Floats) -> str:
        """Such as "free to slide along (1, 0, 0) (prismatic class, 1 invariance)"."""
        shifts, turns, axes = _shifts(space), _turns(space), _axes(space)
        counts = shifts.shape[1], turns.shape[1]
        if sum(counts) in (0, 6):
            return "free to move in every way" if sum(counts) else "fixed (complex class)"
        name = _CLASSES.get(counts)
        ways = [f"slide {self.along(shifts)}"] if counts[0] else []
        if counts[1]:
            pivot, still = self._pivot(turns)
            upright = counts[0] and np.linalg.norm(shifts.T @ axes)
            line = f"the axis along {self.direction(axes[:, 0])} through {pivot}"
            if name == "planar" and upright < _NO_PITCH:
                ways.append("turn about that normal")
            elif name == "cylindrical" and upright > 1 - _NO_PITCH:
                ways.append(f"turn about {line}")
            elif name == "revolute":
                ways.append(f"{'turn' if still else 'screw'} about {line}")
                name = name if still else "helical"
            elif name == "spherical" and still:
                ways.append(f"turn in every way about {pivot}")
            else:
                ways.append(f"turn {self._about(axes)}")
                name = None
        count = f"{sum(counts)} invariance{'s' * (sum(counts) > 1)}"
        return f"free to {' and to '.join(ways)} ({f'{name} class, ' if name else ''}{count})"

    def stopped(self, before: Floats, after: Floats) -> str:
        """The motions of ``before`` that ``after`` lacks. Empty if there are none."""
        shifts = _beyond(_shifts(before), _shifts(after))
        axes = _beyond(_axes(before), _axes(after))
        ways = [f"sliding {self.along(shifts)}"] if shifts.size else []
        return " and ".join(ways + ([f"turning {self._about(axes)}"] if axes.size else []))
