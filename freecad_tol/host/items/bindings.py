"""Keeps the faces of a program's names, or of a callout's datums, in a document."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ...items.bindings import Bindings
from ..objects.base import add_properties, reference
from ..references import stored_faces
from ..shapes.paths import Layout, Pick


def by_link(bindings: Bindings) -> list[tuple[str, list[Pick]]]:
    """Each name with its faces, once for each instance, since a link leads to one."""
    return [
        (name, [pick for pick in picks if pick.solid is solid])
        for name, picks in bindings.items()
        for solid in dict.fromkeys(pick.solid for pick in picks)
    ]


def read_bindings(obj: Any, layout: Layout, wanted: Callable[[str], bool] = bool) -> Bindings:
    found: Bindings = {}
    for name, link in zip(obj.Names, stored_faces.links_of(obj), strict=True):
        if wanted(name):
            found.setdefault(name, []).extend(stored_faces.read(obj, link, layout))
    return found


def write_bindings(obj: Any, bindings: Bindings) -> None:
    before, groups = stored_faces.links_of(obj), by_link(bindings)
    obj.Names = [name for name, _ in groups]
    for link, (_, picks) in zip(stored_faces.links_of(obj), groups, strict=True):
        add_properties(obj, reference(link, "The faces of the name at this place in Names"))
        stored_faces.write(obj, link, picks)
    for link in before[len(groups) :]:
        stored_faces.clear(obj, link)


def bindings_of(obj: Any, layout: Layout | None = None) -> dict[str, list[str]]:
    """A program's faces, as ``Study.geospelling`` takes them, or a callout's."""
    found = read_bindings(obj, layout or Layout(obj.Document))
    return {name: [pick.path for pick in picks] for name, picks in found.items()}
