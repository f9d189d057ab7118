"""Datums, their targets and datum systems as AP242 entities."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....errors import TolError
from ....geometry.arrays import Floats, across, unit
from ....geometry.mesh import PartMesh
from ....geometry.surfaces import Freeform
from ....gps.annotations import Datum, Target
from ....gps.features import Feature
from ....gps.notation.callouts import DatumRef
from ..part21 import Enum, Ref, Typed
from .entities import FALSE, WrittenSolid

MATERIAL = {"M": Enum("MAXIMUM_MATERIAL_REQUIREMENT"), "L": Enum("LEAST_MATERIAL_REQUIREMENT")}
FREE_STATE = Enum("FREE_STATE")
_ON_FACE = 0.05


class Datums:
    """The datums written so far on one shape."""

    def __init__(self, shape: WrittenSolid) -> None:
        self.shape = shape
        self._by_letter: dict[str, Ref] = {}
        self._systems: dict[str, Ref] = {}

    def write(self, datum: Datum, features: Sequence[Feature]) -> None:
        shape, out = self.shape, self.shape.out
        if datum.letter in self._by_letter:
            raise TolError(f"the part has another datum {datum.letter}. Rename one.")
        made = self._by_letter[datum.letter] = shape.aspect("DATUM", "", "", False, datum.letter)
        feature = shape.datum_feature(datum.label, features)
        out.add("SHAPE_ASPECT_RELATIONSHIP", "", "", feature, made)
        own = [face for each in features for face in each.faces]
        for number, target in enumerate(datum.targets, 1):
            faces, normal = _under(target, features[0].mesh, own)
            placed = _target(shape, f"{datum.letter}{number}", str(number), target, normal)
            out.add("SHAPE_ASPECT_RELATIONSHIP", "", "datum target", placed, made)
            bearer = feature if faces == own else shape.unshared(faces)
            out.add("FEATURE_FOR_DATUM_TARGET_RELATIONSHIP", "", "", bearer, placed)

    def require(self, references: Sequence[DatumRef]) -> None:
        for letter in (letter for each in references for letter in each.letters):
            if letter not in self._by_letter:
                raise TolError(f"its datum {letter} is not in the file. Add or mend that datum.")

    def system(self, references: tuple[DatumRef, ...]) -> Ref:
        name = "|".join(map(str, references))
        if name not in self._systems:
            compartments = tuple(map(self._compartment, references))
            title = f"Datum system {len(self._systems) + 1}"
            self._systems[name] = self.shape.aspect("DATUM_SYSTEM", title, "", False, compartments)
        return self._systems[name]

    def _compartment(self, reference: DatumRef) -> Ref:
        out, common = self.shape.out, ("", "", self.shape.definition, FALSE)
        words = [MATERIAL[reference.modifier]] if reference.modifier else []
        words += [FREE_STATE] * reference.free_state
        modifiers = [Typed("SIMPLE_DATUM_REFERENCE_MODIFIER", word) for word in words] or None
        datums = [self._by_letter[letter] for letter in reference.letters]
        if len(datums) == 1:
            return out.add("DATUM_REFERENCE_COMPARTMENT", *common, datums[0], modifiers)
        elements = tuple(out.add("DATUM_REFERENCE_ELEMENT", *common, d, modifiers) for d in datums)
        return out.add(
            "DATUM_REFERENCE_COMPARTMENT", *common, Typed("COMMON_DATUM_LIST", elements), None
        )


def _under(target: Target, mesh: PartMesh, faces: Sequence[int]) -> tuple[list[int], Floats]:
    """The faces on whose surface a target may lie, and the outward normal there."""
    point = np.array([target.point], float)
    found = {}
    for face in faces:
        own = mesh.faces[face]
        if isinstance(own.surface, Freeform):
            found[face] = own.normals[np.linalg.norm(own.points - point, axis=1).argmin()]
            continue
        foot, normals = own.surface.project(point)
        if np.linalg.norm(foot - point) < _ON_FACE:
            found[face] = normals[0]
    return list(found or faces), next(iter(found.values()), mesh.faces[faces[0]].normals[0])


def _target(shape: WrittenSolid, name: str, number: str, target: Target, normal: Floats) -> Ref:
    """A line runs along its placement's z axis. Other targets have z out of the material."""
    out, kind, axis, sizes = shape.out, "point", normal, []
    if target.end is not None and tuple(target.end) != tuple(target.point):
        along = np.subtract(target.end, target.point, dtype=float)
        kind, axis = "line", unit(along)
        sizes.append(out.measure(float(np.linalg.norm(along)), "mm", "target length"))
    elif target.diameter > 0:
        kind = "circle"
        sizes.append(out.measure(target.diameter, "mm", "target diameter"))
    origin = out.add("CARTESIAN_POINT", "", tuple(x / shape.millimetres for x in target.point))
    axes = [out.add("DIRECTION", "", tuple(map(float, v))) for v in (axis, across(axis)[0])]
    items = (out.add("AXIS2_PLACEMENT_3D", "orientation", origin, *axes), *sizes)
    made = shape.aspect("PLACED_DATUM_TARGET_FEATURE", name, kind, True, number)
    out.add(
        "SHAPE_DEFINITION_REPRESENTATION",
        out.add("PROPERTY_DEFINITION", "", "", made),
        out.add("SHAPE_REPRESENTATION_WITH_PARAMETERS", "", items, shape.context),
    )
    return made
