"""Random loads: ``make`` builds one from a user's keywords, and ``from_plain`` from stored data."""

from __future__ import annotations

import math
from collections.abc import Mapping
from numbers import Integral
from typing import Any

import numpy as np

from ...errors import TolError
from .base import Fixed, Load, number_or_law, typical
from .mix import Mix, mix_of
from .mixture import Mixture, mixture_of
from .mixture_fit import MOST_COMPONENTS
from .records import Reader, compact
from .severity import Severity, severity_of

__all__ = ["Fixed", "Load", "Mix", "Mixture", "Severity", "from_plain", "make"]

_KINDS: dict[str, type[Load]] = {kind.kind: kind for kind in (Fixed, Mix, Severity, Mixture)}


def make(
    history: Any = None,
    *,
    cycles: Any = None,
    situations: Mapping[str, Any] | None = None,
    shares: Mapping[str, Any] | None = None,
    missions: Mapping[str, float] | None = None,
    centre: Any = None,
    spread: Any = None,
    repeats: Any = 1,
    factor: Any = 1,
    mixture: bool | int = False,
    method: str = "four-point",
    threshold: float = 0.0,
) -> Load:
    """A random load. Give one of ``history``, ``cycles`` and ``situations``.

    A distribution is a ``Distribution`` or its text. A *record* is the load over one unit of life
    (a flight, a kilometre), written in one of three ways:

    - a history: a flat sequence of numbers;
    - rows of ``(amplitude, mean, count)``, or a ``Spectrum``;
    - a parametric matrix: ``{"amplitude": distribution, "mean": distribution or number,
      "count": 1}``.

    ``history``     One history, or a list of several, which gives a severity coefficient.
    ``cycles``      Rows or a parametric matrix; or a list of several, as for ``history``.
    ``situations``  ``{name: record, or a list of records of which a life draws one}``.
    ``shares``      ``{name: fraction of the life}``: a number, a distribution within 0 and 1, or
                    None for the rest. One situation may be left out, and takes the rest.
    ``missions``    In place of ``shares``, ``{name: temperature}`` or another quantity. The shares
                    follow a bell curve over it, whose mean is ``centre`` and whose standard
                    deviation is ``spread``, each a number or a distribution.
    ``repeats``     Units in a life: a number or a distribution.
    ``factor``      Multiplies amplitudes and means: a number or a distribution.
    ``mixture``     True fits a Gaussian-Weibull mixture to the cycles, and a number fixes how many
                    components it has.
    ``method``      "four-point" closes the residue, as a repeated history does; or "astm".
    ``threshold``   Cycles of a history with a smaller range are dropped.

    A host has only to turn paths and spreadsheets into arrays, in ``history`` and among the values
    of ``situations``. The load's ``warnings`` are for the user.
    """
    if sum(each is not None for each in (history, cycles, situations)) != 1:
        raise TolError("Give a load exactly one of history, cycles and situations.")
    if situations is None and any(each is not None for each in (shares, missions, centre, spread)):
        raise TolError("shares, missions, centre and spread divide a life: give situations too.")
    components = _components(mixture)
    common: dict[str, Any] = {
        "repeats": number_or_law(1 if repeats is None else repeats, "repeats", positive=True),
        "factor": number_or_law(1 if factor is None else factor, "factor"),
    }
    if common["factor"] == 0:
        raise TolError("A factor of 0 leaves no load. Give another.")
    units = typical(common["repeats"])
    reader = Reader(method, threshold)
    if situations is not None:
        if not isinstance(situations, Mapping) or not situations:
            raise TolError("Give situations as a dictionary of names and their histories or rows.")
        records = {str(k): reader.records(v, f"Situation {k!r}") for k, v in situations.items()}
    elif history is not None:
        only = reader.records(history, "history", histories=True)
    else:
        only = reader.records(cycles, "cycles", histories=False)
    warnings = []
    if reader.counted and method == "astm" and not math.isclose(units, 1):
        warnings.append(
            "ASTM half cycles leave the largest cycles open, so a repeated history does more "
            'damage than is counted. Use method="four-point".'
        )
    if situations is not None:
        if mixture:
            for name, each in records.items():
                fits = [mixture_of([one], components, units, [], {}) for one in each]
                records[name] = [fit.cycles for fit in fits]
                warnings += [f"{name}: {text}" for fit in fits for text in fit.warnings]
        return mix_of(records, shares, missions, centre, spread, warnings, common)
    if mixture:
        return mixture_of(only, components, units, warnings, common)
    if len(only) > 1:
        return severity_of(only, warnings, common)
    return Fixed(cycles=compact(only[0]), warnings=tuple(warnings), **common)


def _components(mixture: Any) -> int | None:
    if mixture is None or isinstance(mixture, bool | np.bool_):
        return None
    if not (isinstance(mixture, Integral) and 0 <= int(mixture) <= MOST_COMPONENTS):
        raise TolError(
            f"Give mixture as True, or as 1 to {MOST_COMPONENTS} components, not {mixture!r}."
        )
    return int(mixture)


def from_plain(data: Mapping[str, Any]) -> Load:
    """The load that gave ``data`` from its ``plain()``."""
    try:
        return _KINDS[data["kind"]].from_plain(data)
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise TolError(f"The stored load cannot be read ({error!r}). Define it again.") from None
