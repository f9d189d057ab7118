"""Moves a solid mesh onto a shape whose dimensions have changed, keeping its elements.

Nodes on vertices and edges keep their places along them. All others follow the best affine map,
plus a harmonic blend of what that leaves over, and those on faces are then put back on them. So a
stretch is exact, and the mesh is a smooth function of the dimensions.
"""

from __future__ import annotations

from collections import Counter
from itertools import combinations
from typing import Any

import Fem
import FreeCAD
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ...errors import TolError
from ...geometry.arrays import Floats, Ints

_TETRAHEDRON = ("012", "013", "023", "123")
_WEDGE = ("012", "345", "0143", "1254", "2035")
_BRICK = ("0123", "4567", "0154", "1265", "2376", "3047")
_SIDES = {4: _TETRAHEDRON, 10: _TETRAHEDRON, 6: _WEDGE, 15: _WEDGE, 8: _BRICK, 20: _BRICK}
"""The corners round each side of an element, by its number of nodes."""
_CRUSHED = 0.2
"""The least that a corner's volume may change by, against the mesh as a whole."""


def _edges(sides: tuple[str, ...]) -> list[tuple[int, ...]]:
    pairs = (sorted(map(int, pair)) for s in sides for pair in zip(s, s[1:] + s[0], strict=True))
    return sorted(set(map(tuple, pairs)))


class _Blend:
    """Harmonic values at the ``free`` nodes, along ``links`` ``(n, 2)`` from the others."""

    def __init__(self, points: Floats, links: Ints, free: Ints) -> None:
        weights = 1 / np.linalg.norm(points[links[:, 0]] - points[links[:, 1]], axis=1)
        graph = sparse.csr_matrix((weights, tuple(links.T)), (len(points),) * 2)
        graph = graph + graph.T
        self._free, self._pull = free, graph[free]
        system = sparse.diags(np.ravel(self._pull.sum(axis=1))) - self._pull[:, free]
        self._factors = splu(system.tocsc()) if len(free) else None

    def fill(self, values: Floats) -> None:
        if self._factors is not None:
            values[self._free] = 0
            values[self._free] = self._factors.solve(self._pull @ values)


def _share(edge: Any, point: Floats) -> float:
    """How far along an edge's parameter a point of it is."""
    (first, last), curve = edge.ParameterRange, edge.Curve
    along = curve.parameter(FreeCAD.Vector(*point)) - first
    if curve.isPeriodic():
        along %= curve.LastParameter - curve.FirstParameter
    return float(along / (last - first))


class Morph:
    """``misfit`` begins the error for a mesh that is not of ``shape``."""

    def __init__(self, mesh: Any, shape: Any, misfit: str) -> None:
        self._elements = {n: list(mesh.getElementNodes(n)) for n in mesh.Volumes}
        self._faces = {n: list(mesh.getElementNodes(n)) for n in mesh.Faces}
        nodes = mesh.Nodes
        self._ids = np.unique([n for each in self._elements.values() for n in each])
        self._drawn = self._points = np.array([tuple(nodes[n]) for n in self._ids.tolist()])

        def rows(ids: list[int]) -> Ints:
            return np.flatnonzero(np.isin(self._ids, ids))

        self._on = {
            "Vertex": [rows(mesh.getNodesByVertex(each)) for each in shape.Vertexes],
            "Edge": [rows([] if e.Degenerated else mesh.getNodesByEdge(e)) for e in shape.Edges],
            "Face": [rows(mesh.getNodesByFace(each)) for each in shape.Faces],
        }
        self._held = {word: np.unique(np.concatenate(each)) for word, each in self._on.items()}
        links, outside = self._connect()
        is_met = all(map(len, self._on["Vertex"])) and all(len(f) > 2 for f in self._on["Face"])
        if not is_met or not np.isin(outside, self._held["Face"]).all():
            raise TolError(f"{misfit} as it is now. Mesh it again")
        self._along = []
        for edge, own in zip(shape.Edges, self._on["Edge"], strict=True):
            inner = np.setdiff1d(own, self._held["Vertex"])
            self._along.append((inner, [_share(edge, point) for point in self._drawn[inner]]))
        self._wire = np.union1d(self._held["Vertex"], self._held["Edge"])
        corners, on_faces = np.unique(links), np.isin(links, self._held["Face"]).all(axis=1)
        shared = np.zeros(on_faces.sum(), bool)
        for own in self._on["Face"]:
            shared |= np.isin(links[on_faces], own).all(axis=1)
        skin = np.setdiff1d(np.intersect1d(corners, self._held["Face"]), self._wire)
        self._over_faces = _Blend(self._drawn, links[on_faces][shared], skin)
        self._inside = _Blend(self._drawn, links, np.setdiff1d(corners, self._held["Face"]))
        self._volumes = self._corner_volumes(self._drawn)

    def _connect(self) -> tuple[Ints, Ints]:
        """The elements' edges, and the corners on the outside of the mesh."""
        links, middles, triads, sides = [], [], [], Counter[tuple[int, ...]]()
        for count in {len(each) for each in self._elements.values()}:
            if count not in _SIDES:
                raise TolError("the mesh has pyramids. Use tetrahedra, wedges or bricks")
            own = [each for each in self._elements.values() if len(each) == count]
            table, edges = np.searchsorted(self._ids, own), _edges(_SIDES[count])
            links += [table[:, list(edge)] for edge in edges]
            for side in _SIDES[count]:
                sides.update(map(tuple, np.sort(table[:, [*map(int, side)]]).tolist()))
            corners = max(map(max, edges)) + 1
            for corner in range(corners):
                others = [sum(edge) - corner for edge in edges if corner in edge]
                triads += [table[:, [corner, *three]] for three in combinations(others, 3)]
            centres = self._drawn[table[:, np.array(edges)]].mean(axis=2)
            for extra in range(corners, count):
                gaps = np.linalg.norm(centres - self._drawn[table[:, extra], None], axis=2)
                middles.append(table[:, [extra, *edges[gaps.sum(axis=0).argmin()]]])
        self._triads = np.vstack(triads)
        self._middles = np.vstack([np.zeros((0, 3), int), *middles])
        outside = np.unique([n for side, uses in sides.items() if uses == 1 for n in side])
        return np.unique(np.sort(np.vstack(links)), axis=0), outside

    def _corner_volumes(self, points: Floats) -> Floats:
        corners = points[self._triads]
        volumes: Floats = np.linalg.det(corners[:, 1:] - corners[:, :1])
        return volumes

    def _moved(self, shape: Any) -> Floats:
        points = self._drawn.copy()
        for vertex, own in zip(shape.Vertexes, self._on["Vertex"], strict=True):
            points[own] = tuple(vertex.Point)
        for edge, (own, shares) in zip(shape.Edges, self._along, strict=True):
            first, last = edge.ParameterRange
            for row, share in zip(own, shares, strict=True):
                points[row] = tuple(edge.valueAt(first + share * (last - first)))
        terms = np.column_stack([self._drawn - self._drawn.mean(axis=0), np.ones(len(points))])
        shifts = (points - self._drawn)[self._wire]
        affine = self._drawn + terms @ np.linalg.lstsq(terms[self._wire], shifts, rcond=1e-6)[0]
        rest, middles = points - affine, self._middles[~np.isin(self._middles[:, 0], self._wire)]

        def settle(among: Ints) -> None:
            for face, own in zip(shape.Faces, self._on["Face"], strict=True):
                surface = face.Surface
                for row in np.setdiff1d(np.intersect1d(own, among), self._wire):
                    near = surface.parameter(FreeCAD.Vector(*(affine[row] + rest[row])))
                    rest[row] = np.array(tuple(surface.value(*near))) - affine[row]

        self._over_faces.fill(rest)
        settle(np.unique(self._triads))
        self._inside.fill(rest)
        rest[middles[:, 0]] = rest[middles[:, 1:]].mean(axis=1)
        settle(middles[:, 0])
        return affine + rest

    def fitted(self, shape: Any) -> Any:
        """A ``FemMesh`` of a shape that is numbered as the drawn one."""
        self._points = self._moved(shape)
        change = self._corner_volumes(self._points) / self._volumes
        if not change.min() > max(_CRUSHED * np.median(change), 0):
            raise TolError("the mesh cannot follow the shape: elements are crushed or inverted")
        mesh = Fem.FemMesh()
        for number, point in zip(self._ids.tolist(), self._points.tolist(), strict=True):
            mesh.addNode(*point, number)
        for number, nodes in self._faces.items():
            mesh.addFace(nodes, number)
        for number, nodes in self._elements.items():
            mesh.addVolume(nodes, number)
        return mesh

    def nodes_on(self, word: str, index: int) -> Ints:
        return self._ids[self._on[word][index]]

    def points_of(self, ids: Ints) -> Floats:
        """Where these nodes are in the mesh that was fitted last."""
        return self._points[np.searchsorted(self._ids, ids)]
