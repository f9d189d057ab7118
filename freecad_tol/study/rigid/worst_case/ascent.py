"""Maximises a piecewise linear gain over conforming parts, by cutting planes.

Each evaluated point ``x_k`` gives a plane, and the next point solves the linear program

    maximise t  subject to  t <= gain_k + slope_k @ (x - x_k)  for every k

over convex combinations of the best point and the known corners of the region. The planes' slopes,
weighted by their dual values, give the direction of the next corner. A point at which the parts jam
gives a plane of the margin instead, which must stay positive.

The planes bound the gain from above only where it is concave. Elsewhere, a plane that falls below
the best point is dropped or tilted, so the result is a local maximum.

The method adapts J. E. Kelley (1960), "The cutting-plane method for solving convex programs",
Journal of the Society for Industrial and Applied Mathematics 8(4).
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from ....geometry.arrays import Bools, Floats
from .landscape import Evaluation
from .region import Corner, Place, Prices, Region

_CLEAR = 1e-6
"""In mm, the clearance that is aimed at where the parts would jam."""
# The stopping tolerance, relative to the gain over the middle parts, and its absolute floor.
_CLOSE, _NOTHING = 1e-4, 1e-9
# After this many steps the looser tolerance applies, since round zones converge slowly.
_PATIENCE, _CLOSE_ENOUGH = 8, 3e-3
# The linear program's penalty for leaving the best point, which breaks ties.
_STAY = 1e-6


class _Plane(NamedTuple):
    slope: Floats
    height: float
    """At the middle."""
    is_gain: bool
    """If not, it is a fit's margin, which must stay above zero."""

    @classmethod
    def through(cls, amounts: Floats, value: float, slope: Floats, is_gain: bool) -> _Plane:
        return cls(slope, value - float(slope @ amounts), is_gain)

    def at(self, amounts: Floats) -> float:
        return self.height + float(self.slope @ amounts)


class Ascent:
    """One local search for the maximum of a ``score``, which ``climb`` drives.

    ``best`` is the best evaluation so far, and ``base`` is the gain of the middle parts. The
    amounts marked in ``frozen`` ``(size,)`` stay at zero.
    """

    def __init__(
        self, region: Region, score: int, best: Evaluation, base: float, frozen: Bools
    ) -> None:
        self.region, self.score, self.best, self.frozen = region, score, best, frozen
        self.prices: Prices = {}
        self.roof = np.inf
        """The upper bound on the gain that the planes give."""
        self.last_rise = 0.0
        self._base, self._steps = base, 0
        self._planes: list[_Plane] = []
        self._corners: dict[Place, list[Floats]] = {}
        self._weights = np.zeros(0)
        self._retreat: Floats | None = None

    @property
    def _slack(self) -> float:
        share = _CLOSE if self._steps < _PATIENCE else _CLOSE_ENOUGH
        return share * (self.best.gain - self._base) + _NOTHING

    @property
    def is_open(self) -> bool:
        """Whether a further step may still improve the gain by more than the tolerance."""
        return self._retreat is not None or self.roof > self.best.gain + self._slack

    def learn(self, spot: Evaluation) -> None:
        """Add the cutting plane of an evaluation, and keep the evaluation if it is the best."""
        best, slope, self._retreat = self.best, np.where(self.frozen, 0.0, spot.slope), None
        step, self.last_rise, self.roof = best.amounts - spot.amounts, 0.0, np.inf
        if np.isnan(spot.gain):
            # A margin is concave, so the parts go together up to where the straight line ends.
            share = best.margin / (best.margin - spot.margin) if spot.margin < 0 else 0.5
            self._retreat = best.amounts - share * (1 - _CLOSE) * step
            plane = _Plane.through(spot.amounts, spot.margin - _CLEAR, slope, False)
            if spot.margin < 0 < plane.at(best.amounts) + _CLEAR:
                self._planes.append(plane)
            return
        if spot.gain >= best.gain + _NOTHING:
            self.best, self.last_rise = spot, spot.gain - best.gain
            floor = spot.gain - self._slack
            self._planes = [p for p in self._planes if not p.is_gain or p.at(spot.amounts) > floor]
        elif (short := best.gain - spot.gain - float(slope @ step)) > _NOTHING:
            # The gain sags between the two spots, so the plane is tilted to pass through both.
            along = step / np.maximum(self.region.land.units, _NOTHING) ** 2
            slope = slope + short * along / max(float(along @ step), _NOTHING)
        self._planes.append(_Plane.through(spot.amounts, spot.gain, slope, True))

    def direction(self) -> Floats:
        """The slope of the roof at the highest mix of the corners that are known."""
        if not any(plane.is_gain for plane in self._planes):
            self.learn(self.best)
        self._weights = self._highest()[1] if len(self._planes) > 1 else np.ones(1)
        return np.asarray(self._weights @ np.array([plane.slope for plane in self._planes]))

    def trial(self, corner: Corner) -> Floats | None:
        """The next amounts to measure, given the region's ``corner`` in the last ``direction``."""
        self.prices, self._steps = corner.prices, self._steps + 1
        furthest = self.region.moved(self.best.amounts, corner)
        self.roof = float(self._weights @ [plane.at(furthest) for plane in self._planes])
        for place, own in corner.amounts.items():
            known = self._corners.setdefault(place, [0 * own])
            if not any(np.abs(own - each).max() < _NOTHING for each in known):
                known.append(own)
        retreat, self._retreat = self._retreat, None
        if retreat is not None and self._promises(retreat):
            return retreat
        if not self.is_open:
            return None
        mixed = self._highest()[0] if len(self._planes) > 1 else furthest
        return mixed if self._promises(mixed) else None

    def _promises(self, amounts: Floats) -> bool:
        floor = self.best.gain + self._slack
        return all(plane.at(amounts) > floor for plane in self._planes if plane.is_gain)

    def _highest(self) -> tuple[Floats, Floats]:
        """The best mix of the corners and the best spot, and the weight of each plane there."""
        best, places = self.best.amounts, list(self._corners)
        slopes, heights, is_gain = (np.array(each) for each in zip(*self._planes, strict=True))
        columns = [self.region.columns(place) for place in places]
        steps = [np.array(self._corners[p]) - best[c] for p, c in zip(places, columns, strict=True)]
        rises = np.hstack(
            [np.zeros((len(slopes), 0))]
            + [slopes[:, c] @ s.T for c, s in zip(columns, steps, strict=True)]
        )
        room = np.maximum(heights + slopes @ best - self.best.gain * is_gain, 0)
        scale = max(np.abs(rises).max(initial=0), _NOTHING)
        cells = np.repeat(np.arange(len(places)), [len(each) for each in steps])
        shares = cells == np.arange(len(places))[:, None]
        found = linprog(
            np.r_[np.full(len(cells), _STAY), -1.0],
            np.block([[-rises / scale, is_gain[:, None]], [shares, np.zeros((len(places), 1))]]),
            np.r_[room / scale, np.ones(len(places))],
            method="highs-ds",
        )
        if not found.success:
            return best, is_gain / is_gain.sum()
        mixed = best.copy()
        for index, (own, step) in enumerate(zip(columns, steps, strict=True)):
            mixed[own] += found.x[:-1][cells == index] @ step
        return mixed, -found.ineqlin.marginals[: len(slopes)]


def climb(
    ascents: Sequence[Ascent], rounds: int, check: Callable[[], None], race: bool = True
) -> None:
    """Advance ``ascents`` in place for at most ``rounds`` steps.

    They step together, since assembling a block of samples costs far less for each sample.
    ``check`` is called before each step, and may raise to cancel. With ``race``, only the leader of
    each score goes on after ``_PATIENCE`` steps.
    """
    for number in range(rounds + 1):
        check()
        rising = [each for each in ascents if each.is_open]
        if race and number >= _PATIENCE:
            leaders = {e.score: e for e in sorted(ascents, key=lambda each: each.best.gain)}
            rising = [each for each in rising if leaders[each.score] is each]
        if not rising:
            return
        region, land = rising[0].region, rising[0].region.land
        directions = np.array([each.direction() for each in rising])
        corners = region.corners(directions, np.array([each.frozen for each in rising]))
        trials = {
            each: trial
            for each, corner in zip(rising, corners, strict=True)
            if (trial := each.trial(corner)) is not None
            and (each.score < land.with_slopes or land.differences > 0)
        }
        if number == rounds:
            return
        scores = [[each.score] for each in trials]
        spots = land.spots(np.array([*trials.values()]), scores, np.flatnonzero(region.free))
        for each, (spot,) in zip(trials, spots, strict=True):
            each.learn(spot)
