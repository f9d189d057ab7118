"""Traces a face to the features that made it.

A pad's prism or a cut's tool keeps its own faces whatever other features do. So a face can be
followed there when the finished shape has changed too much to tell.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import FreeCAD

from ..shapes.own_shapes import Elements, SourceShape, Trait, digest
from ..shapes.walk import is_body
from .signatures import identical, overlapping, recognise, sign

_SUBTRACTIVE = ("Pocket", "Groove", "Hole", "Subtractive")
_OPERANDS = {
    **dict.fromkeys(("Part::Cut", "Part::Fuse", "Part::Common"), ("Base", "Tool")),
    **dict.fromkeys(("Part::MultiFuse", "Part::MultiCommon"), ("Shapes",)),
    **dict.fromkeys(("Part::Fillet", "Part::Chamfer"), ("Base",)),
    "Part::Refine": ("Source",),
}


@dataclass(frozen=True, eq=False)
class _Piece:
    """What one feature adds or takes away. If it is not ``own``, all that the feature leaves."""

    key: str
    shape: Any
    placement: Any
    """From the shape's coordinates to the part's."""
    is_cut: bool
    is_own: bool

    @cached_property
    def elements(self) -> Elements:
        shape = self.shape.transformed(self.placement.toMatrix())
        return SourceShape(shape.reversed() if self.is_cut else shape).face_elements


def _features(body: Any) -> list[Any]:
    """From the first to the tip."""
    chain: list[Any] = []
    feature = body.Tip
    while feature is not None and feature not in chain:
        chain.append(feature)
        feature = getattr(feature, "BaseFeature", None)
    return [each for each in reversed(chain) if not getattr(each, "Suppressed", False)]


def _inside(obj: Any, placement: Any, is_cut: bool) -> Iterator[_Piece]:
    """The pieces of ``obj``, whose own coordinates ``placement`` takes to the part's."""
    for feature in _features(obj) if is_body(obj) else ():
        key, tool = f"{feature.Name}#{feature.ID}", getattr(feature, "AddSubShape", None)
        if tool is None or tool.isNull() or feature.isDerivedFrom("PartDesign::DressUp"):
            yield _Piece(key, feature.Shape, placement, is_cut, False)
        else:
            cuts = feature.TypeId.removeprefix("PartDesign::").startswith(_SUBTRACTIVE)
            yield _Piece(key, tool, placement * feature.Placement, is_cut != cuts, True)
    for name in _OPERANDS.get(obj.TypeId, ()):
        value = getattr(obj, name)
        cuts = is_cut != ((obj.TypeId, name) == ("Part::Cut", "Tool"))
        for operand in value if isinstance(value, list) else [value]:
            if operand is not None and operand.isDerivedFrom("Part::Feature"):
                inner = list(_inside(operand, placement * operand.Placement, cuts))
                yield from inner
                key = f"{operand.Name}#{operand.ID}"
                yield _Piece(key, operand.Shape, placement, cuts, not inner)


@lru_cache(maxsize=32)
def _pieces(holder: SourceShape, source: Any) -> dict[str, _Piece]:
    """``holder`` is replaced whenever the source is recomputed, and so renews this."""
    found = _inside(source, FreeCAD.Placement(), False)
    return {piece.key: piece for piece in found if not piece.shape.isNull()}


def _on(trait: Trait, elements: Elements) -> list[int]:
    return [n for n, other in enumerate(elements.traits) if overlapping(trait, other)]


def _history(pieces: dict[str, _Piece], key: str) -> str:
    """Differs once a feature up to this one has come, gone, or changed its number of faces.

    Equal counts in a shape that several features made may then be chance.
    """
    keys = [*pieces]
    return digest([[k, pieces[k].shape.countElement("Face")] for k in keys[: keys.index(key) + 1]])


def sign_face(source: Any, holder: SourceShape, index: int) -> dict[str, Any]:
    """A face's signature, with one for the face of each feature that it lies on."""
    faces = holder.face_elements
    signature = sign(faces, index)
    makers: dict[str, Any] = {}
    pieces = _pieces(holder, source).values() if faces.traits[index].surface else ()
    for piece in sorted(pieces, key=lambda piece: not piece.is_own):
        if makers and not piece.is_own:
            break
        found = _on(faces.traits[index], piece.elements)
        if len(found) > 1:
            return signature
        if found:
            is_sole = _on(piece.elements.traits[found[0]], faces) == [index]
            makers[piece.key] = {**sign(piece.elements, found[0]), "sole": is_sole}
            if not piece.is_own:
                makers[piece.key]["history"] = _history(_pieces(holder, source), piece.key)
    return {**signature, "makers": makers} if makers else signature


def recognise_face(
    signature: dict[str, Any], source: Any, holder: SourceShape, was_lost: bool
) -> int | None:
    """As ``recognise``, but the face's makers may refuse its answer, or give one."""
    faces = holder.face_elements
    found = recognise(signature, faces, was_lost)
    if "makers" not in signature or signature["geometry"] == faces.geometry:
        return found
    old = Trait(**signature["trait"])
    unchanged = {n for n, other in enumerate(faces.traits) if identical(old, other)}
    pieces = _pieces(holder, source)
    present = {key: made for key, made in signature["makers"].items() if key in pieces}
    if not present:
        return found if found in unchanged else None
    allowed: set[int] = set()
    is_certain = True
    for key, made in present.items():
        elements = pieces[key].elements
        is_rebuilt = "history" in made and made["history"] != _history(pieces, key)
        index = recognise(made, elements, was_lost or is_rebuilt)
        is_certain &= index is not None and made["sole"]
        if index is not None:
            allowed.update(_on(elements.traits[index], faces))
        elif found is not None and _on(faces.traits[found], elements):
            has_slid = is_rebuilt and not overlapping(old, faces.traits[found])
            allowed |= set() if has_slid else {found}
    if found in allowed:
        return found
    # If another face is now just what this one was, either could be meant.
    return allowed.pop() if is_certain and len(allowed) == 1 and unchanged <= allowed else None
