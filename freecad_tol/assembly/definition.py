"""An assembly as plain data. Vectors and points are in the document's coordinates."""

from __future__ import annotations

from dataclasses import dataclass, field

from ..geometry.arrays import Floats
from ..geometry.mesh import PartMesh
from ..skin.deviations import Deviations

Vector = tuple[float, float, float]

CONTACT_KINDS = ("seated", "clearance", "fixed")
REQUIREMENT_KINDS = ("distance", "gap", "angle")


@dataclass(frozen=True, order=True)
class FaceRef:
    """Face ``face`` (from 0) of a placed part's mesh. ``name`` is what the user calls it."""

    body: str
    face: int
    name: str = field(default="", compare=False)

    def __str__(self) -> str:
        return self.name or f"{self.body}.Face{self.face + 1}"


@dataclass(frozen=True, eq=False)
class Body:
    """One placed part. Without ``deviations`` it is perfect."""

    name: str
    mesh: PartMesh
    placement: Floats
    deviations: Deviations | None = None


@dataclass(frozen=True)
class Contact:
    """``kind`` is one of ``CONTACT_KINDS``, or None for the default that the faces suggest."""

    label: str
    first: FaceRef
    second: FaceRef
    kind: str | None = None


@dataclass(frozen=True)
class Load:
    """A force in N, at ``at`` or else at the face's centre, and a torque in N mm."""

    label: str
    face: FaceRef
    force: Vector = (0.0, 0.0, 0.0)
    torque: Vector = (0.0, 0.0, 0.0)
    at: Vector | None = None


@dataclass(frozen=True)
class Requirement:
    """Limits in mm, or in degrees for an angle. A gap takes no ``direction``.

    An angle with a ``direction`` is between it and the line from one centre to the other.
    """

    label: str
    kind: str
    first: FaceRef
    second: FaceRef
    lower: float | None = None
    upper: float | None = None
    direction: Vector | None = None


@dataclass(frozen=True)
class Support:
    """Holds a face both ways, against the world or against the face ``other`` (Yan 4.3.3.2).

    The faces' least-squares features may not shift along ``shifts`` at ``at`` (by default the
    face's centre), nor turn about ``turns``.
    """

    label: str
    face: FaceRef
    shifts: tuple[Vector, ...] = ()
    turns: tuple[Vector, ...] = ()
    at: Vector | None = None
    other: FaceRef | None = None
    growths: tuple[Vector, ...] = ()
    """How far ``face`` is held further off for each mm of radius that ``other``, then it, gains."""


@dataclass(frozen=True)
class Station:
    """An earlier step of assembly. The parts that its contacts join leave it as one rigid whole."""

    label: str
    grounds: tuple[str, ...] = ()
    contacts: tuple[Contact, ...] = ()
    loads: tuple[Load, ...] = ()
    supports: tuple[Support, ...] = ()
