"""The measured values of each characteristic, with its limits and the file's verdicts."""

from __future__ import annotations

import os
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from ...errors import TolError
from ...geometry.arrays import Floats
from .document import Document, text_of

_RESULT = re.compile(r"(\w+)Characteristic(?:Actual|Measurement)")
_ANGLES = {"angle", "angle between", "angle from", "angular coordinate", "user defined angular"}
_SIZES = {
    *("diameter", "spherical diameter", "width", "length", "height", "depth", "thickness"),
    *("square", "chord", "distance between", "distance from", "user defined linear"),
    *(_ANGLES - {"angular coordinate"}),
}
_OTHER_QUANTITY = re.compile(r"user defined (?!linear|angular).*|.*thread|weld.*|surface texture")
_UNMEASURED = {"SYSERROR", "NOT_ANALYZED", "NOT_MEASURED", "NOT_CHECKED"}
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class MeasuredCharacteristic:
    kind: str
    """In words, as "distance between"."""
    unit: str
    """mm or deg."""
    values: Floats
    parts: tuple[str, ...]
    """The id of each value's part."""
    failed: int
    nominal: float | None
    lower: float | None
    upper: float | None
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        keys = ("kind", "unit", "nominal", "lower", "upper", "failed")
        return {key: getattr(self, key) for key in keys} | {"parts": len(set(self.parts))}

    def __str__(self) -> str:
        figures = {"nominal": self.nominal, "from": self.lower, "up to": self.upper}
        stated = [f"{word} {x:.9g}" for word, x in figures.items() if x is not None]
        return ", ".join([f"{self.kind} in {self.unit}", *stated, f"{self.failed} failed"])

    def why_no_size(self) -> str:
        """Empty if the values are whole sizes."""
        if self.kind not in _SIZES:
            return f"it is a result of {self.kind}, not a size"
        if self.nominal and abs(np.median(self.values)) < abs(self.nominal) / 4:
            return f"its values look like deviations from the nominal {self.nominal:.9g}"
        return "its nominal is zero, so its values are deviations" if self.nominal == 0 else ""


@dataclass(frozen=True, eq=False)
class Results:
    name: str
    parts: int
    results: int
    failed: int
    """Results that the file marks FAIL, with a value or without."""
    failed_parts: int
    columns: dict[str, MeasuredCharacteristic]
    singles: dict[str, MeasuredCharacteristic]
    """Each feature's own share of the columns that pool several."""
    unused: list[str]
    """The results that give no number, and why."""
    notes: list[str]

    def __str__(self) -> str:
        return (
            f"{_counted(self.parts, 'part')}, {_counted(self.results, 'result')}, "
            f"{self.failed:,} failed (on {_counted(self.failed_parts, 'part')})"
        )

    def apart(self) -> list[str]:
        """The columns' names, with each pooled column's features in its place."""
        own = {
            name: [s for s in self.singles if s.startswith(f"{name} (")] for name in self.columns
        }
        return list(dict.fromkeys(each for name in own for each in own[name] or [name]))

    def chosen(self, names: Sequence[str] | None) -> dict[str, MeasuredCharacteristic]:
        every = self.columns | self.singles
        for name in names or ():
            if name not in every:
                near = [each for each in every if each.startswith(f"{name} (")] or self.columns
                why = [line for line in self.unused if line.startswith(f"{name}: ")]
                cure = f"Use {', '.join(map(repr, near))}." if near else "Measure it."
                raise TolError(" ".join([f"{self.name} has no column {name!r}.", *why, cure]))
        return {name: every[name] for name in names} if names else self.columns


class _Result(NamedTuple):
    value: float
    part: str
    run: Element
    """The inspection, of which a part may have several."""
    status: str
    element: Element
    features: list[Element]


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _kind(element: Element) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", element.tag.partition("Characteristic")[0]).lower()


def _quantity(kind: str) -> str:
    return "Angular" if kind in _ANGLES else "Linear"


def read_results(path: str | os.PathLike[str]) -> Results:
    document = Document(path)
    items: dict[tuple[str, ...], list[_Result]] = defaultdict(list)
    first: dict[tuple[str, ...], Element] = {}
    unused: dict[tuple[str, ...], Counter[str]] = defaultdict(Counter)
    parts, failures, count = set(), Counter[str](), 0
    for inspection in document.inspections():
        listed = inspection.findall("MeasuredCharacteristics/*/*")
        listed = [each for each in listed if _RESULT.fullmatch(each.tag)]
        parts |= {document.part_of(inspection, each) for each in listed or [inspection]}
        for element in listed:
            count += 1
            part, status = document.part_of(inspection, element), text_of(element, "Status/*")
            failures.update([part] * (status.upper() == "FAIL"))
            key = _item_key(element)
            first.setdefault(key, element)
            found = _read(document, inspection, element, status.upper())
            if isinstance(found, str):
                unused[key][found] += 1
            else:
                items[key].append(found)
    names = _names(document, first)
    columns: dict[str, MeasuredCharacteristic] = {}
    singles: dict[str, MeasuredCharacteristic] = {}
    for key, results in items.items():
        pooled, own = _columns(document, names[key], results)
        for into, more in ((columns, pooled), (singles, own)):
            for name, column in more.items():
                while name in columns or name in singles:
                    name += f" (item {key[0]})"
                into[name] = column
    lines = [
        f"{names[key]}: {_counted(number, 'result')} {reason}."
        for key, reasons in unused.items()
        for reason, number in reasons.items()
    ]
    measured = {key[0] for key in first}
    lines += [
        f"{_item_name(item) or 'Item ' + item.get('id', '')}: no results."
        for item in document.root.findall("Characteristics/CharacteristicItems/*")
        if item.get("id", "").strip() not in measured
    ]
    counts = len(parts), count, sum(failures.values()), len(failures)
    return Results(document.name, *counts, columns, singles, lines, list(document.notes))


def _item_key(element: Element) -> tuple[str, ...]:
    reference = element.find("CharacteristicItemId")
    if reference is None:
        return element.get("id", str(id(element))), "", _kind(element)
    return text_of(reference), reference.get("xId", ""), _kind(element)


def _item_name(item: Element | None) -> str:
    return text_of(item, "Name") or text_of(item, "*/Designator")


def _names(document: Document, first: dict[tuple[str, ...], Element]) -> dict[tuple[str, ...], str]:
    """A name that is missing or shared gets the item's id."""
    stated = {}
    for key, element in first.items():
        item, nominal, definition = document.lineage(element, "Characteristic")
        stated[key] = _item_name(item) or _item_name(nominal) or _item_name(definition)
    uses = Counter(stated.values())
    return {
        key: name if name and uses[name] == 1 else f"{name or key[2]} (item {key[1] or key[0]})"
        for key, name in stated.items()
    }


def _read(document: Document, run: Element, element: Element, status: str) -> _Result | str:
    """The result, or why it is no number."""
    kind, text = _kind(element), text_of(element, "Value")
    if status in _UNMEASURED:
        return f"marked {status}"
    if not text or "attribute" in kind:
        return "with a verdict or an attribute, and no value"
    if _OTHER_QUANTITY.fullmatch(kind):
        return f"of {kind}, which is neither a length nor an angle"
    *_, definition = document.lineage(element, "Characteristic")
    if text_of(definition, "NonTolerance") == "SET":
        return "set to the nominal, not measured"
    references = element.findall("FeatureActualIds/Id") + element.findall(
        "FeatureMeasurementIds/Id"
    )
    features = [each for each in map(document.target, references) if each is not None]
    items = [document.follow(each, "FeatureItemId") for each in features]
    if items and all(i is not None and i.find("DeterminationMode/Set") is not None for i in items):
        return "of a feature that was set to its nominal, not measured"
    value = document.value(element.find("Value"), _quantity(kind), pmi=True)
    if value is None:
        return f"whose value {text[:20]!r} is not a number"
    return _Result(value, document.part_of(run, element), run, status, element, features)


def _columns(
    document: Document, name: str, results: list[_Result]
) -> tuple[dict[str, MeasuredCharacteristic], dict[str, MeasuredCharacteristic]]:
    """One column if the results are of like features, as a pattern's holes, and else one each."""
    series: dict[tuple[tuple[str, ...], int], list[_Result]] = defaultdict(list)
    seen: Counter[tuple[Any, ...]] = Counter()
    for result in results:
        features = tuple(text_of(each, "FeatureItemId") for each in result.features)
        seen[features, result.part, result.run] += 1
        series[features, seen[features, result.part, result.run]].append(result)
    if len({(result.part, result.run) for result in results}) == len(results):
        return {name: _column(document, results)}, {}
    repeated = {features for features, turn in series if turn > 1}
    own: dict[str, MeasuredCharacteristic] = {}
    for (features, turn), some in series.items():
        words = [_feature_name(document, each) for each in some[0].features]
        words += [f"result {turn}"] * (features in repeated or not words)
        title = f"{name} ({', '.join(words)})"
        if title in own:
            title = f"{name} ({', '.join(words)}, feature {'+'.join(features)})"
        own[title] = _column(document, some)
    whole = _column(document, results)
    shapes = {tuple(_shape(document, each) for each in s[0].features) for s in series.values()}
    spread = np.ptp([np.median(each.values) for each in own.values()])
    width = np.inf if whole.lower is None or whole.upper is None else whole.upper - whole.lower
    if repeated or len(shapes) > 1 or spread > width:
        return own, {}
    note = (
        f"Pooled from {len(own)} features of {_counted(len(set(whole.parts)), 'part')}, whose "
        f"medians span {spread:.3g}. Values of one part may not be independent. Each feature is "
        f"also a column of its own, such as {next(iter(own))!r}."
    )
    return {name: _column(document, results, note)}, own


def _feature_name(document: Document, feature: Element) -> str:
    item = document.follow(feature, "FeatureItemId")
    return text_of(item, "FeatureName") or f"feature {text_of(feature, 'FeatureItemId')}"


def _shape(document: Document, feature: Element) -> tuple[Any, ...]:
    """Equal for features of one kind and nominal size."""
    *_, definition = document.lineage(feature, "Feature")
    if definition is None:
        return (feature.tag,)
    sizes = [document.value(definition.find(tag)) for tag in ("Diameter", "Radius", "Width")]
    return feature.tag, *(round(size, 4) for size in sizes if size is not None)


def _limits(
    document: Document, kind: str, nominal: float | None, definition: Element | None
) -> tuple[float | None, float | None]:
    def value(holder: Element, tag: str) -> float | None:
        return document.value(holder.find(tag), _quantity(kind), pmi=True)

    if definition is None:
        return None, None
    if (zone := value(definition, "ToleranceValue")) is not None:
        if zone < 0:
            return None, None
        if kind != "point profile":
            return None, zone
        outer = value(definition, "OuterDisposition")  # Its value is a signed deviation.
        if definition.find("UnequallyDisposedZone") is not None:
            return None, None
        return (-zone / 2, zone / 2) if outer is None else (outer - zone, outer)
    tolerance = definition.find("Tolerance")
    if tolerance is None:
        return None, None
    shared = document.follow(tolerance, "DefinitionId")
    ends = [value(tolerance if shared is None else shared, t) for t in ("MinValue", "MaxValue")]
    base = 0.0 if text_of(tolerance, "DefinedAsLimit").lower() in ("true", "1") else nominal
    lower, upper = (None if end is None or base is None else round(base + end, 12) for end in ends)
    return lower, upper


def _column(document: Document, results: list[_Result], *notes: str) -> MeasuredCharacteristic:
    kind = _kind(results[0].element)
    _, target, definition = document.lineage(results[0].element, "Characteristic")
    stated = None if target is None else target.find("TargetValue")
    nominal = document.value(stated, _quantity(kind), pmi=True)
    lower, upper = _limits(document, kind, nominal, definition)
    values = np.array([result.value for result in results])
    statuses = np.array([result.status for result in results])
    beyond = values < (-np.inf if lower is None else lower - _ROUNDING)
    beyond |= values > (np.inf if upper is None else upper + _ROUNDING)
    if definition is None:
        notes += ("Its definition is not in this file, so its limits are not known.",)
    elif text_of(definition, "ToleranceValue").startswith("-"):
        notes += ("The file gives it a negative tolerance, which is not used.",)
    if passed := int((beyond & (statuses == "PASS")).sum()):
        bonus = text_of(definition, "MaterialCondition").startswith(("MAXIMUM", "LEAST"))
        cause = "They may have a bonus." if bonus else "The limits may be another feature's."
        notes += (f"The file passes {_counted(passed, 'result')} beyond its limits. {cause}",)
    parts, failed = tuple(result.part for result in results), int((statuses == "FAIL").sum())
    if again := len({(result.part, result.run) for result in results}) - len(set(parts)):
        notes += (f"It includes {_counted(again, 'repeat inspection')} of a part, each counted.",)
    unit = "deg" if kind in _ANGLES else "mm"
    return MeasuredCharacteristic(kind, unit, values, parts, failed, nominal, lower, upper, notes)
