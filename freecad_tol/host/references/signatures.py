"""Recognises a face after its shape has been edited, or admits that it cannot.

The same rules serve for the solids of a compound.
"""

from __future__ import annotations

import math
from dataclasses import asdict
from typing import Any

from ..shapes.own_shapes import Elements, Trait

_SAME = 1e-6
_TURNED = math.cos(math.radians(40))
_LOOK_ALIKES = 12


def _close(first: list[float], second: list[float]) -> bool:
    return len(first) == len(second) and math.dist(first, second) < _SAME


def identical(a: Trait, b: Trait) -> bool:
    return a.kind == b.kind and _close(
        [*a.centre, a.extent, *a.direction], [*b.centre, b.extent, *b.direction]
    )


def overlapping(a: Trait, b: Trait) -> bool:
    """Whether two faces lie on one surface, and their boxes share more than a border."""
    if a.kind != b.kind or not a.surface or not _close(a.surface, b.surface):
        return False
    for i in range(3):
        shared = min(a.box[i + 3], b.box[i + 3]) - max(a.box[i], b.box[i])
        is_flat = a.box[i + 3] - a.box[i] < _SAME
        if shared < (-_SAME if is_flat else _SAME):
            return False
    return True


def _alike(a: Trait, b: Trait) -> bool:
    """Whether two elements are of one kind and point roughly the same way."""
    if a.kind != b.kind:
        return False
    cosine = sum(x * y for x, y in zip(a.direction, b.direction, strict=True))
    return not any(a.direction) or (cosine if a.kind == "Plane" else abs(cosine)) > _TURNED


def _offset(start: Trait, end: Trait) -> list[float]:
    return [b - a for a, b in zip(start.centre, end.centre, strict=True)]


def sign(elements: Elements, index: int) -> dict[str, Any]:
    """JSON-ready data by which ``recognise`` finds this element again."""
    own = elements.traits[index]
    others = [(n, other) for n, other in enumerate(elements.traits) if n != index]
    alike = [(n, _offset(own, other)) for n, other in others if _alike(own, other)]
    alike.sort(key=lambda item: math.hypot(*item[1]))
    peers = sum(overlapping(own, other) for _, other in others)
    return {
        "index": index,
        "trait": asdict(own),
        "alone": not peers,
        "peers": peers,
        "alike": [[n, [round(x, 6) for x in offset]] for n, offset in alike[:_LOOK_ALIKES]],
        "geometry": elements.geometry,
        "unordered": elements.unordered,
        "topology": elements.topology,
        "congruence": elements.congruence,
    }


def find_same(trait: Trait, elements: Elements, alone: bool = True) -> int | None:
    """The one element that is ``trait``, unchanged or else with other borders."""
    found = [n for n, other in enumerate(elements.traits) if identical(trait, other)]
    if not found and alone:
        found = [n for n, other in enumerate(elements.traits) if overlapping(trait, other)]
    return found[0] if len(found) == 1 else None


def _among_peers(trait: Trait, elements: Elements, peers: int) -> int | None:
    """The element that still fills ``trait``'s box, if as many others as before lie in that."""
    near = [n for n, other in enumerate(elements.traits) if overlapping(trait, other)]
    found = [n for n in near if _close(trait.box, elements.traits[n].box)]
    return found[0] if len(found) == 1 and len(near) == peers + 1 else None


def _keeps_its_place(signature: dict[str, Any], elements: Elements) -> bool:
    """Whether the element of the old number is still on the same side of its look-alikes."""
    own = elements.traits[signature["index"]]
    for number, before in signature["alike"]:
        after = _offset(own, elements.traits[number])
        if sum(a * b for a, b in zip(before, after, strict=True)) < -_SAME:
            return False
    return True


def recognise(signature: dict[str, Any], elements: Elements, was_lost: bool = False) -> int | None:
    """The signed element's index now, or None unless that is certain.

    One that ``was_lost`` in an earlier edit counts only if it comes back where it was.
    """
    index, trait = int(signature["index"]), Trait(**signature["trait"])
    if signature["geometry"] == elements.geometry:
        return index
    in_place = find_same(trait, elements, signature["alone"])
    if in_place is None and signature.get("peers"):
        in_place = _among_peers(trait, elements, signature["peers"])
    is_renumbered = signature["unordered"] == elements.unordered
    if was_lost or is_renumbered or signature["topology"] != elements.topology:
        return in_place
    if in_place == index:
        return index
    keeps_place = _keeps_its_place(signature, elements)
    if signature["congruence"] == elements.congruence and (in_place is None or keeps_place):
        return index
    # Dimensions have changed. If another face now lies where this one did, either could be meant.
    now = elements.traits[index]
    moved = _offset(trait, now)
    is_neighbour = any(math.dist(moved, offset) < 10 * _SAME for _, offset in signature["alike"])
    if in_place is None and keeps_place and not is_neighbour and _alike(trait, now):
        return index
    return None
