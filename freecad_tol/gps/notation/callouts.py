"""Geometric callouts such as ``position ⌀0.1(M) | A | B``. docs/notation.md gives the syntax."""

from __future__ import annotations

import difflib
import re
from dataclasses import dataclass, field, replace

from . import characteristics as rules
from .characteristics import CHARACTERISTICS, Characteristic
from .modifiers import (
    CIRCLED,
    COMBINED,
    MATERIAL,
    MODIFIER,
    REGARDLESS,
    REMARKS,
    SIMULTANEOUS,
    refusal,
    take_modifier,
)
from .records import Callout, DatumRef, direction_text
from .scanner import NUMBER, SHAPE_SIGNS, NotationError, Number, Scanner

__all__ = [
    "CHARACTERISTICS",
    "Callout",
    "Characteristic",
    "DatumRef",
    "NotationError",
    "parse_callout",
]

_BREAK = r"[;\n][;\n ]*"
_MAXIMUM = rf"(?:s?(?:⌀|dia|d) *)?{NUMBER} *(?:mm|[uµ]m|in|\")? *max"
_COMPONENT = r"([-+]?(?:\d{1,9}(?:[.,]\d+)?|[.,]\d+))"
_JOINING = "choice of a simultaneous or a separate requirement"
_FREE_STATE = r"\( *f *\)|[Ⓕⓕ]"


@dataclass
class _Segment:
    """A segment as read, before units are settled: one inch value anywhere affects them all."""

    name: str
    composite: bool
    start: int
    shape: str
    value: Number
    text: str
    per_unit: list[Number] = field(default_factory=list)
    modifier: str | None = None
    projected: Number | None = None
    unequal: Number | None = None
    offset: Number | None = None
    combined: bool | None = None
    derived: bool = False
    tangent: bool = False
    maximum: Number | None = None
    remarks: tuple[str, ...] = ()
    separate: bool = False
    simultaneous: str | None = None
    direction: tuple[float, ...] | None = None
    datums: list[DatumRef] = field(default_factory=list)

    @property
    def title(self) -> str:
        return self.name.replace("_", " ")

    def widths(self) -> list[Number]:
        return [each for each in (self.value, self.unequal, self.offset, self.maximum) if each]

    def extents(self) -> list[Number]:
        return [each for each in (*self.per_unit, self.projected) if each]


def parse_callout(text: str) -> Callout:
    """Read a callout. Text that is unreadable, illegal or unsupported raises NotationError."""
    scanner = Scanner(text, "Callout")
    scanner.take(r"[\n ]+")
    segments = [_read_segment(scanner, None)]
    while scanner.take(_BREAK) and not scanner.at_end:
        segments.append(_read_segment(scanner, segments[-1].name))
    unit = _default_unit(scanner, segments)
    callouts = [_to_callout(scanner, segment, unit) for segment in segments]
    for above, below, segment in zip(callouts, callouts[1:], segments[1:], strict=False):
        if reason := _refinement_fault(above, below):
            raise scanner.error(reason, segment.start)
    return replace(callouts[0], lower=tuple(callouts[1:]))


def _spellings() -> dict[str, str]:
    names: dict[str, str] = {}
    for name, each in CHARACTERISTICS.items():
        others = rules.ALIASES[name].split(",") if name in rules.ALIASES else []
        names |= dict.fromkeys([name.replace("_", " "), each.symbol, *others], name)
    return dict(sorted(names.items(), key=lambda item: -len(item[0])))


_SPELLINGS = _spellings()
_NAME = "|".join(
    "(" + "[ _-]*".join(map(re.escape, spelling.split())) + ")" for spelling in _SPELLINGS
)
_NAME_OF_GROUP = dict(enumerate(_SPELLINGS.values(), start=1))


def _read_name(scanner: Scanner) -> str | None:
    # A name may run straight into an ASCII diameter sign, but not into any other word.
    match = scanner.take(rf"(?:{_NAME})(?=s?(?:⌀|dia|d *[\d.,])|[^a-z]|\Z)")
    return _NAME_OF_GROUP[match.lastindex or 0] if match else None


def _unknown_name(scanner: Scanner) -> NotationError:
    word = scanner.peek(r"[a-z_]{1,30}")
    close = difflib.get_close_matches(word[0].lower(), _SPELLINGS, 1) if word else []
    if word and close:
        return scanner.error(f"'{word[0]}' is not a characteristic. Did you mean {close[0]}?")
    return scanner.expected("a characteristic such as flatness or position")


def _read_segment(scanner: Scanner, name_above: str | None) -> _Segment:
    start = scanner.position
    scanner.take(r"\|")
    own_name = _read_name(scanner)
    name = own_name or name_above
    if name is None or (not own_name and scanner.peek(r"(?!s?dia)[a-z]{3}")):
        raise _unknown_name(scanner)
    scanner.take(r"[|:]")
    shape_at = scanner.position
    shape = scanner.shape()
    if scanner.peek(r"[-+±]"):
        raise scanner.error("a tolerance is the whole width of its zone: write it with no sign.")
    value = scanner.length("the tolerance value")
    segment = _Segment(name, not own_name, start, shape, value, SHAPE_SIGNS[shape] + str(value))
    if shape and name not in (rules.TAKES_SPHERE if shape == "sphere" else rules.TAKES_DIAMETER):
        zone = "spherical" if shape == "sphere" else "cylindrical"
        reason = f"{segment.title} has no {zone} zone: remove {SHAPE_SIGNS[shape]}."
        raise scanner.error(reason, shape_at)
    if scanner.peek("/"):
        _read_per_unit(scanner, segment)
    _read_zone_modifiers(scanner, segment)
    _read_datums(scanner, segment)
    if not scanner.at_end and not scanner.peek(_BREAK):
        raise scanner.expected("'|' before a datum, or the end of the callout")
    if CHARACTERISTICS[name].needs_datum and not segment.datums:
        raise scanner.error(f"{segment.title} needs a datum: add one, as in '| A'.")
    return segment


def _read_per_unit(scanner: Scanner, segment: _Segment) -> None:
    start = scanner.position
    scanner.take("/")
    if segment.name not in rules.TAKES_UNIT_LENGTH:
        raise scanner.error(f"{segment.title} per unit length is not supported.", start)
    if scanner.peek("⌀"):
        raise scanner.error("a round unit area is not supported: give a rectangle, as in 25x25.")
    segment.per_unit.append(scanner.length("the unit length, as in 0.05/25"))
    if scanner.take(r"[x×*]"):
        segment.per_unit.append(scanner.length("the unit width, as in 0.05/25x25"))
        if segment.name not in rules.TAKES_UNIT_AREA:
            raise scanner.error(f"{segment.title} takes a unit length, not an area.", start)
    segment.text += "/" + "×".join(map(str, segment.per_unit))


def _read_zone_modifiers(scanner: Scanner, segment: _Segment) -> None:
    seen: set[str] = set()

    def admit(role: str, allowed: bool = True, reason: str = "") -> None:
        if role in seen:
            raise scanner.error(f"the {role} is given twice: keep one.", start)
        if not allowed:
            raise scanner.error(reason, start)
        seen.add(role)

    name, title = segment.name, segment.title
    while True:
        start = scanner.position
        if scanner.peek(_MAXIMUM):
            admit("maximum", bool(segment.modifier), "MAX limits a bonus: put it after (M) or (L).")
            scanner.shape()
            segment.maximum = scanner.length("the largest value, as in 0.1(M) 0.3 MAX")
            scanner.take("max")
            segment.text += f" {SHAPE_SIGNS[segment.shape]}{segment.maximum} MAX"
            continue
        if match := scanner.take(SIMULTANEOUS):
            reason = f"SIM joins positions and profiles, not {title}: remove it."
            admit(_JOINING, name in rules.TAKES_SIMULTANEOUS, reason)
            segment.simultaneous = " ".join(match[0].upper().split())
            segment.text += " " + segment.simultaneous
            continue
        if scanner.take("along"):
            reason = "only a position or an orientation with no ⌀ acts along one direction."
            admit("direction", name in rules.TAKES_DIRECTION and not segment.shape, reason)
            segment.direction = _read_direction(scanner)
            segment.text += f" along {direction_text(segment.direction)}"
            continue
        word = take_modifier(scanner)
        if word is None:
            break
        if word in MATERIAL:
            segment.modifier = MATERIAL[word]
            reason = f"{title} controls a surface, not an axis or a median plane, so it takes no "
            admit("material condition", name in rules.TAKES_MATERIAL, reason + "(M) or (L).")
            segment.text += CIRCLED[segment.modifier]
        elif word in REGARDLESS:
            admit("material condition")
            segment.text += "Ⓢ"
        elif word in COMBINED:
            admit("choice of combined or separate zones")
            segment.combined = COMBINED[word]
            segment.text += " " + word
        elif word == "SEP REQT":
            admit(_JOINING)
            segment.separate = True
            segment.text += " " + word
        elif word == "A":
            reason = f"{title} controls a surface, not an axis or a median plane: remove (A)."
            admit("derived feature", name in rules.TAKES_MATERIAL, reason)
            segment.derived = True
            segment.text += "Ⓐ"
        elif word in REMARKS:
            admit(f"modifier ({word})")
            segment.remarks += (word,)
            segment.text += REMARKS[word]
        elif word == "T":
            reason = f"{title} takes no tangent plane: remove (T)."
            admit("tangent plane", name in rules.TAKES_TANGENT, reason)
            segment.tangent = True
            segment.text += "Ⓣ"
        elif word == "P":
            reason = f"(P) belongs to orientation and location, not to {title}."
            admit("projected zone", name in rules.TAKES_PROJECTION, reason)
            segment.projected = scanner.length("the projected length, as in (P)25")
            segment.text += f" Ⓟ{segment.projected}"
        elif word in ("U", "UZ"):
            reason = f"(U) and UZ move the zone of a profile; {title} takes neither."
            admit("zone's offset", name in rules.PROFILES, reason)
            _read_offset(scanner, segment, word)
        else:
            raise refusal(scanner, word, start, "on a zone")
    if scanner.peek(r"[mlpu]\b"):
        raise scanner.error("a modifier goes in brackets, as in (M), and a datum after '|'.")


def _read_direction(scanner: Scanner) -> tuple[float, ...]:
    if match := scanner.take(r"[xyz](?![a-z])"):
        return tuple(float(axis == match[0].upper()) for axis in "XYZ")
    start = scanner.position
    if not (match := scanner.take(rf"\( *{_COMPONENT} +{_COMPONENT} +{_COMPONENT} *\)")):
        raise scanner.expected("a direction: X, Y, Z, or three numbers as in (1 1 0)")
    direction = tuple(round(float(each.replace(",", ".")), 6) for each in match.groups())
    if not any(direction):
        raise scanner.error("this direction has no length.", start)
    return direction if sum(map(bool, direction)) > 1 else tuple(float(x != 0) for x in direction)


def _read_offset(scanner: Scanner, segment: _Segment, word: str) -> None:
    if word == "U":
        segment.unequal = scanner.length("the width outside the material, as in 0.3(U)0.1")
        segment.text += f"Ⓤ{segment.unequal}"
    else:
        sign = scanner.take(r"[-+]")
        amount = scanner.length("the offset, as in UZ+0.1")
        segment.offset = replace(amount, digits=(sign[0] if sign else "+") + amount.digits)
        segment.text += f" UZ{segment.offset}"


def _read_datums(scanner: Scanner, segment: _Segment) -> None:
    used: set[str] = set()
    while scanner.take(r"\|") and not scanner.at_end and not scanner.peek(_BREAK):
        start = scanner.position
        datum = _read_datum(scanner, used)
        if not CHARACTERISTICS[segment.name].takes_datum:
            reason = f"{segment.title} is a form tolerance and takes no datum: remove {datum}."
            raise scanner.error(reason, start)
        if len(segment.datums) == 3:
            raise scanner.error(f"a frame has at most three datums: remove {datum}.", start)
        if datum.modifier and CHARACTERISTICS[segment.name].family == "runout":
            reason = "run-out turns the part about a fixed axis, so its datums take no (M) or (L)."
            raise scanner.error(reason, start)
        segment.datums.append(datum)


def _read_datum(scanner: Scanner, used: set[str]) -> DatumRef:
    start = scanner.position
    letters: list[str] = []
    modifiers: list[str | None] = []
    free_state = False
    while not letters or scanner.take("-"):
        match = scanner.take(r"(?!mm[cbr]|lm[cbr]|rfs|rmb)[a-z]{1,3}(?![a-z\d])")
        if not match:
            raise scanner.expected("a datum letter")
        letter = match[0].upper()
        if letter in used:
            raise scanner.error(f"datum {letter} is named twice: keep one.", match.start())
        used.add(letter)
        letters.append(letter)
        free_state |= bool(scanner.take(_FREE_STATE))
        modifier_at = scanner.position
        word = take_modifier(scanner)
        free_state |= bool(scanner.take(_FREE_STATE))
        if word is not None and word not in MATERIAL and word not in REGARDLESS:
            raise refusal(scanner, word, modifier_at, "on a datum")
        modifiers.append(MATERIAL.get(word or ""))
    if scanner.peek(MODIFIER):
        modifier_at = scanner.position
        raise refusal(scanner, take_modifier(scanner) or "", modifier_at, "after another")
    if any(modifiers[:-1]) and len(set(modifiers)) > 1:
        reason = "the parts of a common datum must share one modifier, as in A(M)-B(M)."
        raise scanner.error(reason, start)
    return DatumRef(tuple(letters), modifiers[-1], free_state)


def _default_unit(scanner: Scanner, segments: list[_Segment]) -> str:
    """The unit of bare numbers: inches in a callout that uses inches, otherwise millimetres."""
    widths = [each for segment in segments for each in segment.widths()]
    numbers = widths + [each for segment in segments for each in segment.extents()]
    units = {each.unit for each in numbers} - {""}
    doubtful = numbers if "in" in units and len(units) > 1 else widths if "µm" in units else []
    for each in doubtful:
        if not each.unit and each.exact:
            raise scanner.error(f"the unit of {each} is in doubt: write it.", each.position)
    return "in" if units == {"in"} else "mm"


def _to_callout(scanner: Scanner, segment: _Segment, unit: str) -> Callout:
    value = segment.value.millimetres(unit)
    if not value and not segment.modifier:
        reason = "no part meets a zero tolerance; zero is legal only with (M) or (L)."
        raise scanner.error(reason, segment.value.position)
    for extent in segment.extents():
        if not extent.exact:
            raise scanner.error("this length must be greater than zero.", extent.position)
    offset = float(segment.offset.millimetres(unit)) if segment.offset else 0.0
    if segment.unequal:
        outside = segment.unequal.millimetres(unit)
        if outside > value:
            reason = f"the width after (U) is part of the zone, so at most {segment.value}."
            raise scanner.error(reason, segment.unequal.position)
        offset = float(outside - value / 2)
    if segment.maximum and segment.maximum.millimetres(unit) <= value:
        reason = f"MAX is the value with all its bonus, so more than {segment.value}."
        raise scanner.error(reason, segment.maximum.position)
    callout = Callout(
        characteristic=segment.name,
        value=float(value),
        shape=segment.shape,
        modifier=segment.modifier,
        datums=tuple(segment.datums),
        projected=float(segment.projected.millimetres(unit)) if segment.projected else None,
        offset=offset,
        per_unit=tuple(float(each.millimetres(unit)) for each in segment.per_unit) or None,
        combined=segment.combined,
        composite=segment.composite,
        derived=segment.derived,
        tangent=segment.tangent,
        maximum=float(segment.maximum.millimetres(unit)) if segment.maximum else None,
        remarks=segment.remarks,
        separate=segment.separate,
        simultaneous=segment.simultaneous,
        direction=segment.direction,
    )
    return replace(callout, _typed=(callout._zone(), segment.text))


def _refinement_fault(above: Callout, below: Callout) -> str | None:
    """Why ``below`` may not stand under ``above``, if it may not."""
    same_control = (above.characteristic, above.datums) == (below.characteristic, below.datums)
    same_control &= above.direction == below.direction
    if not below.composite and not (same_control and above.per_unit == below.per_unit):
        return None
    if below.value > above.value:
        return "a lower segment refines the one above, so it may not be looser: swap the values."
    if not below.composite:
        return None
    if not below.per_unit and below.characteristic not in rules.TAKES_COMPOSITE:
        return (
            "only position and profile make composite frames: name the characteristic again, "
            "or give a unit length."
        )
    if below.datums != above.datums[: len(below.datums)]:
        return (
            "a lower segment repeats the datums above, in their order and with their modifiers, "
            "and may drop only the last ones. For other datums, name the characteristic again."
        )
    if below.shape != above.shape:
        return "the segments of a composite frame share one zone shape: write ⌀ in all or none."
    return None
