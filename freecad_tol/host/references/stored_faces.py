"""Stores faces as FreeCAD links with signatures, and finds them again.

The signature decides which face is meant. The link wins only when it was changed while the shape
was not, for that is a user's edit. FreeCAD 1.x also moves links, by its own names for faces. Where
two of those would be the same it adds a random number, which another face may draw next time.
"""

from __future__ import annotations

import json
import re
from dataclasses import dataclass
from itertools import count, takewhile
from typing import Any

from ...errors import TolError
from ...items.entries import ANNOTATIONS
from ..corrupt_data import CORRUPT_DATA_ERRORS
from ..labels import label_of
from ..objects import kind_of
from ..shapes.instances import PlacedSolid
from ..shapes.paths import Layout, Pick
from ..shapes.subnames import split_element
from ..shapes.walk import body_of, consumer_of
from .face_history import recognise_face, sign_face
from .signatures import recognise, sign

LINKS: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(ANNOTATIONS, ("Faces",)),
    "ground": ("Part",),
    "contact": ("First", "Second"),
    "role": ("Part",),
    "connection": ("Part", "PartTwo"),
    "load": ("Face",),
    "requirement": ("First", "Second"),
    **dict.fromkeys(("support", "locator", "clamp", "characteristic", "deviation"), ("Face",)),
    "sheet": ("Part",),
    "weld": ("Part", "PartTwo"),
    **dict.fromkeys(("geospelling", "callout", "gravity", "station"), ()),
}
"""The kinds of item that a run is made from, and the link properties that each always has."""
MEASUREMENTS: dict[str, tuple[str, ...]] = {
    "inspection": ("Part",),
    "instrument": ("Face",),
    "stack_up": ("First", "Second"),
}
"""Likewise, the kinds that record a measurement."""
_SIGNED = {"name": str, "instance": str, "link": list, "shape": str, "elements": list}
_DAMAGED = "its stored signature is damaged"
_RANDOM_PART = re.compile(r";D[0-9a-f]+(;|$)")


@dataclass(frozen=True)
class PlacedFace:
    path: str
    shape: Any
    """A ``Part.Face`` in the document's coordinates."""


def _is_set(obj: Any, name: str) -> bool:
    """Whether an optional link is in use. One whose target was deleted still is."""
    return bool(getattr(obj, name, None) or getattr(obj, f"{name}Signature", None))


def clear(obj: Any, name: str) -> None:
    """Take a link out of use."""
    setattr(obj, name, [])
    setattr(obj, f"{name}Signature", "")


def links_of(obj: Any) -> tuple[str, ...]:
    """The link properties that ``obj`` uses."""
    kind = kind_of(obj) or ""
    if kind == "support" and _is_set(obj, "Other"):
        return "Face", "Other"
    if kind == "gravity":
        names = (f"Part{n}" for n in count(1))
        return tuple(takewhile(lambda name: _is_set(obj, name), names))
    if kind in ("geospelling", "callout"):
        return tuple(f"Feature{n}" for n in range(1, len(obj.Names) + 1))
    return LINKS[kind] if kind in LINKS else MEASUREMENTS.get(kind, ())


def _link(obj: Any, name: str) -> tuple[Any, list[str]]:
    links = getattr(obj, name)
    if len({target for target, _ in links}) > 1:
        raise TolError(f"its {name} property points at several objects")
    subnames = [subname for _, names in links for subname in names if subname]
    return links[0][0] if links else None, subnames


def _link_state(obj: Any, name: str) -> list[Any]:
    target, subnames = _link(obj, name)
    return [target and target.Name, [list(split_element(subname)) for subname in subnames]]


def _stored(obj: Any, name: str) -> dict[str, Any]:
    try:
        stored = dict(json.loads(getattr(obj, f"{name}Signature") or "{}"))
        if not stored or all(isinstance(stored[key], kind) for key, kind in _SIGNED.items()):
            return stored
    except CORRUPT_DATA_ERRORS:
        pass
    raise TolError(_DAMAGED)


def _store(obj: Any, name: str, stored: dict[str, Any]) -> None:
    text = json.dumps(stored, separators=(",", ":"))
    if getattr(obj, f"{name}Signature") != text:
        setattr(obj, f"{name}Signature", text)


def _elements(picks: list[Pick]) -> tuple[str, list[int]]:
    if picks[0].face >= 0:
        return "Face", [pick.source_face for pick in picks]
    return "Solid", [picks[0].solid.index]


def _address(name: str, picks: list[Pick]) -> tuple[Any, list[str]]:
    """The link's target and sub-names. Annotations link to the source."""
    solid = picks[0].solid
    occurrence = solid.occurrence
    target, prefix = occurrence.steps[occurrence.anchor].obj, occurrence.subname
    if name == "Faces":
        target, prefix = solid.source, ""
    word, indices = _elements(picks)
    if word == "Solid" and len(solid.holder.solids) == 1:
        return target, [prefix] if prefix else []
    return target, [f"{prefix}{word}{index + 1}" for index in indices]


def _random_name(solid: PlacedSolid, face: int) -> str:
    """FreeCAD's name for a face of the solid's source, if it has a random part."""
    shape = solid.source.Shape
    if face < 0 or not hasattr(shape, "getElementMappedName"):
        return ""
    name = str(shape.getElementMappedName(f"Face{face + 1}"))
    return name if _RANDOM_PART.search(name) else ""


def _random_names(picks: list[Pick]) -> list[str]:
    names = [_random_name(pick.solid, pick.source_face) for pick in picks if pick.face >= 0]
    return names if any(names) else []


def _moved_by_chance(stored: dict[str, Any], state: list[Any], solid: PlacedSolid) -> set[int]:
    """Which of a link's faces only point where they do because that face drew their old name."""
    pairs = enumerate(zip(stored.get("random", []), state[1], strict=False))
    return {n for n, (name, link) in pairs if name and name == _random_name(solid, link[2])}


def _were_renamed(stored: dict[str, Any], solid: PlacedSolid) -> bool:
    pairs = zip(stored.get("random", []), stored["elements"], strict=False)
    return any(name != _random_name(solid, signature["index"]) for name, signature in pairs)


def write(obj: Any, name: str, picks: list[Pick]) -> None:
    """Point a link at faces of one solid, or at the solid."""
    solid = picks[0].solid
    word, indices = _elements(picks)
    target, subnames = _address(name, picks)
    if len(getattr(obj, name)) != 1 or _link(obj, name) != (target, subnames):
        setattr(obj, name, [(target, subnames or [""])])
    stored = {
        "name": ", ".join(pick.name for pick in picks),
        "instance": solid.occurrence.path,
        "link": _link_state(obj, name),
        "shape": solid.holder.face_elements.geometry,
        "word": word,
        "whole": word == "Solid" and len(solid.holder.solids) == 1,
        "elements": [
            sign_face(solid.source, solid.holder, index)
            if word == "Face"
            else sign(solid.holder.solid_elements, index)
            for index in indices
        ],
    }
    if names := _random_names(picks):
        stored["random"] = names
    _store(obj, name, stored)


def _candidates(obj: Any, name: str, layout: Layout, stored: dict[str, Any]) -> list[PlacedSolid]:
    """The solids of the one occurrence that a link leads to."""
    target, subnames = _link(obj, name)
    was = stored.get("name", "its part")
    if target is None:
        raise TolError(f"{was} has been deleted, or its file is missing")
    prefix = split_element(subnames[0])[0] if subnames else ""
    solids = [solid for solid, _ in layout.follow(target, prefix)]
    if name == "Faces" and solids:
        solids = layout.instances_of(solids[0].source)
        # Show it where it was made, if that instance is still there.
        shown = min(
            solids, key=lambda s: (s.is_spare, s.occurrence.path != stored.get("instance"))
        ).occurrence
        solids = [solid for solid in solids if solid.occurrence is shown]
    if not solids:
        if consumer := consumer_of(body_of(target) or target):
            raise TolError(f"{target.Label} is now used up by {consumer.Label}")
        if body := body_of(target):
            raise TolError(f"{target.Label} is now a feature of {body.Label}")
        raise TolError(f"{was} is no longer on a solid of the document")
    if len({solid.occurrence for solid in solids}) > 1:
        raise TolError(f"{target.Label} now places several parts")
    return solids


def _from_link(obj: Any, name: str, layout: Layout) -> list[Pick]:
    target, subnames = _link(obj, name)
    if name.startswith("Part"):
        return [layout.part((target, subnames[0] if subnames else ""))]
    return layout.faces((target, subnames or [""]), any_instance=name == "Faces")


def _recognised(stored: dict[str, Any], solids: list[PlacedSolid]) -> list[Pick]:
    if stored["whole"] and len(solids) == 1:
        return [Pick(solids[0])]
    picks = []
    source, holder, was_lost = solids[0].source, solids[0].holder, stored.get("lost", False)
    for signature in stored["elements"]:
        if stored["word"] == "Solid":
            index = recognise(signature, holder.solid_elements, was_lost)
            found = [Pick(solid) for solid in solids if solid.index == index]
        else:
            index = recognise_face(signature, source, holder, was_lost)
            owners = [solid for solid in solids if index in solid.solid.faces]
            found = [Pick(solid, solid.solid.faces.index(index)) for solid in owners]
        if len(found) != 1 or found[0] in picks:
            raise TolError(f"{stored['name']} is gone, or has changed too much to be recognised")
        picks += found
    return picks


def _read(obj: Any, name: str, layout: Layout) -> list[Pick]:
    stored = _stored(obj, name)
    solids = _candidates(obj, name, layout, stored)
    try:
        return _followed(obj, name, layout, stored, solids)
    except TolError:
        raise
    except CORRUPT_DATA_ERRORS:
        raise TolError(_DAMAGED) from None


def _followed(
    obj: Any, name: str, layout: Layout, stored: dict[str, Any], solids: list[PlacedSolid]
) -> list[Pick]:
    state = _link_state(obj, name)
    relinked = state != stored.get("link")
    same_shape = stored.get("shape") == solids[0].holder.face_elements.geometry
    if not stored or state[0] != stored["link"][0]:
        return _from_link(obj, name, layout)
    if relinked and same_shape and (stored.get("lost") or not _were_renamed(stored, solids[0])):
        return _from_link(obj, name, layout)
    picks = _recognised(stored, solids)
    excused = _moved_by_chance(stored, state, solids[0])
    if (relinked or stored.get("disputed")) and _disagrees(obj, name, picks, excused):
        raise _Disputed(f"{stored['name']} and its link have both changed, and now disagree")
    return picks


class _Disputed(TolError):
    """FreeCAD or the user moved the link to one face, and the signature finds another."""


def _disagrees(obj: Any, name: str, picks: list[Pick], excused: set[int]) -> bool:
    subnames = _link(obj, name)[1]
    if picks[0].face < 0 or any("?" in subname for subname in subnames):
        return False
    return len(subnames) != len(picks) or any(
        split_element(subname)[2] != pick.source_face and n not in excused
        for n, (subname, pick) in enumerate(zip(subnames, picks, strict=True))
    )


def read(obj: Any, name: str, layout: Layout) -> list[Pick]:
    """What a link means now. Raises, naming ``obj``, unless that is certain."""
    try:
        return _read(obj, name, layout)
    except TolError as error:
        what = "part" if name.startswith("Part") else "faces"
        raise TolError(
            f"{label_of(obj)} is broken: {str(error).rstrip('.')}. "
            f"Choose its {what} again, or delete it."
        ) from None


def is_current(obj: Any, name: str, picks: list[Pick]) -> bool:
    """Whether a link that reads as ``picks`` has no edit to follow."""
    stored, solid = _stored(obj, name), picks[0].solid
    return (
        not stored.get("lost")
        and stored.get("shape") == solid.holder.face_elements.geometry
        and stored["name"] == ", ".join(pick.name for pick in picks)
        and stored["instance"] == solid.occurrence.path
        and stored["link"] == _link_state(obj, name)
        and stored.get("random", []) == _random_names(picks)
        and _link(obj, name) == _address(name, picks)
    )


def renew(obj: Any, name: str, layout: Layout) -> None:
    """Follow an edit. A broken link keeps its signature, so it heals if the face comes back."""
    try:
        picks = _read(obj, name, layout)
    except TolError as error:
        try:
            stored = _stored(obj, name)
            shape = _candidates(obj, name, layout, stored)[0].holder.face_elements.geometry
        except TolError:
            return
        if stored and shape != stored["shape"]:
            seen = {"shape": shape, "link": _link_state(obj, name), "lost": True}
            _store(obj, name, {**stored, **seen, "disputed": isinstance(error, _Disputed)})
    else:
        if len({pick.solid.part for pick in picks}) == 1:
            write(obj, name, picks)


def faces_of(obj: Any, layout: Layout | None = None) -> list[PlacedFace]:
    """The faces that one of our objects refers to; for a ground, all those of its part.

    Pass a ``layout`` to share one walk of the document among many calls.
    """
    layout = layout or Layout(obj.Document)
    faces = []
    for name in links_of(obj):
        picks = read(obj, name, layout)
        listed = {solid: solid.solid.shape.Faces for solid in {pick.solid for pick in picks}}
        for pick in picks:
            shapes = listed[pick.solid]
            for face in range(len(shapes)) if pick.face < 0 else [pick.face]:
                placed = pick.solid.place(shapes[face]).Faces[0]
                faces.append(PlacedFace(Pick(pick.solid, face).path, placed))
    return faces


def path_of(obj: Any, subname: str = "") -> str:
    """The path of a selected face or part, as the macro API takes it."""
    prefix, word, index = split_element(subname)
    given = f"{obj.Name}.{prefix}{f'{word}{index + 1}' if word else ''}".rstrip(".")
    try:
        picks = Layout(obj.Document).picks((obj, subname))
    except TolError:
        return given  # The call that gets this path says what is wrong with it.
    return picks[0].path if len(picks) == 1 else given
