"""Checks on a part's annotations that need no simulation."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from ..errors import TolError
from ..geometry.mesh import PartMesh
from .annotations import DISTRIBUTIONS, STANDARDS, Datum, Form, Part, Size, Tolerance
from .controls import read_callout, resolve, toleranced_features
from .datums import target_probes
from .features import read_size
from .freedoms import Reference
from .gauging.zones import zones
from .limits import size_limits
from .redundancy import check_independent
from .size_distributions import size_distribution
from .size_features import size_features

_A = TypeVar("_A", Datum, Size, Tolerance, Form)
_passed: WeakKeyDictionary[PartMesh, set[object]] = WeakKeyDictionary()
"""Checks that need not be made again when a part gets one more annotation."""


def _check_size(part: Part, size: Size) -> None:
    if size.distribution not in DISTRIBUTIONS:
        raise TolError(
            f"{size.label}: {size.distribution!r} is not a distribution. "
            f"Use one of {', '.join(DISTRIBUTIONS)}."
        )
    if not (math.isfinite(size.cp) and size.cp > 0 and math.isfinite(size.shift)):
        raise TolError(f"{size.label}: give a Cp above zero and a finite shift of the mean.")
    features = size_features(part, size)
    for feature in features:
        lower, upper = size_limits(part, size, feature)
        if size.law or size.mean_drift or size.sigma_drift:
            size_distribution(size, feature, lower, upper)
    count = read_size(size).count
    if count and count > 1 and count != len(features):
        raise TolError(
            f"{size.label}: {size.text!r} is for {count} features, and the selected faces make "
            f"{len(features)}. Select all of them, or correct the count."
        )


def _check_datum(part: Part, datum: Datum, earlier: Iterable[Datum]) -> None:
    if not re.fullmatch("[A-Z]{1,3}", datum.letter):
        raise TolError(f"{datum.label}: name a datum with capitals, not {datum.letter!r}.")
    if any(other.letter == datum.letter for other in earlier):
        raise TolError(
            f"{datum.label}: {part.name} already has a datum {datum.letter}. Rename one."
        )
    if datum.targets:
        target_probes(part, datum)


def _check_tolerance(part: Part, tolerance: Tolerance, complete: bool) -> None:
    callout = read_callout(tolerance)
    segments = (callout, *callout.lower)
    named = {name for each in segments for datum in each.datums for name in datum.letters}
    if complete or named <= {datum.letter for datum in part.datums}:
        resolve(part, tolerance, complete)
    else:
        for segment in segments:
            toleranced_features(part, tolerance, segment)


def _check_gauges(part: Part, tolerance: Tolerance) -> None:
    """Raise unless the mesh has the lines, units and envelopes that a callout's zones need."""
    for control in resolve(part, tolerance):
        callout, kinds = control.callout, {feature.kind for feature in control.features}
        if control.on_lines or callout.per_unit or callout.modifier or "width" in kinds:
            zones(control, lambda f: np.zeros((len(f.points), 0)), Reference.of(part.mesh))


def _check_standard(part: Part) -> None:
    if part.standard not in STANDARDS:
        raise TolError(f"{part.name}: the standard is ISO or ASME, not {part.standard!r}.")


def check_part(part: Part, complete: bool = True) -> None:
    """Raise for the first bad annotation. Unless ``complete``, datums may still be missing."""
    _check_standard(part)
    for index, datum in enumerate(part.datums):
        _check_datum(part, datum, part.datums[:index])
    for size in part.sizes:
        _check_size(part, size)
    for tolerance in part.tolerances:
        _check_tolerance(part, tolerance, complete)


def split_valid(
    part: Part, complete: bool = True, check_form: Callable[[Part, Form], object] | None = None
) -> tuple[Part, dict[str, str]]:
    """The part less the annotations that cannot be used, and the reason for each, by label.

    A clash between two annotations is the later one's fault, and a callout goes with the datum or
    the size that it needs. Unless ``complete``, those may still be missing, and sizes may still
    decide each other. ``check_form`` raises for a form that cannot be used.
    """
    _check_standard(part)
    problems: dict[str, str] = {}

    def sound(annotations: Iterable[_A], check: Callable[[_A, list[_A]], object]) -> tuple[_A, ...]:
        kept: list[_A] = []
        for each in annotations:
            try:
                check(each, kept)
                kept.append(each)
            except TolError as error:
                problems[each.label] = str(error)
        return tuple(kept)

    passed = _passed.setdefault(part.mesh, set())

    def check_callout(tolerance: Tolerance, _: list[Tolerance]) -> None:
        # While sizes may be missing, a callout depends on no annotation but the datums.
        if (key := (tolerance, part.datums, part.standard)) not in passed:
            _check_tolerance(part, tolerance, False)
            passed.add(key)

    def check_size(size: Size, earlier: list[Size]) -> None:
        if size.law or size not in passed:
            _check_size(part, size)
            if not size.law:
                passed.add(size)
        if complete:
            check_independent(part, size, earlier)

    part = replace(part, datums=sound(part.datums, lambda d, kept: _check_datum(part, d, kept)))
    part = replace(part, sizes=sound(part.sizes, check_size))
    # A datum's boundary reads the other callouts, so those that cannot be read go first.
    callouts = sound(part.tolerances, check_callout)
    part = replace(part, tolerances=callouts)
    if complete:
        part = replace(part, tolerances=sound(callouts, lambda each, _: _check_gauges(part, each)))
    if check_form is not None:
        forms = sound(part.forms, lambda f, kept: check_form(replace(part, forms=(*kept, f)), f))
        part = replace(part, forms=forms)
    return part, problems
