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
        self._variables = variables = [
            _ruled(variable, request) for variable in self._source.variables
        ]
        own = (
            variable for variable in self._source.variables if not request.is_freed(variable.label)
        )
        self.prescribed = {variable.label for variable in own if variable.stays}
        """The press fits and the bought parts' own, whose nominals are not to be shifted either."""
        fixed = [f"{label} stays as it is: {why}." for label, why in self._source.fixed.items()]
        self.notes = [*fixed, *self._source.notes]
        if not variables:
            cure = "Add a size, a geometric tolerance or a variable that is a length or an angle."
            lack = "The study has no tolerance to allocate."
            raise NothingToAllocate(" ".join([lack, *self.notes, cure]))
        self.labels = [variable.label for variable in variables]
        if twice := [label for label, n in Counter(self.labels).items() if n > 1]:
            which = "one of their parts" if twice[0] in request.freed else "one"
            raise TolError(f"Two tolerances have the label {twice[0]}. Rename {which}.")
        self.units = {variable.label: variable.unit for variable in variables}
        self.t = np.array([variable.t for variable in variables])
        self.sigmas = np.array([variable.sigmas for variable in variables])
        """How many standard deviations each t is."""
        self.loosest_usual = np.array([variable.usual[2][0] for variable in variables])
        stated = [given.get(label, Cost()) for label in self.labels]
        self._costs = [
            cost if cost.is_priced else replace(cost, curve=(0.0, variable.usual[1], 1.0))
            for variable, cost in zip(variables, stated, strict=True)
        ]
        self._ranges = [own_range(*pair) for pair in zip(variables, stated, strict=True)]
        self.groups = self._group()
        self.lowest, self.highest = np.array([(a[0], b[0]) for a, b in self._ranges]).T
        self.is_smooth = not any(cost.processes for cost in stated)
        self._is_snapped = request.snap is not None
        self._ladders = [self._steps(i, request.snap) for i in range(len(variables))]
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
                variables, ranges = (
                    [self._variables[i] for i in own],
                    [self._ranges[i] for i in own],
                )
                for i, shared in zip(own, shared_ranges(str(name), variables, ranges), strict=True):
                    self._ranges[i] = shared
            elif isinstance(name, str):
                self.notes.append(f"{self.labels[own[0]]} is alone in the group {name}.")
        return groups

    def _steps(self, i: int, snap: str | None) -> Floats | None:
        variable, low, high = self._variables[i], self.lowest[i], self.highest[i]
        if low == high:
            return None
        found = steps(variable, self._costs[i], snap, low, high)
        if found is not None and not len(found):
            self.notes.append(
                f"{variable.label} is not snapped: no such value is within its bounds."
            )
            return steps(replace(variable, middle=None), self._costs[i], None, low, high)
        if snap == "it" and not variable.grades:
            self.notes.append(f"{variable.label} has no IT grades, so it takes round values.")
        return found

    def _nest(self) -> list[tuple[int, int, float]]:
        found = []
        for i, variable in enumerate(self._variables):
            for label, factor in variable.inside:
                if label not in self.labels:
                    continue
                outer = self.labels.index(label)
                if variable.t > factor * self.t[outer] * (1 + ROUND_OFF):
                    self.notes.append(f"{variable.label} is wider than {label} lets it be anyway.")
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
        for variable, cost in zip(self._variables, stated, strict=True):
            if (variable.stays or variable.capped) and not cost.locked:
                head = "Kept as drawn" if variable.stays else "Not widened"
                reasons.setdefault(f"{head}, as {variable.stays or variable.capped}", []).append(
                    variable.label
                )
        notes = [f"{why}: {listed(labels, _LISTED_KEPT)}." for why, labels in reasons.items()]
        return notes + [_TO_FREE] * bool(notes)

    def _remarks(self, stated: list[Cost], inspected: bool) -> list[str]:
        pairs = list(zip(self._variables, stated, strict=True))
        notes = []
        if usual := [variable.label for variable, cost in pairs if not cost.is_priced]:
            can_lock = any(not (cost.is_priced or cost.locked) for cost in stated)
            cure = "Give these a cost too" + ", or lock them" * can_lock
            notes.append(
                "No cost was given, so the default costs apply. They are relative, not money."
                if len(usual) == len(pairs)
                else f"The default cost, which is relative and not money, is added to the given "
                f"costs for: {listed(usual, _LISTED)}. {cure}."
            )
        if many := [
            f"{variable.label} ({variable.count}×)" for variable, _ in pairs if variable.count > 1
        ]:
            notes.append(f"Paid for once for each instance: {listed(many, _LISTED)}.")
        if not inspected and (
            paid := [variable.label for variable, cost in pairs if cost.rejection]
        ):
            notes.append(
                f"Rejects are paid for on {listed(paid, _LISTED)}, but the study is not "
                "inspected, so they still count in the defect probability."
            )
        notes += [
            f"{variable.label} drifts, so the cost of its rejects is rough: "
            "it is that of a normal distribution."
            for variable, cost in pairs
            if cost.rejection and variable.is_outside_rough
        ]
        notes += [
            f"No process of {variable.label} reaches its present value, "
            "which is priced as the finest."
            for variable, cost in pairs
            if cost.processes
            and variable.t * (1 + ROUND_OFF) < min(row[1] for row in cost.processes)
        ]
        return notes

    def why_bound(self, i: int, side: Any) -> str:
        """``side`` is "lower" or "upper"; or -1, 0 or False for the lower, and 1 for the upper."""
        is_upper = side.startswith(("up", "high", "loos")) if isinstance(side, str) else side > 0
        value, reason = self._ranges[i][bool(is_upper)]
        unit = self._variables[i].unit
        amount = f"{value:.4g}{'' if unit == '°' else ' '}{unit}".strip()
        return f"at {'most' if is_upper else 'least'} {amount}: {reason}"

    def middle_shift(self, i: int, t: float, other: float) -> float:
        """How far the middle of the limits moves from ``t`` to ``other``, as with a class."""
        middle = self._variables[i].middle
        return middle(other) - middle(t) if middle else 0.0

    def ladder(self, i: int) -> Floats | None:
        """The rising values that it may take, or None if it is continuous or locked."""
        return self._ladders[i]

    def costs(self, t: ArrayLike) -> Floats:
        """Each label's part of the cost of an assembly, in the shape of ``t``."""
        values = self.held(t)
        found = np.empty(values.shape)
        for i, (variable, cost) in enumerate(zip(self._variables, self._costs, strict=True)):
            outside = variable.outside(values[..., i]) if cost.rejection else 0.0
            found[..., i] = variable.count * cost.total(values[..., i], outside)
        return found

    def cost(self, t: ArrayLike) -> Any:
        """A float for ``t`` ``(n,)``, and ``(m,)`` for ``(m, n)``."""
        total = self.costs(t).sum(axis=-1)
        return total if total.ndim else float(total)

    def _texts(self, t: ArrayLike) -> dict[str, str]:
        """Of those that differ from the study."""
        pairs = zip(self._variables, np.asarray(t, dtype=float).tolist(), strict=True)
        return {
            variable.label: variable.write(value)
            for variable, value in pairs
            if not _is_at(variable, value)
        }

    def spec(self, t: ArrayLike) -> Any:
        """The study with exactly these tolerances."""
        spec = self._source.spec(self._texts(t))
        return replace(self._study, base=spec) if isinstance(self._study, FatigueStudy) else spec

    def rounded(self, t: ArrayLike) -> Floats:
        """Down to what short texts can say, but never from within the bounds to below them."""
        return self._shortened(self.held(self._shortened(t)))

    def _shortened(self, t: ArrayLike) -> Floats:
        found = []
        for variable, low, value in zip(self._variables, self.lowest, np.asarray(t), strict=True):
            floor = low if value >= low * (1 - ROUND_OFF) else 0.0
            found.append(
                variable.t if _is_at(variable, value) else max(rounded(value, variable.step), floor)
            )
        return np.array(found)

    def design(
        self, t: ArrayLike, pf: float | None = None, variation: float | None = None
    ) -> Design:
        """Its texts are those of ``spec`` at its own, rounded, tolerances."""
        values = self.rounded(t)
        costs = self.costs(values)
        return Design(
            dict(zip(self.labels, values.tolist(), strict=True)),
            {variable.label: variable.text for variable in self._variables} | self._texts(values),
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


def _ruled(variable: DesignVariable, request: Request) -> DesignVariable:
    if request.is_freed(variable.label):
        return replace(variable, stays="", capped="")
    stays = variable.stays or request.held.get(variable.label, "")
    return replace(
        variable, stays=stays, capped=variable.capped or request.capped.get(variable.label, "")
    )


def _is_at(variable: DesignVariable, t: float) -> bool:
    return math.isclose(t, variable.t, rel_tol=ROUND_OFF)
