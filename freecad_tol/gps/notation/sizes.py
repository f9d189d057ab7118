"""Size tolerances such as ``±0.1`` and ``⌀10 H7``. docs/notation.md gives the syntax."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import lru_cache

from ...errors import TolError
from ..standards.fits import ToleranceClass, parse_fit
from .modifiers import REMARKS
from .scanner import NUMBER, SHAPE_SIGNS, Number, Scanner, plain_number

_ENVELOPE = r"(?:\( *e *\)|[Ⓔⓔ])"
_MARKS = {
    "E": _ENVELOPE,
    "I": r"(?:\( *i *\)|[Ⓘⓘ])",
    "F": r"(?:\( *f *\)|[Ⓕⓕ])",
    "ST": r"(?:[(<⟨] *st *[)>⟩])",
}
_CLASS = r"[a-z]{1,2}\d+(?![\d.,])"
_FINAL_CLASS = (
    rf"[a-z]{{1,2}}\d+ *(?:/ *[a-z]{{1,2}}\d+ *)?(?:(?:{'|'.join(_MARKS.values())}) *)*[ \n]*\Z"
)
_PLUS_MINUS = r"±|\+ */? *-"
_ANGLE_MARKS = (("°", r"°|deg(?:rees?)?", 1), ("′", r"'(?!')", 60), ("″", r"\"|''", 3600))
_UNSIGNED = r"[.,]?\d"


@dataclass(frozen=True)
class SizeText:
    """A size tolerance as read. Values are in mm, or in degrees if ``angular``.

    ``nominal`` is None where the model supplies it, and the middle of a limit dimension.
    ``deviations`` is (lower, upper) from the nominal, or None where ``fit`` decides them.
    """

    nominal: float | None
    deviations: tuple[float, float] | None
    fit: ToleranceClass | None
    tolerance_text: str
    nominal_text: str = ""
    inches: bool = False
    angular: bool = False
    envelope: bool = False
    shape: str = ""
    count: int | None = None
    radius: str = ""
    """Where the values are radii: R, SR or CR."""
    independent: bool = False
    remarks: tuple[str, ...] = ()

    @property
    def fit_kind(self) -> str | None:
        """Either "hole" or "shaft" for an ISO 286 class, otherwise None."""
        return self.fit.kind if self.fit else None

    def limits(self, model_size: float) -> tuple[float, float]:
        """The (lower, upper) limits of a feature that is modelled at ``model_size``."""
        if not math.isfinite(model_size) or model_size <= 0:
            raise TolError(f"Size '{self}' is on a feature that measures {model_size:g}.")
        nominal = round(float(model_size), 9) if self.nominal is None else self.nominal
        lower, upper = self._limits_about(nominal)
        unit = "°" if self.angular else " mm"
        if lower <= 0:
            raise TolError(
                f"Size '{self}' on a feature of {nominal:.9g}{unit} has a lower limit of "
                f"{lower:.9g}{unit}, which must be above zero. A lone number means ±."
            )
        if lower == upper:
            raise TolError(f"Size '{self}' is too tight to compute with: widen its limits.")
        # Drawings round their nominals, so the model may lie a little outside the limits.
        slack = min(0.005 * nominal, max(upper - lower, 0.02))
        if self.nominal is not None and not self.nominal_text:
            # A limit dimension hides its basic size: 20.035/20.022 may be modelled at 20.
            slack = min(0.01 * nominal, 1.0)
        if not min(lower, nominal) - slack <= model_size <= max(upper, nominal) + slack:
            raise TolError(
                f"Size '{self}' is for {nominal:.9g}{unit}, but the model measures "
                f"{model_size:.9g}{unit}. Correct the text, or give the tolerance alone."
            )
        return lower, upper

    def caption(self, model_size: float) -> str:
        """The size as a drawing shows it; the model supplies a nominal that the text lacks."""
        if self.nominal is not None:
            return str(self)
        nominal = plain_number(round(model_size, 6))
        if self.angular:
            nominal += "°"
        elif self.inches:
            inches = round(model_size / 25.4, 5)
            exact = abs(inches * 25.4 - model_size) < 1e-7
            nominal = plain_number(inches) if exact else nominal + " mm"
        return str(replace(self, nominal_text=nominal))

    def __str__(self) -> str:
        size = f"{self.nominal_text} {self.tolerance_text}".lstrip()
        count = f"{self.count}× " if self.count else ""
        marks = " Ⓔ" * self.envelope + " Ⓘ" * self.independent
        marks += "".join(" " + REMARKS[word].strip() for word in self.remarks)
        return count + (self.radius or SHAPE_SIGNS[self.shape]) + size + marks

    def _limits_about(self, nominal: float) -> tuple[float, float]:
        below, above = self.fit.deviations(nominal) if self.fit else self.deviations or (0, 0)
        # Adding in decimal makes 20 +0.035 exactly the float 20.035.
        base = Decimal(repr(nominal))
        return float(base + Decimal(repr(below))), float(base + Decimal(repr(above)))


@dataclass(frozen=True)
class _Term:
    """A signed quantity. For an angle, ``number`` holds degrees and ``text`` what was typed."""

    sign: str
    number: Number
    text: str
    start: int

    def value(self, default_unit: str) -> Decimal:
        return self.number.millimetres(default_unit) * (-1 if self.sign == "-" else 1)

    def __str__(self) -> str:
        return self.sign + self.text


@lru_cache(maxsize=4096)
def parse_size(text: str) -> SizeText:
    """Read a size tolerance. Text that is unreadable or illegal raises NotationError."""
    scanner = Scanner(text, "Size")
    scanner.take(r"[\n ]+")
    angular = bool(re.search(r"°|deg|(?<!')'(?!')", scanner.text, re.IGNORECASE))
    count = _read_count(scanner)
    # D10 and S7 are classes when they stand alone.
    shape = "" if scanner.peek(_FINAL_CLASS) else scanner.shape()
    sign = None if shape or scanner.peek(_FINAL_CLASS) else scanner.take(r"[sc]?r(?![a-z])")
    radius = sign[0].upper() if sign else ""
    start = scanner.position
    size = _read_tolerance(scanner, angular, shape or radius)
    marks = _read_marks(scanner)
    envelope = "E" in marks
    scanner.take(r"[\n ]+")
    if modifier := scanner.peek(r"\( *[a-z]{1,3} *\)|[Ⓐ-ⓩ]"):
        raise scanner.error(f"the modifier {modifier[0]} is not simulated on a size: remove it.")
    if not scanner.at_end:
        raise scanner.expected("the end of the size")
    if angular and (shape or envelope or size.fit):
        raise scanner.error("an angle takes no diameter sign, ISO 286 class or (E).", start)
    if radius and (angular or envelope or size.fit):
        raise scanner.error("a radius takes no angle, ISO 286 class or (E).", start)
    if envelope and "I" in marks:
        raise scanner.error("(E) asks for the envelope and (I) waives it: keep one.", start)
    if size.nominal is not None:
        try:
            lower, _ = size._limits_about(size.nominal)
        except TolError as error:
            raise scanner.error(str(error), start) from None
        if lower <= 0 or size.nominal <= 0:
            reason = f"the nominal and the lower limit, here {lower:.9g}, must be above zero."
            raise scanner.error(reason, start)
    size = replace(size, angular=angular, envelope=envelope, shape=shape, count=count)
    remarks = tuple(word for word in marks if word in REMARKS)
    return replace(size, radius=radius, independent="I" in marks, remarks=remarks)


def _read_marks(scanner: Scanner) -> list[str]:
    marks: list[str] = []
    while word := next((w for w in _MARKS if w not in marks and scanner.take(_MARKS[w])), None):
        marks.append(word)
    return marks


def _read_count(scanner: Scanner) -> int | None:
    if scanner.peek(rf"\d+ *(?=x\d){_FINAL_CLASS}"):  # 10 x7 is a shaft of class x7.
        return None
    match = scanner.take(r"(\d{1,6}) *[x×]")
    if match and not int(match[1]):
        raise scanner.error("the number of features must be at least 1.", match.start())
    return int(match[1]) if match else None


def _read_tolerance(scanner: Scanner, angular: bool, shape: str) -> SizeText:
    """Everything between the diameter sign and (E)."""
    first = _read_term(scanner, angular) if scanner.peek(_UNSIGNED) else None
    if scanner.peek(_CLASS):
        return _read_class(scanner, first)
    if scanner.take(_PLUS_MINUS):
        return _symmetric(scanner, first, _read_term(scanner, angular, signed=False))
    if first is None:
        if not scanner.peek(r"[-+]"):
            raise scanner.expected("a tolerance such as ±0.1, +0.06/0 or H7")
        return _read_deviations(scanner, angular, None, _read_term(scanner, angular))
    if scanner.take(r"\.\.\.?|…|to(?![a-z])"):
        return _limit_dimension(scanner, first, _read_term(scanner, angular, signed=False), "..")
    if scanner.take("/"):
        second = _read_term(scanner, angular)
        if second.sign or not second.number.exact or not first.number.exact:
            first = replace(first, sign="+") if first.number.exact else first
            return _deviations(scanner, None, first, second)
        return _limit_dimension(scanner, second, first, "/")
    if scanner.peek(rf"[-+]|{_UNSIGNED}"):
        second = _read_term(scanner, angular)
        if not first.number.exact:
            return _deviations(scanner, None, first, second)
        return _read_deviations(scanner, angular, first, second)
    if shape:
        raise scanner.expected("a tolerance after the nominal, such as ±0.1 or H7")
    return _symmetric(scanner, None, first)


def _read_term(scanner: Scanner, angular: bool, signed: bool = True) -> _Term:
    start = scanner.position
    match = scanner.take(r"[-+]") if signed else None
    sign = match[0] if match else ""
    if not angular:
        number = scanner.length("a number")
        return _Term(sign, number, str(number), start)
    degrees, text = Decimal(0), ""
    for mark, typed, divisor in _ANGLE_MARKS:
        if scanner.peek(rf"{NUMBER} *(?:{typed})"):
            part = Number(scanner.digits("an angle"), "", scanner.position)
            if text and part.exact >= 60:
                raise scanner.error("minutes and seconds of arc must be below 60.", start)
            scanner.take(typed)
            degrees += part.exact / divisor
            text += part.digits + mark
    if not text:
        bare = Number(scanner.digits("an angle"), "", start)
        if bare.exact and re.search("['\"]", scanner.text):
            raise scanner.error(f"the unit of {bare} is in doubt: write °, ' or \".", start)
        degrees, text = bare.exact, bare.digits + "°"
    return _Term(sign, Number(str(degrees), "", start), text, start)


def _read_class(scanner: Scanner, nominal: _Term | None) -> SizeText:
    start = scanner.position
    match = scanner.take(_CLASS)
    name = match[0] if match else ""
    if other := scanner.peek(rf"[/-]? *({_CLASS})"):
        raise scanner.error(
            f"{name}/{other[1]} is a fit between two parts: put {name} on one and {other[1]} "
            "on the other.",
            start,
        )
    try:
        fit = parse_fit(name)
    except TolError as error:
        raise scanner.error(str(error), start) from None
    if nominal is None:
        return SizeText(None, None, fit, str(fit))
    return SizeText(float(nominal.value("")), None, fit, str(fit), str(nominal))


def _read_deviations(
    scanner: Scanner, angular: bool, nominal: _Term | None, upper: _Term
) -> SizeText:
    if not scanner.take(r"[/\n]") and not scanner.peek(rf"[-+]|{_UNSIGNED}"):
        raise scanner.error(
            "give both deviations, as in +0.1/0 or 0/-0.1; or ±0.1; or limits, as in 9.9..10.1.",
            upper.start,
        )
    lower = _read_term(scanner, angular)
    if nominal and not upper.sign and upper.number.exact:
        raise scanner.error(f"the deviation {upper} needs its sign.", upper.start)
    return _deviations(scanner, nominal, upper, lower)


def _symmetric(scanner: Scanner, nominal: _Term | None, half: _Term) -> SizeText:
    size = _deviations(scanner, nominal, replace(half, sign="+"), replace(half, sign="-"))
    return replace(size, tolerance_text=f"±{half}")


def _deviations(scanner: Scanner, nominal: _Term | None, upper: _Term, lower: _Term) -> SizeText:
    if not lower.sign and lower.number.exact:
        raise scanner.error(f"the deviation {lower} needs its sign.", lower.start)
    unit = upper.number.unit or lower.number.unit or (nominal.number.unit if nominal else "")
    below, above = lower.value(unit), upper.value(unit)
    _check_order(scanner, below, above, upper, f"the upper deviation goes first: {lower}/{upper}")
    size = SizeText(None, (float(below), float(above)), None, f"{upper}/{lower}")
    if nominal is None:
        return replace(size, inches=unit == "in")
    # A nominal follows its deviations into inches, but not into micrometres: 10 ±5 µm.
    value = nominal.value("in" if unit == "in" else "")
    return replace(size, nominal=float(value), nominal_text=str(nominal))


def _limit_dimension(scanner: Scanner, lower: _Term, upper: _Term, joint: str) -> SizeText:
    unit = upper.number.unit or lower.number.unit
    low, high = lower.value(unit), upper.value(unit)
    first, second = (upper, lower) if joint == "/" else (lower, upper)
    _check_order(scanner, low, high, first, f"write {second}{joint}{first}")
    half = float((high - low) / 2)
    # Keep "1...5" from reading as a three-dot range to 5.
    gap = " " if joint == ".." and second.text[0] == "." else ""
    return SizeText(
        float((low + high) / 2), (-half, half), None, f"{first}{gap}{joint}{gap}{second}"
    )


def _check_order(scanner: Scanner, low: Decimal, high: Decimal, first: _Term, cure: str) -> None:
    position = first.start
    if low == high:
        raise scanner.error("the limits are equal, which no part meets: widen them.", position)
    if low > high:
        raise scanner.error(f"the limits are the wrong way round; {cure}.", position)
