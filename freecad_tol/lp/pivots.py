"""Pivots among candidate rows, in two layouts: for a few unknowns and for many.

Both bring in the most violated candidate until none is left, change the bases in place, and
return a mask (k,) of the samples in which no slot can give way to it. A row that replaces a free
slot is given a share of the tie-breaking cost, which keeps that cost generic.
"""

from __future__ import annotations

import numpy as np

from freecad_tol.lp.bases import DUAL_TOLERANCE, Bases, Candidates, ratio_test
from freecad_tol.lp.table import RowTable

DROP = 1e-14  # an unknown that an edge moves by less than this does not move
TILE = 12_000  # entries updated at a time, to stay in the processor's cache


def pivot_dense(table: RowTable, bases: Bases, candidates: Candidates) -> np.ndarray:
    """For a few unknowns: a whole tableau for each sample, with the samples along the fast axis.

    Its rows are the unknowns, the levels of the cost and the candidates. Its columns say how each
    changes as a slot opens; the last holds their present values.
    """
    n, samples = table.unknowns, candidates.samples
    first = n + bases.duals.shape[1]
    inverse = bases.inverse.take(samples, axis=0)
    tableau = np.empty((first + table.segments, n + 1, len(samples)))
    tableau[:n, :n] = inverse.transpose(1, 2, 0)
    tableau[:n, n] = bases.x.take(samples, axis=0).T
    tableau[n:first, :n] = bases.duals.take(samples, axis=0).transpose(1, 2, 0)
    tableau[n:first, n] = 0.0
    shares = table.values.take(candidates.positions, axis=0) @ inverse
    tableau[first:, :n] = shares.transpose(1, 2, 0)
    tableau[first:, n] = candidates.slack.T

    blocked = np.zeros(len(samples), dtype=bool)
    active = np.arange(len(samples))
    for turns_left in range(2 * table.segments, -1, -1):
        slack = tableau[first:, n]
        going = (slack.min(axis=0) < -candidates.enough[active]) & ~blocked[active]
        going &= turns_left > 0
        if not going.all():
            done, kept = np.flatnonzero(~going), np.flatnonzero(going)
            final = tableau[:first].take(done, axis=2).transpose(2, 0, 1)
            finished = samples[active[done]]
            bases.inverse[finished], bases.x[finished] = final[:, :n, :n], final[:, :n, n]
            bases.duals[finished] = final[:, n:, :n]
            if not len(kept):
                break
            tableau, active = tableau.take(kept, axis=2), active[kept]
        count, own = len(active), samples[active]
        each = np.arange(count)
        worst = tableau[first:, n].argmin(axis=0)
        row = tableau.take(((first + worst) * (n + 1) * count + each) + _steps(n + 1, count))
        duals = tableau[n:first, :n]
        leaving, stuck = ratio_test(row[:n], duals, bases.free.take(own, axis=0).T)
        place = leaving * count + each
        edge = tableau.reshape(len(tableau), -1).take(place, axis=1)
        edge /= np.where(stuck, np.inf, row.take(place))
        row.ravel()[place] -= 1.0
        height = TILE // row.size + 1
        for top in range(0, len(tableau), height):
            tableau[top : top + height] -= edge[top : top + height, None] * row
        duals *= np.abs(duals) > DUAL_TOLERANCE

        picked = active * table.segments + worst
        entering, slots = candidates.positions.take(picked), own * n + leaving
        if stuck.any():
            blocked[active[stuck]], bases.blocker[own[stuck]] = True, entering[stuck]
            picked, entering, slots, place = (a[~stuck] for a in (picked, entering, slots, place))
        freed = bases.free.take(slots)
        tableau[first - 1].ravel()[place[freed]] = table.jitter[entering[freed]]
        bases.seat(slots, entering, candidates.offsets.take(picked))
    return blocked


def _steps(count: int, stride: int) -> np.ndarray:
    return np.arange(0, count * stride, stride)[:, None]


def pivot_sparse(table: RowTable, bases: Bases, candidates: Candidates) -> np.ndarray:
    """For many unknowns: only the rows of the inverse that a pivot touches are read or written."""
    blocked = np.zeros(len(candidates.samples), dtype=bool)
    rows = table.spread(candidates.positions, candidates.samples, len(bases.x))
    held = np.arange(len(blocked))  # the samples whose candidates are in rows
    going = np.ones(len(held), dtype=bool)
    slack = candidates.slack
    for _ in range(2 * table.segments):
        worst = slack.argmin(axis=1)
        violation = -slack[np.arange(len(held)), worst]
        going &= (violation > candidates.enough[held]) & ~blocked[held]
        if not going.any():
            break
        active, worst = held[going], worst[going]
        samples = candidates.samples[active]
        entering, offsets = candidates.positions[active, worst], candidates.offsets[active, worst]
        blocked[active] = _exchange(table, bases, samples, entering, offsets, violation[going])
        if len(active) < 0.3 * len(held):
            rows = table.spread(candidates.positions[active], samples, len(bases.x))
            held, going = active, going[going]
        slack = (rows @ bases.x.ravel()).reshape(len(held), -1)
        slack += candidates.offsets.take(held, axis=0)
    return blocked


def _exchange(
    table: RowTable,
    bases: Bases,
    samples: np.ndarray,
    entering: np.ndarray,
    offsets: np.ndarray,
    violation: np.ndarray,
) -> np.ndarray:
    """Bring one violated row into each sample's basis. Returns where no slot can give way."""
    n = table.unknowns
    inverse_rows = bases.inverse.reshape(-1, n)
    columns = table.columns.take(table.segment.take(entering), axis=0)
    touched = inverse_rows.take(columns + (samples * n)[:, None], axis=0)
    shares = (table.values.take(entering, axis=0)[:, None, :] @ touched)[:, 0]
    duals = bases.duals.take(samples, axis=0)
    free = bases.free.take(samples, axis=0)
    leaving, blocked = ratio_test(shares.T, duals.transpose(1, 2, 0), free.T)
    if blocked.any():
        bases.blocker[samples[blocked]] = entering[blocked]
        samples, entering, leaving, shares, duals, offsets, violation = (
            a[~blocked] for a in (samples, entering, leaving, shares, duals, offsets, violation)
        )

    each = np.arange(len(samples))
    slots = samples * n + leaving
    pivots = shares[each, leaving]
    steps = duals[each, :, leaving] / pivots[:, None]
    duals -= steps[:, :, None] * shares[:, None, :]
    steps[:, -1] = np.where(bases.free.take(slots), table.jitter.take(entering), steps[:, -1])
    duals[each, :, leaving] = steps
    duals *= np.abs(duals) > DUAL_TOLERANCE
    bases.duals[samples] = duals

    edges = bases.inverse[samples, :, leaving]
    moved = np.flatnonzero(np.abs(edges) > DROP)
    owners = moved // n
    rates = edges.take(moved) / pivots.take(owners)
    targets = moved + (samples - each).take(owners) * n
    bases.x.ravel()[targets] += rates * violation.take(owners)
    shares[each, leaving] -= 1.0
    height = TILE // n + 1
    for top in range(0, len(moved), height):
        tile = slice(top, top + height)
        change = shares.take(owners[tile], axis=0)
        change *= rates[tile, None]
        np.subtract(inverse_rows.take(targets[tile], axis=0), change, out=change)
        inverse_rows[targets[tile]] = change
    bases.seat(slots, entering, offsets)
    return blocked
