"""A study's values and their slopes, as functions of the amounts of all its parts' deviations."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ....geometry.arrays import Floats, Ints
from ....skin.amounts import Amounts
from ..draws import Draw
from ..model import RigidModel

FIT = 0
"""The score of the least clearance. Each criterion's lowest and highest value come after it."""

# The most gradient elements in one block of evaluations, which bounds the memory.
_VALUES_AT_ONCE = 4_000_000
# A slope is zeroed below this share of the largest one, plus this absolute floor.
_UNFELT, _ROUND_OFF = 1e-6, 1e-10
# The finite-difference step, as a share of an amount's usual size.
_STEP = 0.01
# The budget for finite differences: in estimated seconds, and in evaluations.
_SECONDS, _MOST_DIFFERENCES = 20.0, 3000


@dataclass(frozen=True, eq=False)
class Evaluation:
    """Parts, assembled and measured for one score. The ``gain`` is higher for a worse case."""

    amounts: Floats
    gain: float
    """NaN where the parts jam, unless the score is the fit's."""
    margin: float
    slope: Floats
    """Of the gain or, where there is none, of the margin."""


class Landscape:
    """The objectives of the worst-case search, as functions of ``size`` amounts.

    Score 0 is the fit. Scores ``2 * i + 1`` and ``2 * i + 2`` are the lowest and the highest value
    of criterion ``i``. ``signs`` turns a value into a gain. ``units`` ``(size,)`` holds each
    amount's usual size, and ``forms`` ``(size,)`` the index of its form defect, or -1.
    """

    def __init__(self, model: RigidModel) -> None:
        self.model = model = model.without_limits()
        known = {skin: Amounts(skin) for skin in {draw.skin for draw in model.draws}}
        self.parts: list[tuple[Draw, Amounts, slice]] = []
        self.size = 0
        for draw in model.draws:
            own = slice(self.size, self.size + len(known[draw.skin]))
            self.parts.append((draw, known[draw.skin], own))
            self.size = own.stop
        self.units = np.concatenate([amounts.units for _, amounts, _ in self.parts])
        forms: list[Ints] = []
        for _, amounts, _ in self.parts:
            first = max((int(each.max(initial=-1)) for each in forms), default=-1) + 1
            forms.append(np.where(amounts.forms < 0, -1, amounts.forms + first))
        self.forms = np.concatenate(forms)
        self.signs = np.array([-1.0, *[-1.0, 1.0] * len(model.criteria)])
        self.with_slopes = 1 + 2 * len(model.spec.requirements)
        """The scores after these have no gradient, and take finite differences."""
        self.differences = int(min(_SECONDS / model.cost, _MOST_DIFFERENCES))
        """How many more evaluations those may take."""
        self._middles = [a.coefficients(np.zeros((1, len(a)))) for _, a, _ in self.parts]
        width = sum(each.size for each in self._middles) * self.with_slopes
        self._step = int(np.clip(_VALUES_AT_ONCE // max(width, 1), 1, min(128, model.batch)))

    def coefficients(self, amounts: Floats) -> Floats:
        """Return all the parts' coefficients ``(n, width)`` for ``amounts`` ``(n, size)``."""
        columns = []
        for (_, part, own), middle in zip(self.parts, self._middles, strict=True):
            moved = amounts[:, own].any(axis=1)
            columns.append(middle.repeat(len(amounts), axis=0))
            if moved.any():
                columns[-1][moved] = part.coefficients(amounts[moved, own])
        return np.hstack(columns)

    def _blocks(self, count: int) -> Iterator[slice]:
        return (slice(start, start + self._step) for start in range(0, count, self._step))

    def gains(self, amounts: Floats, scores: Sequence[int]) -> Floats:
        """Return the gains ``(n, all scores)`` for ``amounts`` ``(n, size)``.

        Only the columns in ``scores`` are sure to be measured.
        """
        gains = np.full((len(amounts), len(self.signs)), np.nan)
        for block in self._blocks(len(amounts)):
            coefficients, search = (
                self.coefficients(amounts[block]),
                max(scores) >= self.with_slopes,
            )
            gains[block] = self.model.responses(coefficients, FIT in scores, search)
        return gains * self.signs

    def spots(
        self, amounts: Floats, scores: Sequence[Sequence[int]], free: Ints
    ) -> list[list[Evaluation]]:
        """Evaluate gain and gradient at each row of ``amounts`` ``(n, size)``.

        ``scores[i]`` lists the scores wanted for row ``i``, and the result is nested in the same
        way. Finite differences move only the amounts whose indices are in ``free``.
        """
        found = []
        for block in self._blocks(len(amounts)):
            found += self._spots(amounts[block], scores[block], free)
        return found

    def _spots(
        self, amounts: Floats, scores: Sequence[Sequence[int]], free: Ints
    ) -> list[list[Evaluation]]:
        assembly = self.model.assembly
        out = assembly.evaluate(self.coefficients(amounts), True, True)
        assert out.margin_gradient is not None
        assert out.low_gradient is not None and out.high_gradient is not None
        pairs = [(row, score) for row, own in enumerate(scores) for score in own]
        gains, slopes = np.full(len(pairs), np.nan), np.zeros((len(pairs), assembly.width))
        for at, (row, score) in enumerate(pairs):
            sign, index = self.signs[score], (score - 1) // 2
            if score == FIT:
                gains[at], slopes[at] = -out.margin[row], -out.margin_gradient[row]
            elif not out.margin[row] >= 0:
                slopes[at] = out.margin_gradient[row]
            elif score < self.with_slopes:
                gains[at] = sign * (out.high if sign > 0 else out.low)[row, index]
                slopes[at] = (
                    sign * (out.high_gradient if sign > 0 else out.low_gradient)[row, index]
                )
        slopes = self._pulled(amounts[[row for row, _ in pairs]], np.nan_to_num(slopes))
        differences: dict[int, tuple[Floats, Floats]] = {}
        spots: list[list[Evaluation]] = [[] for _ in scores]
        for at, (row, score) in enumerate(pairs):
            if score >= self.with_slopes and out.margin[row] >= 0:
                if row not in differences:
                    differences[row] = self._differences(amounts[row], free)
                gains[at], slopes[at] = (each[..., score] for each in differences[row])
            felt = np.abs(slopes[at] * self.units)
            slope = slopes[at] * (felt > _UNFELT * felt.max(initial=0) + _ROUND_OFF)
            spots[row].append(Evaluation(amounts[row], gains[at], out.margin[row], slope))
        return spots

    def _pulled(self, amounts: Floats, slopes: Floats) -> Floats:
        pulled = np.zeros(amounts.shape)
        for draw, part, own in self.parts:
            felt = np.abs(slopes[:, draw.columns]).max(axis=1, initial=0) > _ROUND_OFF
            if felt.any() and len(part):
                pulled[felt, own] = part.pull_back(amounts[felt, own], slopes[felt, draw.columns])
        return pulled

    def _differences(self, amounts: Floats, free: Ints) -> tuple[Floats, Floats]:
        """All gains, and their slopes ``(size, scores)``. Each step is inwards, where none jams."""
        free = free[self.units[free] > 0]
        steps = _STEP * self.units[free] * np.where(amounts[free] > 0, -1, 1)
        moved = np.tile(amounts, (len(free) + 1, 1))
        moved[1 + np.arange(len(free)), free] += steps
        gains = self.gains(moved, [self.with_slopes])
        self.differences -= len(moved)
        slopes = np.zeros((self.size, len(self.signs)))
        with np.errstate(invalid="ignore"):
            slopes[free] = np.nan_to_num((gains[1:] - gains[0]) / steps[:, None])
        return gains[0], slopes
