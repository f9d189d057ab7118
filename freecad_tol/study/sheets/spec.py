"""A study of welded sheets as plain, picklable data."""

from __future__ import annotations

from dataclasses import dataclass

from ...compliant.definition import Characteristic, Fixture, Vector, Weld
from ..rigid.spec import Instance

VIEWS = ("sample", "springback", "sigma", "pattern")
"""One assembly; the mean spring-back; its sigma; an incoming pattern, numbered as samples are."""


@dataclass(frozen=True, eq=False)
class Sheet:
    """Its part's annotations give the incoming deviation, unless that is ``Measured``."""

    instance: Instance
    young: float
    poisson: float
    thickness: float | None = None


@dataclass(frozen=True)
class Measured:
    """The incoming deviation of a sheet at some points, along ``direction``, in mm and mm²."""

    label: str
    body: str
    points: tuple[Vector, ...]
    direction: Vector
    mean: tuple[float, ...]
    covariance: tuple[tuple[float, ...], ...]


@dataclass(frozen=True, eq=False)
class SheetSpec:
    sheets: tuple[Sheet, ...]
    fixtures: tuple[Fixture, ...] = ()
    welds: tuple[Weld, ...] = ()
    characteristics: tuple[Characteristic, ...] = ()
    measured: tuple[Measured, ...] = ()
    contact: bool = True
    """False is the linear method of influence coefficients, in which sheets may penetrate."""
    inspected: bool = False
