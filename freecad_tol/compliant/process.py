"""Place, clamp, weld and release thin sheets, for many incoming deviations at once."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..errors import TolError
from ..geometry.arrays import Floats
from .cautions import contact_notes, sag_notes, yield_notes
from .condensing import Condensed
from .definition import Characteristic, Fixture, Panel, Weld
from .gauges import Sheets
from .layout import GaugeLayout, joined
from .overconstraint import Fighting
from .shell import bending_stresses
from .steps import State, Step, plan, unit_loads

# Samples solved at a time.
_BLOCK = 512
# A sheet that turns as a whole by more than this, in radians, gets a warning.
_LARGE_TURN = 0.1
# So does one that slides by more than this many times the largest incoming deviation.
_LARGE_SLIDE = 10
_WEIGHT = 7.85e-6 * 9.81 / 210_000
"""Weight for each mm³ over Young's modulus, in 1/mm. Steel and aluminium have much the same."""


@dataclass(frozen=True, eq=False)
class WeldingOutcome:
    """The results of ``s`` assemblies. All but ``values`` are the largest in any step.

    ``fixture_forces`` is ``(s, fixtures)``, in N.
    """

    values: Floats
    """``(s, characteristics)`` after release, in mm."""
    weld_forces: Floats
    """``(s, welds)`` in N along the weld's axis: of an electrode, or later in the nugget."""
    fixture_forces: Floats
    penetration: Floats
    """``(s,)``: how deep one sheet lies in another, in mm."""
    bending: Floats
    """``(s, panels)``: how far a sheet is bent from its incoming shape, in thicknesses."""
    turning: Floats
    """``(s, panels)``: how far it is turned as a whole, in radians."""
    sliding: Floats
    """``(s, panels)``: how far it is moved as a whole, over the largest incoming deviation."""
    easing: Floats
    """``(s, fixtures)``: about how much a force would change on a mesh twice as fine, in N."""


class Process:
    """A place, clamp, weld and release cycle of linear elastic sheets.

    Deviations are stress-free offsets of the mid-surfaces along their normals, in mm. The shell
    model is condensed once to a flexibility matrix at the gauges (see ``condensing``), and each
    step then solves frictionless contact between the sheets (see ``complementarity``).

    With ``contact=False`` this is the linear method of influence coefficients: Liu and Hu (1997),
    "Variation simulation for deformable sheet metal assemblies using finite element methods",
    Journal of Manufacturing Science and Engineering 119(3).
    """

    def __init__(
        self,
        panels: Sequence[Panel],
        fixtures: Sequence[Fixture],
        welds: Sequence[Weld],
        characteristics: Sequence[Characteristic],
        contact: bool = True,
    ) -> None:
        sheets = Sheets(panels)
        self.panels, self.contact = sheets.panels, contact
        self._layout = layout = GaugeLayout(sheets, fixtures, welds, characteristics)
        self._condensed = Condensed(sheets, layout.gauges)
        self._steps, flexibility = plan(layout, self._condensed, contact)
        self._fighting = Fighting(layout)
        self._pushed = unit_loads(
            self._steps[-1], flexibility, self._condensed.rigid, layout.values
        )
        self.remarks = [*layout.mesh_notes, *layout.in_plane_notes]
        """What limits the results, whatever the deviations."""
        self._bending = flexibility[:, joined(layout.probes)]
        self._gaps = joined([layout.contacts, *layout.rims])
        offsets = layout.gauges[:, 6 * sheets.count :]
        nodes = np.unique(offsets.indices)
        self._offsets = offsets[:, nodes]
        self.sampling = sparse.identity(sheets.count, format="csr")[nodes]
        """``(m, N)``: picks the nodes that the process feels from those of all the panels."""

    def solve(self, deviations: ArrayLike) -> WeldingOutcome:
        """Run the process on ``deviations`` ``(s, m)``, at the nodes that ``sampling`` picks.

        Raises TolError if an assembly cannot be solved.
        """
        rows = self._checked(deviations)
        blocks = [self._solve(rows[at : at + _BLOCK]) for at in range(0, len(rows) or 1, _BLOCK)]
        return WeldingOutcome(*(np.concatenate(parts) for parts in zip(*blocks, strict=True)))

    def shape(self, deviations: ArrayLike) -> tuple[Floats, Floats]:
        """Return the nodes' displacements in mm under the last guns, and after release.

        They are from the incoming shape. Each is ``(N, 3)`` for deviations ``(m,)``, and
        ``(s, N, 3)`` for deviations ``(s, m)``.
        """
        for step, state in self._run(self._checked(deviations)):
            if step.is_closed:
                closed = state
        first, last = (self._condensed.displacements(s.forces, s.motions) for s in (closed, state))
        return (first[0], last[0]) if np.ndim(deviations) == 1 else (first, last)

    def notes(self, outcome: WeldingOutcome) -> list[str]:
        """Warn where the assemblies go beyond small-displacement theory or point fixtures."""
        notes = []
        motions = outcome.bending.T, outcome.turning.T, outcome.sliding.T
        for panel, bent, turned, slid in zip(self.panels, *motions, strict=True):
            if (bent > 1).any():
                notes.append(
                    f"{panel.name} is bent by more than its thickness in {_share(bent > 1)} of the "
                    f"assemblies, and by up to {bent.max():.3g} times it. Small-displacement "
                    "theory leaves out the stretching that this causes, unless the sheet bends one "
                    "way only and can slide: forces may be too low and spring-back inexact."
                )
            if (turned > _LARGE_TURN).any():
                notes.append(
                    f"{panel.name} is turned by up to {np.degrees(turned.max()):.3g}° in its "
                    "fixtures, which is too far for small-displacement theory. Check its "
                    "deviations, and move its locators further apart."
                )
            if (slid > _LARGE_SLIDE).any():
                notes.append(
                    f"{panel.name} moves as a whole by up to {slid.max():.3g} times the incoming "
                    "deviation, so its fixtures barely hold it and the results are doubtful. "
                    "Locate a curved sheet in its plane too, and keep its locators out of line."
                )
        return notes + self._fighting.notes(outcome.fixture_forces, outcome.easing)

    def stresses(self, deviations: ArrayLike) -> Floats:
        """``(s, panels)``: the highest bending stress while clamps and guns are closed, in MPa."""
        rows, sheets = self._checked(deviations), self._layout.sheets
        found = np.zeros((len(rows), len(self.panels)))
        for state in (state for step, state in self._run(rows) if step.is_closed):
            turns = self._condensed.freedoms(state.forces, state.motions)[..., 3:]
            for index, panel in enumerate(self.panels):
                mesh, own = panel.surface, turns[:, sheets.span(index)]
                each = bending_stresses(
                    mesh.points, mesh.triangles, mesh.thickness, panel.poisson, own
                )
                found[:, index] = np.maximum(found[:, index], panel.young * each.max(axis=1))
        return found

    def sags(self) -> Floats:
        """How far the released assembly's own weight could move each characteristic, in mm.

        By Betti's theorem that is the weight's work on the shape that 1 N there gives.
        """
        if not len(self._layout.values):
            return np.zeros(0)
        weights = []
        for panel in self.panels:
            mesh = panel.surface
            a, b, c = mesh.points[mesh.triangles].transpose(1, 0, 2)
            thirds = np.repeat(np.linalg.norm(np.cross(b - a, c - a), axis=1) / 6, 3)
            areas = np.bincount(mesh.triangles.ravel(), thirds, len(mesh.points))
            weights.append(_WEIGHT * panel.young * mesh.thickness * areas)
        work = np.concatenate(weights) @ self._condensed.displacements(*self._pushed)
        return np.linalg.norm(work, axis=1)

    def omissions(self, deviations: ArrayLike, sigmas: Sequence[float]) -> list[str]:
        """Warn where yield, gravity or a contact that is left out would matter.

        ``deviations`` ``(s, m)`` are a few typical samples, and ``sigmas`` are the characteristics'
        standard deviations in mm.
        """
        labels = [item.label for item in self._layout.characteristics]
        return [
            *yield_notes(self.panels, self.stresses(deviations)),
            *sag_notes(labels, self.sags(), sigmas),
            *(contact_notes(self._layout) if self.contact else ()),
        ]

    def _checked(self, deviations: ArrayLike) -> Floats:
        rows, count = np.atleast_2d(np.asarray(deviations, dtype=float)), self.sampling.shape[0]
        if rows.ndim != 2 or rows.shape[1] != count or not np.isfinite(rows).all():
            raise TolError(f"The incoming deviations must be rows of {count} finite numbers.")
        return rows

    def _run(self, deviations: Floats) -> Iterator[tuple[Step, State]]:
        incoming = np.ascontiguousarray((self._offsets @ deviations.T).T) + self._layout.drawn
        targets, state = np.zeros_like(incoming), None
        for step in self._steps:
            state = step.solve(incoming, targets, state)
            locks = joined([self._layout.locks[index] for index in step.welding])
            targets[:, locks] = state.readings[:, locks]
            yield step, state

    def _solve(self, deviations: Floats) -> tuple[Floats, ...]:
        layout, count, panels = self._layout, len(deviations), len(self.panels)
        welds, holds = np.zeros((count, len(layout.welds))), np.zeros((count, len(layout.holds)))
        depth, (bent, turned, slid) = np.zeros(count), np.zeros((3, count, panels))
        eased = np.zeros_like(holds)
        for step, state in self._run(deviations):
            eased = np.maximum(eased, self._fighting.easing(step, state))
            for index, rows in enumerate(layout.holds):
                force = np.linalg.norm(state.forces[:, rows], axis=1)
                holds[:, index] = np.maximum(holds[:, index], force)
            welds = np.maximum(welds, np.abs(state.forces[:, [lock[0] for lock in layout.locks]]))
            for index in step.welding:
                welds[:, index] = np.maximum(welds[:, index], self._gun_force(step, state, index))
            depth = np.maximum(depth, -state.readings[:, self._gaps].min(axis=1, initial=0))
            probes = (state.forces @ self._bending).reshape(count, panels, len(layout.probes[0]))
            bent = np.maximum(bent, np.abs(probes).max(axis=2))
            slides, turns = np.linalg.norm(state.motions.reshape(count, panels, 2, 3), axis=3).T
            turned = np.maximum(turned, turns.T / layout.sheets.sizes)
            slid = np.maximum(slid, slides.T)
        bent /= [panel.surface.thickness for panel in self.panels]
        slid /= np.abs(deviations).max(axis=1, keepdims=True, initial=1e-9)
        return state.readings[:, layout.values], welds, holds, depth, bent, turned, slid, eased

    def _gun_force(self, step: Step, state: State, index: int) -> Floats:
        """Return the force ``(s,)`` of a gun's harder-pushing electrode; nothing may pull."""
        layout, spot = self._layout, self._layout.nuggets[index]
        pushes, heights = (
            np.zeros((len(self.panels), len(state.forces))),
            np.zeros(len(self.panels)),
        )
        for other in step.welding:
            stacked = layout.nuggets[other]
            arm = stacked.centre - spot.centre
            if (
                np.linalg.norm(np.cross(arm, spot.axis)) < spot.radius
                and abs(arm @ spot.axis) <= layout.sheets.thicknesses.sum()
            ):
                sign, (first, second) = np.sign(stacked.axis @ spot.axis), stacked.sheets
                opening = state.forces[:, layout.locks[other][0]]
                pushes[first] += sign * (state.forces[:, layout.guns[other]] - opening)
                pushes[second] += sign * opening
                heights[[first, second]] = [site.feet[0] @ spot.axis for site in stacked.sites]
        # The lower electrode must supply what all the sheets up to any level need.
        needed = np.cumsum(pushes[np.argsort(heights)], axis=0)
        return needed.max(axis=0, initial=0) - np.minimum(needed[-1], 0)


def _share(flags: Floats) -> str:
    return f"{100 * flags.mean():.3g} %"
