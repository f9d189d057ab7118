"""Fixtures that fight each other in a sheet's plane, whose forces do not settle with the mesh.

A point that is pushed in the plane gives by the logarithm of the mesh size. That changes no force
that statics alone would give, but it eases those of fixtures that hold the same motion twice.
"""

from __future__ import annotations

import numpy as np
from scipy.linalg import block_diag

from ..geometry.arrays import Floats
from .layout import GaugeLayout, joined
from .steps import State, Step

_HALVING = 2 * np.log(2) / np.pi
"""Flamant's extra give at an edge when the mesh is halved, times modulus and thickness."""
# A force is reported if a mesh twice as fine would change it by more than this share.
_UNSETTLED = 0.03
_SLIGHT = 0.01
"""A force below this share of the largest fixture's is not reported."""


class Fighting:
    """Estimates how much the forces of over-constraining fixtures depend on the mesh.

    Halving the mesh size adds an in-plane flexibility of ``2 ln(2) / (pi E t)`` at each fixture,
    with E the sheet's Young's modulus and t its thickness.
    """

    def __init__(self, layout: GaugeLayout) -> None:
        self._layout, self._rows = layout, joined(layout.holds)
        panels = {panel.name: panel for panel in layout.sheets.panels}
        gives = [
            _HALVING / (panels[item.body].young * panels[item.body].surface.thickness) * way @ way.T
            for item, way in zip(layout.fixtures, layout.in_plane, strict=True)
        ]
        self._give = block_diag(*gives)

    def easing(self, step: Step, state: State) -> Floats:
        """``(s, fixtures)``: about how much each force changes on a mesh twice as fine, in N."""
        misfit, change = np.zeros((2, *state.forces.shape))
        misfit[:, self._rows] = state.forces[:, self._rows] @ self._give
        change[:, step.held] = misfit[:, step.held] @ step.by_misfit[:, : len(step.held)]
        return np.column_stack([np.linalg.norm(change[:, r], axis=1) for r in self._layout.holds])

    def notes(self, forces: Floats, easing: Floats) -> list[str]:
        """Warn of mesh-dependent forces, given the largest forces and easing ``(s, fixtures)``."""
        force, eased = forces.sum(axis=0), easing.sum(axis=0)
        felt = force > max(_SLIGHT * force.max(), 1e-6 * len(forces))
        unsettled = np.flatnonzero(felt & (eased > _UNSETTLED * force))
        if not len(unsettled):
            return []
        labels = ", ".join(self._layout.fixtures[index].label for index in unsettled)
        note = (
            f"The force at {labels} is only an order of size. Fixtures fight each other in a "
            "sheet's plane, and since they are points, such a force keeps falling as the mesh is "
            "refined. Welded sheets are one body: where you can, give one of them a pin and a "
            "slot, and the others none."
        )
        return [note]
