"""The densities that a gravity item is given, and the weights that follow from them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..assembly.definition import FaceRef, Load
from ..errors import TolError
from . import values
from .protocols import Layout, Pick, Solid

if TYPE_CHECKING:
    from .entries import Entry

STANDARD_GRAVITY = 9.80665
Density = float | tuple[float, ...] | None
"""In kg/m3: of every part, of each part that the item picks, or left to the materials."""
Parts = dict[str, list[Pick]]


@dataclass(frozen=True)
class Weight:
    solid: Solid
    density: float
    origin: str

    @property
    def mass(self) -> float:
        """In kg."""
        return self.density * float(self.solid.volume) * 1e-9

    def __str__(self) -> str:
        return f"{self.solid.name} {self.mass:.4g} kg ({self.density:g} kg/m3, {self.origin})"

    def load(self, gravity: Entry, face: FaceRef) -> Load:
        """At the centre of mass. ``face`` is any of the part's."""
        direction = gravity.settings["direction"]
        down = [each / max(map(abs, direction)) for each in direction]
        x, y, z = (each * (self.mass * STANDARD_GRAVITY / math.hypot(*down)) for each in down)
        label = f"{gravity.label} on {self.solid.name}"
        return Load(label, face, (x, y, z), at=self.solid.centre)


def find_densities(layout: Layout, given: Any, who: str) -> tuple[Parts, Density]:
    """``given`` is a number, a map from parts to numbers, or None."""
    if given is None:
        return {}, None
    if not isinstance(given, Mapping):
        return {}, values.positive(given, f"{who}: the density", "kg/m^3")
    parts: Parts = {}
    densities: list[float] = []
    for part, density in given.items():
        try:
            pick = layout.part(part)
        except TolError as error:
            raise TolError(f"{who}: {error}") from None
        densities.append(values.positive(density, f"{who}: the density of {pick.name}", "kg/m^3"))
        parts[f"Part{len(densities)}"] = [pick]
    return parts, tuple(densities) or None


def check_densities(parts: Parts, density: Density, who: str) -> None:
    seen: dict[Any, float] = {}
    for (pick,), each in zip(parts.values(), density if isinstance(density, tuple) else ()):  # noqa: B905
        if seen.setdefault(pick.solid.part, each) != each:
            raise TolError(f"{who}: {pick.solid.part_name} is given two densities. Give it one.")


def weigh(gravity: Entry, solids: list[Solid]) -> list[Weight]:
    """Raises, naming them, if any parts have no density."""
    density = gravity.settings["density"]
    if isinstance(density, float):
        return [Weight(solid, density, "as given") for solid in solids]
    parts = (pick.solid.part for pick in gravity.all_picks)
    given = dict(zip(parts, density or (), strict=True))
    weights, missing = [], []
    for solid in solids:
        try:
            found = (given[solid.part], "as given") if solid.part in given else None
            found = found or solid.material_value("density")
        except TolError as error:
            raise TolError(f"{gravity.label}: {error}") from None
        if found is None:
            missing.append(solid.part_name)
        else:
            weights.append(Weight(solid, found[0], values.printable(found[1])))
    if missing:
        raise TolError(
            f"{gravity.label}: no density is known for {', '.join(dict.fromkeys(missing))}. Set a "
            "material in FreeCAD, or give density= in kg/m3."
        )
    return weights
