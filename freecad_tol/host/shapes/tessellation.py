"""Mesh FreeCAD's solids, each distinct one once."""

from __future__ import annotations

import math
import threading
from dataclasses import dataclass
from numbers import Real

import numpy as np
import Part

from ...errors import TolError
from ...geometry.arrays import Floats
from ...geometry.mesh import PartMesh
from ...geometry.meshing import MAX_VERTICES, default_size, mesh_brep
from ...geometry.surfaces import Surface
from .kernel import ANALYTIC, KernelFace, curve_of, describe, rows

__all__ = ["clear_cache", "face_surface", "mesh_solid"]

_CACHED_MESHES = 256
_CACHED_VERTICES = 2 * MAX_VERTICES
_SAME_POINT = 1e-9  # mm: above the rounding of a saved file, far below the kernel's resolution
_PROBES = np.array([0.0, 0.23, 0.59, 1.0])


@dataclass(frozen=True, eq=False)
class _Fingerprint:
    """Enough of a solid to tell it from any other: its topology, and points that fix its shape."""

    structure: tuple[object, ...]
    numbers: Floats

    def matches(self, other: _Fingerprint) -> bool:
        return (
            self.numbers.shape == other.numbers.shape
            and self.structure == other.structure
            and np.allclose(self.numbers, other.numbers, rtol=1e-13, atol=_SAME_POINT)
        )


_cache: list[tuple[_Fingerprint, PartMesh]] = []  # the most recently used is last
_lock = threading.Lock()


def mesh_solid(solid: Part.Shape, size: float | None = None, name: str = "solid") -> PartMesh:
    """The mesh of one solid, in the coordinates of the shape as given.

    It is watertight, unless its ``defect`` says why not.

    ``faces[i]`` is ``solid.Faces[i]``. ``size`` is the edge length in mm, by default one that suits
    the solid's area. Equal solids share one mesh, so it must not be changed. ``name`` is what a
    TolError calls the solid.
    """
    _check_solid(solid, name)
    if size is not None and (
        isinstance(size, bool) or not isinstance(size, Real) or not 0 < size < math.inf
    ):
        raise TolError(f"{name}: the mesh size must be a positive length in mm, not {size!r}.")
    try:
        length = default_size(abs(solid.Area)) if size is None else float(size)
        fingerprint = _fingerprint(solid)
        with _lock:
            for index, (known, mesh) in enumerate(_cache):
                if mesh.size == length and known.matches(fingerprint):
                    _cache.append(_cache.pop(index))
                    return mesh
        mesh = mesh_brep(describe(solid), length, name)
    except TolError:
        raise
    except Exception as error:  # A damaged shape makes FreeCAD raise errors of every kind.
        raise TolError(
            f"{name}: FreeCAD cannot evaluate its geometry ({error}). "
            "Check it with Part > Check geometry, then repair it or export it again."
        ) from error
    with _lock:
        _cache.append((fingerprint, mesh))
        del _cache[:-_CACHED_MESHES]
        while sum(len(kept.vertices) for _, kept in _cache) > _CACHED_VERTICES:
            del _cache[0]
    return mesh


def face_surface(face: Part.Face) -> Surface:
    """The true surface of a face, without meshing it. Take the face from its solid."""
    if not isinstance(face, Part.Shape) or face.isNull() or face.ShapeType != "Face":
        raise TolError("The selection is not a face. Select one face of a solid.")
    return KernelFace(face.Faces[0]).surface


def clear_cache() -> None:
    """Forget every mesh."""
    with _lock:
        _cache.clear()


def _check_solid(solid: Part.Shape, name: str) -> None:
    if not isinstance(solid, Part.Shape) or solid.isNull():
        raise TolError(f"{name} has no shape. Recompute it, or import it again as a solid.")
    solids = solid.Solids
    if not solids or not solid.Faces:
        raise TolError(
            f"{name} is not a solid. Close its faces and use Part > Convert to solid, "
            "or export it again as a solid."
        )
    if len(solids) > 1 or len(solids[0].Faces) != len(solid.Faces):
        raise TolError(
            f"{name} is more than one solid. Fuse its pieces, or separate them with "
            "Part > Compound > Explode compound."
        )


def _fingerprint(solid: Part.Shape) -> _Fingerprint:
    structure: list[object] = []
    points = [corner.Point for corner in solid.Vertexes]
    numbers: list[float] = []
    for edge in solid.Edges:
        if edge.Degenerated:
            continue
        first, last = edge.ParameterRange
        points += map(edge.valueAt, (first + (last - first) * _PROBES).tolist())
        curve = curve_of(edge)
        if isinstance(curve, Part.BSplineCurve | Part.BezierCurve):
            points += curve.getPoles()
            numbers += curve.getWeights()
        if isinstance(curve, Part.BSplineCurve):
            numbers += curve.getKnots()
    for face in solid.Faces:
        surface = face.Surface
        structure.append((surface.TypeId, face.Orientation, len(face.Edges)))
        u0, u1, v0, v1 = face.ParameterRange
        us, vs = (u0 + (u1 - u0) * _PROBES).tolist(), (v0 + (v1 - v0) * _PROBES).tolist()
        points += [surface.value(u, v) for u in us for v in vs]
        if isinstance(surface, Part.BSplineSurface | Part.BezierSurface):
            points += [pole for row in surface.getPoles() for pole in row]
            numbers += [weight for row in surface.getWeights() for weight in row]
        if isinstance(surface, Part.BSplineSurface):
            numbers += [*surface.getUKnots(), *surface.getVKnots()]
        elif not isinstance(surface, ANALYTIC):
            points.append(face.CenterOfMass)
    return _Fingerprint(tuple(structure), np.concatenate([rows(points).ravel(), numbers]))
