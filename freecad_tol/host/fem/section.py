"""A planar face as a rubber section: meshed once, and solved in each of its shapes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from ...errors import TolError
from ...exchange.calculix.section.deck import Loading
from ...exchange.calculix.section.mesh import NOTCH, SectionMesh, mesh_section
from ...exchange.calculix.section.solving import SectionSolution, press
from ...geometry.arrays import Floats, cross2
from ...geometry.meshing.brep import MeshingFailure

_FLAT = 1e-6
_LATTICE = 0.05
"""The step between known solutions, in the friction and in the log of the force."""
_STEPS = np.linspace(0, 1, 65)


@dataclass(frozen=True)
class Nominal:
    """The mesh of the face as drawn, and how its edges join."""

    mesh: SectionMesh
    joints: tuple[int, ...]


def _points(edge: Any, fractions: Floats) -> Floats:
    length = edge.Length
    return np.array([tuple(edge.valueAt(edge.getParameterByLength(f * length))) for f in fractions])


def _runs_backward(face: Any, edge: Any) -> bool:
    """Whether the face lies to the right of the edge, seen from +Z."""
    middle = edge.getParameterByLength(edge.Length / 2)
    point, ahead = edge.valueAt(middle), edge.tangentAt(middle)
    left = type(point)(-ahead.y, ahead.x, 0) * min(1e-4 * face.BoundBox.DiagonalLength, edge.Length)
    return not face.isPartOfDomain(*face.Surface.parameter(point + left))


def _trace(face: Any, fractions: list[Floats]) -> list[Floats]:
    """Points ``(n, 2)`` at these fractions of each edge, with the material to their left."""
    if face.BoundBox.ZLength > _FLAT * max(1.0, face.BoundBox.DiagonalLength):
        raise TolError("the section is not flat and parallel to the XY plane. Draw it there")
    return [
        _points(edge, 1 - shares if _runs_backward(face, edge) else shares)[:, :2]
        for edge, shares in zip(face.Edges, fractions, strict=True)
    ]


def _joints(curves: list[Floats]) -> tuple[int, ...]:
    """The edge that follows each."""
    starts = np.array([curve[0] for curve in curves])
    return tuple(int(np.linalg.norm(starts - curve[-1], axis=1).argmin()) for curve in curves)


def singular_points(face: Any, held: Sequence[int]) -> list[tuple[float, float, float]]:
    """The notches, and the ends of what is held: the strain there has no finite value."""
    curves = _trace(face, [np.array([0, 1e-3, 1 - 1e-3, 1])] * len(face.Edges))
    found = []
    for edge, following in enumerate(_joints(curves)):
        before, after = curves[edge][3] - curves[edge][2], np.diff(curves[following], axis=0)[0]
        is_notch = math.atan2(cross2(before, after), before @ after) < -NOTCH
        holds = (edge in held) + (following in held)
        if holds == 1 or (is_notch and not holds):
            found.append((*curves[edge][3].tolist(), face.Vertexes[0].Z))
    return found


def prepare_section(
    face: Any, held: list[int], mesh_size: float | None = None, halvings: int = 0
) -> Nominal:
    """``held`` index ``face.Edges`` from 0, and ``mesh_size`` is the largest element side."""
    count = len(face.Edges)
    if not set(held) or not set(held) < set(range(count)):
        raise TolError("the section must be held at some of its own edges, and not at all of them")
    if mesh_size is not None and not (mesh_size > 0 and math.isfinite(mesh_size)):
        raise TolError(f"the section's mesh size is {mesh_size:g}. It must be above zero")
    curves = _trace(face, [_STEPS] * count)
    try:
        return Nominal(mesh_section(curves, mesh_size, halvings), _joints(curves))
    except MeshingFailure as error:
        raise TolError(
            f"the section cannot be meshed: {error}. Mend it, or give a smaller mesh size"
        ) from None


def solve_section(
    face: Any,
    held: list[int],
    numbers: dict[str, float],
    nominal: Nominal,
    time_limit: float,
    start: Floats | None = None,
) -> SectionSolution:
    """The face, sliding on glass that lies below it and moves along +X.

    ``numbers`` has ``c10``, ``c01`` (MPa), ``force`` (N/mm) and ``friction``. The points are in
    the face's coordinates, and those of the outline lie exactly on its edges and vertices.
    ``start`` is one of its ``Starts``.
    """
    mesh = nominal.mesh
    loading = Loading(numbers["c10"], numbers.get("c01", 0), numbers["force"], numbers["friction"])
    curves = []
    if len(face.Edges) == len(mesh.fractions):
        curves = _trace(face, [np.append(shares, 1) for shares in mesh.fractions])
    if not curves or _joints(curves) != nominal.joints:
        raise TolError("the section's edges are not those that it was drawn with. Vary it less")
    points = mesh.morphed(np.concatenate([curve[:-1] for curve in curves]))
    found = press(mesh, points, held, loading, time_limit, start=start)
    return replace(found, points=found.points + np.array([0, 0, face.Vertexes[0].Z]))


class Starts:
    """Displacements of the section as drawn, from which a solve takes few iterations.

    They are solved on a lattice of forces and frictions, so no solve depends on the one before.
    That is before any halving, as a fine mesh may not survive the way from rest.
    """

    def __init__(
        self,
        face: Any,
        held: list[int],
        numbers: dict[str, float],
        mesh_size: float | None = None,
        halvings: int = 0,
    ) -> None:
        self._face, self._held, self._numbers = face.copy(), held, numbers
        self.meshes = [prepare_section(face, held, mesh_size, n) for n in range(halvings + 1)]
        """Each halves the one before."""
        self._known: dict[tuple[int, int], Floats | None] = {}

    def _at(self, steps: tuple[int, int], time_limit: float) -> Floats | None:
        if steps not in self._known:
            start = self._at((0, 0), time_limit) if any(steps) else None
            numbers = self._numbers | {
                "force": self._numbers["force"] * math.exp(_LATTICE * steps[0]),
                "friction": max(self._numbers["friction"] + _LATTICE * steps[1], 0.0),
            }
            with suppress(TolError):
                drawn = self._face, self._held, numbers, self.meshes[0]
                start = solve_section(*drawn, time_limit, start).displacement[:, :2]
            self._known[steps] = start
        return self._known[steps]

    def near(self, numbers: dict[str, float], time_limit: float) -> Floats | None:
        """``(n, 2)`` on the finest mesh, or None if the section as drawn has no solution."""
        force = math.log(numbers["force"] / self._numbers["force"])
        friction = numbers["friction"] - self._numbers["friction"]
        start = self._at((round(force / _LATTICE), round(friction / _LATTICE)), time_limit)
        if start is not None:
            for coarse, fine in pairwise(self.meshes):
                start = fine.mesh.inherited(coarse.mesh, start)
        return start
