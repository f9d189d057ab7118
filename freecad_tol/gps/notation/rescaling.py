"""The text of a size or a callout with another tolerance, and all else as it was."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

from ...errors import TolError
from ..standards.fits import ToleranceClass
from .callouts import Callout
from .sizes import SizeText

INCH = 25.4
DIGITS = 4
"""The significant digits of a rewritten tolerance. Rounding down to them loses under 0.1 %."""
_EXACT = Context(prec=11)
_IN_INCHES = re.compile(r"\d in")


def _decimal(value: float, unit: float = 1.0) -> Decimal:
    """Without the round-off of binary arithmetic."""
    return _EXACT.create_decimal(repr(float(value) / unit)).normalize()


def _plain(value: Decimal) -> str:
    return format(value.normalize() + 0, "f")


def rounded(t: float, unit: float = 1.0, up: bool = False) -> float:
    """``t`` rounded down, or up, to what a short text in ``unit`` can say."""
    short = Context(prec=DIGITS, rounding=ROUND_CEILING if up else ROUND_FLOOR)
    return float(short.plus(_decimal(t, unit)) * _decimal(unit))


def size_unit(size: SizeText) -> float:
    """The millimetres, or degrees, in a unit of its deviations."""
    own = size.tolerance_text
    follows = _IN_INCHES.search(size.nominal_text) and not size.fit and "m" not in own
    return INCH if _IN_INCHES.search(own) or follows else 1.0


def callout_unit(callout: Callout) -> float:
    zones = " ".join(each.cells[1] for each in (callout, *callout.lower))
    return INCH if _IN_INCHES.search(zones) and not re.search(r"\d [mµ]m", zones) else 1.0


def with_class(size: SizeText, fit: ToleranceClass) -> str:
    return str(replace(size, tolerance_text=str(fit)))


def rescaled_size(size: SizeText, model_size: float, t: float, shift: float = 0.0) -> str:
    """The size with the half-width ``t``, and the middle of its limits moved by ``shift``.

    ``model_size`` is what the text measures on the model.
    """
    unit = size_unit(size)
    nominal = model_size if size.nominal is None else size.nominal
    lower, upper = size.fit.deviations(nominal) if size.fit else size.deviations or (0.0, 0.0)
    middle, half = (lower + upper) / 2 + shift, _decimal(t, unit)
    mark = "°" if size.angular else " in" if unit == INCH else ""
    if not mark and not size.nominal_text[-1:].isdigit() and size.nominal_text:
        mark = " mm"
    if size.nominal is not None:
        try:
            replace(size, fit=None, deviations=(middle - t, middle + t)).limits(model_size)
        except TolError:
            # The new limits leave the model too far out, so they are stated from the model.
            drawn = _decimal(round(model_size / unit, 6))
            middle += nominal - float(drawn) * unit
            size = replace(size, nominal_text=_plain(drawn) + mark)
    if size.nominal is not None and not size.nominal_text:
        low, high = (_plain(_decimal(nominal + middle, unit) + k * half) for k in (-1, 1))
        inner = mark * size.angular
        text = f"{high}{inner}/{low}" if "/" in size.tolerance_text else f"{low}{inner}..{high}"
    elif centre := _decimal(round(middle / unit, 11)):
        high, low = (_signed(centre + k * half) for k in (1, -1))
        text = f"{high}{mark * size.angular}/{low}"
    else:
        text = "±" + _plain(half)
    return str(replace(size, tolerance_text=text + mark))


def round_shift(size: SizeText, t: float) -> float:
    """The least move of the middle, at most ``t / 4``, that gives a round ``t`` round limits.

    They become multiples of 1 or 5 in the decade of ``t / 2``, plus and minus ``t``.
    """
    unit = size_unit(size)
    middle = sum(size.deviations or (0.0, 0.0)) / 2
    if size.nominal is not None and not size.nominal_text:
        middle += size.nominal
    half = t / unit / 2 * (1 + 1e-9)
    decade = 10.0 ** math.floor(math.log10(half))
    step = decade * (5 if 5 * decade <= half else 1) * unit
    return round(middle / step) * step - middle


def _signed(value: Decimal) -> str:
    return "+" * (value > 0) + _plain(value)


def rescaled_callout(callout: Callout, t: float, shorten: Callable[[float], float] = float) -> str:
    """The callout with the zone ``t``. Lower segments and a MAX keep their ratio to it.

    The middle of an unequal zone, a projected length and a unit length stay. ``shorten`` may
    round each zone, in the callout's own unit.
    """
    unit = callout_unit(callout)
    top = _decimal(t, unit)
    short = Context(prec=max(DIGITS, len(top.as_tuple().digits)), rounding=ROUND_FLOOR)

    def scaled(width: float) -> float:
        return float(short.plus(_decimal(shorten(width / callout.value * float(top)))))

    def kept(length: float) -> float:
        return float(_decimal(length, unit))

    lines = []
    for each in (callout, *callout.lower):
        value = scaled(each.value)
        new = replace(
            each,
            value=value,
            maximum=each.maximum and max(scaled(each.maximum), rounded(value * 1.001, up=True)),
            offset=kept(each.offset),
            projected=each.projected and kept(each.projected),
            per_unit=each.per_unit and tuple(map(kept, each.per_unit)),
            lower=(),
            _typed=((), ""),
        )
        zone = new.cells[1]
        if "Ⓤ" in each.cells[1] and abs(new.offset) <= value / 2:
            outside = _decimal(new.offset) + _decimal(value) / 2
            zone = re.sub(r" UZ[-+][\d.]+", f"Ⓤ{_plain(outside)}", zone)
        if unit == INCH:
            zone = re.sub(r"[\d.]+", r"\g<0> in", zone, count=1)
        name = "" if each.composite else each.characteristic.replace("_", " ") + " "
        lines.append(name + " | ".join([zone, *new.cells[2:]]))
    return "; ".join(lines)
