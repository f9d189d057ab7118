"""Finds the fits that are drawn with no clearance, which general tolerances then jam."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any

from ..errors import listed
from .entries import Entry, checked
from .protocols import Pick

_TOUCHING = 1e-3
_LISTED = 3
HOLE_CLASS, PIN_CLASS = "H11", "c11"
_LARGEST_FIT = 500
"""ISO 286 has no class c for a larger diameter."""
_PROCESS = {"distribution": "normal", "cp": 1, "shift": 0, "mean_drift": 0, "sigma_drift": 0}


def _surface(pick: Pick, mesh_size: float | None) -> Any:
    return pick.solid.mesh(mesh_size).faces[pick.face].surface


def _is_tight_round(a: Any, b: Any) -> bool:
    is_round = a.kind == b.kind and a.kind in ("cylinder", "sphere")
    return bool(is_round and a.convex != b.convex and abs(a.radius - b.radius) < _TOUCHING)


def _feature(pick: Pick, mesh_size: float | None) -> Any:
    """The face, with the other half of a hole that is split."""
    from ..gps.features import surface_features

    return surface_features(pick.solid.mesh(mesh_size), [pick.face], False)[0]


def _unsized_contacts(
    entries: Sequence[Entry], mesh_size: float | None
) -> Iterator[tuple[Entry, Pick, Pick]]:
    """The contacts that are not fixed, and have a size on neither face."""
    sized = {(p.solid.part, p.face) for e in entries if e.kind == "size" for p in e.all_picks}
    for entry in entries:
        if entry.kind != "contact" or entry.settings["kind"] == "fixed":
            continue
        a, b = sorted(entry.all_picks, key=lambda pick: pick.solid.name)
        faces = ((p.solid.part, face) for p in (a, b) for face in _feature(p, mesh_size).faces)
        if sized.isdisjoint(faces):
            yield entry, a, b


def clearance_fits(entries: Sequence[Entry], mesh_size: float | None) -> tuple[int, list[Entry]]:
    """How many pins are drawn line to line with no size, and sizes that give them clearance.

    A part's holes of one diameter share a size, and so do its pins.
    """
    from ..gps.standards.general.rounds import wraps_round

    count = 0
    alike: dict[tuple[Any, bool, float], dict[tuple[int, ...], Pick]] = defaultdict(dict)
    for _, *picks in _unsized_contacts(entries, mesh_size):
        if not _is_tight_round(*(_surface(pick, mesh_size) for pick in picks)):
            continue
        features = [_feature(pick, mesh_size) for pick in picks]
        if all(
            f.kind == "cylinder" and f.size <= _LARGEST_FIT and wraps_round(f) for f in features
        ):
            count += 1
            for pick, feature in zip(picks, features, strict=True):
                key = pick.solid.part, feature.surface.convex, round(feature.size, 6)
                alike[key].setdefault(feature.faces, pick)
    sizes = []
    for (_, is_pin, diameter), found in alike.items():
        picks = [*found.values()]
        word, text = ("pin", PIN_CLASS) if is_pin else ("hole", HOLE_CLASS)
        label = f"Assumed fit: {picks[0].solid.part_name} {word} ⌀{diameter:g}"
        sizes.append(checked("size", label, {"faces": picks}, {"text": text, **_PROCESS}))
    return count, sizes


def tight_fit_notes(entries: Sequence[Entry], mesh_size: float | None) -> list[str]:
    """A note on the pins, balls and slots that are drawn line to line and have no size."""
    tight, planes = [], defaultdict(list)
    for entry, a, b in _unsized_contacts(entries, mesh_size):
        first, second = _surface(a, mesh_size), _surface(b, mesh_size)
        if _is_tight_round(first, second):
            tight.append(entry.label)
        elif first.kind == second.kind == "plane" and entry.settings["kind"] is None:
            planes[a.solid, b.solid].append((entry.label, first.normal))
    for sides in planes.values():
        for (a_label, one), (b_label, other) in combinations(sides, 2):
            tight += [f"{a_label} with {b_label}"] if one @ other < _TOUCHING - 1 else []
    if not tight:
        return []
    note = (
        f"Fits drawn line to line, with no clearance: {len(tight)}. General tolerances make the "
        "inner part the larger in about half of the samples of each, and those do not assemble. "
        'Give such faces a size, such as H7 and g6, or make the contacts "fixed" for a press '
        f"fit or a thread. They are: {listed(tight, _LISTED)}."
    )
    return [note]
