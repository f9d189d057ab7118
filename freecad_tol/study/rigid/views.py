"""Builds the scene, or the closed skins, of one sample."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ...assembly.measuring.pose import Pose
from ...errors import TolError
from ...geometry.arrays import Floats, Ints, move_points, move_vectors
from ...geometry.surfaces import Plane
from ...geometry.torsor import to_placement
from ...skin.part_skin import PartSkin
from ...skin.stitching import (
    ClosedSkin,
    FoldError,
    check_magnification,
    check_method,
    closed_skin,
    stitch,
)
from ..scene import Scene, SkinShape
from .model import RigidModel
from .samples import check_numbers, specimens, whole_part
from .spec import Instance, StudySpec
from .worst_case.witness import WorstParts

__all__ = ["assembled_scene", "skin_scene", "specimens", "whole_skins", "worst_case_scene"]

_NONE = np.zeros((0, 3))
_LARGE_TURN = np.radians(1)


def _deviations(skin: PartSkin, coefficients: Floats) -> list[Floats]:
    return [skin.layout.deviation(face, coefficients) for face in range(len(skin.part.mesh.faces))]


def _closed(
    instance: Instance, skin: PartSkin, coefficients: Floats, magnification: float, method: str
) -> ClosedSkin:
    """The magnified skin in the part's own coordinates."""
    mesh = instance.part.mesh
    motions = {
        index: skin.layout.motion(index) @ coefficients
        for index, face in enumerate(mesh.faces)
        if not isinstance(face.surface, Plane)
    }
    deviations = _deviations(skin, coefficients)
    return closed_skin(mesh, deviations, magnification, method, motions, instance.name)


def _shape(
    instance: Instance,
    skin: PartSkin,
    coefficients: Floats,
    method: str,
    magnification: float | None,
    notes: list[str],
) -> SkinShape:
    """A skin that cannot be unfolded is still drawn, and added to ``notes``."""
    mesh, placement = instance.part.mesh, instance.placement
    deviations = _deviations(skin, coefficients)
    displacement, colours = None, np.concatenate(deviations)
    if magnification is not None:
        try:
            closed = _closed(instance, skin, coefficients, magnification, method)
            mesh, colours = closed.mesh, colours[closed.slots]
            displacement = (closed.points - mesh.vertices) / magnification
        except FoldError as error:
            notes.append(str(error))
    if displacement is None:
        displacement = stitch(mesh, deviations, method)
    ids = np.concatenate([face.vertex_ids for face in mesh.faces])
    starts = np.cumsum([0] + [len(face.points) for face in mesh.faces[:-1]])
    return SkinShape(
        instance.name,
        move_points(placement, mesh.vertices[ids]),
        move_vectors(placement, np.vstack([face.normals for face in mesh.faces])),
        np.vstack([f.triangles + start for f, start in zip(mesh.faces, starts, strict=True)]),
        move_vectors(placement, displacement[ids]),
        colours,
    )


def _placed(shape: SkinShape, placement: Floats) -> SkinShape:
    return replace(
        shape,
        points=move_points(placement, shape.points),
        normals=move_vectors(placement, shape.normals),
        displacement=move_vectors(placement, shape.displacement),
    )


def _check(seed: int, sample: int, method: str, magnification: float | None) -> None:
    check_numbers(seed, sample)
    check_method(method)
    if magnification is not None:
        check_magnification(magnification)


def whole_skins(
    spec: StudySpec,
    seed: int = 0,
    sample: int = 0,
    magnification: float = 1.0,
    method: str = "global",
    names: Collection[str] | None = None,
) -> dict[str, tuple[Floats, Ints]]:
    """The watertight skins of all instances, or of ``names``, each where its part is drawn.

    Each is its vertices ``(v, 3)`` and triangles ``(t, 3)``. One that folds raises a TolError.
    """
    _check(seed, sample, method, magnification)
    known = [instance.name for instance in spec.instances]
    wanted = known if names is None else [names] if isinstance(names, str) else list(names)
    for name in wanted:
        if name not in known:
            raise TolError(f"The study has no part {name!r}. Choose from {', '.join(known)}.")
    skins = {}
    for index, instance in enumerate(spec.instances):
        if instance.name in wanted:
            skin, coefficients = whole_part(spec, index, seed, sample)
            closed = _closed(instance, skin, coefficients, magnification, method)
            points, triangles = closed.points, closed.mesh.triangles.copy()
            skins[instance.name] = move_points(instance.placement, points), triangles
    return skins


def skin_scene(
    spec: StudySpec,
    seed: int = 0,
    sample: int = 0,
    method: str = "global",
    magnification: float | None = None,
) -> Scene:
    """One skin model shape of each part, where it is drawn.

    Given the ``magnification`` at which they will be drawn, the skins are unfolded for it.
    """
    _check(seed, sample, method, magnification)
    notes: list[str] = []
    shapes = [
        _shape(instance, *whole_part(spec, index, seed, sample), method, magnification, notes)
        for index, instance in enumerate(spec.instances)
    ]
    return Scene(tuple(shapes), _NONE, _NONE, _NONE, None, {}, tuple(notes))


def assembled_scene(
    spec: StudySpec,
    seed: int,
    sample: int,
    method: str = "global",
    magnification: float | None = None,
) -> Scene:
    """Sample number ``sample`` of the run with ``seed``, as it comes to rest."""
    _check(seed, sample, method, magnification)
    notes: list[str] = []
    model = RigidModel(spec)
    z = model.sample(seed, sample)
    made = model.made(z)
    shapes = {}
    for index, draw in enumerate(model.draws):
        known = {each: made[0, draw.variables][own] for each, own in draw.skin.variables.items()}
        skin, coefficients = whole_part(spec, index, seed, sample, known)
        shape = _shape(draw.instance, skin, coefficients, method, magnification, notes)
        shapes[shape.name] = shape
    found = zip(model.criteria, model.worst_values(model(z))[0], strict=True)
    values = {criterion.label: float(value) for criterion, value in found if value == value}
    return _posed(model.assembly.pose(model.coefficients(made)[0]), shapes, values, notes)


def worst_case_scene(
    parts: WorstParts, method: str = "global", magnification: float | None = None
) -> Scene:
    """The parts of a worst case, as they come to rest."""
    _check(0, 0, method, magnification)
    play = "The parts are drawn inside their play. The value is at the end of it."
    notes, shapes = [play] * parts.has_play, {}
    for draw in parts.model.draws:
        own = parts.coefficients[draw.columns]
        shape = _shape(draw.instance, draw.skin, own, method, magnification, notes)
        shapes[shape.name] = shape
    return _posed(parts.model.assembly.pose(parts.coefficients), shapes, parts.values, notes)


def _posed(
    pose: Pose, shapes: dict[str, SkinShape], values: dict[str, float], notes: list[str]
) -> Scene:
    placements = dict.fromkeys(shapes, np.eye(4))
    if np.linalg.norm(pose.torsors[:, 3:], axis=1).max() > _LARGE_TURN:
        notes.append("The parts move far, so only their defects are magnified, not their motion.")
        placements = dict(zip(shapes, map(to_placement, pose.torsors, pose.centres), strict=True))
    else:
        for shape, torsor, centre in zip(shapes.values(), pose.torsors, pose.centres, strict=True):
            shape.displacement[:] += torsor[:3] + np.cross(torsor[3:], shape.points - centre)
    points, moved = [], []
    for point, (face, _) in zip(pose.points, pose.contacts, strict=True):
        shape, placement = shapes[face.body], placements[face.body]
        nearest = np.linalg.norm(shape.points - point, axis=1).argmin()
        points.append(move_points(placement, point))
        moved.append(move_vectors(placement, shape.displacement[nearest]))
    return Scene(
        tuple(_placed(shape, placements[name]) for name, shape in shapes.items()),
        np.reshape(points, (-1, 3)),
        np.reshape(moved, (-1, 3)),
        pose.forces,
        bool(pose.assembles),
        values,
        tuple(notes),
    )
