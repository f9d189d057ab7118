"""An allocation as a macro holds it: its figures, and the calls that choose and apply it."""

from __future__ import annotations

import json
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from ..analyses.allocation.records import Allocation, Design, Regression, Shift
from ..errors import TolError, listed
from ..items import values
from ..reporting import plan_text
from ..study.revision import is_outdated
from ..study.task import Search, Task

if TYPE_CHECKING:
    from .allocating import AllocationCalls


@dataclass(frozen=True)
class StoredPlan:
    """What a study keeps of an allocation."""

    allocation: Allocation
    asked: dict[str, Any]
    """The checked arguments, ready for JSON, from which the request is made again."""
    fingerprint: str
    """Of the study as it was allocated, or as ``apply`` left it."""
    is_applied: bool = False

    @property
    def data(self) -> str:
        return json.dumps(self.allocation.to_dict(), default=lambda value: value.tolist())


class Plan:
    """Tolerances proposed for a study. Items go by the labels that they had when it was made."""

    def __init__(self, study: AllocationCalls, kept: StoredPlan) -> None:
        self._study, self._kept = study, kept

    @property
    def tolerances(self) -> dict[str, float]:
        """A size's half-width, a geometric tolerance's zone, or three sigma of a variable."""
        return dict(self._kept.allocation.chosen.tolerances)

    @property
    def texts(self) -> dict[str, str]:
        """What ``apply`` writes."""
        return dict(self._kept.allocation.chosen.texts)

    @property
    def cost(self) -> float:
        return self._kept.allocation.chosen.cost

    @property
    def pf(self) -> float | None:
        """The defect probability, from a fresh run of the true model."""
        return self._kept.allocation.chosen.pf

    @property
    def interval(self) -> tuple[float, float] | None:
        return self._kept.allocation.chosen.interval

    @property
    def met(self) -> bool:
        return self._kept.allocation.met

    @property
    def before(self) -> Design:
        return self._kept.allocation.before

    @property
    def front(self) -> list[Design]:
        """The designs to choose from, by rising cost."""
        return list(self._kept.allocation.front)

    @property
    def shifts(self) -> list[Shift]:
        return list(self._kept.allocation.shifts)

    @property
    def limiting(self) -> dict[str, str]:
        """The bounds in the way, by label."""
        return dict(self._kept.allocation.limiting)

    @property
    def regressions(self) -> list[Regression]:
        return list(self._kept.allocation.regressions)

    @property
    def notes(self) -> list[str]:
        return list(self._kept.allocation.notes)

    @property
    def out_of_date(self) -> bool:
        """Whether something that it depends on has changed, other than by applying it."""
        kept = self._latest()
        return is_outdated(kept.fingerprint, self._study._model().plan_fingerprint(kept.asked))

    @property
    def applied(self) -> bool:
        """Whether the study stands as ``apply`` left it."""
        return self._latest().is_applied and not self.out_of_date

    def to_dict(self) -> dict[str, Any]:
        return dict(json.loads(self._kept.data))

    def __str__(self) -> str:
        return plan_text.report(self._kept.allocation)

    def __repr__(self) -> str:
        return f"<Plan: {plan_text.headline(self._kept.allocation)}>"

    def _stored(self) -> tuple[Any, StoredPlan] | None:
        stored = self._study._stored_plan()
        return stored if stored and stored[1].data == self._kept.data else None

    def _latest(self) -> StoredPlan:
        """The study's own record follows undo and redo, so it counts while it is of this plan."""
        stored = self._stored()
        return stored[1] if stored else self._kept

    def _current(self) -> StoredPlan:
        if self.out_of_date:
            raise TolError(
                "The allocation is out of date: the study, its costs or its parts have changed "
                "since. Allocate again."
            )
        return self._latest()

    def prepare_choose(self, index: int, *, workers: int | str | None = None) -> Task:
        """``choose`` as a job whose ``run`` is safe on any thread."""
        kept, count = self._current(), len(self.front)
        if kept.is_applied:
            raise TolError("The allocation has been applied. Undo that, or allocate again.")
        if (index := values.integer(index, "The design's number")) >= count:
            have = f"designs 0 to {count - 1}" if count else "no designs"
            raise TolError(f"The front has {have}, so {index} cannot be chosen.")
        request = self._study._request(kept.asked, workers)

        def work(*watch: Any) -> Allocation:
            from ..analyses.allocation.allocate import verify

            return verify(request, kept.allocation, index, *watch)

        def keep(found: Allocation) -> Any:
            chosen = replace(kept, allocation=found)
            item = self._study._store_plan(chosen)
            self._kept = chosen
            return item

        return Search("Choose design", work, keep)

    def choose(self, index: int, *, workers: int | str | None = None) -> Plan:
        """Make ``front[index]`` this plan's design, verified by a fresh run. Returns the plan."""
        task = self.prepare_choose(index, workers=workers)
        self._study.store(task, task.run())
        return self

    def apply(self, *, anyway: bool = False) -> None:
        """Write the texts to the study. A design that misses the target needs ``anyway``."""
        kept, anyway = self._current(), values.flag(anyway, "anyway")
        if kept.is_applied:
            return
        if not (self.met or anyway):
            bounds = f" In the way: {listed([*self.limiting], 5)}." if self.limiting else ""
            raise TolError(
                f"{plan_text.verdict(kept.allocation)}.{bounds} Nothing was changed. Allocate "
                "again with wider bounds or limits, or write this design with apply(anyway=True)."
            )
        self._study._apply(kept)


def as_item(item: Any) -> Any:
    """The item that holds a plan. Anything else is as it was."""
    if not isinstance(item, Plan):
        return item
    if (stored := item._stored()) is None:
        raise TolError("The study no longer holds this plan. Use study.plan, or allocate again.")
    return stored[0]
