"""Keeps a result in the document, laid out so that the tree and the property view tell it."""

from __future__ import annotations

import json
from typing import Any

from ...errors import TolError
from ...study.results import RequirementResult, Result, Welding, play_ends
from .. import tree
from ..corrupt_data import CORRUPT_DATA_ERRORS
from ..labels import set_row_label
from ..objects import create, is_newer, objects_of
from ..objects.base import REPORTED

_CONTRIBUTOR_ROWS = 5
_LEAST_SHARE = 5e-4


def result_of(obj: Any) -> Result:
    """The result that a result object holds. ``obj.OutOfDate`` says whether it still applies."""
    if is_newer(obj):
        tree.require_known_format(obj.Document)
    return read_result(obj.Data, obj.Label)


def read_result(data: str, who: str) -> Result:
    try:
        return Result.from_dict(json.loads(data))
    except TolError:
        raise
    except CORRUPT_DATA_ERRORS:
        raise TolError(f"{who} holds no readable result. Run the study again.") from None


def _figure(value: float | None, unit: str = "", digits: int = 3) -> str:
    return "n/a" if value is None else f"{value:.{digits}g} {unit}".strip()


def _span(ends: tuple[float, float] | None, unit: str, digits: int) -> str:
    return "n/a" if ends is None else f"{ends[0]:.{digits}g} to {_figure(ends[1], unit, digits)}"


def add_figures(row: Any, label: str, figures: dict[str, Any]) -> Any:
    """Figures are text, since the property view would round a number to two decimals."""
    for name, value in figures.items():
        kind = "App::PropertyStringList" if isinstance(value, list) else "App::PropertyString"
        row.addProperty(kind, name, "Tolerance", "", REPORTED)
        setattr(row, name, value)
    set_row_label(row, label)
    return row


def _add_row(parent: Any, label: str, requirement: str, figures: dict[str, Any]) -> Any:
    row = create(parent.Document, "result_row", parent, Requirement=requirement)
    return add_figures(row, label, figures)


def _add_ranked_row(
    parent: Any, label: str, requirement: str, figures: dict[str, Any], shares: dict[str, float]
) -> Any:
    ranked = [f"{100 * share:.1f} %  {name}" for name, share in shares.items()]
    row = _add_row(parent, label, requirement, {**figures, "Contributors": ranked})
    for text, share in list(zip(ranked, shares.values(), strict=True))[:_CONTRIBUTOR_ROWS]:
        if share >= _LEAST_SHARE:
            _add_row(row, text, requirement, {"Share": f"{100 * share:.2f} %"})
    return row


def _add_linear_rows(parent: Any, item: RequirementResult) -> None:
    if item.worst_case or item.rss:
        spans = [_span(ends, item.unit, 6) for ends in (item.worst_case, item.rss)]
        figures = {name: getattr(parent, name) for name in ("WorstCase", "RSS", "Sensitivities")}
        row = _add_row(parent, f"Worst case {spans[0]}, RSS {spans[1]}", item.label, figures)
        for text in parent.Sensitivities[:_CONTRIBUTOR_ROWS]:
            _add_row(row, f"Sensitivity {text}", item.label, {})
    if warning := item.linear_warning:
        _add_row(parent, f"Warning: {warning}", item.label, {"Note": warning})


def _add_fatigue(parent: Any, item: RequirementResult) -> None:
    """Its value is the usage, which fails at its upper limit."""
    shares, slopes = item.importance or {}, item.elasticities or {}
    figures: dict[str, Any] = {
        name.title(): _figure(getattr(item, name), "", 4)
        for name in ("nominal", "mean", "minimum", "maximum", "upper", "beta")
    }
    figures.update(Sigma=_figure(item.std), OutOfLimits=f"{item.failures:,}")
    label = f"{item.label}: usage {_figure(item.nominal)} at the medians, beta {figures['Beta']}"
    if not shares:
        _add_ranked_row(parent, label, item.label, figures, item.contributors)
        return
    row = _add_row(parent, label, item.label, figures)
    for title, lines in (
        ("Importance", [f"{100 * share:.1f} %  {name}" for name, share in shares.items()]),
        ("Elasticities", [f"{slope:+.3f}  {name}" for name, slope in slopes.items()]),
    ):
        group = _add_row(row, f"{title} for {item.label}", item.label, {title: lines})
        for text in lines[: 2 * _CONTRIBUTOR_ROWS]:
            _add_row(group, text, item.label, {})


def _add_requirement(parent: Any, item: RequirementResult, warnings: list[str]) -> None:
    if item.kind == "fatigue":
        _add_fatigue(parent, item)
        return
    lengths = ("lower", "upper", "nominal", "mean", "minimum", "maximum")
    figures: dict[str, Any] = {
        name.title(): _figure(getattr(item, name), item.unit, 7) for name in lengths
    }
    figures.update(
        Sigma=_figure(item.std, item.unit),
        Cp=_figure(item.cp),
        Cpk=_figure(item.cpk),
        OutOfLimits=f"{item.failures:,}",
        WorstSample="n/a" if item.worst_sample is None else str(item.worst_sample),
        WorstCase=_span(item.worst_case, item.unit, 7),
        RSS=_span(item.rss, item.unit, 7),
        LinearWarning=item.linear_warning or "",
        Sensitivities=[f"{slope:+.4g}  {name}" for name, slope in item.sensitivities.items()],
    )
    label = (
        f"{item.label}: mean {_figure(item.mean, item.unit, 6)}, sigma {_figure(item.std)}, "
        f"Cp {figures['Cp']}, Cpk {figures['Cpk']}, {item.failures:,} out of limits"
        + (" (worst value in the play)" if item.has_play else "")
    )
    if ends := play_ends(item):
        figures.update(Play=ends)
    if item.skewness is not None:
        figures.update(Skewness=f"{item.skewness:.3f}", Kurtosis=f"{item.kurtosis:.3f}")
        label += f", skewness {figures['Skewness']}, kurtosis {figures['Kurtosis']}"
    row = _add_ranked_row(parent, label, item.label, figures, item.contributors)
    _add_linear_rows(row, item)
    for note in warnings:
        _add_row(
            row, f"Warning: {note.removeprefix(f'{item.label}: ')}", item.label, {"Note": note}
        )


def _add_welding(obj: Any, welding: Welding) -> None:
    for word, forces in (("Weld", welding.welds), ("Clamp", welding.clamps)):
        if forces:
            largest = max(force.largest for force in forces.values())
            parent = _add_row(obj, f"{word} forces: up to {_figure(largest, 'N', 4)}", "", {})
        for label, force in forces.items():
            sizes = {"Mean": force.mean, "Sigma": force.std, "Largest": force.largest}
            figures = {name: _figure(size, "N", 4) for name, size in sizes.items()}
            text = ", ".join(f"{name.lower()} {size}" for name, size in figures.items())
            _add_row(parent, f"{label}: {text}", "", figures)
    listed = [
        f"{number}: {each.label}, {each.variance:.4g} mm², {100 * each.share:.1f} % of {each.sheet}"
        for number, each in enumerate(welding.patterns)
    ]
    parent = _add_row(obj, f"Incoming patterns: {len(listed)}", "", {"Patterns": listed})
    for text, each in zip(listed, welding.patterns, strict=True):
        if each.share >= 0.01:
            _add_row(parent, text, "", {"Share": f"{100 * each.share:.2f} %"})
    _add_row(obj, f"Largest penetration: {_figure(round(welding.penetration, 6), 'mm')}", "", {})


def _add_fits(obj: Any, result: Result) -> None:
    """The fits that interfere, the free motions, and the solids that are left out."""
    jams = [fit for fit in result.fits if fit.is_hard and fit.share]
    for title, lines in (
        (f"Contacts that jam: {len(jams)}", [*map(str, jams)]),
        (
            f"Fits at risk: {len(result.at_risk)} of {len(result.fit_risks)}",
            [*map(str, result.at_risk)],
        ),
        (f"Free motions: {len(result.free_motions)}", result.free_motions),
        (
            f"Left out: {len(result.left_out)}",
            [f"{n}: {why}" for n, why in result.left_out.items()],
        ),
    ):
        if lines:
            row = _add_row(obj, title, "", {"All": lines})
            for line in lines[: 2 * _CONTRIBUTOR_ROWS]:
                _add_row(row, line, "", {})


def _add_method(obj: Any, result: Result) -> None:
    obj.Reason, obj.Evaluations = result.reason, f"{result.calls:,}"
    obj.FailureModes = [f"{100 * s:.1f} %  {name}" for name, s in result.failure_modes.items()]
    if result.method == "mc" and not result.reason:
        return
    label = f"By {result.method}, in {obj.Evaluations} evaluations. {result.reason}"
    row = _add_row(obj, label, "", {"Reason": result.reason, "FailureModes": obj.FailureModes})
    for text in obj.FailureModes[:_CONTRIBUTOR_ROWS]:
        _add_row(row, text, "", {})


def store(doc: Any, result: Result, fingerprint: str, inputs: str = "") -> Any:
    """Put a result in the tree. The last one stays only as the run to compare it with."""
    data = json.dumps(result.to_dict(), default=lambda value: value.tolist())
    for row in objects_of(doc, "result_row"):
        doc.removeObject(row.Name)
    obj = next(iter(objects_of(doc, "result")), None) or create(doc, "result", tree.study_of(doc))
    jammed = round(result.not_assembled * result.samples)
    obj.DefectProbability = result.headline
    obj.WillNotAssemble = f"{jammed:,} of {result.samples:,} samples"
    obj.Method, obj.Samples, obj.Seed = result.method, int(result.samples), int(result.seed)
    obj.WorstSample, obj.Notes = int(result.worst_sample), list(result.notes)
    obj.Previous = f"{obj.Data}\n{obj.Inputs}" if obj.Data else ""
    obj.Inputs, obj.Basis = inputs, result.basis
    obj.Fingerprint, obj.OutOfDate, obj.Data = fingerprint, False, data
    set_row_label(obj, f"Defects: {result.headline}")
    label = f"Will not assemble: {obj.WillNotAssemble}"
    lasts = any(item.kind == "fatigue" for item in result.requirements.values())
    if result.welding is None and (jammed or not lasts):
        _add_ranked_row(obj, label, "", {}, result.assembly_contributors)
    if result.least_clearance is not None:
        least = _figure(result.least_clearance, "mm")
        _add_row(obj, f"Least clearance in the worst case: {least} on each side", "", {})
    _add_fits(obj, result)
    for item in result.requirements.values():
        _add_requirement(obj, item, result.warnings_on(item.label))
    if result.welding is not None:
        _add_welding(obj, result.welding)
    _add_method(obj, result)
    for note in result.notes:
        _add_row(obj, f"Note: {note}", "", {"Note": note})
    return obj
