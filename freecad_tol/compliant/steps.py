"""The steps of a process. Each is an equilibrium with some gauges held and some gaps kept open."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from ..errors import TolError
from ..geometry.arrays import Floats, Ints
from .complementarity import contact_forces
from .condensing import Condensed
from .layout import GaugeLayout, joined
from .rigid_modes import Looseness

_GIVE = 1e-11
"""This share of the largest flexibility is added at each contact, so redundant ones share load."""
_SHUT = 1e-4
"""In mm. A solution that leaves sheets deeper in each other than this is refused."""


@dataclass(frozen=True, eq=False)
class State:
    """The equilibrium of ``s`` samples at the end of a step.

    ``forces`` and ``readings`` are ``(s, gauges)``, and ``motions`` is ``(s, 6 sheets)``.
    """

    forces: Floats
    motions: Floats
    readings: Floats


@dataclass(frozen=True, eq=False)
class Step:
    """One equilibrium of the process, factorised for all samples.

    The held gauges are eliminated once, which leaves a problem in the contact forces alone.
    """

    when: str
    welding: tuple[int, ...]
    """The welds whose guns are closed. They are made at the end of the step."""
    is_closed: bool
    """Whether the clamps are closed, and guns too if any weld is made yet."""
    held: Ints
    gaps: Ints
    basis: Floats
    by_misfit: Floats
    by_contact: Floats
    """These two give the held gauges' forces, and then the weights of the rigid ``basis``."""
    coupling: Floats
    flexibility: Floats
    reading: Floats
    """Every gauge, from the forces on ``held``, the weights of ``basis`` and the contact forces."""

    def solve(self, incoming: Floats, targets: Floats, before: State | None) -> State:
        """Find the equilibrium in which the held gauges read ``targets`` ``(s, gauges)``.

        ``incoming`` ``(s, gauges)`` is what the gauges read with no motion. The contact forces
        start from those of ``before``.
        """
        count = len(self.held)
        unknowns = (targets - incoming)[:, self.held] @ self.by_misfit
        free = incoming[:, self.gaps] + unknowns @ self.coupling
        start = None if before is None else before.forces[:, self.gaps]
        scale = np.abs(incoming).max(axis=1)
        pressing, solved = contact_forces(self.flexibility, free, scale, start)
        unknowns -= pressing @ self.by_contact
        readings = incoming + np.hstack([unknowns, pressing]) @ self.reading
        solved &= readings[:, self.gaps].min(axis=1, initial=0) > -_SHUT
        if not solved.all():
            raise TolError(
                f"The contact between the sheets could not be solved {self.when}, in "
                f"{np.count_nonzero(~solved)} of {len(solved)} assemblies. Look for fixtures or "
                "welds that force one sheet through another, or try a finer mesh."
            )
        forces = np.zeros_like(incoming)
        forces[:, self.held], forces[:, self.gaps] = unknowns[:, :count], pressing
        return State(forces, unknowns[:, count:] @ self.basis.T, readings)


def plan(layout: GaugeLayout, condensed: Condensed, contact: bool) -> tuple[list[Step], Floats]:
    """Return the steps of the process, and the flexibility matrix ``(gauges, gauges)``.

    The steps are: place, clamp, close and open the guns of each order, and release. Raises TolError
    if a sheet is loose before welding or after release.
    """
    looseness, fixtures, welds = Looseness(layout, condensed), layout.fixtures, layout.welds
    holds = list(zip(fixtures, layout.holds, strict=True))
    located = joined([rows for item, rows in holds if not item.is_clamp])
    kept = joined([rows for item, rows in holds if item.kept or not item.is_clamp])
    clamped = joined(layout.holds)
    looseness.refuse(clamped, "before welding", "Add a locator or a clamp that stops this.")
    looseness.refuse(
        joined([kept, *layout.locks]),
        "once the clamps open",
        "Add a locator or a weld that stops this, or keep a clamp closed.",
    )
    flexibility = condensed.flexibility()

    def step(when: str, fixed: Ints, made: Sequence[int], welding: Sequence[int] = ()) -> Step:
        closing = [layout.locks[index][0] for index in welding]
        placing = [layout.guns[index] for index in welding if welds[index].gun == "position"]
        held = layout.independent(
            joined([fixed, *(layout.locks[i] for i in made), closing, placing])
        )
        rims = [rim for index, rim in enumerate(layout.rims) if index not in made]
        gaps = joined([layout.contacts, *rims] if contact else [])
        basis = looseness.held(held)
        parts = _eliminated(flexibility, condensed.rigid @ basis, held, gaps)
        is_closed = bool(welding) or (len(fixed) == len(clamped) and not made)
        return Step(when, tuple(welding), is_closed, held, gaps, basis, *parts)

    steps, made = [], list[int]()
    # A sheet that needs its clamps to stay put is clamped as it is placed.
    if len(located) < len(clamped) and not looseness.is_loose(located):
        steps.append(step("on the locators", located, made))
    steps.append(step("in the fixtures", clamped, made))
    for order in sorted({weld.order for weld in welds}):
        welding = [index for index, weld in enumerate(welds) if weld.order == order]
        labels = ", ".join(welds[index].label for index in welding)
        steps.append(step(f"with the guns closed on {labels}", clamped, made, welding))
        made += welding
        steps.append(step(f"after welding {labels}", clamped, made))
    if len(kept) < len(clamped):
        steps.append(step("once the clamps open", kept, made))
    return steps, flexibility


def unit_loads(step: Step, flexibility: Floats, rigid: Floats, rows: Ints) -> tuple[Floats, Floats]:
    """Forces and motions as in a ``State``, for 1 N on each of the gauges ``rows``. No contact."""
    answers = -_eliminated(flexibility, rigid @ step.basis, step.held, rows)[1]
    forces = np.zeros((len(rows), len(flexibility)))
    forces[:, step.held] = answers[:, : len(step.held)]
    forces[np.arange(len(rows)), rows] += 1
    return forces, answers[:, len(step.held) :] @ step.basis.T


def _eliminated(
    flexibility: Floats, rigid: Floats, held: Ints, gaps: Ints
) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    count, motions = len(held), rigid.shape[1]
    reading = np.vstack([flexibility[held], rigid.T])
    system = np.hstack([reading[:, held], np.vstack([rigid[held], np.zeros((motions, motions))])])
    # Stretching is a million times stiffer than bending, so each row is scaled to its own size.
    scale = 1 / np.sqrt(flexibility[held, held])
    scale = np.r_[scale, 1 / np.linalg.norm(scale[:, None] * rigid[held], axis=0)]
    coupling = reading[:, gaps]
    sides = scale[:, None] * np.hstack([np.eye(count + motions, count), coupling])
    factors = linalg.lu_factor(scale[:, None] * system * scale)
    solved = (scale[:, None] * linalg.lu_solve(factors, sides)).T
    own = flexibility[np.ix_(gaps, gaps)]
    left = own - solved[count:] @ coupling
    left = (left + left.T) / 2
    rounding = -np.linalg.eigvalsh(left).min(initial=0)
    give = max(_GIVE * max(own.max(initial=0), left.max(initial=0)), 4 * rounding)
    left += give * np.eye(len(gaps))
    return solved[:count], solved[count:], coupling, left, np.vstack([reading, flexibility[gaps]])
