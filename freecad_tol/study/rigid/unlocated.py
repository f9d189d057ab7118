"""Finds the distances that measure a hole or a pin in a direction in which nothing locates it."""

from __future__ import annotations

import numpy as np
from scipy import linalg

from ...geometry.arrays import Floats
from ...gps.gauging.frames import DatumFrame
from ...skin.deviations import Detail
from ...skin.layout import CoefficientLayout
from ...skin.part_skin import PartSkin
from .model import RigidModel

_FELT, _SEEN = 0.05, 1e-6
_PROBES = 4


def _unseen(skin: PartSkin) -> Floats:
    """``(width, k)``, the shifts of a part's round faces across their axes that no gauge limits."""
    layout, shifts = skin.layout, {}
    for index, face in enumerate(layout.mesh.faces):
        if _is_round(layout, index):
            columns = layout.torsor_columns(index)[:3]
            shifts[columns[0]] = own = np.zeros((2, layout.width))
            own[:, columns] = np.linalg.svd(face.normals, full_matrices=False)[2][:2]
    parts = np.vstack([np.zeros(layout.width), *shifts.values()])
    seen = [parts[1:] @ row[:, None] for row in skin.generator.readings.values()]
    for gauge in skin.gauges:
        for zone, values in zip(
            gauge.zones, gauge.distances(parts, DatumFrame.averaged), strict=True
        ):
            moved = values[1:] - values[0]
            if zone.freedom.size:
                moved = moved - (zone.freedom @ zone.least_squares @ moved.T).T
            seen.append(moved)
    squares = sum((each @ each.T for each in seen), np.zeros((len(parts) - 1,) * 2))
    values, directions = linalg.eigh(squares)
    return np.asarray(parts[1:].T @ directions[:, values < _SEEN])


def _is_round(layout: CoefficientLayout, face: int) -> bool:
    is_cylinder = layout.mesh.faces[face].surface.kind == "cylinder"
    return is_cylinder and layout.detail(face) > Detail.PERFECT


def unlocated_notes(model: RigidModel) -> list[str]:
    """The drawing lets such a feature lie anywhere, and the model keeps it where it is drawn."""
    draws = {draw.instance.name: draw for draw in model.draws}
    asked = [
        (index, item.label, face)
        for index, item in enumerate(model.spec.requirements)
        for face in (item.first, item.second)
        if item.kind == "distance" and _is_round(draws[face.body].skin.layout, face.face)
    ]
    if not asked:
        return []
    z = np.random.default_rng(0).standard_normal((_PROBES, model.dimension))
    found = model.assembly.evaluate(model.coefficients(z), gradients=True, fit_gradient=False)
    assert found.high_gradient is not None
    unseen = {skin: _unseen(skin) for skin in {draws[face.body].skin for *_, face in asked}}
    faces: dict[str, list[str]] = {}
    for index, label, face in asked:
        draw = draws[face.body]
        slopes, free = np.nan_to_num(found.high_gradient[:, index, draw.columns]), unseen[draw.skin]
        own = draw.skin.layout.torsor_columns(face.face)[:3]
        if np.abs(slopes @ free @ free[own].T).max(initial=0) > _FELT:
            faces.setdefault(label, []).append(str(face))
    return [
        f"{label}: no annotation locates {' or '.join(names)} in the direction that it measures, "
        "so that scatter is missing from its figures. Add a position with enough datums."
        for label, names in faces.items()
    ]
