"""Finds a shape's faces by CadQuery's selectors, tags and face objects."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..errors import TolError
from .kernel import matrix
from .library import load, occ
from .solids import Holder


def _parsed(text: str) -> Any:
    """None if it is no selector. CadQuery reads it by a grammar, and runs none of it."""
    try:
        return load().selectors.StringSyntaxSelector(text)
    except (load("pyparsing").ParseBaseException, ValueError, RecursionError):
        return None


def is_selector(text: str) -> bool:
    return _parsed(text) is not None


def find(holder: Holder, face: Any) -> list[int]:
    """The holder's faces that this is, as modelled or as placed in the whole."""
    if (index := holder.faces.index(face)) >= 0:
        return [index]
    where, location = matrix(face.Location()), matrix(holder.location)
    return [
        index
        for index, own in enumerate(holder.faces.shapes)
        if own.IsPartner(face) and np.allclose(location @ matrix(own.Location()), where, 0, 1e-9)
    ]


def _remains(holder: Holder, face: Any) -> list[Any]:
    """What later steps have left of a face: those on its very surface that overlap it."""
    if holder.faces.index(face.wrapped) >= 0:
        return [face]
    where, elsewhere = occ.TopLoc_Location(), occ.TopLoc_Location()
    surface = occ.BRep_Tool.Surface_s(face.wrapped, where)
    alike = [
        load().Face(own)
        for own in holder.faces.shapes
        if occ.BRep_Tool.Surface_s(own, elsewhere) is surface
        and np.allclose(matrix(where), matrix(elsewhere), 0, 1e-9)
    ]
    return [own for own in alike if own.intersect(face).Area() > 1e-6 * own.Area()]


def has_tag(holder: Holder, tag: str) -> bool:
    obj = None if holder.source is None else holder.source.obj
    return isinstance(obj, load().Workplane) and tag in obj.ctx.tags


def _tagged(holder: Holder, tag: str, given: str) -> Any:
    """A workplane with what a tag, or the name of an assembly's sub-shape, holds."""
    cq, node = load(), holder.source
    if has_tag(holder, tag):
        return node.obj.ctx.tags[tag]
    if node is not None and tag not in node.objects and tag in node:
        return cq.Workplane().add(node[tag])
    raise TolError(f"{given}: {holder.name} has no tag {tag!r}. Tag its faces, or use a selector.")


def select(holder: Holder, tag: str | None, selector: Any, given: str) -> list[int]:
    """Indices of the holder's faces. Directions are those of the shape as it was modelled."""
    cq = load()
    if tag is None:
        start = [cq.Shape.cast(holder.shape)]
    else:
        start = [v for v in _tagged(holder, tag.strip(), given).vals() if isinstance(v, cq.Shape)]
    faces = list(dict.fromkeys(face for shape in start for face in shape.Faces()))
    if selector is None and (not faces or any(shape.Solids() for shape in start)):
        raise TolError(
            f'{given}: the tag is not on faces. Put it after faces(), as in faces(">Z").tag(...).'
        )
    if isinstance(selector, str) and (selector := _parsed(selector)) is None:
        raise TolError(f"{given}: CadQuery cannot read the selector. Write one such as >Z or |X.")
    try:
        faces = faces if selector is None else selector.filter(faces)
    except (IndexError, ValueError):  # There is no nth face.
        return []
    found: set[int] = set()
    for face in faces:
        if not (remains := _remains(holder, face)):
            raise TolError(
                f"{given}: a later step has moved, merged or removed the tagged face. Tag it on "
                "the finished part, and move parts by their Location."
            )
        found.update(holder.faces.index(each.wrapped) for each in remains)
    return sorted(found)
