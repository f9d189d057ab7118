"""Keeps the moments of a study of welded sheets in the document."""

from __future__ import annotations

import json
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from ...api.sheets import Reduction
from ...errors import TolError
from .. import tree
from ..corrupt_data import CORRUPT_DATA_ERRORS
from ..labels import set_row_label
from ..objects import create, objects_of
from .results import add_figures

if TYPE_CHECKING:
    from ...study.sheets.moments import SheetMoments

_FOUR = ("Mean", "Sigma", "Skewness", "Kurtosis")
_DOUBTFUL = "NOT BORNE OUT"


def _shown(found: dict[str, Any]) -> dict[str, str]:
    def text(name: str, form: str, digits: int, unit: str = "") -> str:
        return "n/a" if found[name] is None else f"{round(found[name], digits) + 0.0:{form}}{unit}"

    lengths = [text(name, ".4g", 9, " mm") for name in ("mean", "std")]
    shape = [text(name, ".3f", 3) for name in ("skewness", "kurtosis")]
    beyond = "n/a" if found["beyond"] is None else f"roughly {found['beyond']:.2g}"
    curve = {"Pearson type": found["pearson_type"] or "n/a", "Beyond limits": beyond}
    check = {"Check": _DOUBTFUL if found["is_doubtful"] else "passed"}
    return {**dict(zip(_FOUR, lengths + shape, strict=True)), **curve, **check}


def moments_of(obj: Any) -> dict[str, dict[str, str]]:
    """Each characteristic's figures as text, by their captions."""
    try:
        return {label: _shown(found) for label, found in json.loads(obj.Data).items()}
    except CORRUPT_DATA_ERRORS:
        raise TolError(f"{obj.Label} holds no readable moments. Find them again.") from None


def store(doc: Any, how: Reduction, fingerprint: str, found: dict[str, SheetMoments]) -> Any:
    """Put moments in the tree, in place of the last ones."""
    for old in objects_of(doc, "moments"):
        tree.delete(old)
    obj = create(doc, "moments", tree.study_of(doc), Fingerprint=fingerprint)
    obj.Data = json.dumps({label: asdict(each) for label, each in found.items()})
    obj.Runs, obj.Covariance, obj.Keep = how.runs, how.covariance, float(how.keep or 0)
    obj.Notes = list(dict.fromkeys(note for each in found.values() for note in each.notes))
    calls = max(each.calls for each in found.values())
    obj.Method = f"{how.runs}, {calls} assemblies" + ", covariance ignored" * (not how.covariance)
    set_row_label(obj, f"Moments ({obj.Method})")
    for label, texts in moments_of(obj).items():
        summary = ", ".join(f"{name.lower()} {texts[name]}" for name in _FOUR)
        if found[label].is_doubtful:
            summary = f"{_DOUBTFUL}: {summary}"
        figures = {name.title().replace(" ", ""): text for name, text in texts.items()}
        add_figures(create(doc, "sheet_row", obj), f"{label}: {summary}", figures)
    for note in obj.Notes:
        add_figures(create(doc, "sheet_row", obj), f"Note: {note}", {"Note": note})
    return obj
