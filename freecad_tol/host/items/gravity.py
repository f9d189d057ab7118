"""Keeps a gravity item's densities in a document."""

from __future__ import annotations

from typing import Any

from ...errors import TolError
from ...items import values
from ...items.gravity import Density, Parts, find_densities
from ..labels import label_of
from ..objects.base import add_properties, reference
from ..references import stored_faces
from ..shapes.paths import Layout


def read_densities(obj: Any, layout: Layout) -> tuple[Parts, Density]:
    who = label_of(obj)
    if obj.HasDensity and obj.Densities:
        raise TolError(f"{who} has both Density and Densities. Turn HasDensity off, or edit it.")
    if obj.HasDensity:
        return find_densities(layout, obj.Density, who)
    if len(stored_faces.links_of(obj)) != len(obj.Densities):
        raise TolError(f"{who}: Densities must hold one number for each part. Edit it.")
    parts = {link: stored_faces.read(obj, link, layout) for link in stored_faces.links_of(obj)}
    densities = (values.positive(density, f"{who}: a density") for density in obj.Densities)
    return parts, tuple(densities) or None


def write_densities(obj: Any, parts: Parts, density: Density) -> None:
    for link in stored_faces.links_of(obj)[len(parts) :]:
        stored_faces.clear(obj, link)
    for link, picks in parts.items():
        add_properties(obj, reference(link, "The part of the density at this place in Densities"))
        stored_faces.write(obj, link, picks)
    obj.Densities = list(density) if isinstance(density, tuple) else []
    if isinstance(density, float):
        obj.Density = density
    obj.HasDensity = isinstance(density, float)


def density_of(obj: Any, layout: Layout | None = None) -> float | dict[str, float] | None:
    """A gravity item's density, as ``Study.gravity`` takes it."""
    parts, density = read_densities(obj, layout or Layout(obj.Document))
    if not isinstance(density, tuple):
        return density
    return {pick.path: each for (pick,), each in zip(parts.values(), density, strict=True)}
