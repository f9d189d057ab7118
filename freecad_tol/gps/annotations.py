"""A part and its annotations as plain data. Faces are indices into the part's mesh."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..geometry.mesh import PartMesh

if TYPE_CHECKING:
    from ..distributions.drift import ScipyLaw

DISTRIBUTIONS = ("normal", "uniform", "triangular")
STANDARDS = ("ISO", "ASME")


Point = tuple[float, float, float]


@dataclass(frozen=True)
class Target:
    """A datum target in the part's coordinates: a point, a disc about it, or a line to ``end``."""

    point: Point
    diameter: float = 0.0
    end: Point | None = None


@dataclass(frozen=True)
class Datum:
    """A datum feature and its letter. With ``targets``, only those places are touched."""

    label: str
    faces: tuple[int, ...]
    letter: str
    targets: tuple[Target, ...] = ()


@dataclass(frozen=True)
class Size:
    """Limits on a diameter, a width or an angle, and the process that makes it.

    Sigma is the half-width over ``3 * cp`` for a normal size; a uniform or triangular one reaches
    the half-width over ``cp`` on each side. ``shift`` moves the mean from the middle of the limits,
    in mm or degrees.

    ``law`` is a distribution of the sizes themselves, not of their deviations, and replaces
    ``distribution``, ``cp`` and ``shift``. From batch to batch the mean drifts with the standard
    deviation ``mean_drift``, and sigma with the coefficient of variation ``sigma_drift``.
    """

    label: str
    faces: tuple[int, ...]
    text: str
    distribution: str = "normal"
    cp: float = 1.0
    shift: float = 0.0
    law: ScipyLaw | None = None
    mean_drift: float = 0.0
    sigma_drift: float = 0.0


@dataclass(frozen=True)
class Tolerance:
    """A geometric tolerance on some faces, with its callout as ``text``.

    A ``rigid`` callout moves its features and gives them no form.
    """

    label: str
    faces: tuple[int, ...]
    text: str
    rigid: bool = False


@dataclass(frozen=True)
class Form:
    """How the form defects of some faces look. Their callouts say how large they are.

    ``recipe`` is a process preset or a mix of generators. Faces machined ``together`` share one
    continuous defect. ``learned`` holds the modes of scans, for the generator of that name.
    """

    label: str
    faces: tuple[int, ...]
    recipe: str
    together: bool = False
    learned: bytes = b""


@dataclass(frozen=True, eq=False)
class Part:
    """A nominal mesh with its annotations, which are read by the ``standard`` "ISO" or "ASME"."""

    name: str
    mesh: PartMesh
    datums: tuple[Datum, ...] = ()
    sizes: tuple[Size, ...] = ()
    tolerances: tuple[Tolerance, ...] = ()
    standard: str = "ISO"
    forms: tuple[Form, ...] = ()

    @property
    def variations(self) -> tuple[Size | Tolerance, ...]:
        """The annotations that move faces."""
        return (*self.sizes, *self.tolerances)
