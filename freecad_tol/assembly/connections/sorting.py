"""Sorts a connection's faces into seats, tight fits, fits with play, and faces that stand apart."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...geometry.arrays import Floats
from ...geometry.torsor import normal_rows
from ..affine import Affine
from .mates import LINE_TO_LINE, Mate, Rows, on_one_axis, spread_out

TOUCHING = 0.02
"""A seat that is drawn further open than this, in mm, only stands near."""
TIGHT_KINDS = ("threaded", "pressed", "glued")
CLAMPED_KINDS = ("bolted", *TIGHT_KINDS)
# Two planes face the same way if the cosine of their normals is above this.
_ALIKE = np.cos(np.radians(3.1))
# The number of points at which a slot is gauged.
_CORNERS = 4


@dataclass(frozen=True, eq=False)
class FitWithPlay:
    """Offsets from the middle of a hole or a slot, in equal groups. Each has one of ``radii``."""

    offsets: Rows
    radii: Affine

    @property
    def clearance(self) -> float:
        return max(float(self.radii.constant.mean()), 0.0)


@dataclass(eq=False)
class Sorted:
    """A connection's faces, grouped by how they hold the parts."""

    seats: list[list[Mate]] = field(default_factory=list)
    """The seats that touch, largest first. Each is the faces in one plane, or one curved face."""
    near: list[list[Mate]] = field(default_factory=list)
    """The seats that are drawn apart, grouped in the same way."""
    pressed: list[Rows] = field(default_factory=list)
    threads: list[Rows] = field(default_factory=list)
    aligned: list[Rows] = field(default_factory=list)
    fits: list[FitWithPlay] = field(default_factory=list)
    checked: list[Mate] = field(default_factory=list)
    """The faces of ``fits``."""
    repeated: list[Rows] = field(default_factory=list)
    """Those of ``pressed`` that are beside the first pin, which they may not line up with."""
    strained: list[Rows] = field(default_factory=list)
    """The gaps by which they are checked."""


def _least(level: Sequence[Mate]) -> float:
    return min(mate.clearance for mate in level)


def _rank(level: Sequence[Mate]) -> tuple[float, float]:
    return round(max(_least(level), TOUCHING), 6), -sum(mate.extent for mate in level)


def _directions(flats: Sequence[Mate]) -> list[list[list[Mate]]]:
    """For each way that planes face, their levels: the one that bears comes first."""
    directions: list[list[list[Mate]]] = []
    for mate in flats:
        normal = mate.normals[0]
        levels = next((d for d in directions if d[0][0].normals[0] @ normal > _ALIKE), [])
        if not levels:
            directions.append(levels)
        for level in levels:
            step = (level[0].points.mean(axis=0) - mate.points.mean(axis=0)) @ normal
            if abs(step) < TOUCHING and abs(level[0].clearance - mate.clearance) < TOUCHING:
                level.append(mate)
                break
        else:
            levels.append([mate])
    return [sorted(levels, key=_rank) for levels in directions]


def _slot(sides: Sequence[Sequence[Mate]], origin: Floats) -> FitWithPlay:
    """Two levels that face each other, gauged at the corners of the smaller one."""
    smaller = min(sides, key=lambda level: sum(mate.extent for mate in level))
    points = np.vstack([mate.points for mate in smaller])
    points = points[spread_out(points, _CORNERS)]
    matrix = normal_rows(points, np.tile(sides[0][0].normals[0], (len(points), 1)), origin)
    gaps = []
    for sign, level in zip((1, -1), sides, strict=True):
        mate = max(level, key=lambda each: each.extent)
        apart = mate.apart or mate.closing().values.through(np.linalg.pinv(mate.gaps.matrix, 1e-9))
        drawn = np.full(len(points), mate.gaps.values.constant.mean())
        gaps.append(apart.through(sign * matrix) + Affine.fixed(drawn))
    half = np.eye(len(points)) / 2
    offsets = Rows(matrix, (gaps[0] - gaps[1]).through(half))
    is_inside = min(gap.constant.min() for gap in gaps) > -LINE_TO_LINE
    return FitWithPlay(
        offsets if is_inside else offsets.from_drawing(), (gaps[0] + gaps[1]).through(half)
    )


def _are_across(first: Mate, second: Mate) -> bool:
    """Whether two lines of contact are those of one pin with the two sides of a slot."""
    pins = (
        {f.ref for f in mate.features if f.surface.kind == "cylinder"} for mate in (first, second)
    )
    return bool(next(pins) & next(pins) and (first.normals @ second.normals.T).max() < -_ALIKE)


def sort_mates(mates: Sequence[Mate], kind: str, origin: Floats, is_hard: bool = False) -> Sorted:
    """Group the mates of a connection of this ``kind`` by how they hold the parts.

    A slot that is drawn too narrow is a press fit, unless the connection ``is_hard``.
    """
    found, is_tight = Sorted(), kind in TIGHT_KINDS
    curved = [mate for mate in mates if mate.kind == "seat" and mate.apart is None]
    levels = []
    while curved:
        mate = curved.pop(0)
        if (other_side := next((m for m in curved if _are_across(mate, m)), None)) is None:
            levels.append([mate])
            continue
        curved.remove(other_side)
        if is_tight:
            found.pressed.append(_slot([[mate], [other_side]], origin).offsets.from_drawing())
        else:
            found.fits.append(_slot([[mate], [other_side]], origin))
            found.checked += [mate, other_side]
    directions = _directions([mate for mate in mates if mate.apart is not None])
    while directions:
        own = directions.pop(0)
        normal = own[0][0].normals[0]
        other = next((d for d in directions if d[0][0].normals[0] @ normal < -_ALIKE), None)
        touching = sum(_least(side[0]) <= TOUCHING for side in (own, other or own))
        if other is None or (kind in CLAMPED_KINDS and touching == 1):
            levels += own
            continue
        directions.remove(other)
        fit = _slot([own[0], other[0]], origin)
        if is_tight or (fit.radii.constant.mean() < -LINE_TO_LINE and not is_hard):
            found.pressed.append(fit.offsets.from_drawing())
        else:
            found.fits.append(fit)
            found.checked += [mate for level in (*own, *other) for mate in level]
    for level in sorted(levels, key=_rank):
        (found.seats if _least(level) <= TOUCHING else found.near).append(level)
    pins: list[Mate] = []
    for mate in (mate for mate in mates if mate.kind != "seat"):
        offsets, radii = mate.centring()
        if mate.kind == "aligned":
            found.aligned.append(offsets)
        elif mate.kind == "thread" or kind == "threaded":
            found.threads.append(offsets.from_drawing())
        elif mate.kind == "pressed" or is_tight:
            found.pressed.append(offsets.from_drawing())
            pins += [mate] if mate.rings == 2 else []
            if mate in pins and not on_one_axis([pins[0], mate]) and kind != "glued":
                found.repeated.append(found.pressed[-1])
                found.strained.append(mate.on_axis())
        else:
            found.fits.append(FitWithPlay(offsets, radii))
            found.checked.append(mate)
    return found
