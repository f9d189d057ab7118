"""Finds seats that a small change of the load tips.

Each seat is pressed a little harder at each of a few corners in turn. A part on points that are
close together, or with a reaction near zero, then falls onto other points.

Yan (2018), "Assembly simulation and evaluation based on generation of virtual workpiece with form
defect", PhD thesis, Université de Bordeaux, section 4.4.4.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ...geometry.arrays import Floats, Ints
from ...geometry.surfaces import Plane
from ...lp import OPTIMAL, Program, Solution
from ...lp.sensitivity import dual_changes, tilted
from ...skin.deviations import Detail
from ..solving.blocks import Block
from ..solving.large_motion import Rest
from ..solving.stations import Stations
from .play import PlaySearch

_EXTRA = 0.02
"""The share of a seat's force that is added at a corner."""
# How many points, far apart, stand for a seat.
_CORNERS = 4
_OF_SPREAD, _OF_LIMITS, _LEAST = 0.5, 0.02, 1e-5
"""A change matters above these shares of a requirement's deviation and of its limits' range."""
# A seat that tips in less than this share of the samples is not reported.
_RARE = 0.02
# A range of play or a sensitivity below this is round-off.
_ZERO = 1e-9
# Array entries worked on at a time, which bounds memory.
_CELLS = 2_000_000


class _Press(NamedTuple):
    seat: int
    level: int
    force: Floats


def has_seats(line: Stations) -> bool:
    return any(_seats(block) for stage in line.stages for block in stage.structure.blocks)


def unstable_seats(
    line: Stations, coefficients: Floats, values: Floats, known: Mapping[Block, Rest]
) -> list[str]:
    """Return a warning for each seat whose tipping changes a requirement noticeably.

    ``coefficients`` ``(n, width)`` are samples that assemble, and ``values`` ``(n, k)`` are their
    requirements' values. ``known`` holds blocks of the last station that are at rest already.
    """
    requirements = line.last.requirements
    ranges = [
        0.0 if r.lower is None or r.upper is None else r.upper - r.lower for r in requirements
    ]
    matters = np.maximum(
        _OF_SPREAD * values.std(axis=0), _OF_LIMITS * np.nan_to_num(ranges, posinf=0)
    )
    notes = []
    for block, rest, slopes in _felt_blocks(line, coefficients, known):
        seats = _seats(block)
        for seat, changes in zip(seats, _changes(block, seats, rest, slopes, values), strict=True):
            counts = changes > np.maximum(matters, _LEAST)
            if counts.any(axis=1).mean() >= _RARE:
                worst = int(counts.sum(axis=0).argmax())
                unit = "°" if requirements[worst].kind == "angle" else " mm"
                name = " with ".join(block.joints[index].label for index in seat)
                notes.append(
                    f"{name} is an unstable seat in "
                    f"{100 * counts.any(axis=1).mean():.0f} % of {len(values)} samples: "
                    f"{100 * _EXTRA:.0f} % more load at one corner tips it, and changes "
                    f"{requirements[worst].label} by up to {changes[:, worst].max():.2g}{unit}. "
                    "Seat it on three pads, or move the load well inside the points that touch."
                )
    return notes


def _felt_blocks(
    line: Stations, coefficients: Floats, known: Mapping[Block, Rest]
) -> Iterator[tuple[Block, Rest, dict[int, Floats]]]:
    """Blocks, with the slopes ``(n, variables)`` of the requirements that feel them."""
    passed, last = line.run(coefficients), line.last
    rests = last.rests(passed.extended, known)
    fits = np.all([passed.fits, *(rest.fits for rest in rests.values())], axis=0)
    slopes: dict[Block, dict[int, Floats]] = {}
    for index, play in enumerate(last.plays):
        search, measure = PlaySearch(play, rests, passed.extended, fits), play.measure
        slope = measure.slope(search.values(search.torsors(search.at_rest)))
        for block, reach in play.reach.items():
            slopes.setdefault(block, {})[index] = measure.scale * slope @ measure.rows @ reach
        if line.earlier:
            gradient = measure.scale * search.gradient(search.at_rest, slope)
            for placed, own in zip(passed.placed, line.back(passed, gradient)[1], strict=True):
                for block, reach in placed.torsors.reach.items():
                    rests[block] = placed.rests[block]
                    slopes.setdefault(block, {})[index] = own @ reach
    for block, felt in slopes.items():
        yield block, rests[block], felt


def _seats(block: Block) -> list[list[int]]:
    """The seats that can tip, each as the flat contacts that face one way between two parts.

    They are those with form, and those of several contacts.
    """
    seats: dict[int, list[int]] = {}
    faces: dict[int, tuple[list[int], Floats]] = {}
    for index, joint in enumerate(block.joints):
        if all(isinstance(feature.surface, Plane) for feature in joint.features):
            a, b = (int(node) for node in block.clusters.of[list(joint.bodies)])
            ends, normal = faces[index] = sorted((a, b)), np.sign(b - a) * joint.pairs.normals[0]
            alike = (i for i in seats if faces[i][0] == ends and faces[i][1] @ normal > 0.99)
            seats.setdefault(next(alike, index), []).append(index)
    return [
        seat
        for seat in seats.values()
        if len(seat) > 1 or max(f.detail for f in block.joints[seat[0]].features) >= Detail.BENT
    ]


def _corners(points: Floats) -> Ints:
    """A few of the points ``(n, 3)``, far apart."""
    chosen = [int(np.linalg.norm(points - points.mean(axis=0), axis=1).argmax())]
    while len(chosen) < min(_CORNERS, len(points)):
        apart = np.linalg.norm(points[:, None] - points[chosen], axis=2)
        chosen.append(int(apart.min(axis=1).argmax()))
    return np.array(chosen)


def _presses(block: Block, seats: list[list[int]], solution: Solution) -> list[_Press]:
    """Each corner of each seat, pressed at the level of the cost that holds that seat."""
    if not seats or not len(block.costs):
        return []
    presses, matrix, duals = [], block.cut(block.rest), np.nan_to_num(solution.level_duals)
    points = np.vstack([joint.pairs.first for joint in block.joints])[block.rest.rows]
    for at, seat in enumerate(seats):
        owned = np.isin(block.owners[block.rest.rows], seat)
        on_seat = owned[solution.rows] & (solution.rows >= 0)
        forces = np.sum(duals * on_seat[:, None], axis=2).mean(axis=0)
        if np.any(forces > 1e-6):
            level = int(np.argmax(forces > 1e-6))
            rows = matrix[np.flatnonzero(owned)[_corners(points[owned])]].toarray()
            presses += [_Press(at, level, _EXTRA * forces[level] * row) for row in rows]
    return presses


def _changes(
    block: Block, seats: list[list[int]], rest: Rest, slopes: dict[int, Floats], values: Floats
) -> Floats:
    """``(seats, n, k)``, the most that pressing a corner changes each of the ``values``.

    A sample is solved again only if the press opens or closes a contact, and either loads one
    that a requirement rests on or a requirement has play.
    """
    changes = np.zeros((len(seats), *values.shape))
    program, solution = block.program, rest.solved
    presses = _presses(block, seats, solution)
    if program is None or not presses:
        return changes
    before = {index: _ends(program, solution, rest.d, slope) for index, slope in slopes.items()}
    plays = np.any([np.ptp(ends, axis=0) > _ZERO for ends in before.values()], axis=0)
    bearing = np.any(
        [np.abs(program.sensitivity(solution, np.nan_to_num(s))) > _ZERO for s in slopes.values()],
        axis=0,
    )
    step = max(1, _CELLS // solution.rows.size)
    for start in range(0, len(presses), step):
        some = presses[start : start + step]
        added = dual_changes(program, solution, np.array([press.force for press in some]))
        for press, extra in zip(some, added.transpose(1, 0, 2), strict=True):
            old, loaded = solution.level_duals[:, press.level], np.abs(extra) > _ZERO
            tips = np.any(loaded & (np.minimum(old, old + extra) < _ZERO), axis=1)
            samples = np.flatnonzero(tips & (plays | np.any(loaded & bearing, axis=1)))
            if not len(samples):
                continue
            costs = block.costs[:, block.rest.columns]
            costs[press.level] += press.force
            tipped, own = tilted(program, solution, rest.d, samples, costs), changes[press.seat]
            for index, slope in slopes.items():
                change = _ends(*tipped, rest.d[samples], slope[samples]) - before[index][:, samples]
                own[samples, index] = np.fmax(own[samples, index], np.abs(change).max(axis=0))
    return changes


def _ends(program: Program, solution: Solution, d: Floats, slope: Floats) -> Floats:
    """``(2, n)``, the least and the most of a linear value within the play."""
    good, slope = solution.status == OPTIMAL, np.nan_to_num(slope)
    ends = [program.refine(solution, d, sign * slope, good).x for sign in (1, -1)]
    return np.sum(np.array(ends) * slope, axis=2)
