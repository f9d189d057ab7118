"""A STEP file's semantic PMI as plain data: as the file has it, and as a part's annotations."""

from __future__ import annotations

from dataclasses import dataclass

from ...gps.annotations import Datum, Form, Size, Target, Tolerance

FaceOf = tuple[int, int]
"""The index of a solid, and of one of its faces."""


@dataclass(frozen=True)
class Skipped:
    """Something in the file, or in the study, that is not carried over whole."""

    what: str
    reason: str
    entity: int | None = None


@dataclass(frozen=True)
class PmiDatum:
    """``faces`` are STEP instance numbers, here and below. Lengths are in mm."""

    entity: int
    letter: str
    faces: tuple[int, ...]
    targets: tuple[Target, ...] = ()


@dataclass(frozen=True)
class PmiTolerance:
    """One segment of a frame. ``text`` is in our notation and the file's units."""

    entity: int
    characteristic: str
    value: float
    datums: tuple[str, ...]
    faces: tuple[int, ...]
    text: str
    modifiers: tuple[str, ...] = ()
    above: int | None = None
    """The segment that this one refines, in a composite frame."""


@dataclass(frozen=True)
class PmiDimension:
    """``nominal`` and the limits are in mm or degrees, and None if the file gives none."""

    entity: int
    kind: str
    nominal: float | None
    lower: float | None
    upper: float | None
    faces: tuple[int, ...]
    text: str


@dataclass(frozen=True)
class Pmi:
    """All that the file holds, usable or not. ``skipped`` is what could not even be read."""

    tolerances: tuple[PmiTolerance, ...] = ()
    datums: tuple[PmiDatum, ...] = ()
    dimensions: tuple[PmiDimension, ...] = ()
    skipped: tuple[Skipped, ...] = ()
    standard: str | None = None
    """ISO or ASME, if the file says or shows which."""


@dataclass(frozen=True)
class Annotations:
    """Those of one solid, on the indices of its faces. Labels differ across all solids."""

    datums: tuple[Datum, ...] = ()
    sizes: tuple[Size, ...] = ()
    tolerances: tuple[Tolerance, ...] = ()
    forms: tuple[Form, ...] = ()


@dataclass(frozen=True)
class Imported:
    """Every tolerance, datum and dimension of a file is in ``parts`` or in ``skipped``."""

    parts: tuple[Annotations, ...]
    """One for each solid."""
    skipped: tuple[Skipped, ...] = ()
    standard: str | None = None
    general: str | None = None
