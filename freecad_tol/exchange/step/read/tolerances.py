"""Geometric tolerances: each segment of a frame, with its text in our notation."""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import replace
from itertools import count

from ....errors import TolError
from ....gps.notation import characteristics as rules
from ..extras.records import ANNOTATION, attributes
from ..part21 import Entity, StepFile
from ..records import PmiTolerance, Skipped
from ..units import Measure, Measures
from .aspects import Aspects, Site
from .datums import MATERIAL, read_frame
from .entities import fields, has, members, or_skipped, references, words
from .targets import drawn_lines

_KINDS = {f"{name.upper()}_TOLERANCE": name for name in rules.CHARACTERISTICS} | {
    "ROUNDNESS_TOLERANCE": "circularity",
    "COAXIALITY_TOLERANCE": "concentricity",
}
_BASE = "GEOMETRIC_TOLERANCE"
_WITH_DATUMS = f"{_BASE}_WITH_DATUM_REFERENCE"
TOLERANCES = (
    *_KINDS,
    _BASE,
    _WITH_DATUMS,
    f"{_BASE}_WITH_MODIFIERS",
    f"{_BASE}_WITH_DEFINED_UNIT",
    f"{_BASE}_WITH_DEFINED_AREA_UNIT",
    f"{_BASE}_WITH_MAXIMUM_TOLERANCE",
    f"MODIFIED_{_BASE}",
    f"UNEQUALLY_DISPOSED_{_BASE}",
)
EVERYWHERE, ELSEWHERE = "all over", "unless otherwise specified"

_SHAPES = {
    "cylindrical or circular": "⌀",
    "cylindrical": "⌀",
    "circular": "⌀",
    "within a cylinder": "⌀",
    "within a circle": "⌀",
    "spherical": "S⌀",
    "within a sphere": "S⌀",
}
_SPELT = {
    "tangent plane": "(T)",
    "free state": "(F)",
    "statistical tolerance": "(ST)",
    "common zone": " CZ",
    "combined zone": " CZ",
    "separate zones": " SZ",
}
_IMPLIED = ("regardless of feature size", "all around", "between", EVERYWHERE, ELSEWHERE)
_BY_LINES = ("straightness", "line_profile", "circularity", "circular_runout")
_EACH_LINE = ("line element", "any cross section")
_IDLE_WORDS = {"geometric", "tolerance", "for", "feature", "of", "a", "none"}
_DIRECTED = ("TOLERANCE_ZONE_WITH_DATUM", "DIRECTED_TOLERANCE_ZONE", "ORIENTED_TOLERANCE_ZONE")
_SIM = r" SIM\d+"
_THREAD = "'{}' is left out: the face stands for the thread."
_HARMLESS = {
    f"{each} diameter": _THREAD.format(f"{each} diameter") for each in ("pitch", "major", "minor")
}


def is_ours(file: StepFile) -> bool:
    return any(attributes(file, ANNOTATION))


def _index(aspects: Aspects, *names: str) -> dict[int, list[Entity]]:
    """The instances of these types that refer to each instance."""
    found = defaultdict(list)
    for entity in aspects.file.of_type(*names):
        for number in references(entity.args):
            found[number].append(entity)
    return found


class _Reader:
    def __init__(self, aspects: Aspects, measures: Measures, standard: str | None) -> None:
        self.aspects, self.measures, self.standard = aspects, measures, standard
        # ASME's SEP REQT parts one callout from another. ISO has no other way to say SZ.
        is_iso = standard == "ISO" or (standard is None and is_ours(aspects.file))
        self.spelt = _SPELT | {"separate requirement": " SZ" if is_iso else " SEP REQT"}
        self.zones = _index(aspects, "TOLERANCE_ZONE", *_DIRECTED)
        self.definitions = _index(
            aspects,
            "PROJECTED_ZONE_DEFINITION",
            "PROJECTED_ZONE_DEFINITION_WITH_OFFSET",
            "RUNOUT_ZONE_DEFINITION",
            "NON_UNIFORM_ZONE_DEFINITION",
        )
        self.classes = _index(aspects, f"{_BASE}_AUXILIARY_CLASSIFICATION")


class _Segment:
    """One tolerance as it is being read."""

    def __init__(self, reader: _Reader, entity: Entity) -> None:
        self.reader, self.entity, self.file = reader, entity, reader.aspects.file
        self.obstacles: list[str] = []
        self.notes: list[str] = []
        self.modifiers: list[str] = []
        _, description, magnitude, self.target = fields(entity, _BASE)[:4]
        names = [_KINDS[name] for name in entity.parts if name in _KINDS]
        if len(names) != 1:
            raise TolError("The file does not say which characteristic it is. Add it by hand.")
        self.name = names[0]
        self.width = Measure(0.0, "mm") if magnitude is None else reader.measures.length(magnitude)
        if magnitude is None or self.width.shown < 0:
            self.obstacles.append("The file gives it no value, or one below zero.")
        own = words(" ".join([self.name, *(n for n in entity.parts if n in _KINDS)])).split()
        if set(words(description).split()) - {*own, *_IDLE_WORDS}:
            self.notes.append(f"Its description is not interpreted: {description.strip()!r:.200}.")

    def read(self) -> PmiTolerance:
        site = self.reader.aspects.site(self.target)
        listed = self.entity.args[4:5] if self.entity.name else self.entity.parts.get(_WITH_DATUMS)
        frame = read_frame(self.reader.aspects, listed)
        shape, projected = self._zone()
        zone = shape + self.width.digits() + self._per_unit() + " in" * (self.width.unit == "in")
        zone += self._modifiers(site, shape) + projected + self._offset()
        remarks = site.remarks(self.obstacles + frame.obstacles, self.notes)
        if self.name in ("straightness", "line_profile") and not shape:
            remarks = replace(remarks, lines=drawn_lines(self.reader.aspects, site))
        return PmiTolerance(
            self.entity.number,
            self.name,
            self.width.value,
            tuple(frame.cells),
            tuple(sorted(site.faces)),
            " | ".join([f"{self.name.replace('_', ' ')} {zone}", *frame.cells]),
            tuple(dict.fromkeys(self.modifiers)),
            None,
            remarks,
            tuple(frame.datums),
        )

    def _length(self, number: int) -> str:
        return self.reader.measures.length(number).digits(self.width.unit)

    def _zone(self) -> tuple[str, str]:
        """Its diameter sign and its projection."""
        shape = projected = ""
        for zone in self.reader.zones.get(self.entity.number, ()):
            stated = fields(zone, "TOLERANCE_ZONE", 4)[1]
            form = words(self.file[stated].args[0]) if stated else ""
            # Some systems give the shape of every zone, where a frame shows no sign.
            shape = _SHAPES.get(form, shape) if self.name in rules.TAKES_DIAMETER else ""
            definitions = self.reader.definitions.get(zone.number, [])
            if form.replace("-", " ") == "non uniform" or any(
                has(e, "NON_UNI") for e in definitions
            ):
                self.modifiers.append("non uniform")
                self.obstacles = ["Its zone is non-uniform, which is not simulated."]
            links = self.reader.aspects.link_names.get(zone.number, ())
            if has(zone, *_DIRECTED) or any("plane" in link for link in links):
                self.modifiers.append("oriented zone")
                if not shape:
                    self._directed()
            for each in definitions:
                if has(each, "PROJECTED"):
                    projected = self._projection(each)
                elif has(each, "RUNOUT"):
                    self._direction(each)
        return shape, projected

    def _directed(self) -> None:
        if self.name in ("straightness", "line_profile", "circularity"):
            self.notes.append("Its lines follow the face's shape, not the file's plane.")
        else:
            self.obstacles.append("A plane sets the direction of its zone, which is not simulated.")

    def _projection(self, definition: Entity) -> str:
        self.modifiers.append("projected")
        if has(definition, "WITH_OFFSET"):
            self.obstacles.append("Its projected zone has an offset, which is not simulated.")
        return " (P)" + self._length(fields(definition, "PROJECTED_ZONE_DEFINITION", 2)[1])

    def _direction(self, definition: Entity) -> None:
        """Some systems write one for any zone, with its boundaries or its angle left out."""
        named = (self.file[number] for number in references(definition.args))
        orientation = next((each for each in named if has(each, "ZONE_ORIENTATION")), None)
        if orientation is None or not self.name.endswith("runout"):
            return
        angle = self.reader.measures[orientation.args[0]].value
        self.modifiers.append("runout orientation")
        if min(angle % 90, -angle % 90) > 1e-3:
            self.obstacles.append(f"It is measured at {angle:g}°, which is not simulated.")
        else:
            self.notes.append(f"Its direction, {angle:g}°, is taken as square to the surface.")

    def _per_unit(self) -> str:
        unit = self.entity.parts.get(f"{_BASE}_WITH_DEFINED_UNIT")
        if not unit:
            return ""
        self.modifiers.append("per unit")
        length = self._length(unit[0])
        area = self.entity.parts.get(f"{_BASE}_WITH_DEFINED_AREA_UNIT")
        if not area:
            return f"/{length}"
        if words(area[0]) not in ("square", "rectangular"):
            self.obstacles.append(f"Its unit area is {words(area[0])}, which is not simulated.")
            return f"/⌀{length}"
        return f"/{length}x{self._length(area[1]) if area[1] else length}"

    def _modifiers(self, site: Site, shape: str) -> str:
        parts = self.entity.parts
        listed = parts.get(f"{_BASE}_WITH_MODIFIERS") or parts.get(f"MODIFIED_{_BASE}") or (None,)
        found = [words(each) for each in members(listed[0])]
        found += [words(each.args[0]) for each in self.reader.classes.get(self.entity.number, ())]
        found += sorted(site.marks & {"all around", "between"})
        if "whole" in site.marks and not {EVERYWHERE, ELSEWHERE} & set(found):
            found.append(ELSEWHERE)
        self.modifiers += found
        if len(site.faces) == 1 and {"all around", "between"} & set(found):
            self.notes.append("It runs all around or between points, but the file names one face.")
        text = "".join(dict.fromkeys(MATERIAL[word] for word in found if word in MATERIAL))
        median = self.name in rules.TAKES_MATERIAL - {"position", "concentricity", "symmetry"}
        on_size = "derived" in site.marks or has(self.file[self.target], "DIMENSIONAL_")
        if median and on_size and not text and not shape:
            text = "(A)"
        if most := parts.get(f"{_BASE}_WITH_MAXIMUM_TOLERANCE"):
            self.modifiers.append("maximum value")
            text += f" {shape}{self._length(most[0])} MAX "
        for word in dict.fromkeys(found):
            if word in self.reader.spelt:
                text += self.reader.spelt[word]
            elif word in _HARMLESS:
                self.notes.append(_HARMLESS[word])
            elif word not in (*MATERIAL, *_IMPLIED, *_EACH_LINE * (self.name in _BY_LINES)):
                self.obstacles.append(f"The modifier {word!r:.80} is not simulated.")
        return " " * (text.startswith("(") and self.width.unit == "in") + text.rstrip().replace(
            "  ", " "
        )

    def _offset(self) -> str:
        unequal = self.entity.parts.get(f"UNEQUALLY_DISPOSED_{_BASE}")
        if not unequal:
            return ""
        self.modifiers.append("unequally disposed")
        amount = self.reader.measures.length(unequal[0])
        digits = amount.digits(self.width.unit)
        if self.reader.standard == "ISO" or amount.shown < 0:
            return f" UZ{'-' if amount.shown < 0 else '+'}{digits}"
        if self.reader.standard is None:
            self.notes.append(
                "The file names no standard: its offset is read as ASME's (U), not UZ."
            )
        return f" (U){digits}"


def read_tolerances(
    aspects: Aspects, measures: Measures, standard: str | None, skipped: list[Skipped]
) -> list[PmiTolerance]:
    reader, found = _Reader(aspects, measures, standard), {}
    for entity in aspects.file.of_type(*TOLERANCES):
        with or_skipped(skipped, "Tolerance", entity):
            found[entity.number] = _Segment(reader, entity).read()
    for link in aspects.file.of_type(f"{_BASE}_RELATIONSHIP"):
        with or_skipped(skipped, "Link between tolerances", link):
            _relate(found, words(link.args[0]), int(link.args[2]), int(link.args[3]), standard)
    return list(found.values())


def _can_join(one: PmiTolerance, other: PmiTolerance) -> bool:
    kinds = {one.characteristic, other.characteristic}
    return one.datums == other.datums and kinds <= set(rules.TAKES_SIMULTANEOUS)


def _join(found: dict[int, PmiTolerance], first: int, second: int) -> None:
    """Give two tolerances, and those already joined to either, one numbered SIM."""
    marks = {n: match[0] for n, each in found.items() if (match := re.search(_SIM, each.text))}
    old = {marks[n] for n in (first, second) if n in marks}
    unused = (word for n in count(1) if (word := f" SIM{n}") not in marks.values())
    mark = min(old) if old else next(unused)
    for number in {first, second, *(n for n in marks if marks[n] in old)}:
        zone, *datums = re.sub(_SIM, "", found[number].text).split(" | ")
        found[number] = replace(found[number], text=" | ".join([zone + mark, *datums]))


def _relate(
    found: dict[int, PmiTolerance], kind: str, first: int, second: int, standard: str | None
) -> None:
    upper, lower = found.get(first), found.get(second)
    if lower is None:
        return
    if "simultan" in kind and upper is not None and _can_join(upper, lower):
        if standard != "ASME":  # There it is the default.
            _join(found, first, second)
    elif "composite" not in kind:
        note = f"Its link to another tolerance, {kind!r:.40}, is left out."
        remarks = replace(lower.remarks, notes=(*lower.remarks.notes, note))
        found[second] = replace(lower, remarks=remarks)
    elif upper is None:
        found[second] = replace(lower, above=first)
    elif upper.characteristic == lower.characteristic:
        # Frames that are only stacked are written as composite too, and some upside down.
        if (upper.value, len(upper.datums)) < (lower.value, len(lower.datums)):
            upper, lower = lower, upper
        if lower.characteristic in rules.TAKES_COMPOSITE or "per unit" in lower.modifiers:
            found[lower.entity] = replace(lower, above=upper.entity)
