"""Brings the tree into line with the model: broken items, default labels, out-of-date marks."""

from __future__ import annotations

from collections.abc import Container
from contextlib import suppress
from dataclasses import replace
from itertools import zip_longest
from typing import Any

from ...errors import TolError
from ...items.editor import check_between_parts
from ...items.sheet_settings import SHEET_KINDS
from ...items.sheets import check_item
from ...study.revision import is_outdated
from .. import display
from ..items import sheets
from ..items.bindings import by_link
from ..items.editing import default_label, has_default_label
from ..joints import refresh_items
from ..labels import BROKEN, OUT_OF_DATE, label_of, set_label, set_row_label
from ..model import DocumentModel
from ..objects import is_newer, objects_of
from ..objects.changes import until_change
from ..parameters import measured
from ..references import stored_faces
from ..storage import allocations, estimate_row, measurements
from ..techdraw import freshness
from ..tree import recompute_parts
from .annotation_checks import check_annotations


def _set(obj: Any, name: str, value: Any) -> None:
    if getattr(obj, name) != value:
        setattr(obj, name, value)


def _refresh_entries(model: DocumentModel, settled: Container[Any]) -> None:
    """The links and labels of ``settled`` objects are known to be current."""
    for obj, entry in model.entries.items():
        if obj not in settled and has_default_label(obj):
            label = default_label(model.doc, entry, obj)
            if label != entry.label:
                model.entries[obj] = replace(entry, label=label)
                obj.AutoLabel = label
                set_label(obj, label)
    problems = dict(model.problems)
    for entries in model.annotations.values():
        found = check_annotations(list(entries.values()), model.settings)
        for obj, entry in entries.items():
            problems[obj] = found.problems.get(entry.label, "")
            if entry.kind == "size":
                _set(obj, "Caption", found.captions.get(entry.label, obj.Text))
    for obj, entry in model.entries.items():
        try:
            if entry.kind == "callout":
                check_between_parts(model, entry)
            elif entry.kind in SHEET_KINDS:
                check_item(model, entry)
            elif entry.kind == "gravity":
                _set(obj, "Weights", [str(weight) for weight in model.weights()])
        except TolError as error:
            problems[obj] = str(error)
            if entry.kind == "gravity":
                _set(obj, "Weights", [])
    for obj in objects_of(model.doc, *stored_faces.LINKS):
        if obj in settled and obj.Problem == problems.get(obj, ""):
            continue
        known = [p for _, p in by_link(model.entries[obj].picks)] if obj in model.entries else []
        for name, picks in zip_longest(stored_faces.links_of(obj), known):
            if picks is None or not stored_faces.is_current(obj, name, picks):
                stored_faces.renew(obj, name, model.layout)
        _set(obj, "Problem", problems.get(obj, ""))
        set_label(obj, label_of(obj), BROKEN if obj.Problem else "")
        if obj.TolKind == "sheet":
            sheets.describe(model, obj)


def _mark(obj: Any, out_of_date: bool) -> None:
    if hasattr(obj, "OutOfDate"):
        _set(obj, "OutOfDate", out_of_date)
    if obj.Label.startswith(OUT_OF_DATE) != out_of_date:
        set_row_label(obj, label_of(obj), OUT_OF_DATE if out_of_date else "")
    for row in getattr(obj, "Group", []):
        if hasattr(row, "GivenLabel") and not estimate_row.is_estimate(row):
            _mark(row, out_of_date)


def refresh(doc: Any, before: DocumentModel | None = None) -> None:
    """Update what has changed, and only that. ``before`` lends what it has read."""
    ours = objects_of(doc)
    if any(is_newer(obj) for obj in ours):
        return
    model = DocumentModel(doc, before=before)
    _refresh_entries(model, before.settled if before else ())
    measured.refresh(model)
    model.parameters.refresh()
    model.fatigues.refresh()
    if model.joints.labels:
        refresh_items(model.joints, model.fingerprint())
    for obj in objects_of(doc, "sweep", "moments"):
        _mark(obj, is_outdated(obj.Fingerprint, model.fingerprint()))
    for obj in objects_of(doc, "result"):
        now = model.run_fingerprint()
        _mark(obj, is_outdated(obj.Fingerprint, now))
        estimate_row.refresh(model, obj, now)
    for obj in objects_of(doc, "allocation"):
        _mark(obj, allocations.is_out_of_date(obj, model))
    for obj in objects_of(doc, *stored_faces.MEASUREMENTS):
        for link in stored_faces.links_of(obj):
            stored_faces.renew(obj, link, model.layout)
        is_old, problem = measurements.review(obj, model)
        _set(obj, "Problem", problem)
        _mark(obj, is_old)
    for obj in objects_of(doc, "display"):
        if display.wants_another_sample(obj):
            with suppress(TolError):  # It is then marked out of date.
                wanted = obj.Seed, obj.Sample, obj.Magnification, obj.Method
                worst_case = display.wanted_worst_case(obj)
                display.store(doc, display.prepare(model, obj.Mode, *wanted, worst_case)())
        is_old = is_outdated(obj.Fingerprint, model.view_fingerprint(obj.Mode))
        _mark(obj, is_old or display.wants_another_sample(obj))
    freshness.refresh(model)
    for obj in ours:
        obj.purgeTouched()
    until_change()[doc] = model


def model_to_add_to(doc: Any) -> DocumentModel | None:
    """The study without reading it again, if nothing has changed since it was refreshed."""
    recompute_parts(doc)
    last = until_change().get(doc)
    if last is None or last.parameters.in_use:
        return None
    model = DocumentModel(doc, before=last)
    model.settled = frozenset(last.entries)
    return model
