"""The density and the elasticity that FreeCAD's materials give a part."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import FreeCAD

from ...errors import TolError
from .subnames import split_element
from .walk import body_of

if TYPE_CHECKING:
    from .instances import PlacedSolid

_UNTOUCHED = "7f9fd73b-50c9-41d8-b7b2-575a030c1eeb"
"""The material that FreeCAD 1.x gives every new shape, at 1 kg/m3."""

Card = tuple[str, Mapping[str, Any]]
"""A material's name, and its properties as FreeCAD holds them."""
_PROPERTIES = {
    "density": ("Density", "density", "kg/m^3", "7850"),
    "young": ("YoungsModulus", "Young's modulus", "MPa", "210000"),
    "poisson": ("PoissonRatio", "Poisson's ratio", "", "0.3"),
}
"""FreeCAD's name and ours, the unit, and an example."""


def _card(material: Any, name: str) -> Card:
    """From a map of properties, or from a material object that holds one."""
    held = getattr(material, "Material", material)
    if not isinstance(held, Mapping):
        return name, {}
    return str(held.get("Name") or held.get("CardName") or name), held


def _own_cards(solid: PlacedSolid) -> Iterator[Card]:
    """Those of the part, and then of the containers round it."""
    for obj in (solid.source, *(step.obj for step in reversed(solid.occurrence.steps))):
        material = getattr(obj, "ShapeMaterial", None)
        if material is not None and hasattr(material, "PhysicalProperties"):
            density = material.PhysicalProperties.get("Density")
            is_untouched = material.UUID == _UNTOUCHED and _amount(density, "kg/m^3") == 1
            if not is_untouched:
                yield material.Name, material.PhysicalProperties
        yield _card(getattr(obj, "Material", None), f"the material of {obj.Label}")


def _is_of(obj: Any, solid: PlacedSolid) -> bool:
    return obj is not None and (body_of(obj) or obj) is solid.source


def _names(material: Any, solid: PlacedSolid) -> bool:
    for obj, subnames in material.References:
        for subname in subnames or [""]:
            _, word, index = split_element(subname)
            if _is_of(obj, solid) and (not word or (word, index) == ("Solid", solid.index)):
                return True
    return False


def _is_meshed_for(material: Any, solid: PlacedSolid) -> bool:
    """A material that names no solid is for all that its analysis meshes."""
    members = [obj for owner in material.InList for obj in getattr(owner, "Group", [])]
    meshes = [obj for obj in members if obj.isDerivedFrom("Fem::FemMeshObject")]
    shapes = [getattr(mesh, name, None) for mesh in meshes for name in ("Part", "Shape")]
    return not meshes or any(_is_of(s, solid) for s in shapes if hasattr(s, "Document"))


def _fem_cards(solid: PlacedSolid) -> list[Card]:
    materials = [
        obj
        for obj in solid.source.Document.Objects
        if obj.TypeId == "App::MaterialObjectPython"
        and hasattr(obj, "References")
        and getattr(obj, "Category", "Solid") == "Solid"
    ]
    found = [obj for obj in materials if _names(obj, solid)]
    found = found or [o for o in materials if not o.References and _is_meshed_for(o, solid)]
    return [_card(obj, obj.Label) for obj in found]


def _amount(value: Any, unit: str) -> float:
    """In ``unit``, or NaN if it is another kind of quantity."""
    try:
        quantity = FreeCAD.Units.Quantity(value)
    except (TypeError, ValueError):
        return math.nan
    one = FreeCAD.Units.Quantity(f"1 {unit}")
    return round(quantity.Value / one.Value, 9) if quantity.Unit == one.Unit else math.nan


def material_value(solid: PlacedSolid, keyword: str) -> tuple[float, str] | None:
    """A property in our unit and the material's name, or None if no material gives it."""
    key, word, unit, example = _PROPERTIES[keyword]
    cards = [(name, held[key]) for name, held in _own_cards(solid) if held.get(key)][:1]
    cards = cards or [(name, held[key]) for name, held in _fem_cards(solid) if held.get(key)]
    for name, value in cards:
        if not 0 < _amount(value, unit) < math.inf:
            cure = f"with its unit, such as {example} {unit}" if unit else f"such as {example}"
            raise TolError(
                f"the {word} of {solid.part_name} is {value!r} in {name}. Correct it to a "
                f"positive value {cure}."
            )
    if len({_amount(value, unit) for _, value in cards}) > 1:
        names = " and ".join(name for name, _ in cards)
        raise TolError(f"{solid.part_name} has the materials {names}. Keep one, or give a {word}.")
    return (_amount(cards[0][1], unit), cards[0][0]) if cards else None
