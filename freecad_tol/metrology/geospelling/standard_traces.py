"""Non-ideal features whose every point knows the nominal place that it stands for."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from scipy.spatial import cKDTree

from ...errors import TolError
from ...geometry.arrays import Bools, Floats, Ints, dot, move_points, move_vectors, unit
from ...geometry.mesh import FaceMesh, PartMesh
from ...geometry.surfaces import Freeform, Plane
from ...gps.features import OF_SIZE, Feature, located_features, parallel, surface_features
from ...gps.freedoms import ALL, NEGLIGIBLE, Reference
from ..association import associate, sum_of_squares
from ..specimen import Specimen
from . import limits
from .lazy import as_cloud
from .standard_frames import EstablishedFrame, Nominal, motions, undo
from .values import Cloud, Faces, as_faces, flatten, mismatch

WEAKEST = 0.15
"""Points that feel a motion less than this, next to the whole face, do not decide it."""
_NEIGHBOURS = 9
_PATCH, _NEAR = 0.02, 0.05  # shares of a feature's extent


@dataclass(frozen=True, eq=False, kw_only=True)
class Trace(Cloud):
    """``role`` is surface, patch, target, line, ring, or else axis, centre or median."""

    specimen: Specimen
    feature: Feature
    feet: Floats
    """``(n, 3)``, the nominal places, in the part's coordinates."""
    outwards: Floats
    """``(n, 3)``, the nominal normals there."""
    owners: Ints
    """``(n,)``, the face of each point."""
    role: str = "surface"
    on_vertices: bool = False
    cut: Floats | None = None
    """For a line, the nominal normal of its plane."""

    @property
    def title(self) -> str:
        return f"{face_names(self.feature.faces)} of {self.specimen.part.name}"

    @property
    def derived(self) -> bool:
        return self.role in ("axis", "centre", "median")

    @cached_property
    def reference(self) -> Reference:
        return Reference.of(self.feature.mesh)

    @cached_property
    def sides(self) -> Floats:
        """``(n,)``, how far each point moves out as the feature grows by one."""
        return sides(self.feature, self.owners)

    def part(self, rows: Ints) -> Trace:
        names = ("points", "normals", "areas", "feet", "outwards", "owners")
        kept = {
            name: getattr(self, name)[rows] for name in names if getattr(self, name) is not None
        }
        role = "patch" if self.role == "surface" else self.role
        return replace(self, **kept, triangles=None, on_vertices=False, role=role)

    def heights_from(self, start: Floats) -> Callable[[Floats], Floats]:
        """A function from a placement near ``start`` to the points' heights ``(n,)`` out of the
        nominal faces there. A freeform face stands in by its tangent planes at ``start``."""
        curved, feet, outwards = [], self.feet.copy(), self.outwards.copy()
        for index in np.unique(self.owners) if not self.derived else ():
            face, rows = self.feature.mesh.faces[index], np.flatnonzero(self.owners == index)
            if isinstance(face.surface, Freeform):
                feet[rows], outwards[rows] = drop(face, undo(start, self.points[rows]))
            elif not isinstance(face.surface, Plane):
                curved.append((face.surface, rows))

        def heights(placement: Floats) -> Floats:
            local = undo(placement, self.points)
            found = dot(local - feet, outwards)
            for surface, rows in curved:
                foot, normals = surface.project(local[rows])
                found[rows] = dot(local[rows] - foot, normals)
            return found

        return heights

    @cached_property
    def fitted(self) -> Nominal:
        """The least-squares nominal feature, moved only in the ways that the points decide."""
        # About a distant point, the tilt of a short hole would be a long curved valley to descend.
        reference = Reference.around(self.feature)
        strengths, ways = decided(reference, [self], whole_motions(self.feature))
        frame = EstablishedFrame(self.specimen, self.specimen.placement)
        ideal = Nominal(frame, reference, (self.feature,), ways[:, strengths > WEAKEST], ALL)
        heights, root = self.heights_from(ideal.placement), np.sqrt(self.shares)
        limits.spend(50 * len(root))
        misses = sum_of_squares(
            lambda u: root * (heights(u[""].placement) - u[""].growth * self.sides)
        )
        return associate({"": ideal}, misses)[""]

    @cached_property
    def form(self) -> Floats:
        """``(n,)``, the heights above the nominal feature where ``fitted`` puts it."""
        return self.heights_from(self.fitted.placement)(self.fitted.placement)

    @cached_property
    def _extent(self) -> float:
        feature = self.feature
        extent = 2 * np.linalg.norm(feature.points - feature.centre, axis=1).max()
        return float(min(extent, 2 * np.pi * getattr(feature.surface, "radius", np.inf)))

    @cached_property
    def _slopes(self) -> Floats:
        """``(n, 3)``, the gradient of ``form``, between the means of patches to average noise."""
        grid = np.floor((self.feet - self.feet.min(axis=0)) / (_PATCH * self._extent)).astype(int)
        keys = np.column_stack([grid, self.owners])
        keys = np.ravel_multi_index(tuple(keys.T), tuple(keys.max(axis=0) + 1))
        _, patch, counts = np.unique(keys, return_inverse=True, return_counts=True)
        columns = np.column_stack([self.feet, self.outwards, self.form]).T
        means = np.column_stack([np.bincount(patch, column) / counts for column in columns])
        feet, normals, form = means[:, :3], unit(means[:, 3:6]), means[:, 6]
        # Normals keep the two sides of a thin wall apart.
        spots = np.hstack([feet, _PATCH * self._extent * 3 * normals])
        near = cKDTree(spots).query(spots, list(range(1, min(_NEIGHBOURS, len(spots)) + 1)))[1]
        offsets = feet[near] - feet[:, None]
        offsets -= dot(offsets, normals[:, None])[..., None] * normals[:, None]
        offsets *= (dot(normals[near], normals[:, None]) > 0.5)[..., None]
        gram = offsets.transpose(0, 2, 1) @ offsets
        gram += (1e-3 * np.trace(gram, axis1=1, axis2=2) + 1e-30)[:, None, None] * np.eye(3)
        pull = np.einsum("mki,mk->mi", offsets, form[near] - form[:, None])
        return np.linalg.solve(gram, pull[..., None])[patch, :, 0]

    def form_beside(self, rows: Ints, slides: Floats) -> Floats:
        """``form`` a short way ``(m, 3)`` from measured points. It makes no new extreme."""
        found = self.form[rows] + dot(self._slopes[rows], slides)
        return found.clip(self.form.min(), self.form.max())

    def form_at(self, feet: Floats, outwards: Floats) -> tuple[Floats, Bools]:
        """``form`` at nominal places ``(m, 3)``, and whether a measured point is near enough."""
        values, known = np.zeros(len(feet)), np.zeros(len(feet), bool)
        # Across a thin wall the nearest point would be on the wrong side.
        for side in self.feature.sides:
            own = np.flatnonzero(np.isin(self.owners, side))
            gaps, rows = cKDTree(self.feet[own]).query(feet)
            rows = own[rows]
            near = (gaps < _NEAR * self._extent) & (dot(self.outwards[rows], outwards) > 0.5)
            if near.any():
                rows, known = rows[near], known | near
                values[near] = self.form_beside(rows, feet[near] - self.feet[rows])
        return values, known

    def rebuilt(self, feet: Floats, outwards: Floats, form: Floats, **changes: Any) -> Trace:
        """The real points that stand ``form`` ``(m,)`` out from other nominal places."""
        placement = changes.pop("placement", None)
        placement = self.fitted.placement if placement is None else placement
        changes.setdefault("owners", np.full(len(feet), self.feature.faces[0]))
        derived = changes["role"] in ("axis", "centre", "median")
        return Trace(
            move_points(placement, feet + np.reshape(form, (-1, 1)) * outwards),
            None if derived else move_vectors(placement, outwards),
            source=self.source,
            specimen=self.specimen,
            feature=self.feature,
            feet=feet,
            outwards=outwards,
            **changes,
        )


def face_names(faces: tuple[int, ...]) -> str:
    return "+".join(f"Face{face + 1}" for face in sorted(faces))


def drop(face: FaceMesh, points: Floats) -> tuple[Floats, Floats]:
    """The feet of points ``(n, 3)`` on a face's true surface, and the normals there."""
    if not isinstance(face.surface, Freeform):
        return face.surface.project(points)
    found = face.locate(points)
    return found.foot, found.normals


def sides(feature: Feature, owners: Ints) -> Floats:
    """A step grows as one of its planes rises and the other sinks."""
    return np.where((feature.kind == "step") & np.isin(owners, feature.sides[-1]), -1.0, 1.0)


def vertex_owners(feature: Feature) -> Ints:
    return np.repeat(feature.faces, [len(feature.mesh.faces[f].points) for f in feature.faces])


def whole_motions(feature: Feature) -> Floats:
    return motions(own=ALL, grows=feature.kind in (*OF_SIZE, "step"))


def decided(reference: Reference, traces: list[Trace], ways: Floats) -> tuple[Floats, Floats]:
    """Of ``ways`` ``(13, f)``, those that the nominal faces feel, and how well the points do."""

    def gram(blocks: list[tuple[Floats, Floats, Floats]]) -> Floats:
        feet, outwards, growth = (np.concatenate(each) for each in zip(*blocks, strict=True))
        rows = np.column_stack([np.tile(reference.rows(feet, outwards), 2), growth]) @ ways
        return rows.T @ rows / len(rows)

    features = [trace.feature for trace in traces]
    whole = gram([(f.points, f.normals, sides(f, vertex_owners(f))) for f in features])
    squares, directions = np.linalg.eigh(whole)
    felt = directions[:, squares > NEGLIGIBLE**2] / np.sqrt(squares[squares > NEGLIGIBLE**2])
    own = gram([(trace.feet, trace.outwards, trace.sides) for trace in traces])
    shares, directions = np.linalg.eigh(felt.T @ own @ felt)
    return np.sqrt(shares.clip(0)), ways @ felt @ directions


def check_decides(traces: list[Trace], ways: Floats, spare: int = 0) -> None:
    """Raise unless measured points decide ``ways``, with ``spare`` points over."""
    if all(trace.on_vertices for trace in traces) or not ways.shape[1]:
        return
    strengths = decided(traces[0].reference, traces, ways)[0]
    count, needed = sum(len(trace.points) for trace in traces), len(strengths) + spare
    title = " and ".join(trace.title for trace in traces)
    if count < needed:
        raise TolError(f"{title} has {count} of the {needed} points needed. Measure more.")
    if strengths.min(initial=1.0) < WEAKEST:
        raise TolError(
            f"the points on {title} lie on one line, one section or a small patch. Spread them "
            "over the face."
        )


@lru_cache(maxsize=64)
def _feature(mesh: PartMesh, faces: tuple[int, ...]) -> Feature:
    found = surface_features(mesh, faces, join_planes=True)
    if [each.kind for each in found] == ["plane", "plane"]:
        first, second = (each.normals[0] for each in found)
        if parallel(first, second) and first @ second > 0:
            return Feature(mesh, "step", found[0].sides + found[1].sides)
        found = located_features(mesh, faces)
    if len(found) != 1 or set(found[0].faces) != set(faces):
        raise TolError(
            f"{face_names(faces)} is not one whole feature. Bind a name to all the faces of one "
            "surface or of two parallel planes, and give several features as a list."
        )
    return found[0]


def _traced(cloud: Cloud) -> Trace:
    source = as_faces(cloud)
    specimen, mesh = source.specimen, source.specimen.part.mesh
    feature, local = _feature(mesh, source.faces), undo(specimen.placement, cloud.points)
    counts = [len(specimen.points[face]) for face in source.faces]
    whole = sum(counts) == len(local)
    if whole:
        owners = np.repeat(source.faces, counts)
    else:
        spots = [mesh.faces[face].locate(local) for face in source.faces]
        gaps = [np.hypot(np.linalg.norm(s.foot - local, axis=1), s.outside) for s in spots]
        owners = np.array(source.faces)[np.argmin(gaps, axis=0)]
    rows = [np.flatnonzero(owners == face) for face in feature.faces]
    order, feet, outwards = np.concatenate(rows), feature.points, feature.normals
    on_vertices = whole and specimen.on_vertices
    if not on_vertices:
        drops = [drop(mesh.faces[f], local[r]) for f, r in zip(feature.faces, rows, strict=True)]
        feet, outwards = (np.vstack(each) for each in zip(*drops, strict=True))
    return Trace(
        cloud.points[order],
        move_vectors(specimen.placement, outwards),
        None if cloud.areas is None else cloud.areas[order],
        source=Faces(specimen, feature.faces),
        specimen=specimen,
        feature=feature,
        feet=feet,
        outwards=outwards,
        owners=owners[order],
        on_vertices=on_vertices,
    )


_TRACED: WeakKeyDictionary[Cloud, Trace] = WeakKeyDictionary()


def as_traces(value: Any) -> list[Trace]:
    """One trace for a non-ideal feature, or for each in a list. They are all of one part."""
    traces = []
    for item in flatten(value):
        cloud = item if isinstance(item, Cloud) else as_cloud(item)
        if not isinstance(cloud, Trace) and cloud not in _TRACED:
            limits.spend(20_000 + 20 * len(cloud.points))
            _TRACED[cloud] = _traced(cloud)
        traces.append(cloud if isinstance(cloud, Trace) else _TRACED[cloud])
    if not traces:
        raise mismatch("a non-ideal feature", None)
    if any(trace.specimen is not traces[0].specimen for trace in traces):
        raise TolError("these features are of different parts. Give those of one part.")
    return traces


def as_surface(value: Any, *kinds: str) -> Trace:
    """The whole of one real surface, of one of ``kinds`` if any are given."""
    trace, *others = as_traces(value)
    if others or trace.role != "surface" or (kinds and trace.feature.kind not in kinds):
        raise TolError(f"expected the surface of one {' or '.join(kinds) or 'feature'}.")
    return trace
