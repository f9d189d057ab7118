"""The load mix: a life shared among situations (Echard 2012, 1.3.4.1 and eq. 3.2)."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...distributions.distribution import Distribution
from ...errors import TolError, listed
from ...geometry.arrays import Floats
from ..spectrum import Spectrum
from .base import Drawn, Load, Value, number_or_law, shown
from .records import compact, harshness

_ROUND_OFF = 1e-9


@dataclass(frozen=True, eq=False, kw_only=True)
class Mix(Load):
    """A life divided among situations, by ``shares`` or by ``missions``.

    A share of None takes the rest. With ``missions``, the shares are proportional to
    ``exp(-(mission - centre)² / (2 spread²))``.
    """

    kind = "mix"
    names: tuple[str, ...]
    records: tuple[tuple[Spectrum, ...], ...]
    """For each situation, from the mildest to the harshest."""
    shares: tuple[Value | None, ...] = ()
    missions: tuple[float, ...] = ()
    centre: Value = 0.0
    spread: Value = 1.0

    @property
    def has_choice(self) -> bool:
        return any(len(records) > 1 for records in self.records)

    def _values(self) -> dict[str, Value]:
        values = {"centre": self.centre, "spread": self.spread} if self.missions else {}
        for name, share in zip(self.names, self.shares, strict=False):
            if share is not None:
                values[f"share of {name}"] = share
        for name, records in zip(self.names, self.records, strict=True):
            if len(records) > 1:
                values[f"record of {name}"] = Distribution("uniform", lower=0, upper=len(records))
        return values

    def _shares(self, drawn: Drawn) -> list[Floats]:
        if self.missions:
            squares = (np.array(self.missions) - drawn["centre"]) ** 2
            squares -= squares.min(axis=1, keepdims=True)
            bell = np.exp(-squares / np.maximum(2 * drawn["spread"] ** 2, 1e-200))
            return list((bell / bell.sum(axis=1, keepdims=True)).T[:, :, None])
        given = [drawn.get(f"share of {name}") for name in self.names]
        rest = np.ones((1, 1)) - sum(share for share in given if share is not None)
        shares = [rest if share is None else share for share in given]
        if any(np.any(share < -_ROUND_OFF) for share in (*shares, rest)):
            raise TolError(
                "A share of the life is negative. Keep the values within their distributions."
            )
        return [np.maximum(share, 0) for share in shares]

    def _unit(self, drawn: Drawn) -> tuple[Floats, Floats, Floats]:
        weights = []
        for name, records, share in zip(self.names, self.records, self._shares(drawn), strict=True):
            chosen = np.clip(np.floor(drawn.get(f"record of {name}", 0)), 0, len(records) - 1)
            weights += [share * (chosen == k) for k in range(len(records))]
        every = [record for records in self.records for record in records]
        pairs = zip(np.broadcast_arrays(*weights), every, strict=True)
        return (
            np.concatenate([record.amplitude for record in every]),
            np.concatenate([record.mean for record in every]),
            np.concatenate([weight * record.count for weight, record in pairs], axis=1),
        )

    def _describe(self) -> str:
        if self.missions:
            return (
                f"Missions {listed(self.names, 8)}, on a bell curve with centre "
                f"{shown(self.centre)} and spread {shown(self.spread)}"
            )
        texts = ["the rest" if share is None else shown(share) for share in self.shares]
        return "Mix of " + listed([f"{n}: {t}" for n, t in zip(self.names, texts, strict=True)], 8)


def mix_of(
    records: Mapping[str, list[Spectrum]],
    shares: Any,
    missions: Any,
    centre: Any,
    spread: Any,
    warnings: list[str],
    common: dict[str, Any],
) -> Mix:
    names = tuple(records)
    division: dict[str, Any]
    if missions is None:
        if centre is not None or spread is not None:
            raise TolError("centre and spread belong to missions. Give missions, or remove them.")
        division = {"shares": _shares(_by_name(shares or {}, names, "shares"), names)}
    else:
        if shares or centre is None or spread is None:
            raise TolError("With missions, give a centre and a spread, and no shares.")
        places = []
        for name, given in zip(names, _by_name(missions, names, "missions"), strict=True):
            place = None if given is None else number_or_law(given, f"Mission {name!r}")
            if not isinstance(place, float):
                raise TolError(f"Give {name!r} a number in missions, such as its temperature.")
            places.append(place)
        division = {
            "missions": tuple(places),
            "centre": number_or_law(centre, "centre"),
            "spread": number_or_law(spread, "spread", positive=True),
        }
    if several := [name for name in names if len(records[name]) > 1]:
        warnings.append(
            f"A life draws one record of {listed(several, 4)}. FORM and the methods built on it "
            'cannot see that choice: use method="auto", "mc" or "subset".'
        )
    ordered = tuple(tuple(map(compact, sorted(each, key=harshness))) for each in records.values())
    return Mix(names=names, records=ordered, warnings=tuple(warnings), **division, **common)


def _by_name(given: Any, names: tuple[str, ...], keyword: str) -> list[Any]:
    if not isinstance(given, Mapping):
        raise TolError(f"Give {keyword} as a dictionary with the situations' names.")
    named = {str(key): value for key, value in given.items()}
    if unknown := [name for name in named if name not in names]:
        raise TolError(
            f"{keyword} names {listed(unknown, 4)}, but the situations are {listed(names, 8)}."
        )
    return [named.get(name) for name in names]


def _shares(given: list[Any], names: tuple[str, ...]) -> tuple[Value | None, ...]:
    shares = tuple(
        None if share is None else number_or_law(share, f"The share of {name!r}")
        for name, share in zip(names, given, strict=True)
    )
    most = 0.0
    for name, share in zip(names, shares, strict=True):
        if share is None:
            continue
        low, high = (
            share.frozen().ppf([0, 1]) if isinstance(share, Distribution) else (share, share)
        )
        if not -_ROUND_OFF <= low <= high <= 1 + _ROUND_OFF:
            raise TolError(
                f"The share of {name!r}, {shown(share)}, can leave 0 to 1. Give a fraction, or a "
                "bounded distribution such as uniform(lower=0, upper=0.6)."
            )
        most += high
    rest = [name for name, share in zip(names, shares, strict=True) if share is None]
    if len(rest) > 1:
        raise TolError(f"{listed(rest, 8)} have no share. Only one situation can take the rest.")
    if not rest and any(isinstance(share, Distribution) for share in shares):
        raise TolError("Random shares do not add up to 1. Give one situation None, for the rest.")
    if most > 1 + _ROUND_OFF:
        raise TolError(f"The shares can add up to {100 * most:.9g} %. Keep them within 100 %.")
    if not rest and most < 1 - _ROUND_OFF:
        raise TolError(
            f"The shares add up to {100 * most:.9g} %. Give one situation None, for the rest."
        )
    return shares
