"""Datum systems: what each datum takes away from a frame, and where it touches the part."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from ..errors import TolError
from ..geometry.arrays import Floats, across
from .annotations import Datum, Part
from .features import OF_SIZE, Feature, located_features
from .freedoms import ALL, TRANSLATIONS, Reference, least_squares, split, without
from .notation.callouts import DatumRef

# In mm, how far from its face a datum target may lie.
_OFF_FACE = 0.05
_CLOSED = 0.3  # the mean normal of a half cylinder is 0.64 long
# The number of points on the rim of a circular target.
_RIM_POINTS = 8


@dataclass(frozen=True, eq=False)
class Probe:
    """A datum target's points ``(k, 3)`` on one face. The highest of them touches."""

    face: int
    points: Floats
    normals: Floats


@dataclass(frozen=True, eq=False)
class DatumStep:
    """One datum of a datum system: what it touches, and the motions that it stops."""

    name: str
    features: tuple[Feature, ...]
    locks: Floats
    """``(6, f)``, the motions of the frame that this datum decides."""
    slides: Floats
    """``(6, e)``, translations that its ideal feature makes without taking the frame along."""
    rows: Floats
    """``(n, 6)``, the motion of its vertices, or of its targets, along their normals."""
    modifier: str | None = None
    probes: tuple[Probe, ...] = ()

    @property
    def of_size(self) -> bool:
        return not self.probes and all(feature.kind in OF_SIZE for feature in self.features)

    @property
    def sized_apart(self) -> bool:
        """Whether it is a common datum of closed features, each held whatever the others' size."""
        openings = (np.linalg.norm(f.areas @ f.normals) / f.areas.sum() for f in self.features)
        return "-" in self.name and self.of_size and all(each < _CLOSED for each in openings)


@dataclass(frozen=True, eq=False)
class DatumSystem:
    """The datums of a callout in order of precedence. Motions are in ``Reference`` coordinates."""

    steps: tuple[DatumStep, ...]
    free: Floats
    """``(6, f)``, the motions that no datum stops."""

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(step.name for step in self.steps)

    @cached_property
    def faces(self) -> frozenset[int]:
        return frozenset(f for step in self.steps for each in step.features for f in each.faces)

    @property
    def shift(self) -> Floats:
        """``(6, s)``, the motions that datums with (M) or (L) allow within their boundaries."""
        shift = np.zeros((6, 0))
        for step in self.steps:
            if step.modifier:
                shift = np.hstack([shift, step.locks])
                continue
            moves = step.rows @ np.hstack([step.locks, step.slides])
            back = least_squares(moves, np.ones(len(moves))) @ (step.rows @ shift)
            shift = shift - step.locks @ back[: step.locks.shape[1]]
        return shift


def find_datum(part: Part, letter: str, label: str) -> Datum:
    """Return the datum with this letter, or raise in the name of the annotation ``label``."""
    for datum in part.datums:
        if datum.letter == letter:
            return datum
    known = ", ".join(sorted(datum.letter for datum in part.datums)) or "none"
    raise TolError(
        f"{label}: {part.name} has no datum {letter} (its datums: {known}). "
        "Add that datum to the part, or correct the letter."
    )


def target_probes(part: Part, datum: Datum) -> list[Probe]:
    """Where a datum's targets touch. A line touches once on each of its halves."""
    probes = []
    for number, target in enumerate(datum.targets, 1):
        # A line may overhang its face, so its middle says which face that is.
        centre = np.mean([target.point, target.end or target.point], axis=0)[None]
        found = {face: part.mesh.faces[face].locate(centre) for face in datum.faces}
        misses = {
            face: np.linalg.norm(spot.foot - centre) + spot.outside[0]
            for face, spot in found.items()
        }
        face = min(misses, key=lambda face: misses[face])
        patches = [centre]
        if target.end is not None:
            patches = np.array_split(np.linspace(target.point, target.end, 10), 2)
        elif target.diameter > 0:
            turns = 2 * np.pi * np.arange(_RIM_POINTS) / _RIM_POINTS
            rim = np.column_stack([np.cos(turns), np.sin(turns)]) @ across(found[face].normals[0])
            patches = [np.vstack([centre, centre + target.diameter / 2 * rim])]
        for patch in patches:
            spots = part.mesh.faces[face].locate(patch)
            on_face = spots.outside < _OFF_FACE
            if not misses[face] < _OFF_FACE or not on_face.any():
                raise TolError(
                    f"{datum.label}: target {datum.letter}{number} does not lie on the datum's "
                    f"faces of {part.name}. Move it onto one, or select its face too."
                )
            probes.append(Probe(face, spots.foot[on_face], spots.normals[on_face]))
    return probes


def _check_modifier(step: DatumStep, label: str) -> None:
    if step.modifier and not step.of_size:
        raise TolError(
            f"{label}: datum {step.name} is not a feature of size, so it takes no "
            f"({step.modifier}). Remove the modifier."
        )


_systems: WeakKeyDictionary[Part, dict[tuple[DatumRef, ...], DatumSystem]] = WeakKeyDictionary()
"""Most of a part's callouts share a few frames."""


def datum_system(part: Part, references: tuple[DatumRef, ...], label: str) -> DatumSystem:
    """Build the datum system of ``references``, and name ``label`` in any error.

    Each datum, in order of precedence, locks the motions that it feels among those still free.
    """
    known = _systems.setdefault(part, {})
    if references not in known:
        known[references] = _established(part, references, label)
    return known[references]


def _established(part: Part, references: tuple[DatumRef, ...], label: str) -> DatumSystem:
    reference = Reference.of(part.mesh)
    free, steps = ALL, []
    for each in references:
        name, datums = "-".join(each.letters), [find_datum(part, x, label) for x in each.letters]
        features = tuple(f for datum in datums for f in located_features(part.mesh, datum.faces))
        probes = tuple(probe for datum in datums for probe in target_probes(part, datum))
        if probes and not all(datum.targets for datum in datums):
            raise TolError(f"{label}: give targets to every part of datum {name}, or to none.")
        rows = reference.feature_rows(features)
        if probes:
            rows = np.array([reference.rows(p.points, p.normals).mean(axis=0) for p in probes])
        locks, free = split(rows, free)
        # ISO 5459 holds a later datum to the earlier ones in orientation alone. ASME Y14.5 also
        # holds a feature of size at its basic location.
        slides = split(without(rows, rows @ locks, np.ones(len(rows))), TRANSLATIONS)[0]
        if probes or (part.standard == "ASME" and all(f.kind in OF_SIZE for f in features)):
            slides = slides[:, :0]
        steps.append(DatumStep(name, features, locks, slides, rows, each.modifier, probes))
        _check_modifier(steps[-1], label)
    return DatumSystem(tuple(steps), free)


def own_axis(feature: Feature, reference: Reference) -> DatumSystem:
    """A feature of size as its own primary datum: the frame is then its mating envelope."""
    rows = reference.feature_rows([feature])
    locks, free = split(rows, ALL)
    return DatumSystem((DatumStep("", (feature,), locks, ALL[:, :0], rows),), free)
