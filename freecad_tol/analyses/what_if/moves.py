"""From an item's old and new settings to how much its scatter grows and its mean moves."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...errors import TolError
from ...gps.notation import rescaling
from ...gps.notation.callouts import Callout, parse_callout
from ...gps.notation.sizes import parse_size
from ...study.stored_samples.samples import StoredSamples, ToleranceState

Settings = Mapping[str, Any]
_SAME = 1e-9
_PROBES = np.array([-3.0, -1.0, 1.0, 3.0])
_CROWDED = 0.5
"""An inner zone that is wider than this share of the outer decides too much of its scatter."""


class Untrusted(TolError):
    """Its text says why there is no estimate."""


@dataclass(frozen=True)
class Move:
    t: float
    ratio: float = 1.0
    shift: float = 0.0

    @property
    def is_none(self) -> bool:
        return abs(self.ratio - 1) < _SAME and abs(self.shift) < _SAME


def reach(dial: ToleranceState) -> float:
    """The largest factor, either way, by which its scatter may change."""
    return 3.0 if dial.is_linear else 2.0 if dial.kind == "tolerance" else 1.5


def obstacle(dial: ToleranceState | None) -> str:
    """Why no change of it can be estimated, or nothing."""
    if dial is None or not (dial.effects or dial.why):
        return "the run never felt it"
    return dial.why


def text_for(dial: ToleranceState, settings: Settings, t: float) -> str:
    """The text of the item that has ``settings``, with the tolerance ``t``."""
    if dial.kind == "size":
        return rescaling.rescaled_size(parse_size(settings["text"]), dial.drawn, t)
    if dial.kind == "tolerance":
        return rescaling.rescaled_callout(parse_callout(settings["text"]), t)
    from ...distributions.distribution import parse_distribution
    from ..allocation.design_variables.parameters import stretched_text

    law = parse_distribution(settings["distribution"])
    return stretched_text(law, law.mean, 3 * law.std, t)


def _size(dial: ToleranceState, old: Settings, new: Settings, inspected: bool) -> Move:
    texts = [parse_size(each["text"]) for each in (old, new)]
    marks = [(t.angular, t.envelope, t.independent, t.radius, t.shape) for t in texts]
    if any(old[key] != new[key] for key in old.keys() - {"text", "cp", "shift"}):
        raise Untrusted("its distribution has changed")
    if marks[0] != marks[1] or (texts[0].angular and texts[0].nominal != texts[1].nominal):
        raise Untrusted("more than its limits has changed")
    if inspected and (old["shift"] or new["shift"] or old["cp"] != new["cp"]):
        raise Untrusted("inspection would cut its distribution in another place")
    (low, high), (lower, upper) = (text.limits(dial.drawn) for text in texts)
    ratio = (upper - lower) / (high - low) * old["cp"] / new["cp"]
    shift = (lower + upper - low - high) / 2 / dial.factor + new["shift"] - old["shift"]
    return Move((upper - lower) / 2, ratio, shift)


def _callout(old: Callout, new: Callout) -> Move:
    def widths(callout: Callout) -> list[float]:
        return [w for each in (callout, *callout.lower) for w in (each.value, each.maximum or 0)]

    def bare(callout: Callout) -> list[Callout]:
        return [replace(c, value=0, maximum=None, lower=()) for c in (callout, *callout.lower)]

    if bare(old) != bare(new):
        raise Untrusted("more than its value has changed")
    ratio = new.value / old.value if old.value else 1.0
    if not np.allclose(widths(new)[1:], ratio * np.array(widths(old)[1:]), rtol=0.01, atol=0):
        raise Untrusted("its values have not changed in proportion")
    return Move(new.value, ratio)


def _variable(old: Settings, new: Settings) -> Move:
    from ...distributions.distribution import parse_distribution

    laws = [parse_distribution(each["distribution"]) for each in (old, new)]
    shapes = [(law.plain().quantiles().physical(_PROBES) - law.mean) / law.std for law in laws]
    if not np.abs(shapes[0] - shapes[1]).max() < 0.1:
        raise Untrusted("the shape of its distribution has changed")
    return Move(3 * laws[1].std, laws[1].std / laws[0].std, laws[1].mean - laws[0].mean)


def move_of(basis: StoredSamples, dial: ToleranceState, old: Settings, new: Settings) -> Move:
    if dial.kind == "size":
        return _size(dial, old, new, basis.is_inspected)
    if dial.kind == "variable":
        return _variable(old, new)
    return _callout(parse_callout(old["text"]), parse_callout(new["text"]))


def _room(
    basis: StoredSamples, label: str, moves: Mapping[str, Move], names: Mapping[str, str]
) -> float:
    """How much the room grows that its bonus adds to, and that inner zones take from in squares."""

    def width(name: str, now: bool) -> float:
        dial = basis.dials[name]
        t = moves[name].t if now and name in moves else dial.t
        for size, bonus in dial.bonus.items():
            t += bonus * (moves[size].t / basis.dials[size].t if now and size in moves else 1)
        return t * (2 if dial.kind == "size" else 1)

    before, after = width(label, False), width(label, True)
    if before <= 0:
        raise Untrusted("its zone was zero")
    inner = basis.dials[label].shares
    shares = [
        [width(name, now) / max(whole, _SAME) for name in inner]
        for now, whole in ((False, before), (True, after))
    ]
    if np.allclose(shares[0], shares[1], rtol=0.01):
        return after / before
    taken = [math.hypot(*own) for own in shares]
    if max(taken) > _CROWDED * (1 + _SAME):
        other = inner[int(np.max(shares, axis=0).argmax())]
        raise Untrusted(f"{names.get(other, other)} takes over half of its zone")
    return after / before * math.sqrt((1 - taken[1] ** 2) / (1 - taken[0] ** 2))


def _check(dial: ToleranceState, move: Move) -> None:
    if not 1 / reach(dial) / 1.01 <= move.ratio <= reach(dial) * 1.01:
        raise Untrusted(f"its scatter has changed by more than {reach(dial):g} times")
    if abs(move.shift * dial.factor) > (3.0 if dial.is_linear else 1 / 6) * dial.t * 1.001:
        raise Untrusted("its mean has moved too far")
    if dial.is_idle_fit and (move.ratio > 1 + _SAME or abs(move.shift) > _SAME):
        raise Untrusted("its fit was never the tightest, so the run cannot tell when it jams")


def moves_of(
    basis: StoredSamples, changes: Mapping[str, tuple[Settings, Settings]], names: Mapping[str, str]
) -> dict[str, Move]:
    """By the run's labels, for which ``names`` has today's. Raises ``Untrusted``."""
    moves, found, label = {}, {}, ""
    try:
        for label, (old, new) in changes.items():
            if why := obstacle(basis.dials.get(label)):
                raise Untrusted(why)
            moves[label] = move_of(basis, basis.dials[label], old, new)
        for label, dial in basis.dials.items():
            near = [label, *dial.shares]
            if not moves.keys() & {*near, *(s for each in near for s in basis.dials[each].bonus)}:
                continue
            move = moves.get(label, Move(dial.t))
            if dial.kind != "variable":
                process = move.ratio * dial.t / move.t if dial.kind == "size" else 1.0
                move = replace(move, ratio=process * _room(basis, label, moves, names))
            if label in moves:
                _check(dial, move)
            if not move.is_none:
                found[label] = move
    except Untrusted as error:
        raise Untrusted(f"{names.get(label, label)}: {error}") from None
    return found
