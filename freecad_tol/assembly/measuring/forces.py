"""The resultant force through a contact, where statics gives it."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.linalg import null_space
from scipy.optimize import linprog

from ...errors import TolError
from ...geometry.arrays import Floats
from ...geometry.torsor import transport
from ..solving.blocks import scatter
from ..solving.large_motion import Rest
from ..solving.stations import Stations

# A gap below this, in mm, counts as closed.
_TOUCHING = 1e-6
_DETERMINATE, _REFUSED = 1e-3, 0.25
"""Between these shares of a force, the range that statics leaves it is warned of."""


class ContactForce:
    """The magnitude, in N, of the resultant force through one contact of the last station.

    It is the norm of ``load * sum(dual_i * normal_i)`` over the contact's pairs, less any force
    that holds its seat shut. That is statics without friction, on the drawn lever arms. Where
    statics allows a narrow range, no sample gets less than the top of that range.
    """

    def __init__(self, line: Stations, label: str) -> None:
        self._line, self.label, structure = line, label, line.last.structure
        found = [(b, j) for b in structure.blocks for j in b.joints if j.label == label]
        if len(found) != 1:
            raise TolError(
                f"{label} has no force of its own. Only a seated or clearance contact between "
                "parts that can move, at the last station, has one. Change the contact's kind."
            )
        self._block, self._joint = block, joint = found[0]
        self._resting = structure.resting[block]
        own = block.owners == block.joints.index(joint)
        normals = np.zeros((len(own), 3))
        normals[own] = joint.pairs.normals
        self._normals = normals[block.rest.rows]
        self._held = block.holding.get(joint, 0.0) * joint.press[:3]
        self._least = 0.0
        self.notes: list[str] = []
        if block.program is None:
            raise self._indeterminate()
        rest = self._rest(line.mean[None])
        if not rest.fits[0]:
            raise TolError(f"{label} has no force, because the parts do not go together as drawn.")
        if block.load:
            self._check(rest)

    def _indeterminate(self) -> TolError:
        return TolError(
            f"{self.label} is statically indeterminate: its force depends on the parts' stiffness. "
            "Remove a redundant contact or support, or take the stress from a FEM response."
        )

    def _rest(self, coefficients: Floats) -> Rest:
        line = self._line
        return self._resting.rest(line.run(coefficients).extended if line.earlier else coefficients)

    def _resultants(self, rest: Rest) -> Floats:
        duals = scatter(rest.solved.rows, rest.solved.duals, len(self._normals))
        return self._block.load * duals @ self._normals - self._held

    def _check(self, rest: Rest) -> None:
        """Bound the force over all the reactions that balance the loads where the parts touch."""
        block = self._block
        matrix = block.cut(block.rest)
        touching = np.flatnonzero(matrix @ rest.solved.x[0] + rest.d[0] < _TOUCHING)
        rows, forces = [matrix[touching]], [self._normals[touching]]
        for joint, motion in zip(block.joints, block.maps, strict=True):
            if joint in block.holding:
                press = joint.press @ transport(block.origin, joint.pairs.centre) @ motion
                rows.append(sparse.csr_matrix(-press[block.rest.columns]))
                forces.append(-joint.press[None, :3] * (joint is self._joint))
        balance = sparse.vstack(rows).T
        loads = (block.pull @ block.basis)[block.rest.columns] / block.load
        force = self._resultants(rest)[0]
        axes = np.eye(3)
        if (size := np.linalg.norm(force)) > 1e-9 * block.load:
            axes = np.vstack([force / size, null_space(force[None]).T])
        ends = np.zeros((3, 2))
        for index, axis in enumerate(axes):
            for side, sign in enumerate((1, -1)):
                best = linprog(sign * np.vstack(forces) @ axis, A_eq=balance, b_eq=loads)
                if best.status:
                    raise self._indeterminate()
                ends[index, side] = sign * best.fun * block.load
        most = float(np.linalg.norm(np.abs(ends).max(axis=1)))
        doubt = most - max(float(ends[0, 0]), 0.0)
        if doubt > _REFUSED * most + 1e-6 * block.load:
            raise self._indeterminate()
        if doubt > _DETERMINATE * most + 1e-6 * block.load:
            self._least = most
            self.notes.append(
                f"{self.label}: statics allows {most - doubt:.4g} to {most:.4g} N, depending on "
                "where the faces touch. The larger is taken, which is on the safe side."
            )

    def __call__(self, coefficients: Floats) -> Floats:
        """Return the force ``(n,)`` for samples ``(n, width)``; NaN where they do not assemble."""
        rest = self._rest(coefficients)
        sizes = np.maximum(np.linalg.norm(self._resultants(rest), axis=1), self._least)
        return np.where(rest.fits, sizes, np.nan)
