"""Finds the closed loops among turning points, many at a time.

A range closes a loop if the one before is larger and the one after is no smaller. Taking such a
waist out leaves all other loops as they were, so all waists can go at once. In noise that removes
most points in a pass. Where the envelope narrows and widens slowly it would remove a single loop
of each waist, so there the widening side is merged into the narrowing side in one step.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ..geometry.arrays import Floats

_SPARSE = 64  # points to a waist, above which merging pays
_WINDOW = 2**16  # points whose work fits in the processor's cache


def close_loops(points: Floats) -> tuple[list[tuple[Floats, Floats]], Floats]:
    """The starts and ends of all loops, in batches, and the residue.

    Points join the residue a window at a time, and only its end is looked at again.
    """
    closed, residue, size = [], np.empty(len(points)), 0
    for start in range(0, len(points), _WINDOW):
        window = points[start : start + _WINDOW]
        residue[size : size + len(window)] = window
        low, size = max(0, size - 64), size + len(window)
        while True:
            batches, left = _passes(residue[low:size])
            closed += batches
            is_settled = low == 0 or np.array_equal(left[:3], residue[low : low + 3])
            size = low + len(left)
            residue[low:size] = left
            if is_settled:
                break
            low = max(0, low - _WINDOW)
    return closed, residue[:size]


def _passes(points: Floats) -> tuple[list[tuple[Floats, Floats]], Floats]:
    closed = []
    while len(points) > 3:
        # How far out each point lies: valleys change sign.
        reach = points.copy()
        reach[int(points[0] > points[1]) :: 2] *= -1
        widens = reach[2:] >= reach[:-2]
        waists = np.flatnonzero(widens[1:] > widens[:-1]) + 1
        if not len(waists):
            break
        if len(points) > _SPARSE * len(waists):
            starts, ends = _merged(reach, widens, waists)
        else:
            starts, ends = waists, waists + 1
        closed.append((points[starts], points[ends]))
        stays = np.ones(len(points), bool)
        stays[starts] = stays[ends] = False
        points = points.compress(stays)
    return closed, points


def _merged(reach: Floats, widens: Any, waists: Any) -> tuple[Any, Any]:
    """The indices of all loops that each waist's widening side closes on its narrowing side.

    The narrowing side is a stack, from its anchor to the waist. Each point of the widening side
    pops it down to the first point of its own kind that it reaches, which a search finds.
    """
    turns = np.r_[0, np.flatnonzero(widens[1:] < widens[:-1]) + 1, len(widens)]
    after = np.searchsorted(turns, waists)
    anchors, stops = turns[after - 1], turns[after] + 2

    # Loops beyond the anchor belong to a later pass: stop at the first point that reaches it.
    low = waists + 2 + (waists - anchors) % 2
    high = low + (stops - low + 1) // 2 * 2
    while (searching := low < high).any():
        middle = low + (high - low) // 4 * 2
        short = searching & (reach.take(middle, mode="clip") < reach[anchors])
        low, high = np.where(short, middle + 2, low), np.where(short, high, middle)
    stops = np.minimum(stops, low + 1)

    sizes = stops - waists - 2
    arrivals, lasts = _runs(waists + 2, sizes), np.cumsum(sizes) - 1
    owners = np.repeat(np.arange(len(waists)), sizes)
    depths = np.empty_like(arrivals)
    for kind in (0, 1):
        bottoms = anchors + 1 + (anchors + 1 + kind) % 2
        heights = (waists + 3 - bottoms) // 2
        stack = _runs(bottoms, heights, 2)
        own = np.flatnonzero(arrivals & 1 == kind)
        keys = _keys(np.repeat(np.arange(len(waists)), heights), reach[stack])
        depths[own] = stack[np.searchsorted(keys, _keys(owners[own], reach[arrivals[own]]))]
    owners *= len(reach)  # so that the running minimum starts afresh at each waist
    depths = np.minimum.accumulate(depths - owners) + owners

    # A pop by an odd number pairs the stack's top with the arrival before. All else that goes
    # pairs with its neighbour.
    odd = (depths[1:] ^ depths[:-1]) & 1 == 1
    odd[lasts[:-1]] = False
    mixed = np.flatnonzero(odd)
    starts, ends = depths[mixed] - 1, arrivals[mixed]
    goes = np.zeros(len(reach), bool)
    goes[_runs(depths[lasts], (stops - 1 - depths[lasts]) // 2 * 2)] = True
    goes[starts] = goes[ends] = False
    neighbours = np.flatnonzero(goes)
    return np.r_[starts, neighbours[::2]], np.r_[ends, neighbours[1::2]]


def _runs(starts: Any, sizes: Any, step: int = 1) -> Any:
    """Several ranges of integers, end to end."""
    runs = np.repeat(starts - step * (np.cumsum(sizes) - sizes), sizes)
    runs += np.arange(0, step * len(runs), step)
    return runs


def _keys(owners: Any, reach: Floats) -> Any:
    """Complex numbers sort by their real part first: here by waist, then by falling reach."""
    keys = np.empty(len(reach), complex)
    keys.real, keys.imag = owners, -reach
    return keys
