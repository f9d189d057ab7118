"""How far the play of the connections can move a requirement, in closed form.

Each fit may be off centre by its clearance, and moves the requirement in proportion. The sum is
exact for a chain. Where fits repeat each other it is an outer bound, as the tightest stops first.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...geometry.arrays import Floats, unit
from ..affine import Affine
from ..measuring.extremes import around
from ..measuring.measures import Measure
from .locating import Locating

# A fit is ignored if its influence is below this share of the size of the measure's rows.
_FELT = 1e-4
# A fit's play is taken up if it bears more than this share of the largest force.
_LOADED = 1e-3


@dataclass(frozen=True, eq=False)
class Leeway:
    """``g`` places with play, as one measure with ``r`` values feels them."""

    measure: Measure
    radii: Affine
    directions: Floats
    """``(d, r)``, the mixes of the values that are pushed."""
    reach: Floats
    """``(g, d)``, how far each mix can go either way for a unit of clearance."""
    taken_up: Floats
    """``(g, d)``, how far it does go where a load takes up the play."""
    is_bound: bool

    @property
    def leverage(self) -> float:
        """The play of a length for a unit of clearance at every fit."""
        return float(self.reach.sum(axis=0).max()) * bool(self.measure.rows[:, :3].any())

    def change(
        self, values: Floats, coefficients: Floats, highest: bool, gradient: Floats | None
    ) -> Floats:
        """Return what the play adds to the highest or lowest value of the measure, ``(n,)``.

        ``values`` ``(n, r)`` are the measure's with every fit centred. Each mix of them moves by
        ``max(radii, 0) @ (taken_up ± reach)``. The change's gradient is added to ``gradient``
        ``(n, width)``, if that is given.
        """
        measure = self.measure
        radii = np.maximum(self.radii(coefficients), 0.0)
        slopes = self.taken_up + self.reach * (1 if highest == (measure.scale > 0) else -1)
        centred = values @ self.directions.T
        moved = centred + radii @ slopes
        samples = np.arange(len(values))
        if measure.form == "least":
            deciding = moved.argmin(axis=1)
            change = moved[samples, deciding] - centred.min(axis=1)
        else:
            deciding = moved.argmax(axis=1)
            change = moved[samples, deciding] - centred.max(axis=1)
            change = np.maximum(change, -measure.reduce(values))
        if gradient is not None:
            self.radii.add_gradient(measure.scale * slopes.T[deciding] * (radii > 0), gradient)
        return measure.scale * change


def leeway(
    locating: Locating, measure: Measure, influence: Floats, forces: Floats
) -> Leeway | None:
    """Collect the fits whose play moves a measure. Returns None if there are none.

    ``influence`` ``(r, m)`` is the effect of each of the ``m`` equations on the measure's values,
    and ``forces`` ``(m,)`` is the load that each equation bears.
    """
    count = len(measure.rows)
    directions = np.eye(count) if measure.form == "least" else around(count)
    felt, least = directions @ influence, _LOADED * np.abs(forces).max(initial=0)
    noise = _FELT * np.linalg.norm(measure.rows[:, :3] if measure.rows[:, :3].any() else 1e-2)
    radii, reach, taken_up, is_bound = [], [], [], False
    for (_, each), rows, obeyed in zip(
        locating.blocks, locating.rows, locating.obeyed, strict=True
    ):
        if each.radii is None:
            continue
        groups = rows.reshape(len(each.radii.constant), -1)
        sizes = np.linalg.norm(felt[:, groups], axis=2).T
        kept = np.flatnonzero(sizes.max(axis=1) > noise)
        if not len(kept):
            continue
        loaded = (np.linalg.norm(forces[groups], axis=1) > least)[:, None]
        pushed = np.einsum("dgk,gk->gd", felt[:, groups], unit(forces[groups]))
        radii.append(each.radii[kept])
        reach.append((sizes * ~loaded)[kept])
        taken_up.append((pushed * loaded)[kept])
        alone = np.linalg.matrix_rank(each.rows.matrix, 1e-6)
        is_bound |= np.trace(obeyed) < 0.95 * alone
    if not radii:
        return None
    return Leeway(
        measure, Affine.stack(radii), directions, np.vstack(reach), np.vstack(taken_up), is_bound
    )
