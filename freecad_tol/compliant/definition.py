"""A welding process as plain data. Points and directions are in the document's coordinates."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .midsurface.surface import MidSurface

Vector = tuple[float, float, float]
GUNS = ("position", "balanced")


@dataclass(frozen=True, eq=False)
class Panel:
    """A sheet where it is drawn. ``young`` is in MPa."""

    name: str
    surface: MidSurface
    young: float
    poisson: float


@dataclass(frozen=True)
class Fixture:
    """Holds a point of a sheet where it is drawn, along ``directions`` or else its normal.

    A locator holds from first to last. A clamp closes before welding, and opens after it unless
    it is ``kept``.
    """

    label: str
    body: str
    point: Vector
    is_clamp: bool = False
    directions: tuple[Vector, ...] = ()
    kept: bool = False


@dataclass(frozen=True)
class Weld:
    """A spot weld. Welds are made in rising ``order``, and those of one number together.

    A "position" gun takes both sheets to where they are drawn; a "balanced" one only shuts the gap.
    """

    label: str
    first: str
    second: str
    point: Vector
    order: int = 1
    gun: str = "position"


@dataclass(frozen=True)
class Characteristic:
    """A measured point: its final offset in mm, along ``direction`` or else the normal."""

    label: str
    body: str
    point: Vector
    direction: Vector | None = None
    lower: float | None = None
    upper: float | None = None
