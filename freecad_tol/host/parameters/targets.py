"""Finds the cell, the constraint or the property that a path names, and sets it in a copy."""

from __future__ import annotations

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import FreeCAD

from ...errors import TolError
from ..objects import kind_of
from .units import Quantity, evaluate, in_unit, one, usual_unit

SHEET = "Spreadsheet::Sheet"
ADDRESS = re.compile(r"([A-Z]{1,2})([1-9]\d*)")
_NAME = r"(?:<<(.+?)>>|(\w+))"
_PATH = re.compile(rf"(?:{_NAME}\s*#\s*)?{_NAME}\.(.+)")
_CONSTRAINT = re.compile(rf"Constraints(?:\[(\d+)\]|\.{_NAME})")
_PROPERTY = re.compile(r"(\w+)(?:(?:\.Base)?\.[xyz]|\.Rotation\.Angle)?")
_MATERIAL = re.compile(r"(?:Material\.)?(\w+)")
_WITH_UNIT = re.compile(r"[-+]?[\d.]+(?:[eE][-+]?\d+)?\s*((?![eE][-+]?\d)[^\W\d].*)")
_POSITIVE = ("Distance", "Radius", "Diameter")
_DIMENSIONS = (*_POSITIVE, "DistanceX", "DistanceY", "Angle")
_COMPUTED = "is computed from other values. Make those the variables"


@dataclass(frozen=True)
class Target:
    """``document`` and ``name`` are internal names. ``inner`` is the same however it was spelt."""

    document: str
    name: str
    inner: str
    is_positive: bool = False

    def write(self, obj: Any, value: float, unit: str) -> None:
        if self.is_positive and value <= 0:
            raise TolError(f"{obj.Label}.{self.inner} must be above zero")
        text = f"{value!r} * (1 {unit})" if unit else repr(value)
        if obj.isDerivedFrom(SHEET):
            obj.set(self.inner, f"={text}")
        elif self.inner.startswith("Material."):
            obj.Material = {**obj.Material, self._key: f"{value!r} {unit}".strip()}
        elif self.inner.isidentifier():  # An expression would get past the property's range.
            setattr(obj, self.inner, value * one(unit).Value)
        else:
            obj.setExpression(self.inner, text)

    @property
    def _key(self) -> str:
        return self.inner.removeprefix("Material.")

    def read(self, obj: Any) -> Any:
        if self.inner.startswith("Material."):
            return Quantity(obj.Material[self._key])
        return evaluate(obj, f".{self.inner}")

    def confirm(self, obj: Any, value: float, unit: str) -> None:
        """FreeCAD silently clips a value to its property's range, or lets an attachment win."""
        found = in_unit(self.read(obj), unit)
        miss = found - value
        if self.inner.endswith("Rotation.Angle"):
            miss = math.remainder(miss, 360)
        if abs(miss) > 1e-9 * abs(value) + 1e-12:
            raise TolError(f"FreeCAD made {obj.Label}.{self.inner} {found:.9g}, not {value:.9g}")


def documents_named(text: str) -> list[Any]:
    """The open documents that an expression names, as in ``Other#Sheet.width``."""
    names = {a or b for a, b in re.findall(rf"{_NAME}\s*#", text)}
    return [doc for doc in FreeCAD.listDocuments().values() if names & {doc.Name, doc.Label}]


def _cell(sheet: Any, inner: str) -> tuple[str, str]:
    """The address, and the unit that the cell is written in, if it has one."""
    address = inner if ADDRESS.fullmatch(inner) else sheet.getCellFromAlias(inner)
    if not address or not sheet.getContents(address):
        raise TolError(f"{sheet.Label} has no value at {inner!r}. Give a filled cell or its alias")
    content = sheet.getContents(address).lstrip("=")
    with suppress(Exception):
        if not ADDRESS.search(content) and re.match(r"[-+(\d.]", content):
            Quantity(content)
            unit = _WITH_UNIT.fullmatch(content)
            return address, unit[1].replace(" ", "") if unit and "+" not in unit[1] else ""
    raise TolError(f"{sheet.Label}.{inner} is text or {_COMPUTED[3:]}")


def _constraint(sketch: Any, found: re.Match[str]) -> tuple[list[str], bool]:
    """The constraint's spellings, and whether it must be above zero."""
    for index, each in enumerate(sketch.Constraints):
        if str(index) == found[1] or (each.Name and each.Name in (found[2], found[3])):
            if each.Type not in _DIMENSIONS or not each.Driving or not each.IsActive:
                raise TolError(f"{found[0]} drives nothing. Choose an active, driving dimension")
            names = [f"Constraints.{each.Name}", f"Constraints.<<{each.Name}>>"]
            return [f"Constraints[{index}]", *names], each.Type in _POSITIVE
    raise TolError(f"{sketch.Label} has no {found[0]}. Give a constraint's name, or [n] from 0")


def _material_value(obj: Any, key: str) -> str:
    """A number in the map of a FEM material."""
    with suppress(KeyError, ValueError):
        if obj.Material[key].strip():
            Quantity(obj.Material[key])
            return f"Material.{key}"
    raise TolError(
        f"{obj.Label} has no number {key!r}. Give one that its material has, such as "
        "YoungsModulus or PoissonRatio"
    )


def _property(obj: Any, inner: str) -> str:
    found = _PROPERTY.fullmatch(inner)
    if found is None or found[1] not in obj.PropertiesList:
        raise TolError(f"{obj.Label} has no property {inner!r} that can be set. Check the path")
    source = obj.getLinkedObject()
    if source is not obj and found[1] != "Placement" and found[1] in source.PropertiesList:
        raise TolError(f"{obj.Label} is a link. Give the property of its source")
    if "ReadOnly" in (*obj.getEditorMode(found[1]), *obj.getTypeOfProperty(found[1])):
        raise TolError(f"{obj.Label}.{inner} {_COMPUTED}")
    if inner == found[1] and not isinstance(getattr(obj, inner), float | Quantity):
        raise TolError(f"{obj.Label}.{inner} cannot vary smoothly. Choose a real number")
    # A link's two placements are one.
    return inner.replace("LinkPlacement", "Placement")


def find(doc: Any, path: str) -> tuple[Target, str, str]:
    """What a path names, the path by the object's name, and the value's own unit."""
    parts = _PATH.fullmatch(path.strip())
    if parts is None:
        raise TolError(
            f"{path!r} is not a path. Write it like Sheet.width, Sketch.Constraints.width or "
            "Box.Length"
        )
    home, name, inner, prefix = parts[1] or parts[2], parts[3] or parts[4], parts[5], ""
    if home:
        prefix = f"<<{home}>>#"
        doc = next(iter(documents_named(prefix)), None)
        if doc is None:
            raise TolError(f"the document {home!r} is not open. Open it")
    named = [doc.getObject(name)] if parts[4] and doc.getObject(name) else []
    objects = [obj for obj in named or doc.getObjectsByLabel(name) if not kind_of(obj)]
    if len(objects) != 1:
        raise TolError(f"{doc.Label} has no single object {name!r}. Give an object's name")
    obj, unit, is_positive = objects[0], "", False
    if obj.isDerivedFrom(SHEET):
        address, unit = _cell(obj, inner)
        spellings = [address]
    elif obj.isDerivedFrom("Sketcher::SketchObject") and (found := _CONSTRAINT.fullmatch(inner)):
        spellings, is_positive = _constraint(obj, found)
    elif isinstance(getattr(obj, "Material", None), dict) and (
        (found := _MATERIAL.fullmatch(inner)) and inner not in obj.PropertiesList
    ):
        spellings = [_material_value(obj, found[1])]
        is_positive = found[1] in ("YoungsModulus", "Density")
    else:
        spellings = [_property(obj, inner)]
    for bound, _ in obj.ExpressionEngine:
        bound = bound.lstrip(".").replace("LinkPlacement", "Placement")
        if any(f"{each}.".startswith(f"{bound}.") for each in spellings):
            raise TolError(f"{obj.Label}.{inner} {_COMPUTED}")
    target = Target(doc.Name, obj.Name, spellings[0], is_positive)
    value = target.read(obj)
    with suppress(Exception):
        if unit and one(unit).Unit == value.Unit:
            return target, f"{prefix}{obj.Name}.{inner}", unit
    return target, f"{prefix}{obj.Name}.{inner}", usual_unit(value)


def object_of(target: Target) -> Any:
    return FreeCAD.getDocument(target.document).getObject(target.name)
