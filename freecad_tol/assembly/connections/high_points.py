"""How far the form of a seat holds its parts off their least-squares features."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ...errors import TolError
from ...geometry.arrays import Floats
from ...geometry.torsor import transport
from ...lp import OPTIMAL, Program, Solution
from ...skin.deviations import Detail
from ..affine import Affine
from ..contacts.pairing import pair
from ..solving.blocks import scatter
from .mates import Mate, Rows


def has_form(level: Sequence[Mate]) -> bool:
    """Whether a flat seat is uneven on either side, or a taper's two angles can differ."""
    details = (feature.detail for mate in level for feature in mate.features)
    if all(feature.surface.kind == "cone" for feature in level[0].features):
        return max(details) >= Detail.RIGID
    return level[0].apart is not None and max(details) >= Detail.BENT


class HighPoints:
    """The faces of one seat, pressed shut at their centre. It is paired when first needed."""

    def __init__(self, label: str, level: Sequence[Mate], origin: Floats) -> None:
        self._label, self._level, self._origin = label, level, origin

    @cached_property
    def _problem(self) -> tuple[Program, Affine, Floats]:
        """The program, its gaps, and the torsor ``(6, k)`` of its unknowns."""
        parts, presses = [], []
        for mate in self._level:
            first, second = mate.features
            pairs = pair(self._label, first, second)
            gaps = Rows(pairs.rows(self._origin), pairs.deviated(first, second))
            if mate.apart is not None:
                fitted = second.motion(self._origin) - first.motion(self._origin)
            else:
                fitted = gaps.values.through(np.linalg.pinv(gaps.matrix, 1e-9))
            parts.append(gaps.shifted(-fitted).from_drawing())
            presses.append(pairs.press @ transport(self._origin, pairs.centre))
        form = Rows.stack(parts)
        _, sizes, basis = np.linalg.svd(form.matrix, full_matrices=False)
        count = 3 if self._level[0].apart is not None else 5
        torsor = basis[:count].T / sizes[:count] * len(form) ** 0.5
        return Program(form.matrix @ torsor, np.mean(presses, axis=0) @ torsor), form.values, torsor

    def rest(self, coefficients: Floats) -> Solution:
        """Press the seat shut on its high points, for samples ``(n, width)``."""
        program, gaps, _ = self._problem
        solution = program.solve(gaps(coefficients))
        if np.any(solution.status != OPTIMAL):
            raise TolError(f"{self._label}: its seat found no rest. Put a contact in its place.")
        return solution

    def torsors(self, rest: Solution) -> Floats:
        """Return the second part's torsors ``(n, 6)`` from where least-squares features put it."""
        return rest.x @ self._problem[2].T

    def add_gradient(self, rest: Solution, slopes: Floats, gradient: Floats) -> None:
        """Add the gradient of ``sum(slopes * torsors)`` to ``gradient``; slopes ``(n, 6)``."""
        program, gaps, torsor = self._problem
        weights = -program.sensitivity(rest, slopes @ torsor)
        gaps.add_gradient(scatter(rest.rows, weights, len(gaps.constant)), gradient)
