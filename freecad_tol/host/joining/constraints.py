"""Which parts other assembly workbenches have tied together, read from their stored properties.

None of those workbenches need be installed. Each keeps its own placements, so only who is tied to
whom is read.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..shapes.instances import PlacedSolid
from ..shapes.paths import Layout
from ..shapes.subnames import split_element

_ASSEMBLY4_PARENT = "Parent Assembly"
_DEEPEST_LINK = 8


def _solid(layout: Layout, obj: Any, subname: str = "") -> PlacedSolid | None:
    """The largest solid on the longest start of a path that leads to any."""
    tokens = split_element(subname)[0].split(".")[:-1]
    for count in range(len(tokens), -1, -1) if obj is not None else ():
        found = layout.follow(obj, "".join(f"{token}." for token in tokens[:count]))
        if solids := [solid for solid, _ in found if not solid.is_spare]:
            return max(solids, key=lambda solid: solid.solid.shape.BoundBox.DiagonalLength)
    return None


def _linked(value: Any) -> tuple[Any, str]:
    if not isinstance(value, tuple):
        return value, ""
    names = [value[1]] if isinstance(value[1], str) else value[1]
    return value[0], names[0] if names else ""


def _assembly3_element(layout: Layout, link: Any) -> PlacedSolid | None:
    """A constraint links to an element, which links to a face, or to a sub-assembly's element."""
    obj, subname = link, ""
    for _ in range(_DEEPEST_LINK):
        if obj is None or not obj.TypeId.endswith("FeaturePython") or subname:
            break
        obj, subname = _linked(getattr(obj, "LinkedObject", None))
    return _solid(layout, obj, subname)


def _ends(layout: Layout, obj: Any) -> tuple[str, list[PlacedSolid | None]]:
    own, doc = set(obj.PropertiesList), obj.Document
    if getattr(obj, "Suppressed", False) is True or getattr(obj, "Disabled", False) is True:
        return "", []
    if {"Object1", "Object2", "SubElement1"} <= own and isinstance(obj.Object1, str):
        return "A2plus", [_solid(layout, doc.getObject(n)) for n in (obj.Object1, obj.Object2)]
    if "AttachedTo" in own and isinstance(obj.AttachedTo, str):
        parent = obj.AttachedTo.partition("#")[0]
        target = None if parent == _ASSEMBLY4_PARENT else doc.getObject(parent)
        return "Assembly4", [_solid(layout, obj), _solid(layout, target)]
    if obj.TypeId == "App::FeaturePython" and {"Group", "Disabled"} <= own:
        return "Assembly3", [_assembly3_element(layout, link) for link in obj.Group]
    for name in own & {"baseObject", "BaseObject"}:
        return "Fasteners", [_solid(layout, obj), _solid(layout, *_linked(getattr(obj, name)))]
    return "", []


def ties(layout: Layout) -> Iterator[tuple[PlacedSolid, PlacedSolid, str]]:
    """Two solids, and the name of the workbench that ties them."""
    for obj in layout.doc.Objects:
        workbench, ends = _ends(layout, obj)
        solids = [solid for solid in ends if solid is not None]
        for solid in solids[1:]:
            if solid is not solids[0]:
                yield solids[0], solid, workbench
