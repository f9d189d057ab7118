"""A whole study as plain, picklable data: all that a host hands over."""

from __future__ import annotations

from dataclasses import dataclass

from ...assembly.definition import Contact, FaceRef, Joining, Load, Requirement, Station, Support
from ...geometry.arrays import Floats
from ...gps.annotations import Part


@dataclass(frozen=True, eq=False)
class Instance:
    """A part at a rigid placement ``(4, 4)``. Instances of one part share the ``Part`` object."""

    name: str
    part: Part
    placement: Floats


@dataclass(frozen=True)
class GeoSpellingProgram:
    """A GeoSpelling requirement. ``faces`` binds the program's names for nominal features."""

    label: str
    text: str
    faces: tuple[tuple[str, tuple[FaceRef, ...]], ...]
    lower: float | None = None
    upper: float | None = None

    @property
    def bodies(self) -> tuple[str, ...]:
        """The instances that it measures. The first stays where it is drawn."""
        return tuple(dict.fromkeys(ref.body for _, refs in self.faces for ref in refs))


@dataclass(frozen=True)
class AssemblyCallout:
    """A geometric callout that the assembly must meet. Its faces and datums may be on any parts."""

    label: str
    text: str
    faces: tuple[FaceRef, ...]
    datums: tuple[tuple[str, tuple[FaceRef, ...]], ...] = ()

    @property
    def refs(self) -> tuple[FaceRef, ...]:
        return (*(ref for _, refs in self.datums for ref in refs), *self.faces)

    @property
    def bodies(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(ref.body for ref in self.refs))


@dataclass(frozen=True, eq=False)
class StudySpec:
    instances: tuple[Instance, ...]
    grounds: tuple[str, ...] = ()
    contacts: tuple[Contact, ...] = ()
    loads: tuple[Load, ...] = ()
    requirements: tuple[Requirement, ...] = ()
    inspected: bool = False
    programs: tuple[GeoSpellingProgram, ...] = ()
    callouts: tuple[AssemblyCallout, ...] = ()
    supports: tuple[Support, ...] = ()
    stations: tuple[Station, ...] = ()
    """In order. The study's own grounds, contacts, loads and supports are the last station."""
    correlations: tuple[tuple[str, str, float], ...] = ()
    """The labels of two sizes, and their correlation."""
    read: tuple[str, ...] = ()
    """The labels of sizes and requirements that a formula reads, whatever else feels them."""
    further: int = 0
    """How many variables fatigue requirements add to the parts' own."""
    joining: Joining | None = None
    """The connections of the last station."""
