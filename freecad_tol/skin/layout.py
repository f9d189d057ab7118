"""The coefficients in which a part's deviations are linear."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from ..geometry.arrays import Floats, Ints
from ..geometry.mesh import PartMesh
from ..geometry.surfaces import Plane
from ..geometry.torsor import normal_rows, transport
from ..gps.datums import DatumSystem
from ..gps.features import Feature, siblings
from ..gps.freedoms import Reference, least_squares, observable_motions
from ..gps.gauging.frames import DatumFrame
from .deviations import Detail


class CoefficientLayout:
    """Seven columns for each face that moves (a torsor and an offset), then form modes.

    The faces of a split surface always move together, and share theirs. It implements
    ``Deviations``.
    """

    def __init__(self, mesh: PartMesh, faces: Iterable[int]) -> None:
        self.mesh = mesh
        self.reference = Reference.of(mesh)
        self._groups = list(dict.fromkeys(siblings(mesh, face) for face in sorted(set(faces))))
        self._start = {face: 7 * n for n, group in enumerate(self._groups) for face in group}
        self._modes: dict[int, list[tuple[Ints, Floats]]] = defaultdict(list)
        self._detail = dict.fromkeys(self._start, Detail.RIGID)
        self._feelings: dict[int, tuple[Floats, Floats]] = {}
        self.width = self.rigid_width = 7 * len(self._groups)

    def torsor_columns(self, face: int) -> Ints:
        return self._start[face] + np.arange(6)

    def offset_column(self, face: int) -> int:
        return self._start[face] + 6

    def form_columns(self, face: int) -> Ints:
        return self.columns([face])[7:]

    def columns(self, faces: Iterable[int]) -> Ints:
        """Return the sorted indices of the columns that move any of ``faces``."""
        moving = [face for face in faces if face in self._start]
        own = [self._start[face] + np.arange(7) for face in moving]
        own += [columns for face in moving for columns, _ in self._modes[face]]
        return np.unique(np.concatenate([*own, np.zeros(0, int)]))

    def faces_of(self, columns: Ints) -> frozenset[int]:
        """The faces that own these columns of torsors and offsets."""
        return frozenset(face for column in columns for face in self._groups[column // 7])

    def add_modes(self, feature: Feature, modes: Floats, detail: Detail) -> Ints:
        """Give a feature form ``modes`` ``(n, k)``, and return their columns."""
        columns = self.width + np.arange(modes.shape[1])
        self.width += len(columns)
        start = 0
        for face in feature.faces:
            stop = start + len(self.mesh.faces[face].points)
            self._modes[face].append((columns, modes[start:stop]))
            self._detail[face] = max(self._detail[face], detail)
            start = stop
        return columns

    def detail(self, face: int) -> Detail:
        return self._detail.get(face, Detail.PERFECT)

    def _rigid(self, face: int, points: Floats, normals: Floats) -> Floats:
        basis = np.zeros((len(points), self.width))
        if face in self._start:
            basis[:, self.torsor_columns(face)] = self.reference.rows(points, normals)
            basis[:, self.offset_column(face)] = 1.0
        return basis

    def basis(self, face: int, points: Floats) -> Floats:
        """Return the map ``(n, width)`` to the normal deviations at ``points`` ``(n, 3)``."""
        found = self.mesh.faces[face].locate(points)
        basis = self._rigid(face, found.foot, found.normals)
        for columns, modes in self._modes.get(face, ()):
            basis[:, columns] = found.weights @ modes
        return basis

    def at_vertices(self, face: int) -> Floats:
        """``(k, width)``, the basis at a face's own vertices."""
        basis = self._rigid(face, self.mesh.faces[face].points, self.mesh.faces[face].normals)
        for columns, modes in self._modes.get(face, ()):
            basis[:, columns] = modes
        return basis

    def deviation(self, face: int, coefficients: Floats) -> Floats:
        """``(k,)``, one part's deviations at a face's vertices."""
        mesh = self.mesh.faces[face]
        if face not in self._start:
            return np.zeros(len(mesh.points))
        rows = self.reference.rows(mesh.points, mesh.normals)
        rigid = (
            rows @ coefficients[self.torsor_columns(face)] + coefficients[self.offset_column(face)]
        )
        return rigid + sum(modes @ coefficients[columns] for columns, modes in self._modes[face])

    def fields(self, feature: Feature, columns: Ints | None = None) -> Floats:
        """Return the map ``(n, width)`` to the normal deviations at a feature's vertices.

        With ``columns``, which must be sorted, it returns only those.
        """
        columns = np.arange(self.width) if columns is None else columns
        fields, start = np.zeros((len(feature.points), len(columns))), 0
        for face in feature.faces:
            mesh = self.mesh.faces[face]
            rows, start = slice(start, start + len(mesh.points)), start + len(mesh.points)
            if face in self._start:
                rigid = self.reference.rows(mesh.points, mesh.normals)
                rigid = np.column_stack([rigid, np.ones(len(rigid))])
                for own, values in [(self._start[face] + np.arange(7), rigid), *self._modes[face]]:
                    places = np.searchsorted(columns, own)
                    kept = np.append(columns, -1)[places] == own
                    fields[rows, places[kept]] = values[:, kept]
        return fields

    def frame(self, system: DatumSystem) -> DatumFrame:
        """A datum system on the deviated part."""
        columns = self.columns(system.faces)
        return DatumFrame(system, _Narrowed(self, columns), columns)

    def _felt(self, index: int) -> tuple[Floats, Floats]:
        """A curved surface's centre, and the map to what it feels of a torsor about that."""
        if index not in self._feelings:
            faces = self._groups[index]
            feature = Feature(self.mesh, self.mesh.faces[faces[0]].surface.kind, (faces,))
            self._feelings[index] = feature.centre, observable_motions(feature)
        return self._feelings[index]

    def motion(self, face: int) -> Floats:
        """Return the map ``(6, width)`` to the face's least-squares torsor, about its centre."""
        mesh = self.mesh.faces[face]
        motion = np.zeros((6, self.width))
        if isinstance(mesh.surface, Plane):
            rows, columns = (
                normal_rows(mesh.points, mesh.normals, mesh.centre),
                self.columns([face]),
            )
            fields = self.fields(Feature(self.mesh, "plane", ((face,),)), columns)
            motion[:, columns] = least_squares(rows, mesh.vertex_areas) @ fields
        elif face in self._start:
            # Turning about a far point would also slide a hole along itself, which it cannot feel.
            centre, felt = self._felt(self._start[face] // 7)
            moved = transport(centre, mesh.centre) @ felt @ transport(self.reference.about, centre)
            motion[:, self.torsor_columns(face)] = moved * self.reference.scale
        return motion


class _Narrowed:
    """A layout's surfaces in some of its columns, since a large part has thousands."""

    def __init__(self, layout: CoefficientLayout, columns: Ints) -> None:
        self._layout, self._columns, self.reference = layout, columns, layout.reference

    def fields(self, feature: Feature) -> Floats:
        return self._layout.fields(feature, self._columns)

    def basis(self, face: int, points: Floats) -> Floats:
        return self._layout.basis(face, points)[:, self._columns]
