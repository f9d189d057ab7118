"""Describe OpenCascade's shapes, as CadQuery wraps them, to the kernel-neutral mesher."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..geometry.arrays import Floats, Ints, unit
from ..geometry.meshing import Brep, Coedge, Edge, sampling
from ..geometry.meshing.sampling import Analytic, Run
from ..geometry.surfaces import Surface
from .library import occ


def _rows(points: Iterable[Any]) -> Floats:
    return np.array([(p.X(), p.Y(), p.Z()) for p in points], float).reshape(-1, 3)


def _type(adaptor: Any) -> str:
    return str(adaptor.GetType().name).removeprefix("GeomAbs_")


def walk(shape: Any, kind: str) -> Iterator[Any]:
    """Each use of a "Solid", "Face", "Edge" or "Vertex" in a shape."""
    wanted = getattr(occ.TopAbs_ShapeEnum, f"TopAbs_{kind.upper()}")
    cast = getattr(occ.TopoDS, kind, None) or getattr(occ.TopoDS, f"{kind}_s")
    explorer = occ.TopExp_Explorer(shape, wanted)
    while explorer.More():
        yield cast(explorer.Current())
        explorer.Next()


class Numbered:
    """The distinct sub-shapes of one kind, in the order that CadQuery and FreeCAD list them."""

    def __init__(self, shape: Any, kind: str) -> None:
        self._map = occ.TopTools_IndexedMapOfShape()
        self.shapes: list[Any] = []
        for each in walk(shape, kind):
            if self._map.Add(each) > len(self.shapes):
                self.shapes.append(each)

    def index(self, shape: Any) -> int:
        """From 0, or -1 if it is not among them."""
        return int(self._map.FindIndex(shape)) - 1


def mass(shape: Any, measure: str) -> tuple[float, Floats]:
    """The "Surface" or the "Volume" of a shape, and its centre."""
    found = occ.GProp_GProps()
    getattr(occ.BRepGProp, f"{measure}Properties_s")(shape, found)
    return found.Mass(), _rows([found.CentreOfMass()])[0]


def matrix(location: Any) -> Floats:
    move = location.Transformation()
    return np.array([*([move.Value(r, c) for c in (1, 2, 3, 4)] for r in (1, 2, 3)), [0, 0, 0, 1]])


def _curve_run(curve: Any) -> Run:
    if _type(curve) == "BSplineCurve":
        spline = curve.BSpline()
        knots = [spline.Knot(n + 1) for n in range(spline.NbKnots())]
        return Run(knots=knots, periodic=spline.IsPeriodic())
    return sampling.PLAIN if _type(curve) in ("Line", "Circle") else sampling.WINDING


def _surface_runs(geometry: Any) -> tuple[Run, Run]:
    while (kind := _type(geometry)) == "OffsetSurface":
        geometry = geometry.BasisSurface()
    if kind == "BSplineSurface":
        spline = geometry.BSpline()
        us = [spline.UKnot(n + 1) for n in range(spline.NbUKnots())]
        vs = [spline.VKnot(n + 1) for n in range(spline.NbVKnots())]
        return Run(knots=us, periodic=spline.IsUPeriodic()), Run(
            knots=vs, periodic=spline.IsVPeriodic()
        )
    if kind == "SurfaceOfExtrusion":
        return _curve_run(geometry.BasisCurve()), sampling.ALONG_EXTRUSION
    if kind == "SurfaceOfRevolution":
        return sampling.PLAIN, _curve_run(geometry.BasisCurve())
    along = {"Cylinder": sampling.ALONG_CYLINDER, "Cone": sampling.ALONG_CONE}
    return sampling.PLAIN, along.get(kind, sampling.PLAIN)


def _analytic(geometry: Any) -> Analytic | None:
    kind = _type(geometry)
    if kind not in ("Plane", "Cylinder", "Cone", "Sphere", "Torus"):
        return None
    shape = getattr(geometry, kind)()
    start = shape.Apex() if kind == "Cone" else shape.Location()
    origin, axis = _rows([start, shape.Position().Direction()])
    names = {"Plane": (), "Cone": ("SemiAngle",), "Torus": ("MajorRadius", "MinorRadius")}
    sizes = tuple(getattr(shape, name)() for name in names.get(kind, ("Radius",)))
    return Analytic(kind.lower(), origin, axis, sizes)


class KernelFace:
    """An OpenCascade face as the mesher's ``Face``."""

    def __init__(self, face: Any, coedges: Sequence[Coedge] = ()) -> None:
        self.face = face
        self.geometry = occ.BRepAdaptor_Surface(face, False)
        self.bounds = occ.BRepTools.UVBounds_s(face)
        self.coedges = coedges
        self.reversed = face.Orientation() == occ.TopAbs_Orientation.TopAbs_REVERSED

    @cached_property
    def exact(self) -> bool:
        return _analytic(self.geometry) is not None and all(
            occ.BRep_Tool.Degenerated_s(edge)
            or _type(occ.BRepAdaptor_Curve(edge)) in ("Line", "Circle")
            for edge in walk(self.face, "Edge")
        )

    @cached_property
    def area(self) -> float:
        return mass(self.face, "Surface")[0]

    @cached_property
    def centre(self) -> Floats:
        return mass(self.face, "Surface")[1]

    @cached_property
    def samples(self) -> tuple[Floats, Floats]:
        u, v = _surface_runs(self.geometry)
        return u.samples(*self.bounds[:2]), v.samples(*self.bounds[2:])

    @cached_property
    def surface(self) -> Surface:
        return sampling.true_surface(self, self.bounds, _analytic(self.geometry))

    def points(self, uv: Floats) -> Floats:
        return _rows(map(self.geometry.Value, *uv.T.tolist()))

    def normals(self, uv: Floats) -> Floats:
        local = occ.BRepLProp_SLProps(self.geometry, 1, 1e-9)
        normals = unit(_rows(self._normal(local, u, v) for u, v in uv.tolist()))
        return -normals if self.reversed else normals

    def facets(self) -> tuple[Floats, Ints]:
        face = next(walk(occ.BRepBuilderAPI_Copy(self.face).Shape(), "Face"))
        sag = sampling.FACET_SAG * np.sqrt(abs(self.area))
        occ.BRepMesh_IncrementalMesh(face, sag, False, sampling.FACET_ANGLE)
        location = occ.TopLoc_Location()
        found = occ.BRep_Tool.Triangulation_s(face, location)
        if found is None:
            return np.zeros((0, 3)), np.zeros((0, 3), int)
        move = location.Transformation()
        points = _rows(found.Node(n + 1).Transformed(move) for n in range(found.NbNodes()))
        corners = [found.Triangle(n + 1).Get() for n in range(found.NbTriangles())]
        triangles = np.array(corners, int).reshape(-1, 3) - 1
        return points, triangles[:, ::-1] if self.reversed else triangles

    def _normal(self, local: Any, u: float, v: float) -> Any:
        """The surface's own normal. Where it has none, that of a point just inside the face."""
        local.SetParameters(u, v)
        if local.IsNormalDefined():
            return local.Normal()
        u0, u1, v0, v1 = self.bounds
        u, v = u + 1e-3 * ((u0 + u1) / 2 - u), v + 1e-3 * ((v0 + v1) / 2 - v)
        return self.geometry.DN(u, v, 1, 0).Crossed(self.geometry.DN(u, v, 0, 1))


def _edge(edge: Any, corners: Numbered) -> Edge:
    curve = occ.BRepAdaptor_Curve(edge)
    first, last = curve.FirstParameter(), curve.LastParameter()
    ends = occ.TopExp.FirstVertex_s(edge), occ.TopExp.LastVertex_s(edge)
    start, end = map(corners.index, ends)
    if occ.BRep_Tool.Degenerated_s(edge) or (
        start == end
        and occ.GCPnts_AbscissaPoint.Length_s(curve) < 10 * occ.BRep_Tool.Tolerance_s(ends[0])
    ):
        return Edge(start, start, np.array([first, last]), None)
    run = Run(1) if _type(curve) == "Line" else _curve_run(curve)
    samples = run.samples(first, last, sampling.MOST_CURVE_INTERVALS)
    return Edge(start, end, samples, lambda along: _rows(map(curve.Value, along.tolist())))


def _edge_uv(face: Any, edge: Any, parameters: Floats) -> Floats:
    curve = occ.BRepAdaptor_Curve2d(edge, face)
    ends = curve.FirstParameter(), curve.LastParameter()
    along = np.interp(parameters, occ.BRep_Tool.Range_s(edge), ends)
    return np.array([(point.X(), point.Y()) for point in map(curve.Value, along.tolist())])


def describe(solid: Any) -> Brep:
    """The boundary of a ``TopoDS_Solid``, with its faces and edges in CadQuery's order."""
    corners, edges = Numbered(solid, "Vertex"), Numbered(solid, "Edge")
    sides = occ.TopAbs_Orientation.TopAbs_FORWARD, occ.TopAbs_Orientation.TopAbs_REVERSED
    faces = []
    for face in Numbered(solid, "Face").shapes:
        coedges = [
            Coedge(
                edges.index(edge),
                edge.Orientation() == face.Orientation(),
                partial(_edge_uv, face, edge),
            )
            for edge in walk(face, "Edge")
            if edge.Orientation() in sides
        ]
        faces.append(KernelFace(face, coedges))
    return Brep(
        _rows(map(occ.BRep_Tool.Pnt_s, corners.shapes)),
        [_edge(edge, corners) for edge in edges.shapes],
        faces,
        lambda: mass(solid, "Volume")[0],
        lambda: occ.BRepCheck_Analyzer(solid).IsValid(),
    )
