"""Contact forces for many samples at once: one matrix, and a vector of free gaps for each."""

from __future__ import annotations

import numpy as np

from ..geometry.arrays import Bools, Floats

TOLERANCE = 1e-9
"""How far a gap may be from what it should be, as a share of the sample's largest length."""
# The same share, for the final check of a solution.
_CHECK = 100 * TOLERANCE
# Samples whose linear systems are solved in one call.
_GROUP = 64


def contact_forces(
    flexibility: Floats, free: Floats, scale: Floats, start: Floats | None = None
) -> tuple[Floats, Bools]:
    """Solve the linear complementarity problem of frictionless contact, for ``s`` samples.

        z >= 0,   gaps = free + z @ flexibility >= 0,   z * gaps = 0

    flexibility: ``(c, c)`` positive definite, in mm/N.
    free: ``(s, c)`` the gaps with no contact force, in mm.
    scale: ``(s,)`` the size of the lengths that ``free`` came from, and so of its rounding.
    start: ``(s, c)`` earlier forces; the positive ones are the first active set.

    Returns the forces z ``(s, c)`` in N, and which samples ``(s,)`` passed the final check. This is
    the optimality system of a convex quadratic program, solved by the active-set method of Lawson
    and Hanson (1974), "Solving Least Squares Problems", Prentice-Hall, chapter 23.
    """
    forces = np.zeros_like(free)
    if free.size == 0:
        return forces, np.ones(len(free), dtype=bool)
    scale = np.maximum(scale, np.abs(free).max(axis=1))
    pressed = np.zeros(free.shape, dtype=bool) if start is None else start > 0
    live = np.flatnonzero(pressed.any(axis=1))
    while len(live):
        trial = _shut(flexibility, free[live], pressed[live])
        pulling = (trial < 0).any(axis=1)
        pressed[live] = trial > 0
        forces[live[~pulling]] = trial[~pulling]
        live = live[pulling]

    weight = 1 / np.sqrt(np.diag(flexibility))
    live = np.arange(len(free))
    for _ in range(_step_limit(free.shape[1])):
        gaps = free[live] + forces[live] @ flexibility
        gaps *= ~pressed[live] & (gaps < -TOLERANCE * scale[live, None])
        deepest = (gaps * weight).argmin(axis=1)
        unsettled = gaps[np.arange(len(live)), deepest] < 0
        live = live[unsettled]
        if not len(live):
            break
        pressed[live, deepest[unsettled]] = True
        forces[live] = _descend(flexibility, free[live], forces[live], pressed[live])
        pressed[live] = forces[live] > 0

    gaps = free + forces @ flexibility
    error = np.where(forces > 0, np.abs(gaps), -gaps).max(axis=1)
    return forces, (error <= _CHECK * scale) & (forces >= 0).all(axis=1)


def _step_limit(contacts: int) -> int:
    return 50 + 10 * contacts


def _descend(flexibility: Floats, free: Floats, forces: Floats, pressed: Bools) -> Floats:
    """Move towards shutting the pressed gaps, and let each go when its force reaches zero."""
    live = np.arange(len(free))
    while len(live):
        now, trial = forces[live], _shut(flexibility, free[live], pressed[live])
        pulling = trial < 0
        blocked = pulling.any(axis=1)
        forces[live[~blocked]] = trial[~blocked]
        live, now, trial, pulling = live[blocked], now[blocked], trial[blocked], pulling[blocked]
        share = np.divide(now, now - trial, out=np.full(now.shape, np.inf), where=pulling)
        first = share.argmin(axis=1)
        forces[live] = np.maximum(now + share.min(axis=1, keepdims=True) * (trial - now), 0)
        forces[live, first], pressed[live, first] = 0, False
    return forces


def _shut(flexibility: Floats, free: Floats, pressed: Bools) -> Floats:
    """The forces of either sign that shut the pressed gaps exactly."""
    forces = np.zeros_like(free)
    counts = pressed.sum(axis=1)
    order = np.argsort(counts, kind="stable")
    # Samples with like counts go together, each padded to the largest with an identity.
    for rows in np.array_split(order, -(-len(order) // _GROUP)):
        size = counts[rows[-1]]
        if size == 0:
            continue
        used = np.arange(size) < counts[rows, None]
        sample, contact = np.nonzero(pressed[rows])
        ids = np.zeros(used.shape, dtype=np.intp)
        ids[used] = contact
        blocks = flexibility.take(ids[:, :, None] * len(flexibility) + ids[:, None])
        blocks = np.where(used[:, :, None] & used[:, None], blocks, np.eye(size))
        gaps = free[rows[:, None], ids] * used
        forces[rows[sample], contact] = -np.linalg.solve(blocks, gaps[..., None])[used, 0]
    return forces
