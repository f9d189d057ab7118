"""One sample as it comes to rest, to be shown."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...geometry.arrays import Floats
from ...geometry.torsor import transport
from ..definition import FaceRef
from ..solving.blocks import Block, scatter
from ..solving.freedoms import minimise
from ..solving.large_motion import Resting

# A gap below this, in mm, is shown as a point of contact.
_TOUCHING = 1e-7
# The factor by which gaps are scaled up for HiGHS, and its solution scaled back.
_MAGNIFY = 1e3
# How far, in mm, constraints are relaxed so that round-off leaves them feasible.
_SLACK = 2e-9


@dataclass(frozen=True, eq=False)
class Pose:
    """Where the parts are and where they touch or jam, in the document's coordinates."""

    assembles: bool
    torsors: Floats
    """``(bodies, 6)``, the shift of its row of ``centres`` and the axis times angle of its turn."""
    centres: Floats
    points: Floats
    """``(c, 3)``, on the part of each point's first face, where that is drawn."""
    forces: Floats
    """``(c, 3)``, in N on the part of each point's second face. A seat held shut also pulls."""
    contacts: tuple[tuple[FaceRef, FaceRef], ...]


@dataclass(frozen=True, eq=False)
class Touch:
    """A point of contact, and the force there in N on the part of the second face."""

    point: Floats
    force: Floats
    faces: tuple[FaceRef, FaceRef]


@dataclass(frozen=True, eq=False)
class Settled:
    """A block or a station in one sample."""

    assembles: bool
    repaired: bool
    moved: dict[Block, Floats]
    """The variables of each block's movers."""
    touches: list[Touch]


def settle(resting: Resting, coefficients: Floats) -> Settled:
    """Bring one sample ``(width,)`` of a block to rest, and find its points of contact.

    Within the play, the pose is the one nearest nominal in the 1-norm. A sample that jams is posed
    where it interferes least.
    """
    block, sample = resting.block, coefficients[None]
    d, held = block.all_gaps(sample)[0], block.held(sample)[0]
    rest = resting.rest(sample)
    assembles = bool(rest.fits[0] or rest.unsolved[0])
    repaired = bool(rest.repaired[0] and rest.fits[0])
    if repaired:
        missed, _ = resting.missed(sample, rest.motion)
        d += missed[0]
        if block.program is not None:
            d[block.rest.rows] = rest.d[0]
    reactions, jams = np.zeros(len(d)), np.zeros(len(d))
    if not assembles:
        margin, rows, duals = block.widest(sample)
        jams[block.fit.rows] = scatter(rows, duals, len(block.fit.rows))[0]
        d[block.fit.rows] -= margin[0] - _SLACK
    x = np.zeros(block.size)
    if block.program is not None:
        solution = block.program.solve(d[None, block.rest.rows])
        block.check(solution)
        x[block.rest.columns] = solution.x[0]
        duals = scatter(solution.rows, solution.duals, len(block.rest.rows))[0]
        reactions[block.rest.rows] = block.load * duals * assembles
    if block.size and len(d):
        x = _nearest_nominal(block, d, x)
    motion = rest.motion[0] if repaired else block.basis @ x + held
    shown = jams > 1e-9 if not assembles else block.matrix @ x + d < _TOUCHING
    touches = []
    unmet = block.pull.copy()
    for index, joint in enumerate(block.joints):
        own, pairs = block.owners == index, joint.pairs
        faces = (joint.first.ref, joint.second.ref)
        wrench = reactions[own] @ pairs.rows(block.origin)
        if joint in block.holding:
            wrench -= block.holding[joint] * joint.press @ transport(block.origin, pairs.centre)
        unmet -= wrench @ block.across(joint)
        for row in np.flatnonzero((shown | (reactions > 0))[own]):
            touches.append(
                Touch(pairs.acting[row], reactions[own][row] * pairs.normals[row], faces)
            )
        if assembles and joint in block.holding:
            pull, moment = joint.press[:3], joint.press[3:]
            point = pairs.centre + np.cross(pull, moment)
            touches.append(Touch(point, -block.holding[joint] * pull, faces))
    shares = -unmet @ block.unfit
    for hold in block.holds if assembles else ():
        own_shares, shares = np.split(shares, [len(hold.shifts) + len(hold.turns)])
        faces = (hold.features[0].ref, hold.second.ref)
        touches += [Touch(point, force, faces) for point, force in hold.forces(own_shares)]
    return Settled(bool(rest.fits[0]), repaired, {block: motion}, touches)


def _nearest_nominal(block: Block, d: Floats, x: Floats) -> Floats:
    """The least motion that is as good as ``x``, split into its positive and negative parts."""
    limits = sparse.vstack([block.matrix, sparse.csr_matrix(-block.costs)])
    offsets = np.r_[d, block.costs @ x] + _SLACK
    result = minimise(
        np.ones(2 * block.size), sparse.hstack([limits, -limits]), _MAGNIFY * offsets, (0, None)
    )
    return (result.x[: block.size] - result.x[block.size :]) / _MAGNIFY
