"""Reads the Assembly workbench's joints.

FreeCAD 1.0 starts a joint's references at the assembly, and 1.1 at the component.
"""

from __future__ import annotations

from typing import Any

import FreeCAD
import numpy as np

from ...analyses.mechanism.joint import KINDS, End, Joint, Limits, misfit
from ...errors import TolError
from ...geometry.arrays import Floats
from ..objects import kind_of
from ..shapes.instances import PlacedSolid
from ..shapes.own_shapes import matrix_array
from ..shapes.paths import Layout
from ..shapes.subnames import split_element
from ..shapes.walk import PathLevel, body_of
from .sides import Component, Side, distance_ends, require_square

GROUNDED, RIGID_GROUP = "Grounded", "RigidGroup"
NO_WORKBENCH = "this FreeCAD has no Assembly workbench, which came with FreeCAD 1.0"
_ASSEMBLY, _SUB_ASSEMBLY = "Assembly::AssemblyObject", "Assembly::AssemblyLink"
_DATUMS = (
    *("App::Origin", "App::OriginFeature", "App::LocalCoordinateSystem", "App::DatumElement"),
    *("Part::Datum", "Part::Part2DObject"),
)
_ELEMENTS = {
    **dict.fromkeys(("Vertex", "Sphere", "Point"), "point"),
    **dict.fromkeys(("Line", "Cylinder"), "line"),
    "Plane": "plane",
    "Circle": "circle",
}


def has_workbench() -> bool:
    return int(FreeCAD.Version()[0]) >= 1


def joints_of(doc: Any) -> list[Any]:
    """The document's joints, groundings and rigid groups, oldest first."""
    found = [
        obj
        for obj in doc.Objects
        if obj.TypeId == "App::FeaturePython"
        and not kind_of(obj)
        and (
            hasattr(obj, "ObjectToGround")
            or hasattr(obj, "ObjectsToRigidGroup")
            or (hasattr(obj, "JointType") and hasattr(obj, "Detach1"))
        )
    ]
    return sorted(found, key=lambda obj: obj.ID)


def type_of(obj: Any) -> str:
    if hasattr(obj, "ObjectsToRigidGroup"):
        return RIGID_GROUP
    return GROUNDED if hasattr(obj, "ObjectToGround") else str(obj.JointType)


def _owner(obj: Any) -> Any:
    """The assembly, or the flexible sub-assembly, that a joint is in."""
    parents = [*obj.InList, *(above for group in obj.InList for above in group.InList)]
    parents.sort(key=lambda parent: parent.TypeId != _SUB_ASSEMBLY)
    return next((p for p in parents if p.TypeId in (_ASSEMBLY, _SUB_ASSEMBLY)), None)


def _only_holds(step: PathLevel) -> bool:
    """Whether the things inside move each on its own."""
    obj = step.obj
    is_flexible = obj.TypeId == _SUB_ASSEMBLY and not obj.Rigid
    return step.is_folder or is_flexible or getattr(obj, "ElementCount", 0) > 0


def _path(solid: PlacedSolid) -> Component:
    return tuple(step.token for step in solid.occurrence.steps)


def component_of(solid: PlacedSolid, owner: Any) -> Component:
    steps = solid.occurrence.steps
    depth = next((n + 1 for n, step in enumerate(steps) if step.obj is owner), 0)
    while depth < len(steps) - 1 and _only_holds(steps[depth]):
        depth += 1
    return _path(solid)[: depth + 1]


def solids_in(layout: Layout, component: Component) -> list[PlacedSolid]:
    return [solid for solid in layout.solids if _path(solid)[: len(component)] == component]


def require_active(obj: Any) -> None:
    """Raise, with the reason alone, unless the workbench itself would use this joint."""
    if not has_workbench():
        raise TolError(NO_WORKBENCH)
    if getattr(obj, "Suppressed", False) or not getattr(obj, "Activated", True):
        raise TolError("it is suppressed")


def _in_place(solids: list[PlacedSolid]) -> list[PlacedSolid]:
    """Of the appearances of a component, the one that is not only a link's source."""
    if not solids:
        raise TolError("it is broken, or refers to something that is not on a solid")
    if all(solid.is_spare for solid in solids):
        raise TolError("it is inside the source of a linked sub-assembly")
    for solid in solids:
        solid.require_sound()
    return solids


def _require_outermost(solid: PlacedSolid, owner: Any) -> None:
    above = [step.obj for step in solid.occurrence.steps]
    above = above[: above.index(owner)] if owner in above else []
    if any(parent.TypeId in (_ASSEMBLY, _SUB_ASSEMBLY) for parent in above):
        raise TolError("it grounds a part only within a sub-assembly")


def _components(target: Any, owner: Any, layout: Layout) -> dict[Component, list[PlacedSolid]]:
    found: dict[Component, list[PlacedSolid]] = {}
    for solid in _in_place([solid for solid, _ in layout.follow(target, "")] if target else []):
        found.setdefault(component_of(solid, owner), []).append(solid)
    return found


def read_ground(obj: Any, layout: Layout) -> dict[Component, list[PlacedSolid]]:
    """The solids that it names, by their components."""
    require_active(obj)
    found = _components(obj.ObjectToGround, _owner(obj), layout)
    _require_outermost(next(iter(found.values()))[0], _owner(obj))
    return found


def read_rigid_group(obj: Any, layout: Layout) -> list[Component]:
    require_active(obj)
    members = obj.ObjectsToRigidGroup
    if len(members) < 2:
        raise TolError("it has fewer than two members")
    return [own for member in members for own in _components(member, _owner(obj), layout)]


def _faces_at(solid: PlacedSolid, subname: str) -> tuple[list[int], Any]:
    """The solid's faces that an element is, bounds or is a corner of, and its geometry."""
    _, word, index = split_element(subname)
    shape = solid.holder.shape
    elements = getattr(shape, "Vertexes" if word == "Vertex" else f"{word}s", [])
    if "?" in subname or not 0 <= index < len(elements):
        raise TolError(f"it is broken: {solid.name} no longer has the {word.lower()} it refers to")
    element = elements[index]
    try:
        geometry = getattr(element, {"Face": "Surface", "Edge": "Curve"}.get(word, ""), element)
    except TypeError:
        geometry = None

    def has(face: Any) -> bool:
        own = {"Edge": face.Edges, "Vertex": face.Vertexes}.get(word, [face])
        return any(element.isSame(each) for each in own)

    faces = [solid.holder.face_shapes[number] for number in solid.solid.faces]
    return [n for n, face in enumerate(faces) if has(face)], geometry


def _distance(solid: PlacedSolid, point: Floats) -> float:
    box = solid.place(solid.solid.shape).BoundBox
    low, high = (box.XMin, box.YMin, box.ZMin), (box.XMax, box.YMax, box.ZMax)
    return float(np.linalg.norm(point - np.clip(point, low, high)))


def _datum_side(obj: Any, number: int, layout: Layout, root: Any, prefix: str) -> Side:
    """A side on a datum, a sketch or a coordinate system stands on its component's nearest solid.

    One that is in no component is on the assembly itself.
    """
    owner, tokens = _owner(obj), prefix.split(".")[:-1]
    target = root.getSubObject(prefix, retType=1)
    element = _ELEMENTS.get(target.TypeId.partition("::")[2], "") if target else ""
    own = matrix_array(getattr(obj, f"Placement{number}").Matrix)
    top = root.getSubObject(f"{tokens[0]}.", retType=1) if root is owner and tokens else root
    if target and top and any(map(top.isDerivedFrom, _DATUMS)) and body_of(top) is None:
        above = root.getGlobalPlacement() * root.Placement.inverse()
        place = above * root.getSubObject(prefix, retType=3)
        return Side(None, (), matrix_array(place.Matrix) @ own, (), element)
    solids: list[PlacedSolid] = []
    while target is not None and tokens and not solids:
        tokens.pop()
        if tokens or root is not owner:
            solids = [solid for solid, _ in layout.follow(root, "".join(f"{t}." for t in tokens))]
    if len({component_of(solid, owner) for solid in _in_place(solids)}) > 1:
        raise TolError("it refers to something that is not on a solid")
    steps = solids[0].occurrence.steps
    depth = [step.obj for step in steps].index(root)
    above = "".join(f"{step.token}." for step in steps[1 : depth + 1])
    matrix = steps[0].obj.getSubObject(above + prefix, retType=4)
    frame = matrix_array(matrix) @ own
    solid = min(solids, key=lambda each: _distance(each, frame[:3, 3]))
    return Side(solid, component_of(solid, owner), frame, (), element)


def _side(obj: Any, number: int, layout: Layout) -> Side:
    reference = getattr(obj, f"Reference{number}", None)
    if not reference or reference[0] is None or not reference[1]:
        raise TolError("it is broken: one of its references is empty")
    root, subnames = reference
    prefix, word, _ = split_element(subnames[0])
    found = layout.follow(root, prefix)
    if (
        not word
        or not found
        or not all(
            feature is None or feature.isDerivedFrom("PartDesign::Feature") for _, feature in found
        )
    ):
        return _datum_side(obj, number, layout, root, prefix)
    if len({solid.occurrence for solid, _ in found}) > 1:
        raise TolError("it refers to several placed parts at once")
    solids = _in_place([solid for solid, _ in found])
    solid = next((each for each in solids if _faces_at(each, subnames[0])[0]), None)
    if solid is None:
        raise TolError("it refers to something that is not on a solid")
    faces, geometry = _faces_at(solid, subnames[0])
    steps = solid.occurrence.steps
    matrix = steps[0].obj.getSubObject("".join(f"{s.token}." for s in steps[1:]), retType=4)
    frame = matrix_array(matrix) @ matrix_array(getattr(obj, f"Placement{number}").Matrix)
    if len(subnames) > 1 and obj.JointType != "Distance":
        faces += _faces_beside(solid, faces, word, subnames[1])
    element, radius = _ELEMENTS.get(type(geometry).__name__, ""), getattr(geometry, "Radius", 0.0)
    component = component_of(solid, _owner(obj))
    return Side(solid, component, frame, (*dict.fromkeys(faces),), element, word, radius)


def _faces_beside(solid: PlacedSolid, faces: list[int], word: str, subname: str) -> list[int]:
    """The faces at the edge or vertex that places the frame. A face numbers its own edges."""
    _, second, index = split_element(subname)
    if (word, second) == ("Face", "Edge"):
        edges = solid.holder.face_shapes[solid.solid.faces[faces[0]]].Edges
        if not 0 <= index < len(edges):
            return []
        number = next(n for n, e in enumerate(solid.holder.shape.Edges) if e.isSame(edges[index]))
        return _faces_at(solid, f"Edge{number + 1}")[0]
    return _faces_at(solid, subname)[0] if second == "Vertex" else []


def _limits(obj: Any, name: str) -> Limits:
    low, high = (
        float(getattr(obj, f"{name}{end}")) if getattr(obj, f"Enable{name}{end}", False) else None
        for end in ("Min", "Max")
    )
    return (high, low) if low is not None and high is not None and low > high else (low, high)


def read_joint(obj: Any, label: str, layout: Layout) -> tuple[Joint, list[Side]]:
    """Raises, with the reason alone, if the study cannot use it."""
    require_active(obj)
    kind = type_of(obj)
    if kind not in KINDS:
        raise TolError(f"a joint of type {kind} has no counterpart among contacts and supports")
    sides = [_side(obj, number, layout) for number in (1, 2)]
    if sides[0].solid is sides[1].solid:
        raise TolError(f"both its sides are on {sides[0].body or 'the assembly itself'}")
    for side, other in (sides, sides[::-1]):
        if other.solid is None and side.solid is not None:
            if getattr(_owner(obj), "TypeId", "") == _SUB_ASSEMBLY:
                raise TolError("it grounds a part only within a sub-assembly")
            _require_outermost(side.solid, _owner(obj))
    ends = [End(side.body, side.frame, side.faces) for side in sides]
    value = None
    if kind == "Distance":
        ends = distance_ends(sides)
        value = float(obj.Distance) + sum(end.radius for end in ends)
    elif kind == "Angle":
        value = float(getattr(obj, "Angle", obj.Distance))  # FreeCAD 1.0 has no Angle.
    limits = _limits(obj, "Length"), _limits(obj, "Angle")
    joint = Joint(label, kind, ends[0], ends[1], *limits, value=value)
    if problem := misfit(joint):
        raise TolError(f"{problem}, so solve the assembly first")
    if kind == "Distance":
        require_square(joint, sides)
    return joint, sides
