"""Turns what a user writes, such as ``"Rack.2.Bolt.Face5"``, into faces of placed solids."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ...errors import TolError
from ..references.signatures import find_same
from .instances import PlacedSolid, all_solids, require_solids
from .own_shapes import face_trait
from .subnames import MAPPED_NAME, split_element
from .walk import PathLevel, body_of, consumer_of, is_body


@dataclass(frozen=True)
class Pick:
    """A placed solid and, unless the whole is meant, one of its faces (from 0)."""

    solid: PlacedSolid
    face: int = -1

    @property
    def source_face(self) -> int:
        """The face's index in the object that holds the solid."""
        return self.solid.solid.faces[self.face]

    @property
    def path(self) -> str:
        if self.face < 0:
            return self.solid.path
        return f"{self.solid.occurrence.path}.Face{self.source_face + 1}"

    @property
    def name(self) -> str:
        if self.face < 0:
            return self.solid.name
        owner = self.solid.name.removesuffix(f".Solid{self.solid.index + 1}")
        return f"{owner}.Face{self.source_face + 1}"


def is_object(value: Any) -> bool:
    """Whether ``value`` is a document object, even a deleted one."""
    return hasattr(type(value), "getSubObject")


def is_alive(obj: Any) -> bool:
    try:
        return bool(obj.Name) and obj.Document.getObject(obj.Name) is obj
    except (ReferenceError, RuntimeError):
        return False


def _follow(steps: tuple[PathLevel, ...], rest: str) -> str | None:
    """What is left of ``rest`` beyond ``steps``, or None if it leads elsewhere."""
    for step in steps:
        if not rest:
            break
        names = [step.token]
        if not step.is_index or step.obj.isDerivedFrom("App::LinkElement"):
            names += [step.obj.Name, step.obj.Label, f"${step.obj.Label}"]
        name = next((name for name in names if rest.startswith(f"{name}.")), None)
        if name is not None:
            rest = rest[len(name) + 1 :]
        elif not step.is_folder:
            return None
    return rest


class Layout:
    """The solids of a document as they are now, and the paths that lead to them."""

    def __init__(self, doc: Any) -> None:
        self.doc = doc
        self.solids = all_solids(doc)
        self._through: dict[Any, list[tuple[PlacedSolid, int]]] = {}
        self._exact: dict[tuple[Any, str], list[PlacedSolid]] = {}
        for solid in self.solids:
            steps = solid.occurrence.steps
            key = steps[solid.occurrence.anchor].obj, solid.occurrence.subname
            self._exact.setdefault(key, []).append(solid)
            for depth, step in enumerate(steps):
                self._through.setdefault(step.obj, []).append((solid, depth))
            if solid.source is not steps[-1].obj:
                self._through.setdefault(solid.source, []).append((solid, len(steps)))

    def instances_of(self, source: Any) -> list[PlacedSolid]:
        return [solid for solid, _ in self._through.get(source, []) if solid.source is source]

    def _split(self, given: Any) -> tuple[Any, str]:
        """The object that a path starts at, and the rest."""
        if is_object(given):
            given = given, ""
        if isinstance(given, tuple | list) and len(given) == 2 and is_object(given[0]):
            obj, subname = given
            if isinstance(subname, tuple | list) and len(subname) == 1:
                subname = subname[0]
            if not is_alive(obj):
                raise TolError("That object has been deleted. Choose one that is in the document.")
            if isinstance(subname, str):
                return obj, subname
        if not isinstance(given, str):
            raise TolError(
                f'{given!r} names no face or part. Write "Name.Face1" or (object, "Face1").'
            )
        head, _, rest = given.partition(".")
        named = [obj for obj in self.doc.Objects if _starts(given, obj.Label)]
        obj = next((obj for obj in self.doc.Objects if obj.Name == head), None)
        if obj is not None and all(other.Label == head for other in named):
            return obj, rest
        if not named:
            raise TolError(f"{given}: the document {self.doc.Label} has no object called {head!r}.")
        label = max((obj.Label for obj in named), key=len)
        named = [obj for obj in named if obj.Label == label]
        if len(named) > 1:
            names = ", ".join(obj.Name for obj in named)
            raise TolError(f"Several objects are labelled {label!r}. Use a name: {names}.")
        return named[0], given[len(label) + 1 :]

    def follow(self, obj: Any, prefix: str) -> list[tuple[PlacedSolid, Any]]:
        """The solids under a path, each with the feature of a body that it ends at, if any."""
        if (obj, prefix) in self._exact:
            return [(solid, None) for solid in self._exact[obj, prefix]]
        if obj not in self._through and (body := body_of(obj)) is not None:
            obj, prefix = body, f"{obj.Name}.{prefix}"
        through = self._through.get(obj, [])
        direct = [(solid, depth) for solid, depth in through if depth <= solid.occurrence.anchor]
        found = []
        for solid, depth in direct or through:
            rest = _follow(solid.occurrence.steps[depth + 1 :], prefix)
            if rest == "":
                found.append((solid, None))
            elif rest and is_body(solid.source):
                features = solid.source.Group
                named = [f for f in features if rest == f"{f.Name}."]
                named = named or [f for f in features if rest.lstrip("$") == f"{f.Label}."]
                found += [(solid, feature) for feature in named[:1]]
        return found

    def _explain_missing(self, obj: Any, shown: str) -> TolError:
        if obj not in self._through and (consumer := consumer_of(body_of(obj) or obj)):
            return TolError(
                f"{shown}: {obj.Label} is used up by {consumer.Label}, so it is not a part. "
                f"Choose {consumer.Label} instead."
            )
        if obj.Document is not self.doc and obj not in self._through:
            return TolError(f"{shown} is in another document. Link it into {self.doc.Label} first.")
        return TolError(f"{shown} does not lead to a solid. Choose a solid part or a face of one.")

    def picks(self, given: Any) -> list[Pick]:
        """All that a path could mean: a face on each instance, or each solid."""
        require_solids(self.doc, self.solids)
        obj, subname = self._split(given)
        shown = f"{obj.Label}.{MAPPED_NAME.sub('', subname)}".rstrip(".")
        prefix, word, index = split_element(subname)
        if word and any(feature is None for _, feature in self.follow(obj, f"{subname}.")):
            prefix, word = f"{subname}.", ""  # An object can be called Solid001.
        found = self.follow(obj, prefix)
        if not found:
            raise self._explain_missing(obj, shown)
        if not word:
            return [Pick(solid) for solid, _ in found]
        if word not in ("Face", "Solid"):
            raise TolError(f"{shown} is not a face. Choose a face.")
        first, feature = found[0]
        last = first.occurrence.steps[-1]
        if len({solid.source for solid, _ in found}) > 1 or not (
            prefix or obj in (last.obj, first.source) or body_of(obj)
        ):
            raise TolError(
                f"{shown}: {obj.Label} is a container or an array. Name the part inside it, as in "
                f"{first.occurrence.path}.{word}1."
            )
        if word == "Solid":
            picks = [Pick(solid) for solid, _ in found if solid.index == index]
        else:
            if feature is not None:
                index = _face_of_body(first, feature, index, shown)
            picks = [
                Pick(solid, solid.solid.faces.index(index))
                for solid, _ in found
                if index in solid.solid.faces
            ]
        if not picks:
            count = len(first.holder.face_shapes if word == "Face" else first.holder.solids)
            if 0 <= index < count:
                raise TolError(f"{shown} is a loose face. Choose a face of a solid.")
            raise TolError(f"{shown} does not exist: choose from {word}1 to {word}{count}.")
        return picks

    def face(self, given: Any, any_instance: bool = False) -> Pick:
        """One face of one instance."""
        picks = self.picks(given)
        if picks[0].face < 0:
            name = picks[0].solid.occurrence.path
            raise TolError(f"{picks[0].name} is a whole part. Name a face, as in {name}.Face1.")
        if any_instance and len({pick.solid.part for pick in picks}) == 1:
            return picks[0]
        return _only(picks)

    def part(self, given: Any) -> Pick:
        """One instance, named by itself or by a face."""
        return Pick(_only(self.picks(given)).solid)

    def faces(self, given: Any, any_instance: bool = False) -> list[Pick]:
        """One face or a list of them."""
        items = [given]
        if isinstance(given, list | tuple):
            items = list(given)
            if len(given) == 2 and is_object(given[0]) and not is_object(given[1]):
                names = given[1] if isinstance(given[1], list | tuple) else [given[1]]
                items = [(given[0], name) for name in names]
        if not items:
            raise TolError("No face is given. Choose at least one.")
        return [self.face(item, any_instance) for item in items]


def _starts(path: str, label: str) -> bool:
    return path == label or path.startswith(f"{label}.")


def _only(picks: list[Pick]) -> Pick:
    if len(picks) > 1:
        paths = ", ".join(pick.path for pick in picks[:4]) + (", ..." if len(picks) > 4 else "")
        raise TolError(f"That could be any of {len(picks)} placed solids. Name one: {paths}")
    return picks[0]


def _face_of_body(solid: PlacedSolid, feature: Any, index: int, shown: str) -> int:
    """The body's face that is face ``index`` of one of its features."""
    is_solid = feature.isDerivedFrom("PartDesign::Feature") and not feature.Shape.isNull()
    faces = feature.Shape.Faces if is_solid else []
    if not 0 <= index < len(faces):
        raise TolError(f"{shown} is not a face of the solid {solid.name}. Choose one that is.")
    if feature is solid.source.Tip:
        return index
    found = find_same(face_trait(faces[index]), solid.holder.face_elements)
    if found is None:
        raise TolError(
            f"{shown} is split or removed by a later feature of {solid.name}. "
            "Choose a face of the finished body."
        )
    return found
