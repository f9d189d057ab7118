"""Decides which fits are checked, and in what order. Screws and dowels are checked as patterns."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from .checks import Check, Checked
from .link import Link
from .mates import Mate, Rows
from .patterns import through_both
from .sorting import CLAMPED_KINDS, TIGHT_KINDS

# The order in which the kinds of connection are checked.
_FIRMEST_FIRST = ("glued", "pressed", "threaded", "bolted", "pivot", "slide", "resting")


def _leaves_pin(mate: Mate) -> bool:
    """Whether the first feature of a bore is its pin."""
    outward = (mate.points[0] - mate.points[: len(mate.points) // 2].mean(axis=0)) @ mate.normals[0]
    return mate.kind != "aligned" and outward > 0


def _is_plain_pin(mates: Sequence[Mate]) -> bool:
    """Whether a part has only bores on one axis, and at most one seat."""
    rings = np.vstack([m.points.reshape(2, -1, 3).mean(axis=1) for m in mates if m.rings == 2])
    is_straight = np.linalg.svd(rings - rings[0], compute_uv=False)[1] < 1e-3
    return bool(is_straight) and sum(mate.rings == 1 for mate in mates) <= 1


def _passing(
    links: Sequence[Link], fasteners: set[int]
) -> Iterator[tuple[list[Link], dict[int, list[Mate]]]]:
    """Each screw or dowel through several parts: its links, and its bores in each part."""
    around: dict[int, list[Link]] = defaultdict(list)
    for link in links:
        for end in {*link.ends}:
            around[end].append(link)
    pairs = {frozenset(link.ends) for link in links}
    for node, own in around.items():
        bores: dict[int, list[Mate]] = defaultdict(list)
        for link in own:
            is_first = link.ends[0] == node
            holder, is_tight = link.ends[is_first], link.connection.kind in TIGHT_KINDS
            for mate in link.mates if is_first else [mate.reversed() for mate in link.mates]:
                if mate.rings == 2 and _leaves_pin(mate) and holder not in fasteners:
                    bores[holder].append(replace(mate, kind="pressed") if is_tight else mate)
        is_dowel = (
            len(own) == len(bores) == 2
            and frozenset(bores) in pairs
            and _is_plain_pin([mate for link in own for mate in link.mates])
        )
        is_slotted = any(link.has_slots for link in own)
        if len(bores) > 1 and not is_slotted and (node in fasteners or is_dowel):
            yield own, bores


def plan_checks(links: Sequence[Link], last: Collection[Link], fasteners: set[int]) -> list[Check]:
    """Return the checks of fit, firmest first. Each is checked against those before it.

    The links in ``last`` go at the end, and ``fasteners`` are node numbers. A hard connection
    always has a check of its own.
    """
    passing: set[Link] = set()
    patterns = defaultdict(list)
    pairs = {frozenset(link.ends) for link in links}
    for own, bores in _passing(links, fasteners):
        through = [(a, b) for a, b in combinations(bores, 2) if frozenset((a, b)) in pairs]
        for a, b in through:
            patterns[a, b].append(through_both(bores[a], bores[b]))
        unchecked = bores.keys() - {end for ends in through for end in ends}
        passing.update(link for link in own if unchecked.isdisjoint(link.ends))
    passing.update(link for link in links if {*link.ends} <= fasteners)
    kept = [link for link in links if link not in passing or link.connection.hard]

    def firmness(link: Link) -> tuple[bool, bool, int, bool, float]:
        rank = _FIRMEST_FIRST.index(link.connection.kind)
        has_fits = bool(len(link.fits)) or link.ends in patterns or link.ends[::-1] in patterns
        return (
            link in last,
            not (link.mates and link.equations),
            rank,
            has_fits,
            -round(link.radius, 6),
        )

    checks: list[Check] = []
    for link in sorted(kept, key=firmness):
        fits = [link.fits, *patterns.pop(link.ends, ())]
        fits += [rows.reversed() for rows in patterns.pop(link.ends[::-1], ())]
        fits = [] if link.connection.kind == "glued" else fits
        checks.append(
            Check(Checked(link, Rows.stack(fits), link.connection.kind in CLAMPED_KINDS), checks)
        )
    return checks
