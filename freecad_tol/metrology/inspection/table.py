"""The definitions of a part's annotations, and the table that running them gives."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from ...errors import TolError
from ...gps.annotations import Part, Size, Tolerance
from ...gps.controls import Control
from ...gps.features import Feature, read_size
from ...gps.notation.records import direction_text
from ...gps.simultaneous import gauged_controls
from ...gps.size_features import describe_size
from ..geospelling import Outcome, run
from ..geospelling.standard_traces import face_names
from ..specimen import Specimen
from .callout_programs import subjects, write_segment
from .size_programs import Found, stated_limits, write_size
from .writing import Script

NOT_MEASURED = "not measured"


@dataclass(frozen=True)
class Definition:
    text: str
    """A GeoSpelling program."""
    faces: dict[str, tuple[int, ...]]
    """The faces to which its names for nominal features are bound."""


@dataclass(frozen=True)
class Row:
    label: str
    callout: str
    value: float | None
    lower: float | None
    upper: float | None
    """With any bonus."""
    unit: str
    verdict: str
    """One of "pass", "fail" and "not measured"."""
    note: str = ""


def _segment_text(control: Control) -> str:
    return str(replace(control.callout, lower=()))


def _segment_scripts(part: Part, controls: list[Control]) -> list[Script]:
    """Each stands alone, so that one segment is measured even if another cannot be."""
    faces: dict[str, tuple[int, ...]] = {}
    scripts = [Script(part, faces) for _ in controls]
    for index, (script, control) in enumerate(zip(scripts, controls, strict=True), 1):
        script.comment(f"{control.label}: {_segment_text(control)} ({part.standard})")
        write_segment(script, control, "RESULT" if len(controls) == 1 else f"RESULT{index}")
    return scripts


def _size_script(part: Part, size: Size) -> tuple[Script, list[Found]]:
    script = Script(part, {})
    script.comment(f"{size.label}: {describe_size(part, size)} ({part.standard})")
    return script, write_size(script, size)


def definition(part: Part, annotation: Tolerance | Size) -> Definition:
    """The program that says what an annotation means, and by which ``inspect`` measures it."""
    if isinstance(annotation, Size):
        scripts = [_size_script(part, annotation)[0]]
    elif isinstance(annotation, Tolerance):
        scripts = _segment_scripts(part, gauged_controls(part, annotation))
    else:
        raise TolError("Only a size or a geometric tolerance has a definition. Choose one.")
    text = "\n".join(script.text for script in scripts)
    if len(scripts) > 1:
        every = " and ".join(f"RESULT{index + 1}" for index in range(len(scripts)))
        text += f"\n% Every segment must hold\nRESULT=Eval({every});\n"
    return Definition(text, scripts[0].faces)


def _run(script: Script, specimen: Specimen) -> Outcome:
    return run(script.text, {name: (specimen, faces) for name, faces in script.faces.items()})


def _unmeasured(row: Row, error: TolError) -> Row:
    reason = re.sub(r"^in \w+, ", "", str(getattr(error, "reason", error)))
    return replace(row, note=reason[:1].upper() + reason[1:])


def _judged(row: Row, specimen: Specimen, outcome: Outcome, notes: list[str], count: int) -> Row:
    if not specimen.on_vertices:
        notes.append(f"from {count} points")
    note = "; ".join(notes)
    verdict = "pass" if outcome.passed else "fail"
    return replace(row, value=outcome.value, verdict=verdict, note=note[:1].upper() + note[1:])


def _faces(features: Iterable[Feature]) -> tuple[int, ...]:
    return tuple(sorted({face for feature in features for face in feature.faces}))


def _segment_row(specimen: Specimen, control: Control, script: Script) -> Row:
    callout = control.callout
    row = Row(control.label, _segment_text(control), None, None, callout.value, "mm", NOT_MEASURED)
    try:
        outcome = _run(script, specimen)
    except TolError as error:
        return _unmeasured(row, error)
    judged, limit, notes = subjects(control), float(outcome.values["LIMIT"]), []
    worst = _faces(judged[int(outcome.values.get("WORST", 1)) - 1])
    if len(judged) > 1:
        notes.append(f"worst of {len(judged)}: {face_names(worst)}")
    if callout.modifier:
        notes.append(f"bonus {limit - callout.value:.4f}")
    if control.boundaries:
        notes.append("with datum shift")
    if others := dict.fromkeys(each.label for each in control.partners):
        notes.append(f"simultaneous with {', '.join(others)}")
    if ways := dict.fromkeys(map(direction_text, control.directions.values())):
        notes.append(f"along {', '.join(ways)}")
    count = sum(len(specimen.points[face]) for face in worst)
    return _judged(replace(row, upper=limit), specimen, outcome, notes, count)


def _tolerance_rows(specimen: Specimen, tolerance: Tolerance) -> list[Row]:
    try:
        controls = gauged_controls(specimen.part, tolerance)
        scripts = _segment_scripts(specimen.part, controls)
    except TolError as error:
        row = Row(tolerance.label, tolerance.text, None, None, None, "mm", NOT_MEASURED)
        return [_unmeasured(row, error)]
    return [_segment_row(specimen, *pair) for pair in zip(controls, scripts, strict=True)]


def _size_row(specimen: Specimen, size: Size) -> Row:
    row = Row(size.label, size.text, None, None, None, "mm", NOT_MEASURED)
    try:
        script, found = _size_script(specimen.part, size)
        lower, upper = stated_limits(script, size)
        text, unit = describe_size(specimen.part, size), "°" if read_size(size).angular else "mm"
        row = replace(row, callout=text, lower=lower, upper=upper, unit=unit)
        outcome = _run(script, specimen)
    except TolError as error:
        return _unmeasured(row, error)
    worst = found[int(outcome.values.get("WORST", 1)) - 1]
    notes = [worst.what]
    if any(each.feature is not worst.feature for each in found):
        notes[0] += f" of {face_names(worst.feature.faces)}"
    if len(found) > 1:
        values = [outcome.values[each.name] for each in found]
        notes.append(f"all from {min(values):.4f} to {max(values):.4f}")
    count = sum(len(specimen.points[face]) for face in worst.feature.faces)
    return _judged(row, specimen, outcome, notes, count)


def inspect(specimen: Specimen) -> list[Row]:
    """A row for each size, then for each segment of each callout."""
    rows = [_size_row(specimen, size) for size in specimen.part.sizes]
    return rows + [r for each in specimen.part.tolerances for r in _tolerance_rows(specimen, each)]
