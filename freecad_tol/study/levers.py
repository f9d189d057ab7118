"""Moves each annotation alone to its limits, and measures the true model there.

An assembly costs far less for each sample in a block, so all annotations take each step together.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from ..geometry.arrays import Floats
from ..reliability.progress import Progress
from ..skin.extremes import ZoneExtremes
from ..skin.size_draws import SizeDraw
from .criteria import ROUND_OFF
from .draws import Draw
from .rigid_model import RigidModel

SIDES = np.array([-1.0, 1.0])
_STARTS, _CLIMBS = 4, 2
_BLOCK, _BLOCK_VALUES = 128, 4_000_000
_ALIKE = 1e-10


@dataclass(frozen=True, eq=False)
class Lever:
    """One size, or one segment of a callout, on one instance, at settings within its limits."""

    label: str
    draw: Draw
    size: SizeDraw | None
    variables: slice
    width: float
    """The whole tolerance."""
    settings: Floats
    """``(s, q)``, the size or the callout's variables."""
    changes: Floats
    """``(s, criteria, 2)``, of the lowest and the highest value; NaN where the parts jam."""

    def effect(self, index: int, side: int) -> tuple[float, float]:
        """The least and the most that it adds. A size that jams at one limit mirrors the other."""
        changes = self.changes[:, index, side]
        if self.size is not None:
            changes = np.where(np.isnan(changes), -changes[::-1], changes)
        changes = np.append(changes[np.isfinite(changes)], 0.0)
        return float(changes.min()), float(changes.max())

    def sensitivity(self, index: int, side: int) -> float:
        """The change of the value for each unit of tolerance; signed for a size."""
        least, most = self.effect(index, side)
        lower, upper = np.nan_to_num(self.changes[[0, -1], index, side])
        falls = self.size is not None and upper < lower
        return (least - most if falls else most - least) / self.width


Move = tuple[Lever, Floats]
"""A lever, and settings ``(s, q)`` to put it at."""


class Bench:
    """The model with every size in the middle of its limits and no other deviation."""

    def __init__(self, model: RigidModel) -> None:
        self.model = model
        self._middle = np.hstack([_part(draw, 1, []) for draw in model.draws])
        self.centre = self._measure(self._middle)[0]
        self._unmoved = np.zeros((0, *self.centre.shape))

    def levers(self, progress: Progress) -> list[Lever]:
        """Every size at both limits, then every callout at the worst shapes that were found."""
        moves = []
        for draw in self.model.draws:
            for size in draw.skin.generator.draws:
                lever = self._lever(size.size.label, draw, size, slice(0), size.upper - size.lower)
                moves.append((lever, np.array([[size.lower], [size.upper]])))
        sizes = self._moved(moves, progress.stage(0.0, 0.2))
        return sizes + self._zone_levers(progress.stage(0.2, 1.0))

    def corners(self, levers: Sequence[Lever], index: int) -> Floats:
        """``(2,)``, the true lowest and highest value with every lever where it alone is worst."""
        worst: list[tuple[Lever, slice, Floats]] = []
        for lever in levers:
            gains = np.nan_to_num(lever.changes[:, index] * SIDES, nan=-np.inf)
            for side in np.flatnonzero(gains.max(axis=0) > ROUND_OFF):
                worst.append(
                    (lever, slice(side, side + 1), lever.settings[gains[:, side].argmax()])
                )
        parts = [_part(d, 2, [w for w in worst if w[0].draw is d]) for d in self.model.draws]
        return self._measure(np.hstack(parts))[[0, 1], index, [0, 1]]

    def _lever(
        self, label: str, draw: Draw, size: SizeDraw | None, variables: slice, width: float
    ) -> Lever:
        settings = np.zeros((0, 1 if size else variables.stop - variables.start))
        return Lever(label, draw, size, variables, width, settings, self._unmoved)

    def _zone_levers(self, progress: Progress) -> list[Lever]:
        """Search each zone from a few parts, each time going where the gradient points."""
        levers, zones, known = [], [], {}
        for draw in self.model.draws:
            for gauge in draw.skin.gauges:
                source = gauge.source
                if source.scale > 0 and source.spread.any():
                    if gauge not in known:
                        progress(0.0, f"Finding the limits of {draw.instance.name}")
                        known[gauge] = ZoneExtremes(gauge)
                    zones.append(known[gauge])
                    label, width = source.control.label, zones[-1].width
                    levers.append(self._lever(label, draw, None, source.variables, width))
        starts = self._starts(levers, zones, progress.stage(0.0, 0.1))
        levers = self._moved(list(zip(levers, starts, strict=True)), progress.stage(0.1, 0.6))
        native = len(self.model.spec.requirements)
        leaders = {
            at: np.full(2 * native, -1)
            for at, lever in enumerate(levers)
            if np.any(np.abs(lever.changes[:, :native]) > ROUND_OFF)
        }
        for climb in range(_CLIMBS):
            # A lowest or highest value whose best shape is unchanged would take the same step.
            moves, scores = {}, []
            for at, old in leaders.items():
                gains = np.nan_to_num(levers[at].changes[:, :native] * SIDES, nan=-np.inf)
                leaders[at] = best = gains.argmax(axis=0).ravel()
                if np.any(best != old):
                    moves[at] = levers[at], levers[at].settings[best[best != old]]
                    scores += list(np.flatnonzero(best != old))
            step = progress.stage(0.6 + 0.4 * climb / _CLIMBS, 0.6 + 0.4 * (climb + 1) / _CLIMBS)
            slopes = self._slopes(list(moves.values()), scores, step.stage(0.0, 0.4))
            further = []
            for at, own in zip(moves, slopes, strict=True):
                found = zones[at].furthest(own[:, zones[at].source.columns] @ zones[at].shapes.T)
                further.append((levers[at], np.vstack([found, -found * zones[at].symmetric])))
            for at, lever in zip(moves, self._moved(further, step.stage(0.4, 1.0)), strict=True):
                levers[at] = lever
        return levers

    def _starts(
        self, levers: Sequence[Lever], zones: Sequence[ZoneExtremes], progress: Progress
    ) -> list[Floats]:
        """Shapes on each zone's limits: at random, and along the slopes of searched values."""

        def furthest(zone: ZoneExtremes, *slopes: Floats) -> Floats:
            random = np.random.default_rng(0).standard_normal((_STARTS, len(zone.shapes)))
            directions = np.vstack([random, *slopes])
            return zone.furthest(np.vstack([directions, -directions]))

        searched = len(self.model.searched)
        if not searched:
            shared = {zone: furthest(zone) for zone in dict.fromkeys(zones)}
            return [shared[zone] for zone in zones]
        units = self._moved([(each, np.eye(each.settings.shape[1])) for each in levers], progress)
        return [
            furthest(zone, np.nan_to_num(unit.changes[:, -searched:, 1].T))
            for zone, unit in zip(zones, units, strict=True)
        ]

    def _moved(self, moves: Sequence[Move], progress: Progress) -> list[Lever]:
        """The levers, with the settings that are new to them measured and added."""
        moves = [(lever, _new(lever.settings, settings)) for lever, settings in moves]
        blocks = [self._measure(block) for block in self._blocks(moves, progress)]
        changes = np.vstack([self._unmoved, *blocks]) - self.centre
        ends = np.cumsum([len(settings) for _, settings in moves], dtype=int)
        return [
            replace(
                lever,
                settings=np.vstack([lever.settings, settings]),
                changes=np.vstack([lever.changes, own]),
            )
            for (lever, settings), own in zip(moves, np.split(changes, ends)[:-1], strict=True)
        ]

    def _slopes(
        self, moves: Sequence[Move], scores: Sequence[int], progress: Progress
    ) -> list[Floats]:
        """For each move, the outward slopes ``(s, columns)`` in its own part's coefficients.

        ``scores`` names a value for each setting: twice its requirement's index, plus its side.
        """
        columns = [lever.draw.columns for lever, settings in moves for _ in settings]
        wanted, rows = zip(scores, columns, strict=True), []
        for block in self._blocks(moves, progress):
            outcome = self.model.assembly.evaluate(block, gradients=True, fit_gradient=False)
            assert outcome.low_gradient is not None and outcome.high_gradient is not None
            for low, high in zip(outcome.low_gradient, outcome.high_gradient, strict=True):
                score, own = next(wanted)
                rows.append(SIDES[score % 2] * (high if score % 2 else low)[score // 2, own])
        left = iter(rows)
        return [np.nan_to_num([next(left) for _ in settings]) for _, settings in moves]

    def _blocks(self, moves: Sequence[Move], progress: Progress) -> Iterator[Floats]:
        """The assembly's coefficients at each setting of each move, in order."""
        rows = [(lever, setting) for lever, settings in moves for setting in settings]
        values = self._middle.shape[1] * (1 + len(self.centre))
        step = int(np.clip(_BLOCK_VALUES // max(values, 1), 1, min(_BLOCK, self.model.batch)))
        parts = _parts(rows)
        for start in range(0, len(rows), step):
            own = rows[start : start + step]
            progress(start / len(rows), f"Moving {own[0][0].draw.instance.name} to its limits")
            block = self._middle.repeat(len(own), axis=0)
            for row, (lever, _) in zip(block, own, strict=True):
                row[lever.draw.columns] = next(parts)
            yield block

    def _measure(self, coefficients: Floats) -> Floats:
        return self.model.responses(coefficients)[:, 1:].reshape(len(coefficients), -1, 2)


def _part(draw: Draw, count: int, settings: Sequence[tuple[Lever, slice, Floats]]) -> Floats:
    """``count`` parts in the middle of their limits, but for each lever's setting in its rows."""
    generator = draw.skin.generator
    z = np.zeros((count, generator.dimension))
    sizes = np.tile([(d.lower + d.upper) / 2 for d in generator.draws], (count, 1))
    for lever, rows, setting in settings:
        if lever.size is None:
            z[rows, lever.variables] = setting
        else:
            sizes[rows, lever.size.variable] = setting[0]
    return generator.coefficients(z, sizes)


def _parts(rows: Sequence[tuple[Lever, Floats]]) -> Iterator[Floats]:
    """The coefficients of each lever's own part at its setting. Neighbours are made together."""
    for draw, group in groupby(rows, key=lambda row: row[0].draw):
        own, step = list(group), max(1, _BLOCK_VALUES // max(draw.skin.layout.width, 1))
        for start in range(0, len(own), step):
            some = enumerate(own[start : start + step])
            settings = [(lever, slice(at, at + 1), setting) for at, (lever, setting) in some]
            yield from _part(draw, len(settings), settings)


def _new(known: Floats, settings: Floats) -> Floats:
    """The settings that repeat no known one. The first of a lever are all kept."""
    apart = np.abs(settings[:, None] - known).max(axis=2)
    return settings[np.all(apart > _ALIKE, axis=1)]
