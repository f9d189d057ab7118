"""The estimate: the kept samples, with each annotation's part stretched and moved.

What these samples get wrong about the run itself is taken off again, so that with no change the
estimate is the run's own figure.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import ndtr, ndtri

from ...assembly.measuring.spins import NEEDS_LIMIT
from ...geometry.arrays import Floats
from ...study.capability import End, capability, end_of
from ...study.criteria import ROUND_OFF, Criterion
from ...study.results import RequirementResult, Result, ppm
from ...study.stored_samples.samples import FEWEST_SAMPLES, FIT, StoredSamples
from .moves import Move, Untrusted
from .tails import below_zero, union

Limits = tuple[float | None, float | None]
_LEAST = 1e-9
_SEEN = 1e-4
"""How far into a tail that is not normal the kept samples reach, with no help from the run."""
_BEYOND = 30.0
"""And how far beyond the run's own probability."""
_ASTRAY = 0.4
"""The most, in standard deviations, by which the kept samples may miss the run's interval."""
_JAMMED = 0.2
_IDLE = "nothing can fail, since no requirement has a limit"


@dataclass(frozen=True)
class Spread:
    """A requirement's estimated figures."""

    mean: float | None
    std: float | None
    cpk: float | None
    unit: str


@dataclass(frozen=True)
class WhatIf:
    """An estimate, not a run. If ``pf`` is None there is none, and ``reason`` says why."""

    pf: float | None
    is_upper_bound: bool = False
    reason: str = ""
    not_assembled: float | None = None
    requirements: dict[str, Spread] = field(default_factory=dict)
    edits: dict[str, dict[str, object]] = field(default_factory=dict)
    """By label, the keywords of ``Study.edit`` that would make the changes that were asked."""

    def __getitem__(self, label: str) -> Spread:
        return self.requirements[label]

    @property
    def figure(self) -> str:
        """In ppm, to the two digits that it deserves."""
        return "n/a" if self.pf is None else ppm(float(f"{self.pf:.2g}"))

    def __str__(self) -> str:
        if self.pf is None:
            return f"No estimate: {self.reason}. Run the study."
        word = "below about" if self.is_upper_bound else "about"
        return f"Estimate: {word} {self.figure} ppm, until rerun"


@dataclass(frozen=True)
class _State:
    pf: float
    jam: float
    modes: dict[str, float]
    is_normal: bool
    ends: dict[str, list[End]]
    """Each requirement's lowest and highest value."""


def _moved(basis: StoredSamples, moves: Mapping[str, Move]) -> dict[str, Floats]:
    responses = dict(basis.responses)
    for label, move in moves.items():
        dial = basis.dials[label]
        for columns, amount in ((dial.effects, move.ratio - 1), (dial.slopes, move.shift)):
            for name, column in columns.items():
                responses[name] = responses[name] + amount * column
    return responses


def _parts(basis: StoredSamples, moves: Mapping[str, Move], name: str) -> list[Floats]:
    return [
        dial.effects[name] * (moves[label].ratio if label in moves else 1.0)
        for label, dial in basis.dials.items()
        if name in dial.apart
    ]


def _criterion(item: RequirementResult, limits: Mapping[str, Limits]) -> Criterion:
    ends = limits.get(item.label, (item.lower, item.upper))
    return Criterion(item.label, item.kind, item.unit, *ends, item.nominal or 0.0)


def _state(
    result: Result, basis: StoredSamples, moves: Mapping[str, Move], limits: Mapping[str, Limits]
) -> _State:
    responses = _moved(basis, moves)
    fit = responses.get(FIT)
    jam = 0.0 if fit is None else below_zero(fit, FIT in basis.normal, _parts(basis, moves, FIT))
    known = np.isfinite(np.column_stack([*responses.values()])).all(axis=1)
    if fit is not None:
        known &= fit >= 0
    margins, modes, moments = [], {}, {}
    is_normal = fit is None or FIT in basis.normal or fit.mean() > 10 * fit.std()
    for index, item in enumerate(result.requirements.values()):
        criterion, low = _criterion(item, limits), f"low {index}"
        high = f"high {index}" if f"high {index}" in responses else low
        if low not in responses or known.sum() < max(FEWEST_SAMPLES / 2, _JAMMED * len(known)):
            if criterion.is_limited:
                raise Untrusted(f"too few of the kept samples give {item.label} a value")
            continue
        ends = [responses[name][known] for name in (low, high)]
        moments[item.label], gain = [*map(end_of, ends)], 1.0
        if low == high and item.std and item.mean is not None and not result.not_assembled:
            # All the run's samples know the mean and sigma better than the kept ones do.
            before = basis.responses[low]
            gain = item.std / max(float(np.nanstd(before)), ROUND_OFF)
            centre = ends[0].mean()
            ends = [item.mean + centre - np.nanmean(before) + gain * (ends[0] - centre)] * 2
        sides = zip((low, high), ends, (criterion.lower, criterion.upper), (1, -1), strict=True)
        for name, values, limit, sign in sides:
            if limit is not None:
                parts = [sign * gain * part[known] for part in _parts(basis, moves, name)]
                margins.append(margin := sign * (values - limit))
                modes[f"{index} {sign}"] = below_zero(margin, name in basis.normal, parts)
                is_normal &= name in basis.normal or margin.mean() > 10 * margin.std()
    pf = jam + (1 - jam) * union(margins, [*modes.values()])
    return _State(pf, jam, {FIT: jam, **modes}, bool(is_normal), moments)


def _index(probability: float) -> float:
    return float(-ndtri(np.clip(probability, 1e-30, 1 - 1e-12)))


def _anchored(result: Result, old: _State, new: _State) -> float:
    """The correction fades as other limits take over, and as the samples need it less."""
    before, after = _index(old.pf), _index(new.pf)
    low, high = result.interval or (result.pf, result.pf)
    is_astray = before < _index(high) - _ASTRAY or (low > 0 and before > _index(low) + _ASTRAY)
    if is_astray and max(old.pf, low) > _LEAST and min(old.pf, high) < 0.99:
        raise Untrusted("the kept samples do not show the run's own defect probability")
    if result.is_upper_bound or result.pf > 0.99 or is_astray or not (old.pf and new.pf):
        return new.pf
    totals = [sum(state.modes.values()) for state in (old, new)]
    alike = sum(min(p / totals[0], new.modes.get(n, 0) / totals[1]) for n, p in old.modes.items())
    weight = alike * min(max(after, 1.0) / max(before, 1.0), 1.0) ** 2
    if new.is_normal:  # The kept samples are then as good as a count, and better far from it.
        noise = (_index(low) - _index(high)) / 4 if low > 0 else 0.0
        weight /= 1 + (noise * (after - before) / 0.01) ** 2
    return float(ndtr(-after - weight * (_index(result.pf) - before)))


def _spreads(
    result: Result, old: _State, new: _State, limits: Mapping[str, Limits]
) -> dict[str, Spread]:
    found = {}
    for label, item in result.requirements.items():
        if label in old.ends.keys() & new.ends.keys() and item.mean is not None:
            whole = item.mean, item.std or 0.0
            run = item.low_end or whole, item.high_end or whole
            low, high = (
                (mean + now - was, std * wider / spread if std and spread else wider)
                for (mean, std), (was, spread), (now, wider) in zip(
                    run, old.ends[label], new.ends[label], strict=True
                )
            )
            own = capability(_criterion(item, limits), low, high)
            found[label] = Spread(own.mean, own.std, own.cpk, item.unit)
    return found


def unchanged(result: Result) -> WhatIf:
    spreads = {k: Spread(r.mean, r.std, r.cpk, r.unit) for k, r in result.requirements.items()}
    if any(note.startswith("Nothing can fail") for note in result.notes):
        return WhatIf(None, reason=_IDLE, requirements=spreads)
    return WhatIf(result.pf, result.is_upper_bound, "", result.not_assembled, spreads)


def estimate(
    result: Result, basis: StoredSamples, moves: Mapping[str, Move], limits: Mapping[str, Limits]
) -> WhatIf:
    """``limits`` are those that have changed. Raises ``Untrusted``."""
    if not moves and not limits:
        return unchanged(result)
    if not basis.responses:
        raise Untrusted("nothing could fail in the run")
    for label, (lower, upper) in limits.items():
        item = result[label]
        is_added = (item.lower is None and lower is not None) or (
            item.upper is None and upper is not None
        )
        if basis.is_rigid and is_added and (item.lower, item.upper) != (None, None):
            raise Untrusted(f"{label}: the run measured it only towards the limit that it had")
        if is_added and any(NEEDS_LIMIT in note for note in result.warnings_on(label)):
            raise Untrusted(
                f"{label}: the run did not turn the part that spins, as it had no limit"
            )
    old, new = _state(result, basis, {}, {}), _state(result, basis, moves, limits)
    if old.jam > _JAMMED and len(new.modes) > 1:
        raise Untrusted("too many of the run's samples did not assemble")
    if len(new.modes) == 1 and FIT not in basis.responses:
        return WhatIf(None, reason=_IDLE, requirements=_spreads(result, old, new, limits))
    pf = _anchored(result, old, new)
    floor = _SEEN if result.is_upper_bound else min(_SEEN, result.pf / _BEYOND)
    floor = _LEAST if new.is_normal else max(floor, _LEAST)
    jam = min(new.jam * pf / new.pf, 1.0) if new.pf else 0.0
    found = WhatIf(pf, False, "", jam, _spreads(result, old, new, limits))
    return found if pf >= floor else replace(found, pf=floor, is_upper_bound=True)
