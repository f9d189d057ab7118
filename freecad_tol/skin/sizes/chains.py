"""Which faces move so that every size of a part takes its drawn value.

Sizes between planes form chains. Within a chain a located plane stays where its callout put it,
failing that the first datum stays, and failing that the planes share the change.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...errors import TolError
from ...geometry.arrays import Floats, Ints
from ...geometry.grouping import joined
from ...gps.annotations import Part
from ...gps.features import Feature
from ...gps.standards.general.given import is_pattern
from ..layout import CoefficientLayout
from ..sources import Source
from .draws import SizeDraw


@dataclass(frozen=True, eq=False)
class Offset:
    """Adds ``pattern`` to ``columns``, times ``changes @ by_size + coefficients @ by_motion``."""

    faces: frozenset[int]
    columns: Ints
    by_size: Floats
    by_motion: Floats
    pattern: Floats | float = 1.0

    @cached_property
    def sizes(self) -> Ints:
        """The sizes that it reads."""
        return np.flatnonzero(self.by_size)

    @cached_property
    def felt(self) -> Ints:
        """The columns that it reads."""
        return np.flatnonzero(self.by_motion)


@dataclass
class Chains:
    """The steps that apply a part's sizes, and the conflicts of sizes with callouts."""

    offsets: list[Offset] = field(default_factory=list)
    overruled: list[SizeDraw] = field(default_factory=list)
    """Sizes that a tighter callout already decides."""
    released: list[tuple[Source, Feature]] = field(default_factory=list)
    """Round faces whose radius a profile limits and a tighter size draws instead."""


def size_chains(
    part: Part, layout: CoefficientLayout, draws: list[SizeDraw], sources: list[Source]
) -> Chains:
    """Return the steps that give diameters, widths and steps their drawn values.

    Raises ``TolError`` if sizes close a loop, or if two size the same feature.
    """
    chains = Chains()
    for index, draw in enumerate(draws):
        if draw.feature.kind in ("cylinder", "sphere"):
            _diameter(layout, draws, index, sources, chains)
    planar = [draw for draw in draws if draw.feature.kind in ("width", "step")]
    for faces in joined(draw.feature.faces for draw in planar):
        members = [draw for draw in planar if draw.feature.faces[0] in faces]
        _Chain(part, layout, draws, members, sources).solve(chains)
    return chains


def _offset(
    layout: CoefficientLayout, faces: frozenset[int], by_size: Floats, by_motion: Floats
) -> Offset:
    return Offset(faces, np.unique([layout.offset_column(f) for f in faces]), by_size, by_motion)


def _diameter(
    layout: CoefficientLayout,
    draws: list[SizeDraw],
    index: int,
    sources: list[Source],
    chains: Chains,
) -> None:
    draw = draws[index]
    faces = frozenset(draw.feature.faces)
    for other in draws[:index]:
        if other.feature.kind != "distance" and faces & set(other.feature.faces):
            raise TolError(
                f"{draw.size.label} and {other.size.label} size the same feature. Remove one."
            )
    for source in sources:
        if source.control.fixes_size and faces & source.control.faces:
            if reach_of(draw) >= source.control.callout.value:
                chains.overruled.append(draw)
                return
            chains.released.append((source, draw.feature))
    by_size = np.eye(1, len(draws), index)[0] * (0.5 if draw.feature.external else -0.5)
    chains.offsets.append(_offset(layout, faces, by_size, np.zeros(layout.width)))


def reach_of(draw: SizeDraw) -> float:
    """The furthest that a size's limits lie from the model's size."""
    return max(draw.upper - draw.feature.size, draw.feature.size - draw.lower)


class _Span:
    """Rows that are independent of one another."""

    def __init__(self, width: int) -> None:
        self._basis = np.zeros((0, width))

    def add(self, row: Floats) -> bool:
        """Take a row, unless it depends on those taken."""
        for _ in range(2):  # The second turn removes the first one's round-off.
            row = row - (self._basis @ row) @ self._basis
        length = np.linalg.norm(row)
        if length > 1e-9:
            self._basis = np.vstack([self._basis, row / length])
        return bool(length > 1e-9)


@dataclass(frozen=True, eq=False)
class _Rule:
    """A size, or a callout that holds a plane within ``reach`` of where its datum puts it."""

    reach: float
    row: Floats
    feature: Feature
    origin: SizeDraw | Source


class _Chain:
    """Planes joined by sizes. The unknowns are their offsets out of the material."""

    def __init__(
        self,
        part: Part,
        layout: CoefficientLayout,
        draws: list[SizeDraw],
        members: list[SizeDraw],
        sources: list[Source],
    ) -> None:
        self.part, self.layout, self.draws = part, layout, draws
        self.members, self.sources = members, sources
        self.planes = [frozenset(p) for p in joined(s for d in members for s in d.feature.sides)]
        self._plane_of = {face: n for n, plane in enumerate(self.planes) for face in plane}
        self.means = np.array([self._mean(plane) for plane in self.planes])
        normals = np.array([part.mesh.faces[min(plane)].normals[0] for plane in self.planes])
        self.signs = np.sign(normals @ normals[0])

    def _mean(self, faces: frozenset[int]) -> Floats:
        """The map from coefficients to a plane's mean displacement, sizes left out."""
        meshes = [self.layout.mesh.faces[face] for face in faces]
        mean = np.zeros(self.layout.width)
        for face, mesh in zip(faces, meshes, strict=True):
            rows = self.layout.reference.rows(mesh.points, mesh.normals)
            mean[self.layout.torsor_columns(face)] = mesh.vertex_areas @ rows
        if any(form.together for form in self.part.forms):
            # A defect that several features share has no mean of zero on each.
            for face, mesh in zip(faces, meshes, strict=True):
                own = self.layout.form_columns(face)
                mean[own] += mesh.vertex_areas @ self.layout.at_vertices(face)[:, own]
        return mean / sum(mesh.vertex_areas.sum() for mesh in meshes)

    def _place(self, faces: Iterable[int]) -> Floats:
        """The row for how far along the chain the middle of ``faces`` moves, if any is in it."""
        picked = np.zeros(len(self.planes))
        picked[[self._plane_of[face] for face in faces if face in self._plane_of]] = 1.0
        return picked * self.signs / max(picked.sum(), 1)

    def _size_row(self, draw: SizeDraw) -> Floats:
        first, second = (self._place(side) for side in draw.feature.sides)
        outwards = np.sign(np.abs(first) @ self.signs)
        return (first - second) * (outwards if draw.feature.external else -outwards)

    def _rules(self) -> list[_Rule]:
        """The sizes and the location callouts, tightest first."""
        rules = []
        for source in self.sources:
            datum = self._place(source.control.datums.faces)
            if not source.control.datums.steps and not is_pattern(source.control):
                continue  # It holds faces in one plane, wherever that lies.
            for feature in filter(source.locates, source.control.features):
                place = self._place(feature.faces)
                if place.any() and (place - datum).any():
                    half = source.control.callout.value / 2
                    rules.append(_Rule(half, place - datum, feature, source))
        rules += [_Rule(reach_of(d), self._size_row(d), d.feature, d) for d in self.members]
        return sorted(rules, key=lambda rule: round(rule.reach, 9))

    def solve(self, chains: Chains) -> None:
        sized, ruled, solved = (_Span(len(self.planes)) for _ in range(3))
        if not all(sized.add(self._size_row(draw)) for draw in self.members):
            labels = ", ".join(dict.fromkeys(draw.size.label for draw in self.members))
            raise TolError(
                f"The sizes {labels} of {self.part.name} close a loop, so one is decided by "
                "the others. Remove the one that is only for reference."
            )
        kept: list[_Rule] = []
        for rule in self._rules():
            if ruled.add(rule.row):
                kept.append(rule)
            elif isinstance(rule.origin, SizeDraw):
                chains.overruled.append(rule.origin)
        sizes = [rule for rule in kept if isinstance(rule.origin, SizeDraw)]
        still = [rule.feature.faces for rule in kept if rule not in sizes]
        still += [datum.faces for datum in sorted(self.part.datums, key=lambda d: d.letter)]
        # The depths of a pattern are taken from one plane, which does not follow them.
        uses = Counter((draw.size, side) for draw in self.members for side in draw.feature.sides)
        still += [side for (_, side), count in uses.items() if count > 1]
        rows = list(filter(solved.add, [*(rule.row for rule in sizes), *map(self._place, still)]))
        if not sizes:
            return
        by_size = np.array([[float(draw is rule.origin) for draw in self.draws] for rule in sizes])
        by_motion = -np.array(rows[: len(sizes)]) @ self.means
        shares = np.round(np.linalg.pinv(np.array(rows)), 12)[:, : len(sizes)]
        for plane, share in zip(self.planes, shares, strict=True):
            if share.any():
                offset = _offset(self.layout, plane, share @ by_size, share @ by_motion)
                chains.offsets.append(offset)
