"""Guesses which parts are connected, and how: by joints, by mating faces, and last by nearness."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from ...assembly.connections.mates import SIDES, Mate, bore_mate, found_mates, on_one_axis
from ...assembly.connections.sorting import sort_mates
from ...assembly.contacts.features import Features
from ...geometry.grouping import joined
from .fasteners import shape_of
from .survey import Meeting, Pair, Survey

_THREAD = 0.08
"""A pin that is drawn larger than its hole by this share is screwed in, not pressed."""
_OF_JOINTS = {"Revolute": "pivot", "Ball": "pivot", "Slider": "slide", "Cylindrical": "slide"}


@dataclass(frozen=True)
class Guess:
    first: str
    second: str
    label: str
    kind: str
    reason: str = ""
    """How it was found, unless that was by mating faces."""


def _mates(survey: Survey, pair: Pair, meeting: Meeting) -> list[Mate]:
    first, _ = survey.ordered(pair)
    features = Features([survey.bodies[name] for part in pair for name in survey.solids[part]])
    still, origin = np.tile(np.eye(4), (len(features.bodies), 1, 1)), np.zeros(3)
    mates = found_mates(features, meeting.contacts, origin)
    mates += [bore_mate(features, bore, still, origin, "") for bore in meeting.bores]
    return [m if survey.part[m.features[0].body.name] == first else m.reversed() for m in mates]


def kind_of_faces(survey: Survey, pair: Pair, meeting: Meeting, pins: int = 0) -> str:
    """What the faces alone suggest. ``pins`` counts the dowels through both parts."""
    mates = _mates(survey, pair, meeting)
    faces = sort_mates(mates, "resting", np.zeros(3))
    rounds = [mate for mate in mates if mate.kind != "seat"]
    if not mates:
        return "pivot" if pins == 1 else "slide" if pins else "glued"
    if (faces.pressed or faces.threads) and not faces.fits:
        radius = max((np.ptp(mate.points[:SIDES], axis=0).max() / 2 for mate in rounds), default=0)
        is_thread = faces.threads or any(mate.clearance < -_THREAD * radius for mate in rounds)
        return "threaded" if is_thread else "pressed"
    if not faces.pressed and pins + bool(rounds) == 1 and (not rounds or on_one_axis(rounds)):
        return "pivot" if faces.seats or len(faces.checked) > len(rounds) or pins else "slide"
    if faces.aligned or faces.pressed or faces.threads:
        return "bolted"
    return "slide" if len(faces.fits) == 1 or (faces.fits and not faces.seats) else "resting"


def fastened(survey: Survey) -> dict[Pair, list[set[str]]]:
    """For two parts, each screw or pin, with its nuts and washers, that holds them together."""
    fasteners = survey.fasteners
    stacks = joined([*(pair for pair in survey.meetings if pair <= fasteners), *zip(fasteners)])
    stack_of = {name: index for index, stack in enumerate(stacks) for name in stack}
    touched, bored = defaultdict(set), defaultdict(set)
    for pair, meeting in survey.meetings.items():
        if len(pair & fasteners) == 1:
            part, fastener = survey.ordered(pair)
            touched[stack_of[fastener]].add(part)
            bored[stack_of[fastener]].update([part] if meeting.bores else [])
    found = defaultdict(list)
    for index, parts in touched.items():
        for pair in map(frozenset, combinations(sorted(parts), 2)):
            if bored[index] and (pair in survey.meetings or pair <= bored[index]):
                found[pair].append(stacks[index])
    # Parts that do not touch and share one screw add nothing, unless no other pair has a hole.
    kept = {pair: own for pair, own in found.items() if pair in survey.meetings or len(own) > 1}
    for pair, own in found.items():
        if not all(any(p in other and own[0] in kept[other] for other in kept) for p in pair):
            kept[pair] = own
    return kept


def guess_kind(survey: Survey, pair: Pair, stacks: Sequence[set[str]], joint: str = "") -> str:
    """``stacks`` are the fasteners of both parts, and ``joint`` the type of their joint."""
    shapes = [[shape_of(survey.bodies[name].mesh) for name in stack] for stack in stacks]
    if joint in _OF_JOINTS:
        return _OF_JOINTS[joint]
    if any(own != ["pin"] for own in shapes):
        return "bolted"
    meeting = survey.meetings.get(pair, Meeting()) if stacks or joint else survey.meeting(pair)
    kind = kind_of_faces(survey, pair, meeting, len(stacks))
    if joint == "Fixed" and kind in ("pivot", "slide", "resting"):
        has_fits = stacks or sort_mates(_mates(survey, pair, meeting), kind, np.zeros(3)).fits
        return "bolted" if has_fits else "glued"
    return "resting" if joint not in ("", "Fixed") and kind == "glued" else kind


def guess_connections(
    survey: Survey,
    together: Iterable[Sequence[str]],
    joints: Mapping[Pair, str],
    hints: Sequence[tuple[str, str, str]],
    doubtful: set[str],
) -> list[Guess]:
    """Between parts that are not ``together`` already. Fasteners need none for their own faces.

    ``hints`` are two solids that another workbench has tied, and its name. The ``doubtful``
    solids are connected by nearness only if faces mate between them and other solids.
    """
    before = DisjointSet(survey.solids)
    for names in together:
        parts = [survey.part[name] for name in names if name in survey.part]
        for part in parts:
            before.merge(parts[0], part)
    pieces = DisjointSet(survey.solids)
    for part in survey.solids:
        pieces.merge(part, before[part])
    stacks, found = fastened(survey), []

    def connect(pair: Pair, reason: str = "") -> None:
        kind = guess_kind(survey, pair, stacks.get(pair, ()), joints.get(pair, ""))
        first, second = survey.ordered(pair)
        found.append(Guess(first, second, survey.label(first, second), kind, reason))
        pieces.merge(*pair)

    for pair in survey.meetings:
        if pair & survey.fasteners:
            pieces.merge(*pair)
    for pair in dict.fromkeys([*joints, *survey.meetings, *stacks]):
        if pair & survey.fasteners:
            if not pieces.connected(*pair):
                connect(pair, "by a joint")
        elif not before.connected(*pair):
            connect(pair, "by a joint" if pair in joints else "")
    doubtful = {part for part in survey.solids if pieces.subset(part) <= doubtful}
    near = [p for p in survey.near if not pieces.connected(*p) and p.isdisjoint(doubtful)]
    for first, second, workbench in hints:
        pair = survey.pair(first, second)
        if len(pair) == 2 and not pieces.connected(*pair):
            connect(pair, f"by {workbench}")
    nearest = {pair: survey.nearest(pair) for pair in near if not pieces.connected(*pair)}
    for pair in sorted(nearest, key=lambda p: (round(nearest[p].distance, 2), -nearest[p].count)):
        if nearest[pair].distance <= survey.reach(pair) and not pieces.connected(*pair):
            apart = nearest[pair].distance
            connect(pair, f"they are {apart:.2g} mm apart" if apart > 0.05 else "they touch")
    return found
