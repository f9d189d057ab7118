"""Turns what a user writes, such as ``"cover@faces@>Z"``, into faces of placed solids."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ..errors import TolError
from ..items import values
from ..study.labels import unique
from . import selection
from .kernel import matrix
from .library import is_model, load, occ
from .solids import CadQuerySolid, Holder, place

_UNNAMED = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")
_QUERY = re.compile(
    r"(?P<name>[^?@]*)(\?(?P<tag>[^@]*))?(@(?P<kind>[^@]*)@(?P<selector>.*))?", re.S
)
_NUMBERED = re.compile(r"(?:(?P<name>.*)\.)?Face(?P<number>[0-9]{1,9})")
_FORMS = '"name@faces@>Z", "name?tag" or "name.Face1"'


@dataclass(frozen=True)
class CadQueryPick:
    """A placed solid and, unless the whole is meant, one of its faces (from 0)."""

    solid: CadQuerySolid
    face: int = -1

    @property
    def name(self) -> str:
        if self.face < 0:
            return self.solid.name
        return f"{self.solid.holder.name}.Face{self.solid.faces[self.face] + 1}"

    @property
    def path(self) -> str:
        return self.name


def _shape(obj: Any) -> Any:
    cq = load()
    if isinstance(obj, cq.Shape):
        return obj.wrapped
    shapes = [each for each in obj.vals() if isinstance(each, cq.Shape)]
    if not any(each.Solids() for each in shapes):
        try:  # The chain ends in a selection or a tag, and its solid is further back.
            shapes = [obj.findSolid()]
        except ValueError:
            shapes = []
    return cq.Compound.makeCompound(shapes).wrapped


def _holders(node: Any, above: Any, path: tuple[str, ...], is_top: bool) -> Iterator[Holder]:
    location = above * node.loc.wrapped
    own = () if _UNNAMED.fullmatch(node.name) else (values.printable(node.name),)
    if node.obj is not None:
        yield Holder("/".join((*path, *(own or ("Part",)))), _shape(node.obj), location, node)
    for child in node.children:
        yield from _holders(child, location, () if is_top else (*path, *own), False)


def holders_of(model: Any) -> list[Holder]:
    """The shapes of a Workplane, a Shape or an Assembly. Those with no name are called Part."""
    cq = load()
    if model is None:
        return []
    if isinstance(model, cq.Workplane | cq.Shape):
        model = cq.Assembly(model)
    if not isinstance(model, cq.Assembly):
        raise TolError(
            f"A study needs a CadQuery Workplane, Shape or Assembly, not {model!r}. For a STEP "
            "file use Study().import_pmi(path), and for a FreeCAD document run this in FreeCAD."
        )
    holders, taken = list(_holders(model, occ.TopLoc_Location(), (), True)), set[str]()
    for holder in holders:
        holder.name = unique(holder.name, taken)
        taken.add(holder.name)
    return holders


def state_of(holders: list[Holder]) -> list[Any]:
    """Equal while the model has the same shapes in the same places."""
    return [
        (h.name, matrix(h.location).tolist(), [hash(face) for face in h.faces.shapes])
        for h in holders
    ]


class CadQueryLayout:
    """The solids of a model, and the queries that lead to them."""

    def __init__(self, solids: list[CadQuerySolid]) -> None:
        self.solids = solids
        self.holders = list(dict.fromkeys(solid.holder for solid in solids))

    def extended(self, holders: list[Holder]) -> CadQueryLayout:
        return CadQueryLayout([*self.solids, *place(holders)])

    def require_solids(self) -> None:
        if not self.solids:
            raise TolError("The study has no solids. Give Study a model, or use import_pmi.")

    def _on(self, holder: Holder, indices: list[int]) -> list[CadQueryPick]:
        own = [solid for solid in self.solids if solid.holder is holder]
        return [CadQueryPick(s, s.faces.index(i)) for i in indices for s in own if i in s.faces]

    def _named(self, name: str) -> list[CadQuerySolid]:
        """By a solid's name, its shape's, or the end of that, or by their sub-assembly's."""
        for matches in (
            lambda s: name in (s.name, s.holder.name),
            lambda s: s.name.endswith(f"/{name}") or s.holder.name.endswith(f"/{name}"),
            lambda s: s.name.startswith(f"{name}/"),
        ):
            if found := [solid for solid in self.solids if matches(solid)]:
                return found
        return []

    def _holder(self, name: str, given: str) -> Holder:
        found = list(dict.fromkeys(s.holder for s in self._named(name))) if name else self.holders
        known = _some([holder.name for holder in found or self.holders])
        if not found:
            raise TolError(f"{given}: the model has no part called {name!r}. Choose from {known}.")
        if len(found) > 1:
            raise TolError(f"{given} could be on any of {known}. Name one, as in {_FORMS}.")
        if any(s.name == name != s.holder.name for s in self.solids):
            raise TolError(f"{given}: faces are chosen in the whole of {known}. Name that instead.")
        return found[0]

    def _query(self, given: str) -> list[CadQueryPick]:
        text = given.strip()
        if solids := self._named(text):
            return [CadQueryPick(solid) for solid in solids]
        if numbered := _NUMBERED.fullmatch(text):
            holder = self._holder(numbered["name"] or "", given)
            if picks := self._on(holder, [int(numbered["number"]) - 1]):
                return picks
            count = len(holder.faces.shapes)
            raise TolError(f"{given} is no face of a solid: choose from Face1 to Face{count}.")
        query = _QUERY.fullmatch(text)
        if query is None or (query["kind"] or "faces").strip() != "faces":
            raise TolError(f"{given} is not a face. Write {_FORMS}.")
        name, tag, selector = query["name"].strip(), query["tag"], query["selector"]
        if tag is None and selector is None and selection.is_selector(text):
            name, selector = "", text
        holder = self._holder(name, given)
        if selector == text and selection.has_tag(holder, text):
            raise TolError(
                f'{given} is both a tag and one of CadQuery\'s views. Write "?{text}" for the tag.'
            )
        picks = self._on(holder, selection.select(holder, tag, selector, given))
        if not picks:
            raise TolError(f"{given} selects no face of {holder.name}. Correct the selector.")
        return picks

    def _meanings(self, shape: Any) -> list[CadQueryPick]:
        """A face or a solid, as modelled or as the assembly places it, on each instance."""
        if shape.ShapeType() in ("Solid", "Compound") and shape.Solids():
            faces = [solid.Faces()[0] for solid in shape.Solids()]
            return [CadQueryPick(pick.solid) for face in faces for pick in self._meanings(face)]
        if shape.ShapeType() != "Face":
            raise TolError(f"The selection holds a {shape.ShapeType().lower()}. Select faces.")
        picks = [p for h in self.holders for p in self._on(h, selection.find(h, shape.wrapped))]
        if not picks:
            raise TolError(
                "A selected face is not one of the model's: a later step has changed, moved or "
                f"copied it. Select it on the finished part, or write {_FORMS}."
            )
        return picks

    def _choices(self, given: Any) -> list[list[CadQueryPick]]:
        """For each face or solid that is given, all that it could mean."""
        self.require_solids()
        cq = load()
        if isinstance(given, str):
            return [[pick] for pick in self._query(given)]
        if isinstance(given, cq.Selector):
            holder = self._holder("", "The selector")
            found = [[p] for p in self._on(holder, selection.select(holder, None, given, ""))]
        elif is_model(given) and isinstance(given, cq.Workplane | cq.Shape):
            shapes = given.vals() if isinstance(given, cq.Workplane) else [given]
            shapes = [each for each in shapes if isinstance(each, cq.Shape)]
            found = [
                self._meanings(each)
                for shape in shapes
                for each in (shape if isinstance(shape, cq.Compound) else [shape])
            ]
        else:
            raise TolError(f"{given!r} names no face or part. Write {_FORMS}, or select faces.")
        if not found:
            raise TolError("The selection holds no face. Select at least one.")
        return found

    def faces(self, given: Any, any_instance: bool = False) -> list[CadQueryPick]:
        """One selection or a list of them."""
        items = given if isinstance(given, list | tuple) else [given]
        if not items:
            raise TolError("No face is given. Choose at least one.")
        found = []
        for picks in (picks for item in items for picks in self._choices(item)):
            if picks[0].face < 0:
                name = picks[0].solid.holder.name
                raise TolError(
                    f"{picks[0].name} is a whole part. Name a face, as in {name}@faces@>Z."
                )
            is_one_face = len({(pick.solid.part, pick.face) for pick in picks}) == 1
            found.append(picks[0] if any_instance and is_one_face else _only(picks))
        return found

    def face(self, given: Any) -> CadQueryPick:
        """One face of one instance."""
        picks = self.faces(given)
        if len(picks) > 1:
            raise TolError(f"Choose one face, not {_some([pick.name for pick in picks])}.")
        return picks[0]

    def part(self, given: Any) -> CadQueryPick:
        """One instance, named by itself or by faces."""
        return _only(
            list(dict.fromkeys(CadQueryPick(p.solid) for ps in self._choices(given) for p in ps))
        )


def _some(names: list[str]) -> str:
    return ", ".join(names[:6]) + (", ..." if len(names) > 6 else "")


def _only(picks: list[CadQueryPick]) -> CadQueryPick:
    if len(picks) > 1:
        names = _some([pick.path for pick in picks])
        raise TolError(f"That could be any of {len(picks)} placed solids. Name one: {names}")
    return picks[0]
