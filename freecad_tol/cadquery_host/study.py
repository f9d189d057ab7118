"""The macro API on a CadQuery model. A call that raises ``TolError`` changes nothing."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NoReturn

from ..api import measured
from ..api.reporting import ReportCalls
from ..api.sheets import Reduction, SheetCalls
from ..api.skins import SkinCalls
from ..api.variables import MeasuredCalls, checked_rho
from ..errors import TolError
from ..items import values
from ..items.contacts import missing_contacts
from ..items.model import KINDS
from ..study.labels import pair_label
from ..study.options import RUN_OPTIONS
from ..study.results import Result
from ..study.task import Job, Task
from .allocating import Allocating
from .exchange import Exchange
from .measuring import Metrology, needs_document
from .model import MEASUREMENTS, Item, ItemEditor


def _refusal(name: str) -> Callable[..., NoReturn]:
    def call(self: Study, *arguments: Any, **keywords: Any) -> NoReturn:
        """Only in a FreeCAD document: see ``to_freecad``."""
        raise needs_document(f"Study.{name}")

    return call


class Study(Metrology, Exchange, SheetCalls, Allocating, ReportCalls, SkinCalls, MeasuredCalls):
    """The tolerance study of a Workplane, a Shape or an Assembly, or an empty one.

    A face is ``"name@faces@>Z"``, ``"name?tag"``, ``"name.Face5"``, a selection or a ``Face``.
    Lengths are in mm, forces in N and angles in degrees.
    """

    generate, prepare_generate = _refusal("generate"), _refusal("prepare_generate")
    show_worst_case = _refusal("show_worst_case")
    show, add_meshes = _refusal("show"), _refusal("add_meshes")
    response, section = _refusal("response"), _refusal("section")
    conditions, fit_variables = _refusal("conditions"), _refusal("fit_variables")
    show_sheets, prepare_show_sheets = _refusal("show_sheets"), _refusal("prepare_show_sheets")
    variable, expression = _refusal("variable"), _refusal("expression")
    sweep, prepare_sweep = _refusal("sweep"), _refusal("prepare_sweep")
    quick_start, missing = _refusal("quick_start"), _refusal("missing")
    role, connect, make_hard = _refusal("role"), _refusal("connect"), _refusal("make_hard")
    detect_connections, review = _refusal("detect_connections"), _refusal("review")
    estimate, keep_run, compare = _refusal("estimate"), _refusal("keep_run"), _refusal("compare")
    read_joints, drawing = _refusal("read_joints"), _refusal("drawing")
    sn_curve, prepare_sn_curve = _refusal("sn_curve"), _refusal("prepare_sn_curve")
    spectrum, prepare_spectrum = _refusal("spectrum"), _refusal("prepare_spectrum")
    fatigue, prepare_edit = _refusal("fatigue"), _refusal("prepare_edit")
    to_spreadsheet, object = _refusal("to_spreadsheet"), property(_refusal("object"))

    def _add(self, method: str, **given: Any) -> Item:
        item = self._commit(*ItemEditor(self._model(), method).propose(given))
        if any(each.Problem for each in self._items):
            self._refresh()
        return item

    def detect_contacts(self, max_gap: float | None = None) -> list[Item]:
        """Add a contact for each pair of mating faces that has none. Returns the new ones."""
        model = self._model()
        model.layout.require_solids()
        return [
            self._commit(replace(entry, label=model.free_label(entry.default_label)), True)
            for entry in missing_contacts(model, model.layout.solids, [], max_gap)
        ]

    def edit(self, item: Any, /, **changes: Any) -> Item:
        """Change an item, given as its object or its label, by the keywords that made it."""
        found = self._find(item, *KINDS, *MEASUREMENTS, "correlation")
        if found.TolKind == "correlation":
            return self._put("correlation", changes, found)
        if found.TolKind in MEASUREMENTS:
            return self._edit_measurement(found, changes)
        if found.TolKind == "station" and "items" in changes:
            changes["items"] = self._station_items(changes["items"])
        if found.TolKind == "deviation":
            changes = self._with_table(changes)
        self._commit(*ItemEditor(self._model(), found.entry.method, found).propose(changes), found)
        self._refresh()
        return found

    def remove(self, item: Any, /) -> None:
        """Delete an item, a measurement, the result or the plan, as its object or its label."""
        found, model = self._find(item), self._model()
        for station in model.of("station"):
            kept = tuple(each for each in station.entry.settings["items"] if each is not found)
            station.entry = replace(station.entry, settings={"items": kept})
        gone = [
            found,
            *(c for c in model.of("correlation") if found in (c.given["a"], c.given["b"])),
        ]
        self._items[:] = [each for each in self._items if each not in gone]
        self._refresh()

    def _put(self, kind: str, given: dict[str, Any], obj: Any = None) -> Item:
        values.keywords(given, ["label", "a", "b", "rho"], f"This {kind}")
        model, given = self._model(), {**(obj.given if obj else {}), **given}
        a, b = (self._find(given[end], "size") for end in "ab")
        label = given["label"]
        label = model.free_label(pair_label(a.Label, b.Label), obj) if label is None else label
        if values.text(label, f"The label of the {kind}") in model.labels_in_use(kind, obj):
            raise TolError(f"The label {label!r} is already in use. Choose another.")
        given.update(a=a, b=b, rho=checked_rho(label, a, b, given["rho"]))
        for other in model.of(kind):
            if other is not obj and {other.given["a"], other.given["b"]} == {a, b}:
                raise TolError(f"{label}: {other.Label} already joins those. Edit that one.")
        if obj is None:
            obj = Item(kind)
            self._items.append(obj)
        obj.Label, obj.is_default, obj.given = label, given["label"] is None, given
        return obj

    def _fitting(self, *arguments: Any) -> tuple[str, Callable[..., Any]]:
        source, column, criterion, sheet, *rest = arguments
        if not isinstance(source, str | os.PathLike):
            raise TolError(f"Measurements come from a file's path, not {source!r}.")
        name = measured.file_name(source, sheet)
        return name, measured.fit_work(source, name, column, criterion, sheet, *rest)

    def _bind(
        self, model: Any, obj: Item, process: dict[str, Any], record: Callable[[], None]
    ) -> None:
        self.edit(obj, **process)
        record()
        self._refresh()

    def _keep_moments(self, model: Any, how: Reduction) -> Any:
        return lambda found: Item("moments", "Moments", outcome=found)

    def check(self) -> list[str]:
        """Raise if the study cannot run. Otherwise return notes on what deserves a look."""
        return self._checked(self._model())

    def tessellate(self) -> list[dict[str, Any]]:
        """Mesh every placed solid. Returns a description of each."""
        self._model().layout.require_solids()
        return [
            {
                "name": s.name,
                "path": s.path,
                "part": s.part_name,
                **s.mesh(self.mesh_size).summary(),
            }
            for s in self._layout.solids
        ]

    @property
    def out_of_date(self) -> bool:
        """Whether there is a stored result, and something that it depends on has changed."""
        model = self._model()
        return any(each.given["from"] != model.run_fingerprint() for each in model.of("result"))

    def _stored_result(self) -> Result | None:
        return next((each.outcome for each in self._items if each.TolKind == "result"), None)

    def store(self, job: Job | Task, result: Any) -> Item:
        """Keep what a job's ``run`` returned. A run's settings become the study's."""
        if isinstance(job, Task):
            return self._keep(job, result)
        ran = {name: getattr(job.settings, name) for name in RUN_OPTIONS}
        self._options = replace(self._options, **ran)
        kept = Item("result", "Result", given={"from": job.fingerprint}, outcome=result)
        self._items[:] = [*(each for each in self._items if each.TolKind != "result"), kept]
        return kept
