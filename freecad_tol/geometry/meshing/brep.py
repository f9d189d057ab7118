"""What the mesher needs to know of a solid. A CAD kernel's adapter supplies it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

from ..arrays import Floats, Ints
from ..surfaces import Surface

MAX_VERTICES = 1_000_000


@dataclass(frozen=True, eq=False)
class Edge:
    """A curve between two of the solid's corners."""

    start: int
    end: int
    samples: Floats
    """Rising parameters from end to end, close enough to show every bend. Two for a line."""
    points: Callable[[Floats], Floats] | None
    """Maps parameters ``(n,)`` to points ``(n, 3)``. None for an edge of no length, at a pole."""


@dataclass(frozen=True, eq=False)
class Coedge:
    """One use of an edge by a face. A seam is used twice by the same face."""

    edge: int
    forward: bool
    """Whether the face lies to the left in its (u, v) plane as the edge's parameter rises."""
    uv: Callable[[Floats], Floats]
    """Maps the edge's parameters ``(n,)`` to the face's ``(n, 2)``. Never called on a plane."""


class Face(Protocol):
    """A trimmed parametric surface."""

    @property
    def surface(self) -> Surface: ...

    @property
    def coedges(self) -> Sequence[Coedge]:
        """The whole boundary, in any order."""

    @property
    def reversed(self) -> bool:
        """Whether the cross product of the u and v tangents points into the material."""

    @property
    def exact(self) -> bool:
        """Whether the kernel's ``area`` and ``centre`` are right to rounding, not just roughly."""

    @property
    def area(self) -> float: ...

    @property
    def centre(self) -> Floats: ...

    @property
    def samples(self) -> tuple[Floats, Floats]:
        """Rising u and v values that span the face, close enough to show every bend."""

    def points(self, uv: Floats) -> Floats:
        """Map parameters ``(n, 2)`` to points ``(n, 3)``."""

    def normals(self, uv: Floats) -> Floats:
        """Outward unit normals ``(n, 3)``."""

    def facets(self) -> tuple[Floats, Ints]:
        """The kernel's own points ``(n, 3)`` and outward triangles ``(t, 3)``. May be empty."""


class Rebounded:
    """A face with its boundary described anew."""

    def __init__(self, face: Face, coedges: Sequence[Coedge]) -> None:
        self._face, self.coedges = face, coedges

    def __getattr__(self, name: str) -> Any:
        return getattr(self._face, name)


@dataclass(frozen=True, eq=False)
class Brep:
    """The boundary of one solid."""

    corners: Floats
    """``(c, 3)``, the points where edges end."""
    edges: Sequence[Edge]
    faces: Sequence[Face]
    find_volume: Callable[[], float]
    is_valid: Callable[[], bool]
    """The kernel's own check, which is slow."""

    @cached_property
    def volume(self) -> float:
        """As the kernel gives it, which is only roughly unless every face is ``exact``."""
        return self.find_volume()


class MeshingFailure(Exception):
    """A face could not be meshed at this resolution. A finer one may succeed."""

    def __init__(self, reason: str, segments: Ints | None = None) -> None:
        super().__init__(reason)
        self.segments = segments
        """``(n, 2)``, the vertex ids of the boundary segments to blame, if that is known."""


class TooManyVertices(Exception):
    """The mesh would pass the limit on its vertices."""
