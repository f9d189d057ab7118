"""Dimensions: sizes and locations with their limits, and their text in our notation."""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace

from ....errors import TolError
from ....gps.standards.fits import parse_fit
from ..part21 import Entity
from ..records import PmiDimension, Skipped
from ..units import Measure, Measures
from .aspects import Aspects, measured_aspects
from .entities import fields, has, or_skipped, references, words

DIMENSIONS = (
    "DIMENSIONAL_SIZE",
    "DIMENSIONAL_SIZE_WITH_PATH",
    "DIMENSIONAL_SIZE_WITH_DATUM_FEATURE",
    "DIMENSIONAL_LOCATION",
    "DIMENSIONAL_LOCATION_WITH_PATH",
    "DIMENSIONAL_LOCATION_WITH_DATUM_FEATURE",
    "DIRECTED_DIMENSIONAL_LOCATION",
    "ANGULAR_SIZE",
    "ANGULAR_LOCATION",
)
_SIGNS = {"diameter": "⌀", "spherical diameter": "S⌀", "radius": "R", "spherical radius": "SR"}
_EXACT = {
    "theoretical": "It is a basic dimension: it has no tolerance, and the model gives its value.",
    "auxiliary": "It is a reference dimension: it is for information, and controls nothing.",
}
_EXACT |= {"basic": _EXACT["theoretical"], "reference": _EXACT["auxiliary"]}
_IMPLIED = ("two point size", "any cross section", "square", "controlled radius", "oriented")
_IMPLIED_QUALIFIERS = ("designed", "nominal", "")
_SPELT = {
    "envelope": " (E)",
    "independency": " (I)",
    "free state condition": " (F)",
    "statistical": " (ST)",
    "statistical tolerance": " (ST)",
}
_HARMLESS = {
    "least squares association criteria": "(GG) is left out: sizes are drawn as least-squares.",
    "average": "AVG is left out: sizes are drawn as least-squares.",
}
_ROUNDING = 0.005
"""A nominal is rounded as the file asks only if that moves it by less of its tolerance."""


@dataclass
class _Values:
    """All that the file says of one dimension's value."""

    nominal: Measure | None = None
    limits: dict[str, Measure] = field(default_factory=dict)
    deviations: tuple[Measure, Measure] | None = None
    fit: str = ""
    modifiers: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def add(self, measure: Measure) -> None:
        if measure.name in ("lower limit", "upper limit"):
            self.limits[measure.name] = measure
        elif self.nominal is None or measure.name == "nominal value":
            self.nominal = measure
            self.modifiers += measure.qualifiers

    @property
    def unit(self) -> str:
        known = [self.nominal, *self.limits.values(), *(self.deviations or ())]
        return next((each.unit for each in known if each), "mm")

    def digits(self, measure: Measure) -> str:
        return measure.digits(self.unit) + "°" * (self.unit == "°")

    def signed(self, measure: Measure) -> str:
        return ("-" if measure.shown < 0 else "+" if measure.shown else "") + self.digits(measure)


def _fit(entity: Entity) -> str:
    """Some systems write the whole class, H7, where its letter belongs."""
    letter, kind, grade = (str(each or "").strip() for each in entity.args[:3])
    name = letter if re.search(r"\d", letter) else letter + grade.upper().removeprefix("IT").strip()
    return {"hole": name.upper(), "shaft": name.lower()}.get(kind.lower(), name)


def _values(aspects: Aspects, measures: Measures, owned: list[Entity], number: int) -> _Values:
    file, values = aspects.file, _Values()
    for each in owned:
        (held,) = (file[n] for n in references(each.args) if n != number)
        if held.name == "LIMITS_AND_FITS":
            values.fit = _fit(held)
        elif held.name == "TOLERANCE_VALUE":
            lower, upper = (measures[n] for n in held.args[:2])
            if lower.value == upper.value > 0:
                lower = replace(lower, shown=-lower.shown)
                values.notes.append("The file gives both deviations as plus: they are read as ±.")
            values.deviations = (lower, upper) if lower.value <= upper.value else (upper, lower)
        else:
            principle = words(fields(held, "REPRESENTATION")[0])
            if principle.startswith(("envelope", "independency")):
                values.modifiers.append(principle.split()[0])
            for item in aspects.contents(held.number):
                for part in aspects.descend(item, ("COMPOUND_REPRESENTATION_ITEM",)):
                    if has(part, "MEASURE_"):
                        values.add(measures[part.number])
                    elif part.name == "DESCRIPTIVE_REPRESENTATION_ITEM":
                        values.modifiers.append(words(part.args[1]))
                    elif part.name == "AXIS2_PLACEMENT_3D":
                        values.modifiers.append("oriented")
    if values.nominal and values.nominal.places and values.deviations:
        rounded = replace(values.nominal, shown=round(values.nominal.shown, values.nominal.places))
        band = values.deviations[1].value - values.deviations[0].value
        if abs(rounded.value - values.nominal.value) < _ROUNDING * band:
            values.nominal = rounded
    return values


def _limits(values: _Values) -> tuple[float | None, float | None, str]:
    """The limits in mm or degrees, and the text of the numbers."""
    nominal, suffix = values.nominal, " in" * (values.unit == "in")
    start = values.digits(nominal) if nominal else ""
    stated: tuple[float | None, float | None, str] = (None, None, start + suffix * bool(start))
    if values.deviations:
        below, above = values.deviations
        text = f"{values.signed(above)}/{values.signed(below)}"
        if below.value == -above.value:
            text = "±" + values.digits(above)
        stated = (None, None, f"{start} {text}{suffix}".strip())
        if nominal:
            stated = (
                round(nominal.value + below.value, 9),
                round(nominal.value + above.value, 9),
                stated[2],
            )
    elif len(values.limits) == 2:
        low, high = sorted(values.limits.values(), key=lambda each: each.value)
        stated = low.value, high.value, f"{values.digits(high)}/{values.digits(low)}{suffix}"
        if nominal and not low.value <= nominal.value <= high.value:
            # The model is at its nominal, which a limit dimension would lose.
            above, below = (
                replace(each, shown=round(each.shown - nominal.shown, 9)) for each in (high, low)
            )
            if low.unit == high.unit == nominal.unit:
                text = f"{start} {values.signed(above)}/{values.signed(below)}{suffix}"
                stated = low.value, high.value, text
    if not values.fit:
        return stated
    text = f"{start}{suffix} {values.fit}".strip()
    try:
        deviations = parse_fit(values.fit).deviations(nominal.value) if nominal else ()
    except TolError:
        deviations = ()
    if not nominal or not deviations:
        return stated if values.deviations or len(values.limits) == 2 else (None, None, text)
    lower, upper = (round(nominal.value + each, 9) for each in deviations)
    if stated[0] is None or stated[:2] == (lower, upper):
        return lower, upper, text
    values.notes.append(f"Its class, {values.fit}, differs from its limits: the limits are used.")
    return stated


def _obstacles(values: _Values) -> list[str]:
    """Why it is no size. Modifiers that make no difference go to its notes."""
    if exact := [_EXACT[word] for word in values.modifiers if word in _EXACT]:
        return exact[:1]
    if not (values.deviations or values.fit or len(values.limits) == 2):
        if values.limits or {"maximum", "minimum"} & set(values.modifiers):
            return ["It has one limit only (MAX or MIN), and a size needs both."]
        if values.nominal is None:
            return ["The file gives it no value: it only marks a feature."]
        return ["It has no tolerance of its own."]
    obstacles = []
    for word in values.modifiers:
        if word in _HARMLESS:
            values.notes.append(_HARMLESS[word])
        elif word not in (*_IMPLIED, *_IMPLIED_QUALIFIERS, *_SPELT):
            obstacles.append(f"The modifier {word!r:.80} is not simulated.")
    return obstacles


def _marks(kind: str, modifiers: list[str], standard: str | None) -> list[str]:
    """Some systems state the principle on every dimension, even where it can mean nothing."""
    idle = set()
    if kind == "angle" or "radius" in kind:
        idle = {"envelope", "independency"}
    elif standard == "ISO":
        idle = {"independency"}
    return [_SPELT[word] for word in _SPELT if word in modifiers and word not in idle]


def _kind(entity: Entity) -> str:
    if has(entity, "ANGULAR_"):
        return "angle"
    start = 4 if entity.name.endswith("WITH_DATUM_FEATURE") else 0
    if has(entity, "_SIZE"):
        return words(fields(entity, "DIMENSIONAL_SIZE", start)[1]) or "size"
    return words(fields(entity, "SHAPE_ASPECT_RELATIONSHIP", start)[0]) or "linear distance"


def _dimension(
    aspects: Aspects, entity: Entity, values: _Values, standard: str | None
) -> PmiDimension:
    kind, ends = _kind(entity), measured_aspects(entity)
    site = aspects.site(*ends)
    lower, upper, text = _limits(values)
    obstacles = _obstacles(values)
    if has(entity, "WITH_PATH") or kind.startswith(("curve", "toroidal")):
        obstacles = obstacles or [f"A {kind} is not simulated: use surface profile."]
    if text and (kind == "angle") != (values.unit == "°"):
        obstacles = obstacles or ["The unit in the file does not suit its kind."]
    if "oriented" in values.modifiers:
        values.notes.append("Its direction is taken from its faces, not from the file.")
    if text:
        controlled = kind == "radius" and "controlled radius" in values.modifiers
        text = "C" * controlled + _SIGNS.get(kind, "") + text
        text += "".join(_marks(kind, values.modifiers, standard))
    sides = [tuple(sorted(aspects.site(end).faces)) for end in ends] if len(ends) > 1 else []
    return PmiDimension(
        entity.number,
        kind,
        values.nominal.value if values.nominal else None,
        lower,
        upper,
        tuple(sorted(site.faces)),
        text,
        site.remarks(obstacles, values.notes),
        tuple(sides),
    )


def read_dimensions(
    aspects: Aspects, measures: Measures, standard: str | None, skipped: list[Skipped]
) -> list[PmiDimension]:
    file, owned, found = aspects.file, defaultdict(list), []
    for each in file.of_type("DIMENSIONAL_CHARACTERISTIC_REPRESENTATION", "PLUS_MINUS_TOLERANCE"):
        for number in references(each.args):
            owned[number].append(each)
    for entity in file.of_type(*DIMENSIONS):
        with or_skipped(skipped, "Dimension", entity):
            values = _values(aspects, measures, owned[entity.number], entity.number)
            found.append(_dimension(aspects, entity, values, standard))
    return found
