"""Joints as plain data, and the relative motions that each one stops."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...assembly.definition import Body, Contact, FaceRef, Support
from ...geometry.arrays import Floats, unit

TOUCHING = 1e-3
"""Lengths below this, in mm, are zero as far as a drawing goes."""
_PARALLEL = 1e-4

WORLD = ""
"""The body of an end that is on the assembly itself: its origin, or one of its own datums."""

SHIFTS, TILTS = ("x", "y", "z"), ("tilt x", "tilt y")
STROKE, SPIN = "z", "spin"
_STOPPED = {
    "Fixed": (*SHIFTS, *TILTS, SPIN),
    "Revolute": (*SHIFTS, *TILTS),
    "Cylindrical": ("x", "y", *TILTS),
    "Slider": ("x", "y", *TILTS, SPIN),
    "Ball": SHIFTS,
    "Parallel": TILTS,
}
KINDS = (*_STOPPED, "Distance", "Perpendicular", "Angle")
DRIVEN = {"Slider": (STROKE,), "Cylindrical": (STROKE, SPIN), "Revolute": (SPIN,)}
"""The joints whose position is a number, and the motions that it can be of."""
ELEMENTS = ("plane", "line", "point")

Limits = tuple[float | None, float | None]


@dataclass(frozen=True, eq=False)
class End:
    """One side of a joint. ``frame`` is ``(4, 4)`` in the document, with the joint's axis as z."""

    body: str
    frame: Floats
    faces: tuple[int, ...] = ()
    """Those that the joint was picked on, or that meet at its edge or vertex."""
    element: str = "plane"
    """What a distance is taken from: the frame's xy plane, its z axis or its origin."""
    radius: float = 0.0
    """Of the round surface about that element, if a distance is taken from the surface."""


@dataclass(frozen=True, eq=False)
class Joint:
    """For a distance, ``first`` has the element that comes earlier in ``ELEMENTS``."""

    label: str
    kind: str
    first: End
    second: End
    stroke_limits: Limits = (None, None)
    spin_limits: Limits = (None, None)
    ideal: bool = False
    """Whether to use supports even where the faces mate."""
    held: bool | None = None
    """Whether its freedoms are the first to be held, are never held, or (None) as need be."""
    implied: bool = False
    """Whether it only keeps the solids of one component together."""
    value: float | None = None
    """The degrees between the axes or the mm between the elements, if the joint asks for any."""

    @property
    def bodies(self) -> tuple[str, str]:
        return self.first.body, self.second.body

    @property
    def point(self) -> Floats:
        return self.second.frame[:3, 3]

    @property
    def axis(self) -> Floats:
        return self.first.frame[:3, 2]

    @property
    def faced_ends(self) -> tuple[End, End]:
        """The ends whose faces stand for it. The world has none, so the part's end is both."""
        first, second = self.first, self.second
        return second if first.body == WORLD else first, first if second.body == WORLD else second

    def moved(self, motions: dict[str, Floats]) -> Joint:
        """The joint after each body's rigid motion ``(4, 4)``."""
        first, second = (
            end if end.body == WORLD else replace(end, frame=motions[end.body] @ end.frame)
            for end in (self.first, self.second)
        )
        return replace(self, first=first, second=second)

    def position(self, motion: str) -> float:
        """The second frame's stroke in mm, or its spin in degrees, as seen from the first."""
        if motion == STROKE:
            return float(self.axis @ (self.point - self.first.frame[:3, 3]))
        x, y, _ = self.second.frame[:3, 0] @ self.first.frame[:3, :3]
        return float(np.degrees(np.arctan2(y, x)))

    def limits(self, motion: str) -> Limits:
        return self.stroke_limits if motion == STROKE else self.spin_limits


@dataclass(frozen=True, eq=False)
class Mechanism:
    """Joints, with what else the study says about their parts."""

    bodies: tuple[Body, ...]
    joints: tuple[Joint, ...]
    grounds: tuple[str, ...] = ()
    contacts: tuple[Contact, ...] = ()
    supports: tuple[Support, ...] = ()
    sized: frozenset[FaceRef] = frozenset()
    """The faces to which the user has given limits of size."""


def _are_parallel(joint: Joint) -> bool:
    return bool(np.linalg.norm(np.cross(joint.axis, joint.second.frame[:3, 2])) < _PARALLEL)


def _offset(joint: Joint) -> Floats:
    """The second origin in the first frame."""
    return (joint.point - joint.first.frame[:3, 3]) @ joint.first.frame[:3, :3]


def stopped(joint: Joint) -> tuple[str, ...]:
    """The names of the motions that a joint stops, as ``direction`` takes them."""
    if joint.kind in _STOPPED:
        return _STOPPED[joint.kind]
    if joint.kind != "Distance":
        return TILTS if _are_parallel(joint) else ("angle",)
    offset = _offset(joint)
    radial = ("radial",) if np.linalg.norm(offset[:2]) > TOUCHING else ("x", "y")
    by_elements: dict[tuple[str, str], tuple[str, ...]] = {
        ("plane", "plane"): ("z", *TILTS),
        ("plane", "line"): ("z", "angle"),
        ("plane", "point"): ("z",),
        ("line", "line"): (*radial, *TILTS),
        ("line", "point"): radial,
        ("point", "point"): ("span",) if np.linalg.norm(offset) > TOUCHING else SHIFTS,
    }
    return by_elements[joint.first.element, joint.second.element]


def is_turn(motion: str) -> bool:
    return motion in (*TILTS, SPIN, "angle")


def direction(joint: Joint, motion: str) -> Floats:
    """The unit vector along which a motion shifts ``joint.point``, or about which it turns."""
    axes = joint.first.frame[:3, :3]
    if motion == "angle":
        return unit(np.cross(joint.axis, joint.second.frame[:3, 2]))
    if motion in ("radial", "span"):
        return unit(axes @ (_offset(joint) * [1, 1, motion == "span"]))
    return axes[:, (*SHIFTS, *TILTS, SPIN).index(motion) % 3]


def span_of(joint: Joint) -> Floats:
    """The vector from a distance's first element to its second."""
    counted = {"plane": (0, 0, 1), "line": (1, 1, 0), "point": (1, 1, 1)}[joint.first.element]
    return joint.first.frame[:3, :3] @ (_offset(joint) * counted)


def _missed_value(joint: Joint) -> str:
    if joint.value is None:
        return ""
    if joint.kind == "Distance":
        miss = abs(np.linalg.norm(span_of(joint)) - abs(joint.value))
        return f"its two sides are {miss:.3g} mm off its distance" if miss > TOUCHING else ""
    other = joint.second.frame[:3, 2]
    drawn = np.arctan2(np.linalg.norm(np.cross(joint.axis, other)), joint.axis @ other)
    asked = np.radians(abs((joint.value + 180) % 360 - 180))
    if abs(drawn - asked) < _PARALLEL or (asked < _PARALLEL and _are_parallel(joint)):
        return ""
    return f"its two sides are at {np.degrees(drawn):.5g}°, not {np.degrees(asked):.5g}°"


def misfit(joint: Joint) -> str:
    """How the parts, as they are drawn, fail to meet the joint. Empty if they do meet it."""
    motions = stopped(joint)
    if joint.kind in _STOPPED:
        apart = np.linalg.norm(_offset(joint) * [name in motions for name in SHIFTS])
        if apart > TOUCHING:
            return f"its two sides are {apart:.3g} mm apart"
    if TILTS[0] in motions and not _are_parallel(joint):
        return "its two sides are not parallel"
    is_square = abs(joint.axis @ joint.second.frame[:3, 2]) < _PARALLEL
    if not is_square and (joint.kind == "Perpendicular" or motions == ("z", "angle")):
        return "its two sides are not at the angle that it asks for"
    return _missed_value(joint)
