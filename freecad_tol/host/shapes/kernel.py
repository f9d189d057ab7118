"""Describe FreeCAD's shapes to the kernel-neutral mesher."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
import Part

from ...geometry.arrays import Floats, Ints, unit
from ...geometry.meshing import Brep, Coedge, Edge, sampling
from ...geometry.meshing.sampling import Analytic, Run
from ...geometry.surfaces import Surface

# FreeCAD 1.x first tries any attribute of a shape as a sub-shape's name, which takes twenty times
# as long as the attribute itself. Going through the class avoids that.
_hash, _same = Part.Shape.hashCode, Part.Shape.isSame
_orientation, _edges = Part.Shape.Orientation.__get__, Part.Shape.Edges.__get__
_curve, _degenerated = Part.Edge.Curve.__get__, Part.Edge.Degenerated.__get__
_range, _bounds = Part.Edge.ParameterRange.__get__, Part.Face.ParameterRange.__get__
_surface, _point = Part.Face.Surface.__get__, Part.Vertex.Point.__get__
_SIDES = ("Forward", "Reversed")
_Boundary = list[tuple[int, Part.Edge]]


def rows(vectors: Iterable[Any]) -> Floats:
    """FreeCAD's vectors as an array ``(n, 3)``."""
    return np.array([x for p in vectors for x in (p[0], p[1], p[2])], float).reshape(-1, 3)


def _vector(vector: Any) -> Floats:
    return np.array([vector.x, vector.y, vector.z])


def _curve_run(curve: Any) -> Run:
    if isinstance(curve, Part.BSplineCurve):
        return Run(knots=curve.getKnots(), periodic=curve.isPeriodic())
    return sampling.PLAIN if isinstance(curve, Part.Circle | Part.Line) else sampling.WINDING


def _surface_runs(geometry: Any) -> tuple[Run, Run]:
    while isinstance(geometry, Part.OffsetSurface):
        geometry = geometry.BasisSurface
    if isinstance(geometry, Part.BSplineSurface):
        return (
            Run(knots=geometry.getUKnots(), periodic=geometry.isUPeriodic()),
            Run(knots=geometry.getVKnots(), periodic=geometry.isVPeriodic()),
        )
    if isinstance(geometry, Part.Cylinder):
        return sampling.PLAIN, sampling.ALONG_CYLINDER
    if isinstance(geometry, Part.Cone):
        return sampling.PLAIN, sampling.ALONG_CONE
    if isinstance(geometry, Part.SurfaceOfExtrusion):
        return _curve_run(geometry.BasisCurve), sampling.ALONG_EXTRUSION
    if isinstance(geometry, Part.SurfaceOfRevolution):
        return sampling.PLAIN, _curve_run(geometry.BasisCurve)
    return sampling.PLAIN, sampling.PLAIN


def _analytic(geometry: Any) -> Analytic | None:
    if not isinstance(geometry, ANALYTIC):
        return None
    axis = _vector(geometry.Axis)
    if isinstance(geometry, Part.Plane):
        return Analytic("plane", _vector(geometry.Position), axis)
    if isinstance(geometry, Part.Cone):
        return Analytic("cone", _vector(geometry.Apex), axis, (geometry.SemiAngle,))
    origin = _vector(geometry.Center)
    if isinstance(geometry, Part.Toroid):
        return Analytic("torus", origin, axis, (geometry.MajorRadius, geometry.MinorRadius))
    kind = "cylinder" if isinstance(geometry, Part.Cylinder) else "sphere"
    return Analytic(kind, origin, axis, (geometry.Radius,))


def curve_of(edge: Part.Edge) -> Any:
    """An edge's curve, or None if it has none or FreeCAD has no class for it."""
    try:
        return _curve(edge)
    except (TypeError, RuntimeError, Part.OCCError):
        return None


class KernelFace:
    """A FreeCAD face as the mesher's ``Face``."""

    def __init__(self, face: Part.Face, coedges: Sequence[Coedge] = ()) -> None:
        self.face = face
        self.geometry = _surface(face)
        self.coedges = coedges
        self.reversed = _orientation(face) == "Reversed"

    @cached_property
    def bounds(self) -> sampling.Bounds:
        return _bounds(self.face)

    @cached_property
    def exact(self) -> bool:
        return isinstance(self.geometry, ANALYTIC) and all(
            edge.Degenerated or isinstance(curve_of(edge), Part.Line | Part.Circle)
            for edge in self.face.Edges
        )

    @cached_property
    def area(self) -> float:
        return self.face.Area

    @cached_property
    def centre(self) -> Floats:
        return _vector(self.face.CenterOfMass)

    @cached_property
    def samples(self) -> tuple[Floats, Floats]:
        u0, u1, v0, v1 = self.bounds
        u, v = _surface_runs(self.geometry)
        return u.samples(u0, u1), v.samples(v0, v1)

    def points(self, uv: Floats) -> Floats:
        return rows(map(self.geometry.value, *uv.T.tolist()))

    def normals(self, uv: Floats) -> Floats:
        normals = unit(rows(map(self._normal, *uv.T.tolist())))
        return -normals if self.reversed else normals

    def _normal(self, u: float, v: float) -> Any:
        """The surface's own normal. Where it has none, that of a point just inside the face."""
        try:
            return self.geometry.normal(u, v)
        except (RuntimeError, Part.OCCError):
            u0, u1, v0, v1 = self.bounds
            u, v = u + 1e-3 * ((u0 + u1) / 2 - u), v + 1e-3 * ((v0 + v1) / 2 - v)
            return self.geometry.getDN(u, v, 1, 0).cross(self.geometry.getDN(u, v, 0, 1))

    def facets(self) -> tuple[Floats, Ints]:
        import MeshPart

        face = self.face.copy()  # Facets stay on a shape, and change its bounding box.
        sag = sampling.FACET_SAG * face.BoundBox.DiagonalLength
        # Only MeshPart takes an angle, and only tessellate reads the facets in double precision.
        MeshPart.meshFromShape(
            Shape=face, LinearDeflection=sag, AngularDeflection=sampling.FACET_ANGLE
        )
        points, triangles = face.tessellate(100 * sag)
        return rows(points), np.array(triangles, int).reshape(-1, 3)

    @cached_property
    def surface(self) -> Surface:
        return sampling.true_surface(self, self.bounds, _analytic(self.geometry))


ANALYTIC = (Part.Plane, Part.Cylinder, Part.Cone, Part.Sphere, Part.Toroid)


def _indexer(shapes: list[Part.Shape]) -> Callable[[Part.Shape], int]:
    """A function that finds a sub-shape in ``shapes``, whatever its orientation, or adds it."""
    buckets = defaultdict(list)
    for index, shape in enumerate(shapes):
        buckets[_hash(shape)].append(index)

    def find(shape: Part.Shape) -> int:
        bucket = buckets[_hash(shape)]
        for index in bucket:
            if _same(shapes[index], shape):
                return index
        bucket.append(len(shapes))
        shapes.append(shape)
        return bucket[-1]

    return find


def _edge_points(edge: Part.Edge, parameters: Floats) -> Floats:
    return rows(map(edge.valueAt, parameters.tolist()))


def _edge(edge: Part.Edge, corner_index: Callable[[Part.Shape], int]) -> Edge:
    first, last = _range(edge)
    start, end = corner_index(edge.firstVertex()), corner_index(edge.lastVertex())
    if _degenerated(edge) or (start == end and edge.Length < 10 * edge.firstVertex().Tolerance):
        return Edge(start, start, np.array([first, last]), None)
    curve = curve_of(edge)
    if isinstance(curve, Part.Line):
        samples = np.array([first, last])
    else:
        samples = _curve_run(curve).samples(first, last, sampling.MOST_CURVE_INTERVALS)
    return Edge(start, end, samples, partial(_edge_points, edge))


def _edge_uv(face: Part.Face, edge: Part.Edge, parameters: Floats) -> Floats:
    found = face.curveOnSurface(edge)
    if found is None:
        surface = face.Surface
        return np.array([surface.parameter(edge.valueAt(t)) for t in parameters.tolist()])
    curve, first, last = found
    along = np.interp(parameters, edge.ParameterRange, (first, last))
    return np.array([(point.x, point.y) for point in map(curve.value, along.tolist())])


def _returns(
    face: Part.Face, boundary: _Boundary, edges: list[Edge], users: Counter[int], closed: bool
) -> _Boundary:
    """A face walks a seam or a slit once in each direction, but FreeCAD lists it only once."""
    returns = [
        (index, edge.reversed())
        for index, edge in boundary
        if users[index] == 1 and not _degenerated(edge) and (closed or edge.isSeam(face))
    ]

    def ends(index: int, edge: Part.Edge) -> list[int]:
        both = [edges[index].start, edges[index].end]
        return both if _orientation(edge) == "Forward" else both[::-1]

    # Where the solid touches itself, other faces meet the seam, and only the open outline shows it.
    surplus: Counter[int] = Counter()
    for use in boundary + returns:
        tail, head = ends(*use)
        surplus[tail] += 1
        surplus[head] -= 1
    if any(surplus.values()):
        for index, edge in boundary:
            tail, head = ends(index, edge)
            if users[index] > 1 and (edge.isSeam(face) or surplus[tail] > 0 > surplus[head]):
                returns.append((index, edge.reversed()))
    return returns


def describe(solid: Part.Shape) -> Brep:
    """The boundary of a solid, with its faces and edges in FreeCAD's order."""
    corners = solid.Vertexes
    walked = [(face, _edges(face)) for face in solid.Faces]
    # FreeCAD numbers edges as it meets them face by face, unless some lie on no face.
    edges: list[Part.Edge] = []
    numbers = list(map(_indexer(edges), (edge for _, own in walked for edge in own)))
    if len(edges) != solid.countElement("Edge"):
        edges = solid.Edges
        numbers = list(map(_indexer(edges), (edge for _, own in walked for edge in own)))
    corner_index, number = _indexer(corners), iter(numbers)
    boundaries = [
        (face, [(i, e) for e, i in zip(own, number, strict=False) if _orientation(e) in _SIDES])
        for face, own in walked
    ]
    users = Counter(index for _, boundary in boundaries for index, _ in boundary)
    closed = all(shell.isClosed() for shell in solid.Shells)
    curves = [_edge(edge, corner_index) for edge in edges]
    faces = []
    for face, boundary in boundaries:
        returns = _returns(face, boundary, curves, users, closed)
        side = _orientation(face)
        coedges = [
            Coedge(index, _orientation(edge) == side, partial(_edge_uv, face, edge))
            for index, edge in boundary + returns
        ]
        faces.append(KernelFace(face, coedges))
    return Brep(
        rows(map(_point, corners)),
        curves,
        faces,
        lambda: solid.Volume,
        solid.isValid,
    )
