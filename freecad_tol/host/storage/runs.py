"""What a run was made from, the run before it, and the runs that are kept under a name."""

from __future__ import annotations

import json
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from ...errors import TolError
from ...study.results import Result
from .. import tree
from ..corrupt_data import CORRUPT_DATA_ERRORS
from ..labels import label_of, set_label
from ..model import DocumentModel
from ..objects import create, objects_of
from ..shapes.own_shapes import digest
from ..shapes.paths import is_object
from .results import read_result

if TYPE_CHECKING:
    from ...analyses.compare import Inputs

LATEST, PREVIOUS = "latest", "previous"
_LONGEST = 2000


def plain_settings(settings: dict[str, Any]) -> dict[str, Any]:
    """As JSON keeps them, without the digits that saving may change, and tables as digests."""

    def plain(value: Any) -> Any:
        if isinstance(value, list | tuple):
            found = [plain(each) for each in value]
            return found if len(repr(found)) <= _LONGEST else f"table {digest(found)[:8]}"
        if isinstance(value, float):
            return float(f"{round(value, 12) + 0.0:.12g}")
        if value is None or isinstance(value, str | int):
            return value
        if isinstance(value, dict):
            return plain([*value.items()])
        return value.Name if is_object(value) else str(value)

    return {key: plain(value) for key, value in settings.items()}


def items_of(model: DocumentModel) -> dict[str, dict[str, Any]]:
    """The study's sound items, by their objects' names, which outlast a change of label."""
    return {
        obj.Name: {
            "label": item.label,
            "kind": item.kind,
            "settings": plain_settings(item.settings),
            "faces": ", ".join(pick.name for pick in getattr(item, "all_picks", ())),
        }
        for found in (model.entries, model.parameters.items)
        for obj, item in found.items()
    }


def record(model: DocumentModel, fingerprint: str) -> str:
    """The inputs of the run with this fingerprint; nothing if the study has changed meanwhile."""
    if model.run_fingerprint() != fingerprint:
        return ""
    rest = {
        "parts": model.fingerprint("mesh"),
        "joints": model.joints.fingerprint,
        "fatigue": digest(model.fatigues.state()),
        "all": fingerprint,
    }
    return json.dumps({"items": items_of(model), "settings": asdict(model.settings), "rest": rest})


def read_inputs(text: str) -> Inputs | None:
    try:
        inputs = json.loads(text)
        parts = [inputs[key] for key in ("items", "settings", "rest")]
    except CORRUPT_DATA_ERRORS:
        return None
    return inputs if all(isinstance(part, dict) for part in parts) else None


def names(doc: Any) -> list[str]:
    """Of the runs that can be compared, oldest first."""
    found = [label_of(obj) for obj in objects_of(doc, "kept_run")]
    for obj in objects_of(doc, "result")[:1]:
        found += [PREVIOUS] * bool(obj.Previous) + [LATEST]
    return found


def _stored(doc: Any, run: Any) -> tuple[str, str, str]:
    """A run's name, its result and its inputs, as they are stored."""
    for obj in objects_of(doc, "kept_run"):
        if run is obj or (isinstance(run, str) and run == label_of(obj)):
            return label_of(obj), obj.Data, obj.Inputs
    known = names(doc)
    if not isinstance(run, str) or run not in known:
        cure = f"Use one of {known}." if known else "Run the study first."
        raise TolError(f"The study of {doc.Label} has no run {run!r}. {cure}")
    obj = objects_of(doc, "result")[0]
    if run == LATEST:
        return run, obj.Data, obj.Inputs
    data, _, inputs = obj.Previous.partition("\n")
    return run, data, inputs


def find(doc: Any, run: Any) -> tuple[str, Result, Inputs | None]:
    name, data, inputs = _stored(doc, run)
    return name, read_result(data, f"The run {name}"), read_inputs(inputs)


def check_keeping(doc: Any, name: str, run: Any) -> None:
    find(doc, run)
    if name in (LATEST, PREVIOUS, *names(doc)):
        raise TolError(f"The name {name!r} already stands for a run. Choose another.")


def keep(doc: Any, name: str, run: Any) -> Any:
    _, data, inputs = _stored(doc, run)
    values = {"Data": data, "Inputs": inputs, "DefectProbability": find(doc, run)[1].headline}
    obj = create(doc, "kept_run", tree.folder(doc, "kept_run"), **values)
    set_label(obj, name)
    return obj
