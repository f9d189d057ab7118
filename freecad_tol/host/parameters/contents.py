"""A digest of all that a recompute could read, which saving and reopening leave as it is."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

import FreeCAD
import Part

from ..objects import kind_of
from ..shapes.own_shapes import digest, rounded
from ..shapes.paths import is_object
from .targets import SHEET

_IDLE = ("AttacherEngine", "Visibility", "Label2", "FullyConstrained", "ShapeMaterial")
_SYMBOLS = ("Points", "Normals", "Scale", "NormalDirection")
"""What only draws a FEM constraint."""
_DECIMAL = re.compile(r'(?<==")-?\d+(?:\.\d*)?(?:e[-+]?\d+)?(?=")')
_UNSTEADY = re.compile(r'</?(?:XLink|DocMap)[^>]*>| (?:xlink|Label(?:Distance|Position))="[^"]*"')


def figure(value: float) -> str:
    """Without the last digits, which saving may change."""
    return f"{round(value, 12) + 0.0:.12g}"


def _shape(shape: Any) -> list[Any]:
    if shape.isNull():
        return []
    points = [x for vertex in shape.Vertexes for x in vertex.Point]
    return [len(shape.Faces), rounded(*points, step=1e-6), f"{shape.Area:.7g} {shape.Length:.7g}"]


def _plain(value: Any) -> Any:
    if value is None or isinstance(value, bool | int | str):
        return value
    if isinstance(value, float | FreeCAD.Units.Quantity):
        return figure(float(value))
    if isinstance(value, list | tuple | FreeCAD.Vector):
        return [_plain(each) for each in value if not is_object(each) or _counts(each)]
    if isinstance(value, dict):
        return sorted([str(key), repr(_plain(each))] for key, each in value.items())
    if isinstance(value, FreeCAD.Rotation):
        value = FreeCAD.Placement(FreeCAD.Vector(), value)
    if isinstance(value, FreeCAD.Placement | FreeCAD.Matrix):
        return rounded(*(value if isinstance(value, FreeCAD.Matrix) else value.toMatrix()).A)
    if is_object(value):
        return value.Name
    if isinstance(value, Part.Shape):
        return _shape(value)
    if hasattr(type(value), "getNodesByFace"):  # A FEM mesh, whose numbering saving may change.
        nodes = sorted(rounded(*node, step=1e-6) for node in value.Nodes.values())
        return [digest(nodes), value.VolumeCount]
    if hasattr(value, "CountPoints"):
        return [value.CountPoints, f"{getattr(value, 'Area', 0):.5g}"]
    content = _UNSTEADY.sub("", str(getattr(value, "Content", type(value).__name__)))
    return _DECIMAL.sub(lambda found: figure(float(found[0])), content).split()


def _object(obj: Any) -> list[Any]:
    names = ["Label", "cells"] if obj.isDerivedFrom(SHEET) else sorted(obj.PropertiesList)
    # The shape of a built-in feature follows from its other properties.
    has_own_shape = obj.TypeId in ("Part::Feature", "PartDesign::Feature") or "Proxy" in names
    if obj.isDerivedFrom("Fem::Constraint"):
        names = [name for name in names if name not in _SYMBOLS]
    if obj.isDerivedFrom("App::MaterialObject"):  # Opening may find it a card in the library.
        names = [name for name in names if name != "UUID"]
    state: list[Any] = [obj.Name, obj.TypeId, sorted(obj.ExpressionEngine)]
    for name in names:
        flags = *obj.getPropertyStatus(name), *obj.getTypeOfProperty(name)
        if name.startswith("_") or name in (*_IDLE, "ExpressionEngine") or "Transient" in flags:
            continue
        if obj.getTypeIdOfProperty(name) != "Part::PropertyPartShape" or has_own_shape:
            state.append([name, _plain(getattr(obj, name, None))])
    if "ShapeMaterial" in names:
        state.append(_plain(obj.ShapeMaterial.PhysicalProperties))
    return state


def _counts(obj: Any) -> bool:
    is_result = any(map(obj.isDerivedFrom, ("Fem::FemResultObject", "Fem::FemPostObject")))
    is_result |= getattr(getattr(obj, "Proxy", None), "Type", "") == "Fem::MeshResult"
    return not (kind_of(obj) or is_result or obj.Name.startswith("ccx_dat_file"))


def contents(documents: Iterable[Any]) -> str:
    """Of every object but the study's own and the results of FEM analyses."""
    states = ([_object(obj) for obj in doc.Objects if _counts(obj)] for doc in documents)
    return digest(sorted(digest(sorted(state, key=lambda row: row[0])) for state in states))
