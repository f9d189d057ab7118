"""Histories, typed rows and parametric matrices, each turned into a spectrum."""

from __future__ import annotations

from collections.abc import Mapping, Sized
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from ...distributions.distribution import Distribution
from ...errors import TolError
from ...geometry.arrays import Floats
from ..counting import rainflow
from ..spectrum import Spectrum
from .base import Value, number_or_law

# A record is condensed to at most this many rows.
MOST_ROWS = 2000
COMPARED_POWER = 5.0
"""Where no S-N curve is at hand, loads are compared by their damage at a slope of -1/5."""


def compact(cycles: Spectrum) -> Spectrum:
    return cycles.condensed(MOST_ROWS)


def harshness(cycles: Spectrum) -> float:
    return float(np.sum(cycles.count * cycles.amplitude**COMPARED_POWER))


def normal_nodes(count: int) -> tuple[Floats, Floats]:
    nodes, weights = hermegauss(count)
    return nodes, weights / weights.sum()


@dataclass
class Reader:
    method: str
    threshold: float
    counted: bool = False
    """Whether any record so far was a history."""

    def records(self, given: Any, name: str, histories: bool | None = None) -> list[Spectrum]:
        """One record or several. ``histories`` says which they must be, if that is known."""
        if self._is_one(given, histories):
            return [self._record(given, name, histories)]
        if histories is not False and _is_table(given):
            raise TolError(
                f"{name} has many rows of a few numbers, as a table has. Give one column of it, "
                "or give rows of amplitude, mean and count as cycles."
            )
        return [
            self._record(each, f"{name}, no. {k}", histories) for k, each in enumerate(given, 1)
        ]

    @staticmethod
    def _is_one(given: Any, histories: bool | None) -> bool:
        if not _is_sequence(given) or not len(given):
            return True
        first = next(iter(given))
        if isinstance(first, Mapping | Spectrum):
            return False
        if not _is_sequence(first):
            return True
        if histories or (len(first) and _is_sequence(next(iter(first)))):
            return False
        return histories is False or all(_is_sequence(row) and len(row) <= 3 for row in given)

    def _record(self, given: Any, name: str, histories: bool | None) -> Spectrum:
        try:
            if isinstance(given, Spectrum):
                return _typed(np.column_stack(given.columns()).tolist() or [[0, 0, 0]])
            if isinstance(given, Mapping):
                return _by_laws(given)
            if not _is_sequence(given) or not len(given):
                raise TolError(f"Give a history or rows of cycles, not {given!r}.")
            if histories is False or (not histories and _is_sequence(next(iter(given)))):
                return _typed(given)
            self.counted = True
            rows = rainflow(given, method=self.method, threshold=self.threshold)
            if not len(rows):
                raise TolError("It has no cycles. Check its column, or lower the threshold.")
            return Spectrum.of(rows)
        except TolError as error:
            raise TolError(f"{name}: {error}") from None


def _is_table(given: Any) -> bool:
    """Taken for several histories, its rows would give a load that nobody meant."""
    if not all(_is_sequence(row) and not any(map(_is_sequence, row[:1])) for row in given):
        return False
    return len(given) > 20 and len(given) > 2 * max(map(len, given))


def _is_sequence(given: Any) -> bool:
    if isinstance(given, np.ndarray):
        return given.ndim > 0
    return isinstance(given, Sized) and not isinstance(given, str | bytes | Mapping | Spectrum)


def _typed(given: Any) -> Spectrum:
    rows = []
    for number, row in enumerate(given if _is_sequence(next(iter(given))) else [given], 1):
        try:
            amplitude, mean, count = map(float, row)
        except (TypeError, ValueError):
            raise TolError(
                f"Row {number} is {row!r}. Give three numbers: amplitude, mean and count."
            ) from None
        if not (0 <= amplitude < np.inf and abs(mean) < np.inf and 0 <= count < np.inf):
            raise TolError(
                f"Row {number} is {amplitude:g}, {mean:g}, {count:g}. "
                "Give finite numbers, with an amplitude and a count of zero or more."
            )
        if count:
            rows.append((amplitude, mean, count))
    if not any(row[0] for row in rows):
        raise TolError("It has no cycles. Give a row with an amplitude and a count above zero.")
    return Spectrum(*np.array(rows).T)


def _by_laws(given: Mapping[str, Any]) -> Spectrum:
    if "amplitude" not in given or set(given) - {"amplitude", "mean", "count"}:
        raise TolError(
            f'A matrix has the keys "amplitude" and, if wanted, "mean" and "count", '
            f"not {list(given)}."
        )
    amplitudes, across = _nodes(number_or_law(given["amplitude"], "amplitude", True), 20)
    means, along = _nodes(number_or_law(given.get("mean", 0), "mean"), 5)
    count = number_or_law(given.get("count", 1), "count", True)
    if isinstance(count, Distribution):
        raise TolError(
            "Give count a number. For a random number of cycles, give repeats a distribution."
        )
    return Spectrum(
        np.repeat(np.maximum(amplitudes, 0), len(means)),
        np.tile(means, len(amplitudes)),
        count * np.outer(across, along).ravel(),
    )


def _nodes(value: Value, count: int) -> tuple[Floats, Floats]:
    """Gauss-Hermite's points in the distribution's normal score, and their weights."""
    if not isinstance(value, Distribution):
        return np.array([value]), np.ones(1)
    nodes, weights = normal_nodes(count)
    return value.plain().quantiles().physical(nodes), weights
