"""An assembly as plain data. Vectors and points are in the document's coordinates."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..geometry.arrays import Floats, move_points
from ..geometry.mesh import PartMesh
from ..skin.deviations import Deviations

Vector = tuple[float, float, float]

CONTACT_KINDS = ("seated", "clearance", "fixed")
CONNECTION_KINDS = ("bolted", "threaded", "pressed", "glued", "pivot", "slide", "resting")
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
    """One part at its ``placement`` ``(4, 4)``. Without ``deviations`` it is perfect."""

    name: str
    mesh: PartMesh
    placement: Floats
    deviations: Deviations | None = None

    @cached_property
    def box(self) -> Floats:
        """``(2, 3)``, the lowest and the highest corner of its vertices in the document."""
        points = move_points(self.placement, self.mesh.vertices)
        return np.array([points.min(axis=0), points.max(axis=0)])


@dataclass(frozen=True)
class Contact:
    """Two faces that may touch.

    ``kind`` is one of ``CONTACT_KINDS``, or None for the default that the faces suggest.
    """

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
    """A distance, gap or angle between two faces, with limits in mm or degrees.

    A gap takes no ``direction``. An angle with a ``direction`` is measured between that direction
    and the line from one face's centre to the other's.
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
    """A two-sided constraint on a face, against the world or against the face ``other``.

    The faces' least-squares features may not shift along ``shifts`` at ``at`` (by default the
    face's centre), nor turn about ``turns``.

    Yan (2018), "Assembly simulation and evaluation based on generation of virtual workpiece with
    form defect", PhD thesis, Université de Bordeaux, section 4.3.3.2.
    """

    label: str
    face: FaceRef
    shifts: tuple[Vector, ...] = ()
    turns: tuple[Vector, ...] = ()
    at: Vector | None = None
    other: FaceRef | None = None
    growths: tuple[Vector, ...] = ()
    """The shift of ``face`` per mm of radius gained: one vector for ``other``, one for ``face``."""
    is_idle: bool = False
    """Whether it only keeps a part that spins in use at the angle drawn."""


@dataclass(frozen=True)
class Bore:
    """A hole with a shank of ``radius`` in it, between two points of the shank's axis.

    ``pin`` is any face of the shank, which may be a modelled thread. ``kind`` is "clearance",
    "thread", "pressed", or "aligned" if ``pin`` is a second hole and no fastener is drawn.
    """

    pin: FaceRef
    hole: FaceRef
    radius: float
    ends: tuple[Vector, Vector]
    kind: str = "clearance"


@dataclass(frozen=True)
class Connection:
    """All that joins two bodies, or the bought units that they are in.

    It locates them and never jams. Its fit is checked, and counts as a jam if it is ``hard``.
    ``supports`` hold what the contacts and bores leave free.
    """

    label: str
    kind: str
    first: str
    second: str
    contacts: tuple[Contact, ...] = ()
    bores: tuple[Bore, ...] = ()
    supports: tuple[Support, ...] = ()
    hard: bool = False
    locates: bool = True
    """If not, its parts only stand near each other, and it is only checked."""

    @property
    def faces(self) -> list[FaceRef]:
        faces = [face for each in self.contacts for face in (each.first, each.second)]
        faces += [face for each in self.bores for face in (each.pin, each.hole)]
        return faces + [face for each in self.supports for face in (each.face, each.other) if face]


@dataclass(frozen=True)
class Joining:
    """The connections of an assembly, in which free motions stay as they are drawn."""

    connections: tuple[Connection, ...] = ()
    units: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """By name, sets of bodies that are each one rigid whole."""
    fasteners: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Station:
    """An earlier step of assembly. The parts that its contacts join leave it as one rigid whole."""

    label: str
    grounds: tuple[str, ...] = ()
    contacts: tuple[Contact, ...] = ()
    loads: tuple[Load, ...] = ()
    supports: tuple[Support, ...] = ()
    joining: Joining | None = None
    """The connections. Only the last step has any."""
