"""Mesh every face of a solid at one resolution, and find remedies for those that fail."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

import numpy as np

from ..arrays import Floats, Ints
from ..mesh import FaceMesh, PartMesh
from ..surfaces import Plane
from .brep import MAX_VERTICES, Brep, MeshingFailure, TooManyVertices
from .charts import Chart, Resolution, curved_chart, plane_chart
from .edges import divide
from .faces import Patch, measure_face, mesh_face, seed_face
from .outlines import crossings, outline_of
from .planar import directed_edges
from .refitting import refitted
from .rough import RoughFace, rough_face, speck
from .wireframe import Wireframe

# What to try on a face, each time it fails. First its edges alone: halve the segments to blame,
# halve all, and, since the model's tolerance may be what is showing, go coarser than at the start.
_OF_EDGES = ("halve",) * 4 + ("halve all", "restart") + ("thin",) * 5
# Then the face itself: join its outline where that touches, redraw it, and use larger cells.
_OF_FACE = ("join", "refit") + ("coarsen",) * 5
_COARSER = 1.7  # so that no two divisions of a circle share many points
_PATIENCE = 40_000  # points spent in vain on a face's edges, and as many again on the face
_UNTANGLING_COST = 3  # in such points, for each point of the outline
_MOST_UNTANGLINGS = 30
_LOCAL_HALVINGS = 6
_LOCAL_THINNINGS = 40


class Mesher:
    """A face that fails is tried again with each remedy in turn, and at last meshed roughly."""

    def __init__(self, brep: Brep, resolution: Resolution, closed: bool) -> None:
        self.brep, self.resolution, self.closed = brep, resolution, closed
        self.faces, self.frame = list(brep.faces), Wireframe(brep)
        self.outlines = [None if e.points is None else e.points(e.samples) for e in brep.edges]
        self._check_size()
        self.users: list[list[int]] = [[] for _ in brep.edges]
        for index, face in enumerate(self.faces):
            for edge in {use.edge for use in face.coedges}:
                self.users[edge].append(index)
        self.charts: dict[int, Chart] = {}
        """Of the faces that have not been given up."""
        self.patches: dict[int, Patch] = {}
        self.rough: dict[int, RoughFace] = {}
        self.remedies: Counter[int] = Counter()
        self.untanglings: Counter[int] = Counter()
        self.spent: Counter[int] = Counter()
        """On each face's failures: the points beyond those that its area calls for."""
        self.coarser: dict[int, Resolution] = {}
        self.split_chords: set[int] = set()
        self.volume = 0.0
        """Of the true solid, once there is a watertight mesh."""

    def run(self) -> PartMesh:
        """The mesh, which is watertight if the solid is closed and no face is ``rough``."""
        for index in range(len(self.faces)):
            with self._or_give_up(index):
                self._chart(index)
        self._place({index: self._divide(index) for index in range(len(self.frame.edges))})
        while True:
            failures = self._fill()
            if not failures and len(self.patches) == len(self.charts):
                mesh = self._assemble()
                if self.rough or not self.closed or mesh.watertight:
                    return mesh
                failures = dict.fromkeys(
                    _leaking_faces(mesh).tolist(), MeshingFailure("it leaves a gap")
                )
                if not self.split_chords.issuperset(failures):
                    self.split_chords.update(failures)
                    self.patches = {i: p for i, p in self.patches.items() if i not in failures}
                    continue
            for index, failure in failures.items():
                with self._or_give_up(index):
                    self._remedy(index, failure)

    @contextmanager
    def _or_give_up(self, index: int) -> Iterator[None]:
        """Give up a face if anything goes wrong. Kernels' errors share no base class."""
        try:
            yield
        except (TooManyVertices, MemoryError):
            raise
        except Exception:
            self.charts.pop(index, None)
            self.patches.pop(index, None)
            self.rough[index] = self._roughly(index)

    def _roughly(self, index: int) -> RoughFace:
        vertices, own = self.frame.vertices, self.frame.corners_of(self._edges_of(index))
        with suppress(Exception):
            if found := rough_face(self.faces[index], self.resolution.size, vertices, own):
                return found
        return speck(vertices[own[0] if len(own) else 0])

    def _check_size(self) -> None:
        size = self.resolution.size
        area = sum(abs(face.area) for face in self.faces)
        length = sum(
            np.linalg.norm(np.diff(points, axis=0), axis=1).sum()
            for points in self.outlines
            if points is not None
        )
        if area > MAX_VERTICES * size * size or length > MAX_VERTICES * size:
            raise TooManyVertices

    def _chart(self, index: int) -> None:
        face, resolution = self.faces[index], self.coarser.get(index, self.resolution)
        outline = [p for use in face.coedges if (p := self.outlines[use.edge]) is not None]
        if not face.coedges or not abs(face.area) > 0:
            raise MeshingFailure("it has no outline or no area")
        self.patches.pop(index, None)
        if isinstance(face.surface, Plane):
            self.charts[index] = plane_chart(face.surface, outline, resolution)
        else:
            self.charts[index] = curved_chart(face, resolution)

    def _edges_of(self, face: int) -> set[int]:
        return {use.edge for use in self.faces[face].coedges}

    def _divide(self, index: int) -> Floats:
        """An edge's parameters. A face that needs larger cells has its way over its neighbour."""
        faces = [face for face in self.users[index] if face in self.charts]
        resolutions = [self.coarser.get(face, self.resolution) for face in faces]
        resolution = max(resolutions, key=lambda each: each.angle, default=self.resolution)
        uses = [
            (use, self.charts[face])
            for face, own in zip(faces, resolutions, strict=True)
            for use in self.faces[face].coedges
            if use.edge == index and own == resolution
        ]
        return divide(self.frame.edges[index], self.outlines[index], uses, resolution)

    def _place(self, parameters: dict[int, Floats]) -> None:
        self._forget(self.frame.place(parameters))

    def _forget(self, edges: Iterable[int]) -> None:
        """Drop the meshes of the faces at these edges."""
        for edge in edges:
            for face in self.users[edge]:
                self.patches.pop(face, None)

    def _restart(self, index: int) -> None:
        self._place({i: self._divide(i) for i in self._edges_of(index)})

    def _remedy(self, index: int, failure: MeshingFailure) -> None:
        """Try the next remedy on a face. If there is none, raise its ``failure``."""
        if self.untanglings[index] < _MOST_UNTANGLINGS and self._untangle(index):
            self.untanglings[index] += 1
            return
        if self.remedies[index] < len(_OF_EDGES) and self.spent[index] < _PATIENCE:
            self._mend_edges(index, failure.segments)
            return
        self._restart(index)  # Even a face that is given up leaves its neighbours sound edges.
        for step in range(max(self.remedies[index] - len(_OF_EDGES), 0), len(_OF_FACE)):
            self.remedies[index] = len(_OF_EDGES) + step + 1
            if self.spent[index] < 2 * _PATIENCE and self._mend_face(index, _OF_FACE[step]):
                return
        raise failure

    def _mend_edges(self, index: int, blamed: Ints | None) -> None:
        lines = {i: self.frame.lines[i] for i in self._edges_of(index)}
        step = self.remedies[index]
        if blamed is None or not len(blamed):  # Blind refinement soon gets dear.
            self.remedies[index] = min(step + 4, len(_OF_EDGES))
            self._place({i: line.halved() for i, line in lines.items()})
            return
        self.remedies[index] += 1
        if _OF_EDGES[step] == "halve all":
            self._place({i: line.halved() for i, line in lines.items()})
        elif _OF_EDGES[step] == "halve":
            self._place({i: line.halved(blamed) for i, line in lines.items()})
        elif _OF_EDGES[step] == "restart":
            self._restart(index)
        else:
            self._place({i: line.thinned(blamed) for i, line in lines.items()})

    def _mend_face(self, index: int, remedy: str) -> bool:
        """Whether the remedy changes anything."""
        if remedy == "join":
            changed = self.frame.join(self._edges_of(index))
            self._forget(changed)
            return bool(changed)
        if remedy == "refit":
            if isinstance(self.faces[index].surface, Plane):
                return False
            self.faces[index] = refitted(self.faces[index], self.frame.edges)
        else:
            now = self.coarser.get(index, self.resolution)
            self.coarser[index] = replace(
                now, angle=now.angle * _COARSER, smallest=now.smallest * _COARSER**2
            )
        self._chart(index)
        self._restart(index)
        return True

    def _untangle(self, index: int) -> bool:
        """Whether a face's outline crossed itself, and no longer does.

        Where two edges nearly touch, a long chord of one cuts the other, and halving it is the
        cure. Where they truly cross, within the model's tolerance, longer chords step over that.
        """
        face, edges, frame = self.faces[index], self._edges_of(index), self.frame
        before = {i: frame.lines[i].parameters for i in edges}
        for halve, tries in ((True, _LOCAL_HALVINGS), (False, _LOCAL_THINNINGS)):
            for done in range(tries + 1):
                try:
                    outline = outline_of(face, self.charts[index], frame.lines, frame.vertices)
                except MeshingFailure:
                    return False
                longer, shorter = crossings(outline).transpose(1, 0, 2)
                if not len(longer):
                    return done > 0
                lines = {i: frame.lines[i] for i in edges}
                if halve:
                    self._place({i: line.halved(longer) for i, line in lines.items()})
                else:
                    self._place({i: line.thinned(shorter) for i, line in lines.items()})
            self._place(before)
        self.spent[index] += _UNTANGLING_COST * len(outline.xy)
        return False

    def _fill(self) -> dict[int, MeshingFailure]:
        """Mesh the faces that have no mesh, and say why each that failed did so."""
        faces, lines, vertices = self.faces, self.frame.lines, self.frame.vertices
        seeds, failures = {}, {}
        room = MAX_VERTICES - len(vertices)
        room -= sum(len(patch.points) - len(patch.shared) for patch in self.patches.values())
        for i in sorted(set(self.charts) - set(self.patches)):
            with self._or_give_up(i):
                try:
                    seeds[i] = seed_face(faces[i], self.charts[i], lines, vertices, room)
                    room -= len(seeds[i].xy) - len(seeds[i].vertex_ids)
                except MeshingFailure as failure:
                    failures[i] = failure
            if room < 0:
                raise TooManyVertices
        for i, seeded in seeds.items():
            with self._or_give_up(i):
                try:
                    self.patches[i] = mesh_face(
                        faces[i], self.charts[i], seeded, lines, vertices, i in self.split_chords
                    )
                except MeshingFailure as failure:
                    failures[i] = failure
                    due = 2 * abs(faces[i].area) / self.resolution.size**2
                    self.spent[i] += max(len(seeded.xy) - int(due), 0)
        return failures

    def _assemble(self) -> PartMesh:
        """Put the faces together, and set ``volume`` to that of the true solid."""
        frame = self.frame
        patches = self.patches | {index: rough.patch for index, rough in self.rough.items()}
        used = np.unique(np.concatenate([patch.shared for patch in patches.values()]))
        blocks, count, faces = [frame.vertices[used]], len(used), []
        about = blocks[0].mean(axis=0) if count else np.zeros(3)
        exact = all(face.exact for face in self.faces)
        self.volume = self.brep.volume if exact else 0.0
        for index, face in enumerate(self.faces):
            patch, rough = patches[index], self.rough.get(index)
            own = patch.points[len(patch.shared) :]
            ids = np.concatenate([np.searchsorted(used, patch.shared), count + np.arange(len(own))])
            blocks.append(own)
            count += len(own)
            if not exact and not rough:
                chart = self.charts[index]
                measures = measure_face(face, chart, patch, frame.edges, frame.lines, about)
                self.volume += measures.volume
            known = rough or (face if face.exact else measures)
            surface = (rough or face).surface
            faces.append(
                FaceMesh(
                    surface,
                    ids,
                    patch.points,
                    patch.normals,
                    patch.triangles,
                    known.area,
                    known.centre,
                )
            )
        return PartMesh(
            np.concatenate(blocks),
            np.concatenate([face.vertex_ids[face.triangles] for face in faces]),
            np.repeat(np.arange(len(faces)), [len(face.triangles) for face in faces]),
            tuple(faces),
            self.resolution.size,
        )


def _leaking_faces(mesh: PartMesh) -> Ints:
    """The faces with an edge that is not walked exactly once in each direction."""
    edges, count = directed_edges(mesh.triangles), len(mesh.vertices)
    keys, which, repeats = np.unique(edges @ [count, 1], return_inverse=True, return_counts=True)
    bad = (repeats[which] > 1) | ~np.isin(edges @ [1, count], keys)
    return np.unique(mesh.triangle_face[np.flatnonzero(bad) // 3])
