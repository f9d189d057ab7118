"""Walks a document's tree, through containers and links, down to the objects that hold shapes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import FreeCAD

from ... import limits
from ..objects import kind_of

_OPERAND_PROPERTIES = (
    *("Base", "Tool", "Tools", "Shapes", "Links", "Source", "Sources"),
    *("Objects", "Faces", "BaseFeature", "Additions", "Subtractions"),
)
_NOT_PARTS = (
    *("Part::Datum", "Part::Part2DObject"),
    *("PartDesign::ShapeBinder", "PartDesign::SubShapeBinder"),
)
COPY = "TolCopyOf"
"""The property that marks a copy of a solid, made for a drawing's views to show."""


@dataclass(frozen=True, eq=False)
class PathLevel:
    """One level of a path. ``token`` is an object's name, or its index in an array."""

    token: str
    obj: Any

    @property
    def is_index(self) -> bool:
        return self.token.isdigit()

    @property
    def is_folder(self) -> bool:
        return not self.is_index and is_folder(self.obj)


@dataclass(frozen=True, eq=False)
class Occurrence:
    """One appearance of the object ``source``, which holds a shape."""

    steps: tuple[PathLevel, ...]
    source: Any
    matrix: Any
    """From the source's own coordinates to the document's."""
    visible: bool

    @cached_property
    def anchor(self) -> int:
        """The step of the first link, or else the last: it occurs only once in the document."""
        return next((n for n, s in enumerate(self.steps) if is_link(s.obj)), len(self.steps) - 1)

    @cached_property
    def subname(self) -> str:
        """FreeCAD's path from the anchor to the source, such as ``"2.Bolt."``."""
        return "".join(f"{step.token}." for step in self.steps[self.anchor + 1 :])

    @cached_property
    def path(self) -> str:
        """The shortest path of names that finds this occurrence."""
        return ".".join(step.token for step in self.steps[self.anchor :])


def is_link(obj: Any) -> bool:
    return bool(obj.hasExtension("App::LinkBaseExtension"))


def is_folder(obj: Any) -> bool:
    return bool(obj.isDerivedFrom("App::DocumentObjectGroup"))


def is_body(obj: Any) -> bool:
    return bool(obj.isDerivedFrom("Part::BodyBase"))


def is_assembly(obj: Any) -> bool:
    """Whether ``obj`` is an assembly workbench's container, or the STEP importer's."""
    if obj.TypeId in ("Assembly::AssemblyObject", "App::LinkGroup"):
        return True
    return bool(obj.isDerivedFrom("App::Part") and obj.Type == "Assembly")


def body_of(obj: Any) -> Any:
    """The PartDesign body that ``obj`` is a feature of, or None."""
    return next((p for p in obj.InList if is_body(p) and obj in p.Group), None)


def made_from(source: Any) -> list[Any]:
    """``source``, and all that its shape is made from."""
    if tip := getattr(source, "Tip", None):  # A body also lists the features after its tip.
        return [source, tip, *tip.OutListRecursive]
    return [source, *source.OutListRecursive]


def has_failed(obj: Any) -> bool:
    """Whether a recompute is due and fails. One in error with none due keeps its saved shape."""
    return {"Invalid", "Touched"} <= {*obj.State}


def failed_feature(source: Any, *others: Any) -> Any:
    """The feature whose failed recompute has left ``source`` with an old shape, or None.

    It may also be one of ``others``.
    """
    failed = filter(has_failed, (*made_from(source), *others))
    return next((obj for obj in failed if obj.isDerivedFrom("Part::Feature")), None)


def _holds(value: Any, obj: Any) -> bool:
    if isinstance(value, list | tuple):
        return any(_holds(item, obj) for item in value)
    return value is obj


def _copies(feature: Any, obj: Any) -> bool:
    """Whether ``feature`` is a mirror image or a clone, which leaves its original a part."""
    return (
        feature.isDerivedFrom("Part::Mirroring")
        or getattr(getattr(feature, "Proxy", None), "Type", None) == "Clone"
        or (is_body(feature) and is_body(obj))
    )


def _made_from(obj: Any) -> Iterator[Any]:
    for feature in obj.InList:
        if (feature.TypeId == "PartDesign::Boolean" and obj in feature.Group) or (
            feature.isDerivedFrom("Part::Feature")
            and not feature.isDerivedFrom("PartDesign::Feature")
            and feature.Document is obj.Document
            and any(_holds(getattr(feature, name, None), obj) for name in _OPERAND_PROPERTIES)
            and (is_link(feature) or feature.Shape.isNull() or feature.Shape.Solids)
        ):
            yield feature


def consumer_of(obj: Any) -> Any:
    """The feature that uses ``obj`` up, as a boolean does its operands, or None."""
    return next((feature for feature in _made_from(obj) if not _copies(feature, obj)), None)


def is_copied(obj: Any) -> bool:
    """Whether a mirror image or a clone is made from ``obj``."""
    return any(_copies(feature, obj) for feature in _made_from(obj))


def _holds_shape(obj: Any) -> bool:
    return bool(obj.isDerivedFrom("Part::Feature")) and not is_link(obj)


def _children(obj: Any) -> list[PathLevel]:
    target = obj.getLinkedObject(True) or obj
    if _holds_shape(target) or kind_of(target):
        return []
    steps = []
    for name in obj.getSubObjects():
        child = obj.getSubObject(name, retType=1)
        if child is None:
            continue
        is_group = target.isDerivedFrom("App::LinkGroup")
        step = PathLevel(child.Name if is_group else name.rstrip("."), child)
        if not step.is_index and not is_group:
            # A container also lists what is in its folders, and its features' operands.
            folder = child.getParentGroup()
            if folder not in (None, target) and is_folder(folder) and not kind_of(folder):
                continue
            if consumer_of(child) or body_of(child):
                continue
        steps.append(step)
    return steps


def _roots(doc: Any) -> list[Any]:
    inner = set()
    for obj in doc.Objects:
        if obj.isDerivedFrom("App::LinkGroup"):
            inner.update(obj.ElementList)
        elif is_body(obj) or (
            obj.hasExtension("App::GroupExtension")
            and not (is_link(obj) or kind_of(obj) or _holds_shape(obj))
        ):
            inner.update(obj.Group)
    return [
        obj
        for obj in doc.Objects
        if obj not in inner
        and not kind_of(obj)
        and not obj.isDerivedFrom("App::LinkElement")
        and not consumer_of(obj)
    ]


def _links_to_elements(obj: Any) -> bool:
    """Whether ``obj`` is a link to a few faces or edges, and so no part."""
    linked = getattr(obj, "LinkedObject", None) if is_link(obj) else None
    if not isinstance(linked, tuple):
        return False
    names = [linked[1]] if isinstance(linked[1], str) else linked[1]
    return any(name and not name.endswith(".") for name in names)


def _check_array(root: Any, count: int) -> None:
    cure = "Make it smaller, or keep it in another document than the study."
    limits.check(count, limits.INSTANCES, f"{root.Label} holds", "instances", cure)


def _descend(steps: tuple[PathLevel, ...], visible: bool, copies: int = 1) -> Iterator[Occurrence]:
    """``copies`` is how often the arrays on the way repeat the last step."""
    obj = steps[-1].obj
    if _links_to_elements(obj):
        return
    target = obj.getLinkedObject(True) or obj
    if _holds_shape(target):
        if not (hasattr(target, COPY) or any(map(target.isDerivedFrom, _NOT_PARTS))):
            subname = "".join(f"{step.token}." for step in steps[1:])
            matrix = steps[0].obj.getSubObject(subname, retType=4)
            source, matrix = obj.getLinkedObject(True, FreeCAD.Matrix(matrix), False)
            yield Occurrence(steps, source, matrix, visible)
        return
    _check_array(steps[0].obj, copies * getattr(obj, "ElementCount", 0))
    children = _children(obj)
    copies *= sum(step.is_index for step in children) or 1
    _check_array(steps[0].obj, copies)
    for step in children:
        if not step.is_index and any(step.obj is earlier.obj for earlier in steps):
            continue
        shown = obj.isElementVisible(step.token)
        if shown < 0:
            shown = step.is_index or step.obj.Visibility
        yield from _descend((*steps, step), visible and bool(shown), copies)


def occurrences(doc: Any) -> list[Occurrence]:
    """Every appearance of a shape, in an order that regrouping and relabelling do not change."""
    found = [
        occurrence
        for root in _roots(doc)
        for occurrence in _descend((PathLevel(root.Name, root),), root.Visibility)
    ]

    def order(occurrence: Occurrence) -> list[int]:
        steps = occurrence.steps[occurrence.anchor :]
        return [int(s.token) if s.is_index else s.obj.ID for s in steps if not s.is_folder]

    return sorted(found, key=order)


def link_targets(found: list[Occurrence]) -> set[Any]:
    """The objects that the links on these paths point at, directly or through other links."""
    targets = set()
    for obj in {step.obj for occurrence in found for step in occurrence.steps}:
        while is_link(obj) or obj.TypeId == "Assembly::AssemblyLink":
            linked = getattr(obj, "LinkedObject", None)
            obj = obj.getLinkedObject(False) if isinstance(linked, tuple) else linked
            if obj is None or obj in targets:
                break
            targets.add(obj)
    return targets
