"""The tolerances of a study that an allocation may move: their costs, ranges and texts."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ....allocation.costs import Cost
from ....errors import TolError, listed
from ....geometry.arrays import Floats, Ints
from ....gps.notation.rescaling import rounded
from ....study.fatigue.spec import FatigueStudy, base_of
from ....study.rigid.spec import StudySpec
from ....study.sheets.spec import SheetSpec
from ..records import Design, Request
from .parameters import ParameterVariables
from .parts import PartVariables
from .ranges import ROUND_OFF, own_range, shared_ranges, steps
from .variable import DesignVariable

_LISTED, _LISTED_KEPT = 10, 30
_TO_FREE = (
    'To let such a tolerance move, tick Free in Costs, or give it cost={"locked": False} or an '
    "upper bound."
)


class NothingToAllocate(TolError):
    """The study has no tolerance that can be given another value."""


class DesignSpace:
    """Arrays have a value for each of ``labels``. A locked one has ``lowest == highest == t``.

    What cannot be given another value at all is in ``notes`` only. The present ``t`` may lie
    outside the bounds that the user gave. A zone that is asked to be wider than one that holds it
    anyway, as flatness inside parallelism, is priced and written at that one's width.
    """

    def __init__(self, request: Request) -> None:
        self._study = request.job.spec
        spec = base_of(self._study)
        if spec is None:
            raise TolError("The study has no tolerance to allocate. Name a size in its formula.")
        given = {label: Cost.checked(cost, label) for label, cost in request.costs.items()}
        self._source: PartVariables | ParameterVariables
        if isinstance(spec, StudySpec | SheetSpec):
            self._source = PartVariables(spec, request.snap, request.freed, request.roles)
        else:
            self._source = ParameterVariables(spec, given, request.snap)
        self._knobs = knobs = [_ruled(knob, request) for knob in self._source.knobs]
        own = (knob for knob in self._source.knobs if not request.is_freed(knob.label))
        self.prescribed = {knob.label for knob in own if knob.stays}
        """The press fits and the bought parts' own, whose nominals are not to be shifted either."""
        fixed = [f"{label} stays as it is: {why}." for label, why in self._source.fixed.items()]
        self.notes = [*fixed, *self._source.notes]
        if not knobs:
            cure = "Add a size, a geometric tolerance or a variable that is a length or an angle."
            lack = "The study has no tolerance to allocate."
            raise NothingToAllocate(" ".join([lack, *self.notes, cure]))
        self.labels = [knob.label for knob in knobs]
        if twice := [label for label, n in Counter(self.labels).items() if n > 1]:
            which = "one of their parts" if twice[0] in request.freed else "one"
            raise TolError(f"Two tolerances have the label {twice[0]}. Rename {which}.")
        self.units = {knob.label: knob.unit for knob in knobs}
        self.t = np.array([knob.t for knob in knobs])
        self.sigmas = np.array([knob.sigmas for knob in knobs])
        """How many standard deviations each t is."""
        self.loosest_usual = np.array([knob.usual[2][0] for knob in knobs])
        stated = [given.get(label, Cost()) for label in self.labels]
        self._costs = [
            cost if cost.is_priced else replace(cost, curve=(0.0, knob.usual[1], 1.0))
            for knob, cost in zip(knobs, stated, strict=True)
        ]
        self._ranges = [own_range(*pair) for pair in zip(knobs, stated, strict=True)]
        self.groups = self._group()
        self.lowest, self.highest = np.array([(a[0], b[0]) for a, b in self._ranges]).T
        self.is_smooth = not any(cost.processes for cost in stated)
        self._is_snapped = request.snap is not None
        self._ladders = [self._steps(i, request.snap) for i in range(len(knobs))]
        self.nested = self._nest()
        """``(inner, outer, factor)``: t of the inner counts up to ``factor`` times the outer's."""
        self.notes[:0] = self._kept(stated)
        self.notes += self._remarks(stated, getattr(spec, "inspected", False))

    def _group(self) -> Ints:
        members: dict[str | int, list[int]] = {}
        for i, cost in enumerate(self._costs):
            members.setdefault(cost.group or i, []).append(i)
        groups = np.empty(len(self._costs), dtype=int)
        for number, (name, own) in enumerate(members.items()):
            groups[own] = number
            if len(own) > 1:
                knobs, ranges = [self._knobs[i] for i in own], [self._ranges[i] for i in own]
                for i, shared in zip(own, shared_ranges(str(name), knobs, ranges), strict=True):
                    self._ranges[i] = shared
            elif isinstance(name, str):
                self.notes.append(f"{self.labels[own[0]]} is alone in the group {name}.")
        return groups

    def _steps(self, i: int, snap: str | None) -> Floats | None:
        knob, low, high = self._knobs[i], self.lowest[i], self.highest[i]
        if low == high:
            return None
        found = steps(knob, self._costs[i], snap, low, high)
        if found is not None and not len(found):
            self.notes.append(f"{knob.label} is not snapped: no such value is within its bounds.")
            return steps(replace(knob, middle=None), self._costs[i], None, low, high)
        if snap == "it" and not knob.grades:
            self.notes.append(f"{knob.label} has no IT grades, so it takes round values.")
        return found

    def _nest(self) -> list[tuple[int, int, float]]:
        found = []
        for i, knob in enumerate(self._knobs):
            for label, factor in knob.inside:
                if label not in self.labels:
                    continue
                outer = self.labels.index(label)
                if knob.t > factor * self.t[outer] * (1 + ROUND_OFF):
                    self.notes.append(f"{knob.label} is wider than {label} lets it be anyway.")
                elif np.count_nonzero(self.groups == self.groups[i]) == 1:
                    found.append((i, outer, factor))
        return found

    def held(self, t: ArrayLike) -> Floats:
        """With each zone no wider than those that hold it, as far as its own bounds allow."""
        values = np.array(t, dtype=float)
        for inner, outer, factor in self.nested:
            room = np.maximum(factor * values[..., outer], self.lowest[inner])
            ladder = self._ladders[inner]
            if self._is_snapped and ladder is not None:
                below = np.searchsorted(ladder, room * (1 + ROUND_OFF)) - 1
                room = np.where(values[..., inner] > room, ladder[np.maximum(below, 0)], room)
            values[..., inner] = np.minimum(values[..., inner], room)
        return values

    def _kept(self, stated: list[Cost]) -> list[str]:
        """A note for each reason why tolerances stay, or only tighten."""
        reasons: dict[str, list[str]] = {}
        for knob, cost in zip(self._knobs, stated, strict=True):
            if (knob.stays or knob.capped) and not cost.locked:
                head = "Kept as drawn" if knob.stays else "Not widened"
                reasons.setdefault(f"{head}, as {knob.stays or knob.capped}", []).append(knob.label)
        notes = [f"{why}: {listed(labels, _LISTED_KEPT)}." for why, labels in reasons.items()]
        return notes + [_TO_FREE] * bool(notes)

    def _remarks(self, stated: list[Cost], inspected: bool) -> list[str]:
        pairs = list(zip(self._knobs, stated, strict=True))
        notes = []
        if usual := [knob.label for knob, cost in pairs if not cost.is_priced]:
            can_lock = any(not (cost.is_priced or cost.locked) for cost in stated)
            cure = "Give these a cost too" + ", or lock them" * can_lock
            notes.append(
                "No cost was given, so the default costs apply. They are relative, not money."
                if len(usual) == len(pairs)
                else f"The default cost, which is relative and not money, is added to the given "
                f"costs for: {listed(usual, _LISTED)}. {cure}."
            )
        if many := [f"{knob.label} ({knob.count}×)" for knob, _ in pairs if knob.count > 1]:
            notes.append(f"Paid for once for each instance: {listed(many, _LISTED)}.")
        if not inspected and (paid := [knob.label for knob, cost in pairs if cost.rejection]):
            notes.append(
                f"Rejects are paid for on {listed(paid, _LISTED)}, but the study is not "
                "inspected, so they still count in the defect probability."
            )
        notes += [
            f"{knob.label} drifts, so the cost of its rejects is rough: "
            "it is that of a normal distribution."
            for knob, cost in pairs
            if cost.rejection and knob.is_outside_rough
        ]
        notes += [
            f"No process of {knob.label} reaches its present value, which is priced as the finest."
            for knob, cost in pairs
            if cost.processes and knob.t * (1 + ROUND_OFF) < min(row[1] for row in cost.processes)
        ]
        return notes

    def why_bound(self, i: int, side: Any) -> str:
        """``side`` is "lower" or "upper"; or -1, 0 or False for the lower, and 1 for the upper."""
        is_upper = side.startswith(("up", "high", "loos")) if isinstance(side, str) else side > 0
        value, reason = self._ranges[i][bool(is_upper)]
        unit = self._knobs[i].unit
        amount = f"{value:.4g}{'' if unit == '°' else ' '}{unit}".strip()
        return f"at {'most' if is_upper else 'least'} {amount}: {reason}"

    def middle_shift(self, i: int, t: float, other: float) -> float:
        """How far the middle of the limits moves from ``t`` to ``other``, as with a class."""
        middle = self._knobs[i].middle
        return middle(other) - middle(t) if middle else 0.0

    def ladder(self, i: int) -> Floats | None:
        """The rising values that it may take, or None if it is continuous or locked."""
        return self._ladders[i]

    def costs(self, t: ArrayLike) -> Floats:
        """Each label's part of the cost of an assembly, in the shape of ``t``."""
        values = self.held(t)
        found = np.empty(values.shape)
        for i, (knob, cost) in enumerate(zip(self._knobs, self._costs, strict=True)):
            outside = knob.outside(values[..., i]) if cost.rejection else 0.0
            found[..., i] = knob.count * cost.total(values[..., i], outside)
        return found

    def cost(self, t: ArrayLike) -> Any:
        """A float for ``t`` ``(n,)``, and ``(m,)`` for ``(m, n)``."""
        total = self.costs(t).sum(axis=-1)
        return total if total.ndim else float(total)

    def _texts(self, t: ArrayLike) -> dict[str, str]:
        """Of those that differ from the study."""
        pairs = zip(self._knobs, np.asarray(t, dtype=float).tolist(), strict=True)
        return {knob.label: knob.write(value) for knob, value in pairs if not _is_at(knob, value)}

    def spec(self, t: ArrayLike) -> Any:
        """The study with exactly these tolerances."""
        spec = self._source.spec(self._texts(t))
        return replace(self._study, base=spec) if isinstance(self._study, FatigueStudy) else spec

    def rounded(self, t: ArrayLike) -> Floats:
        """Down to what short texts can say, but never from within the bounds to below them."""
        return self._shortened(self.held(self._shortened(t)))

    def _shortened(self, t: ArrayLike) -> Floats:
        found = []
        for knob, low, value in zip(self._knobs, self.lowest, np.asarray(t), strict=True):
            floor = low if value >= low * (1 - ROUND_OFF) else 0.0
            found.append(knob.t if _is_at(knob, value) else max(rounded(value, knob.step), floor))
        return np.array(found)

    def design(
        self, t: ArrayLike, pf: float | None = None, variation: float | None = None
    ) -> Design:
        """Its texts are those of ``spec`` at its own, rounded, tolerances."""
        values = self.rounded(t)
        costs = self.costs(values)
        return Design(
            dict(zip(self.labels, values.tolist(), strict=True)),
            {knob.label: knob.text for knob in self._knobs} | self._texts(values),
            dict(zip(self.labels, costs.tolist(), strict=True)),
            float(costs.sum()),
            pf=pf,
            variation=variation,
            processes={
                label: cost.processes[int(cost.process_at(value))][0]
                for label, cost, value in zip(self.labels, self._costs, values, strict=True)
                if cost.processes
            },
        )


def _ruled(knob: DesignVariable, request: Request) -> DesignVariable:
    if request.is_freed(knob.label):
        return replace(knob, stays="", capped="")
    stays = knob.stays or request.held.get(knob.label, "")
    return replace(knob, stays=stays, capped=knob.capped or request.capped.get(knob.label, ""))


def _is_at(knob: DesignVariable, t: float) -> bool:
    return math.isclose(t, knob.t, rel_tol=ROUND_OFF)
