"""A STEP file's semantic PMI as plain data: as the file has it, and as a part's annotations."""

from __future__ import annotations

from dataclasses import dataclass, field

from ...gps.annotations import Datum, Form, Point, Size, Tolerance

FaceOf = tuple[int, int]
"""The index of a solid, and of one of its faces."""


@dataclass(frozen=True)
class Skipped:
    """Something in the file, or in the study, that is not carried over whole."""

    what: str
    reason: str
    entity: int | None = None
    used: bool = False
    """Whether it is in use all the same, with the difference that ``reason`` gives."""
    solid: int | None = field(default=None, compare=False, repr=False)
    """Which of an import's distinct solids it belongs to, if that is known."""


@dataclass(frozen=True)
class Circle:
    """A circular edge of a solid or, if ``drawn``, a supplemental curve such as a thread's."""

    centre: Point
    axis: Point
    radius: float
    drawn: bool = False


@dataclass(frozen=True)
class Remarks:
    """What an item's faces and text leave unsaid."""

    obstacle: str = ""
    """Why it cannot be used, whatever its faces."""
    notes: tuple[str, ...] = ()
    """How it differs from the file if it is used."""
    circles: tuple[Circle, ...] = ()
    others: tuple[str, ...] = ()
    """In words, what else it is attached to: neither faces of a solid nor circles."""
    lines: tuple[tuple[Point, ...], ...] = ()
    """The two ends of each, if it is attached to straight supplemental lines and nothing else."""


@dataclass(frozen=True)
class PmiTarget:
    """A datum target. ``shape`` is point, line, circle, rectangle, circular curve or area.

    A placed one has ``points[0]`` as its origin, with ``axis`` and ``across`` as its z and x.
    An area has its corners, and a flat one its normal as ``axis``. A "curve" has its two ends.
    """

    name: str
    shape: str
    faces: tuple[int, ...]
    points: tuple[Point, ...] = ()
    axis: Point | None = None
    across: Point | None = None
    length: float = 0.0
    width: float = 0.0
    diameter: float = 0.0


@dataclass(frozen=True)
class PmiDatum:
    """``faces`` are STEP instance numbers, here and below. Lengths are in mm."""

    entity: int
    letter: str
    faces: tuple[int, ...]
    targets: tuple[PmiTarget, ...] = ()
    remarks: Remarks = Remarks()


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
    remarks: Remarks = Remarks()
    referenced: tuple[int, ...] = ()
    """The entities of its datums."""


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
    remarks: Remarks = Remarks()
    sides: tuple[tuple[int, ...], ...] = ()
    """For a dimension from one feature to another, the faces of each."""


@dataclass(frozen=True)
class Pmi:
    """All that the file holds, usable or not. ``skipped`` is what could not even be read."""

    tolerances: tuple[PmiTolerance, ...] = ()
    datums: tuple[PmiDatum, ...] = ()
    dimensions: tuple[PmiDimension, ...] = ()
    skipped: tuple[Skipped, ...] = ()
    standard: str | None = None
    """ISO or ASME, if the file says or shows which."""
    general: str | None = None
    """The class of its general tolerances."""
    ours: bool = False
    """Whether we exported it, so that it means just what it says."""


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
    sources: dict[str, tuple[int, ...]] = field(default_factory=dict, compare=False)
    """The entities that each label stands for."""
