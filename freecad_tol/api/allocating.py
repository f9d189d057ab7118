"""The calls that find the cheapest tolerances for a target."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

from ..analyses.allocation.records import ROUTES, SNAPS, Allocation, Request
from ..errors import TolError, listed
from ..items import values
from ..items.costs import read_cost
from ..items.entries import Entry
from ..items.model import StudyModel
from ..items.protocols import Item
from ..study.task import Job, Search, Task
from .adopting import AdoptionCalls
from .observations import observations
from .plans import Plan, StoredPlan
from .running import RunCalls

if TYPE_CHECKING:
    from ..exchange.tables.measurements import Measurements


def _losses(given: Any, model: StudyModel) -> dict[str, float]:
    limited = model.limited()
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        given = dict.fromkeys(limited, values.not_negative(given, "The loss"))
    for label in given:
        if label not in limited:
            raise TolError(
                f"The loss names {label!r}, which is no requirement with a limit. "
                + (f"Use {listed([*map(repr, limited)], 10)}." if limited else "Add one.")
            )
    return {label: values.not_negative(x, f"The loss of {label}") for label, x in given.items()}


def changes_of(kept: StoredPlan, model: StudyModel) -> tuple[dict[Item, str], list[Entry]]:
    """The items that a plan changes, with their new texts, and the entries that it adopts."""
    from ..gps.standards.general.scheme import is_general
    from ..items.adopting import adoptions

    items, old = model.toleranced(), kept.allocation.before.texts
    new = {label: t for label, t in kept.allocation.chosen.texts.items() if t != old.get(label)}
    general = {label: text for label, text in new.items() if label not in items}
    if lost := [label for label in general if not is_general(label)]:
        raise TolError(f"The study has no item for {listed(lost, 5)}. Allocate again.")
    own = {items[label]: text for label, text in new.items() if label in items}
    return own, adoptions(model, general)


class AllocationCalls(RunCalls, AdoptionCalls):
    @abstractmethod
    def _stored_plan(self) -> tuple[Item, StoredPlan] | None: ...

    @abstractmethod
    def _store_plan(self, kept: StoredPlan) -> Item:
        """In place of the last one."""

    @abstractmethod
    def _apply(self, kept: StoredPlan) -> None:
        """Write a plan's texts and keep it as applied, as one change."""

    @abstractmethod
    def _assemblies(self, source: Any, sheet: str | None) -> tuple[Measurements, str | None]:
        """A table, and the name of the document's own spreadsheet if it is one."""

    @abstractmethod
    def _in_unit(self, *arguments: Any) -> tuple[Any, list[str]]:
        """An ``observations.Convert``."""

    @property
    def plan(self) -> Plan | None:
        """The stored allocation."""
        stored = self._stored_plan()
        return Plan(self, stored[1]) if stored else None

    def _observed(self, source: Any, sheet: str | None, model: StudyModel) -> dict[str, Any]:
        from ..exchange.tables.measurements import read_measurements

        if isinstance(source, Mapping):
            if not all(hasattr(column, "__len__") for column in source.values()):
                raise TolError("Give the table a list of values for each label.")
            rows = [[*source], *zip_longest(*source.values())]
            table, spreadsheet = read_measurements(rows, name="The table"), None
        else:
            table, spreadsheet = self._assemblies(source, sheet)
        columns, notes = observations(table, model.units(), self._in_unit)
        if spreadsheet is None and not isinstance(source, Mapping):
            notes.append("The table is read only once: allocate again if it changes.")
        return {"table": columns, "spreadsheet": spreadsheet, "notes": notes}

    def _request(self, asked: dict[str, Any], workers: Any) -> Request:
        """How a run estimates is left to the allocator, whatever the last run used."""
        automatic = {"method": "auto", "samples": 0, "precision": 0.0, "target": 0.0}
        workers, model = values.workers(workers), self._model(seed=asked["seed"], **automatic)
        items = model.toleranced().items()
        costs = {label: read_cost(i.Cost, label) for label, i in items if i.Cost.strip()}
        spec, notes = self._to_run(model)
        job = Job(spec, model.settings, (*notes,), model.run_fingerprint(), workers)
        options = {name: asked[name] for name in ("snap", "loss", "route", "table")}
        adopted = frozenset(entry.label for entry in model.entries.values() if entry.is_adopted)
        options.update(general=asked.get("general"), adopted=adopted)
        options["roles"] = {solid.name: role.role for solid, role in model.roles.items()}
        return Request(job, asked["max_pf"], costs, **options)

    def prepare_allocate(
        self,
        max_pf: float,
        *,
        snap: str | None = None,
        loss: Any = None,
        route: str = "direct",
        table: Any = None,
        seed: int | None = None,
        workers: int | str | None = None,
        sheet: str | None = None,
        general: bool | None = None,
    ) -> Task:
        """``allocate`` as a job whose ``run`` is safe on any thread."""
        model = self._model()
        asked: dict[str, Any] = {
            "max_pf": values.fraction(max_pf, "The target max_pf"),
            "snap": None if snap is None else values.choice(snap, "snap, unless None,", SNAPS),
            "route": values.choice(route, "The route", ROUTES),
            "seed": values.integer(model.settings.seed if seed is None else seed, "The seed"),
            "loss": _losses(loss, model),
            "table": None,
            "general": None if general is None else values.flag(general, "general, unless None,"),
        }
        if table is not None:
            asked.update(self._observed(table, sheet, model), route="bayesian")
        request, fingerprint = self._request(asked, workers), model.plan_fingerprint(asked)

        def work(*watch: Any) -> Allocation:
            from ..analyses.allocation.allocate import allocate

            found = allocate(request, *watch)
            notes = [*found.notes, *asked.get("notes", ()), *request.job.notes]
            return replace(found, notes=[*dict.fromkeys(notes)])

        def keep(found: Allocation) -> Item:
            return self._store_plan(StoredPlan(found, asked, fingerprint))

        return Search("Allocate tolerances", work, keep)

    def allocate(
        self,
        max_pf: float,
        *,
        snap: str | None = None,
        loss: Any = None,
        route: str = "direct",
        table: Any = None,
        seed: int | None = None,
        workers: int | str | None = None,
        sheet: str | None = None,
        general: bool | None = None,
    ) -> Plan:
        """Find the cheapest tolerances with at most ``max_pf`` defects, and store the plan.

        No tolerance changes until ``plan.apply()``. ``snap`` is "it" or "round". ``loss`` is the
        cost of an assembly at a limit: a number, or one for each requirement. A ``table`` of
        measured assemblies, on a workbook's ``sheet``, takes the "bayesian" ``route``.
        ``general`` says whether general tolerances move too. By default they do if no tolerance
        that the user wrote can.
        """
        how = {"snap": snap, "loss": loss, "route": route, "table": table, "sheet": sheet}
        task = self.prepare_allocate(max_pf, seed=seed, workers=workers, general=general, **how)
        self.store(task, task.run())
        plan = self.plan
        assert plan is not None
        return plan
