"""Requirements that the assembly cannot see into, and whose play must therefore be searched."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from ...assembly.measuring.relative import AtRest, Relative
from ...errors import TolError
from ...geometry.arrays import Floats, move_points
from ..criteria import Criterion
from .draws import Draw

_NUDGE = 0.01
"""How far, in mm, a part is moved to find out whether the value feels a freedom."""
_CLIMBS = 2


class Searched(ABC):
    """A value of some parts' skins and of their torsors against the first of them.

    In their play, the parts are pushed both ways along each freedom, and then on in the
    directions in which the value was seen to rise and to fall.
    """

    def __init__(self, criterion: Criterion, draws: Sequence[Draw], relative: Relative) -> None:
        self.criterion, self.draws, self.relative = criterion, draws, relative

    @abstractmethod
    def values(self, coefficients: Floats, torsors: Floats) -> Floats:
        """``(n,)``, for the assembly's coefficients and ``relative``'s torsors."""

    def check_freedoms(self, width: int) -> None:
        """Raise if the value depends on a motion that nothing stops."""
        for motion, description in self.relative.unbounded():
            nudge = _NUDGE * motion / self._travel(motion)
            moved = self.values(np.zeros((2, width)), np.array([nudge, -nudge]))
            if np.abs(moved - self.criterion.nominal).max() > 1e-3 * _NUDGE:
                raise TolError(
                    f"{self.criterion.label} has no definite value, because {description}. Add a "
                    "contact that stops it, a force that holds it, or make a contact fixed."
                )

    def _travel(self, torsors: Floats) -> float:
        """The furthest that any point of the moving parts goes."""
        furthest = 0.0
        for torsor, draw in zip(torsors.reshape(-1, 6), self.draws[1:], strict=True):
            points = move_points(draw.instance.placement, draw.instance.part.mesh.vertices)
            moves = torsor[:3] + np.cross(torsor[3:], points - self.relative.origin)
            furthest = max(furthest, float(np.linalg.norm(moves, axis=1).max()))
        return furthest

    def extremes(self, coefficients: Floats) -> Floats:
        """The lowest and highest value ``(n, 2)`` of samples that assemble."""
        rest = AtRest(self.relative, coefficients)
        poses, values = rest.torsors[:, None], self.values(coefficients, rest.torsors)[:, None]

        def visit(directions: Floats) -> None:
            nonlocal poses, values
            torsors = rest.pushed(directions, rest.playing)
            apart = np.abs(poses - torsors[:, None]).max(axis=2)
            found = values[np.arange(len(values)), apart.argmin(axis=1)]
            new = apart.min(axis=1) > 1e-9
            if new.any():
                found[new] = self.values(coefficients[new], torsors[new])
                poses = np.concatenate([poses, torsors[:, None]], axis=1)
                values = np.column_stack([values, found])

        if rest.playing.any():
            axes = np.eye(self.relative.size)
            for direction in np.vstack([axes, -axes]):
                visit(direction)
            for _ in range(_CLIMBS):
                for lead in _leads(poses, values):
                    visit(lead)
        return np.column_stack([values.min(axis=1), values.max(axis=1)])


def _leads(poses: Floats, values: Floats) -> list[Floats]:
    """Up and down each sample's linear trend, and on past its highest value."""
    offsets = poses - poses.mean(axis=1, keepdims=True)
    spread = np.maximum(offsets.std(axis=1), 1e-10)
    fit = np.linalg.pinv(offsets / spread[:, None], rcond=1e-6)
    slope = np.einsum("nsp,np->ns", fit, values - values.mean(axis=1, keepdims=True)) / spread
    return [slope, -slope, offsets[np.arange(len(values)), values.argmax(axis=1)] / spread**2]
