"""Estimates for a study whose tolerances and limits alone differ from its run's."""

from __future__ import annotations

from collections.abc import Container, Mapping
from copy import copy
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

from ..analyses.what_if.estimate import WhatIf, estimate, unchanged
from ..analyses.what_if.moves import Untrusted, move_of, moves_of, obstacle, reach, text_for
from ..errors import TolError
from ..gps.standards.general.scheme import is_general
from ..items import values
from ..items.adopting import find_general, general_settings, generals_of, relettered
from ..study.options import RUN_OPTIONS
from ..study.revision import is_outdated
from ..study.stored_samples.samples import StoredSamples, ToleranceState, read_basis
from .model import DocumentModel
from .storage.results import result_of
from .storage.runs import items_of, plain_settings, read_inputs

_TEXTS = {"size": "text", "tolerance": "text", "variable": "distribution"}
_ENDS = ("lower", "upper")
_FREE = {
    "size": ("text", "distribution", "cp", "shift", "mean_drift", "sigma_drift"),
    "tolerance": ("text",),
    "variable": ("distribution",),
    **dict.fromkeys(("requirement", "expression"), _ENDS),
}
_OTHER = "something other than tolerances and limits has changed"
_MOST_OFFERED, _LEAST_OFFERED = 10, 1e-3
"""Of general tolerances: how many are offered, and down to what share of a variance."""


@dataclass(frozen=True)
class TrialTolerance:
    """A tolerance as the document has it now. If ``why`` says something, it cannot be tried."""

    label: str
    text: str
    t: float = 0.0
    span: tuple[float, float] = (0.0, 0.0)
    """The least and the most ``t`` that can be estimated."""
    why: str = ""


def _general_item(label: str, kind: str, text: str) -> dict[str, Any]:
    return {"label": label, "kind": kind, "settings": general_settings(kind, text)}


def _adopted_since(model: DocumentModel, ran: Container[str]) -> dict[str, dict[str, Any] | None]:
    """By name, what has been adopted since the run, as the run had it. A datum has None."""
    found: dict[str, dict[str, Any] | None] = {}
    for entries in model.annotations.values():
        new = {obj: e for obj, e in entries.items() if e.is_adopted and obj.Name not in ran}
        if not new or any(obj.Problem for obj in entries) or model.problems:
            continue
        solid = next(iter(new.values())).all_picks[0].solid
        found |= {obj.Name: None for obj, entry in new.items() if entry.kind == "datum"}
        for label, general in generals_of(model, solid).items():
            if general.item in new:
                text = relettered(general.annotation.text, model.part(solid))
                found[general.item.Name] = _general_item(label, general.kind, text)
    return found


def _as_run(model: DocumentModel, inputs: dict[str, Any], adopted: Container[str]) -> DocumentModel:
    """The study with the run's labels, tolerances, limits and options, less ``adopted`` items."""

    def restored(obj: Any, item: Any) -> Any:
        old = inputs["items"].get(obj.Name)
        if old is None or old["kind"] != item.kind:
            return item
        now = plain_settings(item.settings)
        free = {k: old["settings"][k] for k in _FREE.get(item.kind, ()) if k in old["settings"]}
        free = {key: value for key, value in free.items() if value != now[key]}
        return replace(item, label=old["label"], settings={**item.settings, **free})

    then, varied = copy(model), copy(model.parameters)
    options = {key: inputs["settings"][key] for key in RUN_OPTIONS if key != "inspected"}
    then.settings = replace(model.settings, **options)
    then.entries = {o: restored(o, e) for o, e in model.entries.items() if o.Name not in adopted}
    varied.variables, varied.expressions = (
        tuple(restored(obj, item) for obj, item in varied.items.items() if item.kind == kind)
        for kind in ("variable", "expression")
    )
    labels = {
        item.label: restored(obj, item).label
        for obj, item in (model.entries | varied.items).items()
        if item.kind in _TEXTS
    }
    varied.correlations = lambda kind: tuple(  # type: ignore[method-assign]
        (labels.get(a, a), labels.get(b, b), rho)
        for a, b, rho in model.parameters.correlations(kind)
    )
    then.parameters = varied
    return then


class Estimator:
    """Reads the document once. Each estimate after that takes milliseconds.

    Items go by their objects' names. A general tolerance has no object, and goes by its label.
    """

    def __init__(self, model: DocumentModel, obj: Any) -> None:
        self.result = result_of(obj)
        self._model, self._now = model, items_of(model)
        inputs = read_inputs(obj.Inputs)
        self._then: dict[str, Any] = inputs["items"] if inputs else {}
        self._has_inputs = bool(self._then)
        self._basis = (
            read_basis(obj.Basis) if obj.Basis else StoredSamples(why=self._no_basis(inputs))
        )
        self._is_current = not is_outdated(obj.Fingerprint, model.run_fingerprint())
        self.why = self._basis.why
        """Why no change can be estimated, if none can."""
        adopted = _adopted_since(model, self._then) if inputs else {}
        if not self.why and not self._is_current:
            if inputs is None:
                self.why = "the study was changed while it ran"
            elif is_outdated(obj.Fingerprint, _as_run(model, inputs, adopted).run_fingerprint()):
                self.why = _OTHER
        self._then = self._then | {name: item for name, item in adopted.items() if item}
        taken = {item["label"] for item in self._then.values()}
        for label, dial in self._basis.dials.items():
            if dial.general and dial.effects and label not in taken and not self.why:
                self._now[label] = self._then[label] = _general_item(label, dial.kind, dial.general)

    def _general(self, label: str) -> str:
        """The name of any general tolerance, adopted or not, with samples or without."""
        general = find_general(self._model, label)
        if general.item is not None:
            return str(general.item.Name)
        item = _general_item(label, general.kind, general.annotation.text)
        self._now[label] = self._then[label] = item
        return label

    @staticmethod
    def _no_basis(inputs: Any) -> str:
        if inputs is None:
            return "this result was stored without samples"
        return "studies of sheets, fatigue, conditions and finite elements keep no samples"

    def _dial(self, name: str) -> ToleranceState | None:
        return self._basis.dials.get(self._then[name]["label"]) if name in self._then else None

    def _tolerance(self, name: str, settings: dict[str, Any]) -> float:
        dial = self._dial(name)
        if dial is None or obstacle(dial):
            raise Untrusted(obstacle(dial))
        return move_of(self._basis, dial, self._then[name]["settings"], settings).t

    def variables(self) -> list[TrialTolerance]:
        """The largest contributors first. Of general tolerances, only those."""
        shares = [item.contributors for item in self.result.requirements.values()]
        shares.append(self.result.assembly_contributors)
        found = []
        for name, item in self._now.items():
            if item["kind"] in _TEXTS and name in self._then:
                variable = TrialTolerance(item["label"], item["settings"][_TEXTS[item["kind"]]])
                try:
                    variable = replace(variable, t=self._tolerance(name, item["settings"]))
                except TolError as error:
                    variable = replace(variable, why=str(error))
                if dial := self._dial(name):
                    variable = replace(variable, span=(dial.t / reach(dial), dial.t * reach(dial)))
                share = max(own.get(self._then[name]["label"], 0) for own in shares)
                if share >= _LEAST_OFFERED or not is_general(name):
                    found.append((share, name, variable))
        found.sort(key=lambda row: -row[0])
        minor = [name for _, name, _ in found if is_general(name)][_MOST_OFFERED:]
        return [variable for _, name, variable in found if name not in minor]

    def limits(self) -> list[tuple[str, str, list[float | None]]]:
        """Each requirement's label, unit and limits, as the document has them now."""
        return [
            (item["label"], ran.unit, [item["settings"][end] for end in _ENDS])
            for name, item in self._now.items()
            if _FREE.get(item["kind"]) == _ENDS and name in self._then
            if (ran := self.result.requirements.get(self._then[name]["label"]))
        ]

    def text_at(self, label: str, t: float) -> str:
        (text,) = self._edit(label, t)[1].values()
        return str(text)

    def tolerance_of(self, label: str, text: str) -> float:
        """Zero if the text is no other value of the same tolerance."""
        try:
            name, edit = self._edit(label, text)
            return self._tolerance(name, self._now[name]["settings"] | edit)
        except TolError:
            return 0.0

    def edits(self, changes: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
        """The keywords of ``Study.edit`` that make these changes, by the items' names."""
        return dict(self._edit(label, value) for label, value in changes.items())

    def _edit(self, label: Any, value: Any) -> tuple[str, dict[str, Any]]:
        """The item that a change is for, and its new settings."""
        is_pair = isinstance(value, list | tuple)
        kinds = [kind for kind in _FREE if (kind in _TEXTS) != is_pair]
        known = {i["label"]: name for name, i in self._now.items() if i["kind"] in kinds}
        if label not in known and not is_pair and is_general(str(label)):
            known[label] = self._general(label)
        if label not in known:
            what = "requirement" if is_pair else "size, geometric tolerance or variable"
            raise TolError(f"No {what} is labelled {label!r}. Use one of {[*known]}.")
        name = known[label]
        item, dial = self._now[name], self._dial(name)
        if is_pair:
            if len(value) != 2:
                raise TolError(f"{label}: give its limits as (lower, upper), not {value!r}.")
            run = self.result.requirements.get(self._then.get(name, item)["label"])
            unit = run.unit if run else "mm"
            ends = [e if e is None else values.number(e, f"{label}: a limit", unit) for e in value]
            values.require_ordered(ends[0], ends[1], label)
            return name, dict(zip(_ENDS, ends, strict=True))
        if not isinstance(value, Real):
            return name, {_TEXTS[item["kind"]]: values.text(value, f"{label}: the tolerance")}
        t = values.positive(value, f"{label}: the tolerance")
        if dial is None:
            raise Untrusted(self.why or f"{label}: {obstacle(dial)}")
        return name, {_TEXTS[item["kind"]]: text_for(dial, item["settings"], t)}

    def __call__(self, changes: Mapping[str, Any]) -> WhatIf:
        """For the document as it is, with these further changes."""
        shown: dict[str, Any] = {}
        try:
            edits = self.edits(changes)
            shown = {self._now[name]["label"]: edit for name, edit in edits.items()}
            return replace(self._estimate(edits), edits=shown)
        except Untrusted as error:
            return WhatIf(None, reason=str(error), edits=shown)

    def _estimate(self, edits: dict[str, dict[str, Any]]) -> WhatIf:
        if self._is_current and not edits:
            return unchanged(self.result)
        if self.why or not self._has_inputs:
            raise Untrusted(self.why or "the study was changed while it ran")
        changed, limits = {}, {}
        names: dict[str, str] = {}
        required: dict[str, str] = {}
        for name, then in self._then.items():
            if then["kind"] not in _FREE or name not in self._now:
                continue
            label, old = then["label"], then["settings"]
            new = self._now[name]["settings"] | edits.get(name, {})
            (names if then["kind"] in _TEXTS else required)[label] = self._now[name]["label"]
            if new != old and then["kind"] in _TEXTS:
                changed[label] = old, new
            elif new != old:
                limits[label] = new["lower"], new["upper"]
        found = estimate(self.result, self._basis, moves_of(self._basis, changed, names), limits)
        spreads = {required.get(label, label): own for label, own in found.requirements.items()}
        return replace(found, requirements=spreads)
