"""A distribution as plain data, and its text."""

from __future__ import annotations

import difflib
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from ..errors import TolError
from .drift import ScipyLaw, scipy_family
from .families import FAMILIES, to_scipy, usage

_CALL = re.compile(r"\s*(?:scipy\.(?:stats\.)?)?([A-Za-z][\w -]*)\((.*)\)\s*", re.DOTALL)
_PARAMETER = re.compile(
    r"\s*([A-Za-z]\w*)\s*=\s*([-+]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?|inf))\s*"
)
# The order in which parameters are written. The empty name stands for all others.
_ORDER = ("mean", "std", "mu", "sigma", "shape", "", "loc", "scale", "lower", "mode", "upper")
_DRIFTS = ("mean_drift", "sigma_drift")


def _rank(item: tuple[str, float]) -> tuple[int, str]:
    order = _ORDER + _DRIFTS
    return order.index(item[0] if item[0] in order else ""), item[0]


@dataclass(frozen=True, init=False)
class Distribution:
    """A hashable continuous distribution, such as ``Distribution("weibull", mean=10, std=0.02)``.

    ``name`` is a key of ``FAMILIES``, or any continuous distribution in ``scipy.stats``. The
    further parameters ``mean_drift`` and ``sigma_drift`` add drift between batches; see
    ``ScipyLaw``. ``parse_distribution`` reads its ``str`` back to an equal distribution.
    """

    name: str
    parameters: tuple[tuple[str, float], ...]

    def __init__(
        self,
        name: str,
        parameters: Mapping[str, float] | Iterable[tuple[str, float]] = (),
        **named: float,
    ) -> None:
        try:
            given = {str(key): float(value) for key, value in (dict(parameters) | named).items()}
        except (TypeError, ValueError):
            raise TolError(f"{name}: give each parameter by name, as a number.") from None
        kept = [item for item in given.items() if item[1] or item[0] not in _DRIFTS]
        object.__setattr__(self, "name", re.sub("[ -]+", "_", str(name).strip().lower()))
        object.__setattr__(self, "parameters", tuple(sorted(kept, key=_rank)))
        try:
            self.frozen()
        except TolError as error:
            raise TolError(f"{self}: {error}") from None

    def __str__(self) -> str:
        texts = (f"{key}={repr(value).removesuffix('.0')}" for key, value in self.parameters)
        return f"{self.name}({', '.join(texts)})"

    def plain(self) -> ScipyLaw:
        """Return scipy's name and parameters with the drift, the form that ``Size.law`` takes."""
        return _plain(self.name, self.parameters)

    def frozen(self) -> Any:
        """The frozen scipy distribution; with drift, an object with the same main methods."""
        return self.plain().frozen()

    @property
    def mean(self) -> float:
        return float(self.frozen().mean())

    @property
    def std(self) -> float:
        return float(self.frozen().std())


@lru_cache(maxsize=1024)
def _plain(name: str, parameters: tuple[tuple[str, float], ...]) -> ScipyLaw:
    given = dict(parameters)
    may_be_open = {"truncated_normal": ("lower", "upper"), "truncnorm": ("a", "b")}.get(name, ())
    for key, value in parameters:
        if math.isnan(value) or (math.isinf(value) and key not in may_be_open):
            raise TolError(f"Give a finite {key}.")
    drifts = [given.pop(key, 0.0) for key in _DRIFTS]
    if found := to_scipy(name, given):
        return ScipyLaw(found[0], tuple(map(float, found[1])), *drifts)
    forms = usage(name)
    if family := scipy_family(name):
        shapes = (family.shapes or "").replace(",", " ").split()
        full = {"loc": 0.0, "scale": 1.0} | given
        if set(full) == {*shapes, "loc", "scale"}:
            return ScipyLaw(name, tuple(full[key] for key in (*shapes, "loc", "scale")), *drifts)
        forms.append(", ".join([*(f"{key}=" for key in shapes), "[loc=]", "[scale=]"]))
    if forms:
        raise TolError("Write " + " or ".join(f"{name}({form})" for form in forms) + ".")
    close = difflib.get_close_matches(name, FAMILIES, 1)
    raise TolError(
        f"{name!r} is not a distribution. "
        + (f"Did you mean {close[0]}? " if close else "")
        + f"Use {', '.join(FAMILIES)} or the name of a continuous one in scipy.stats."
    )


def parse_distribution(text: str | Distribution) -> Distribution:
    """Read text such as ``weibull(mean=10, std=0.02)``. Nothing in it is evaluated."""
    if isinstance(text, Distribution):
        return text
    call = _CALL.fullmatch(text.replace("−", "-")) if isinstance(text, str) else None
    if call is None:
        raise TolError(
            f"{text!r} is not a distribution with its parameters. "
            "Write it like normal(mean=10, std=0.02)."
        )
    given: dict[str, float] = {}
    for piece in call[2].split(",") if call[2].strip() else []:
        parameter = _PARAMETER.fullmatch(piece)
        if parameter is None:
            raise TolError(
                f"{text!r}: cannot read {piece.strip()!r}. Give each parameter a name and a plain "
                "number with a decimal point, as in normal(mean=10, std=0.02)."
            )
        if parameter[1] in given:
            raise TolError(f"{text!r} gives {parameter[1]} twice. Remove one.")
        given[parameter[1]] = float(parameter[2])
    return Distribution(call[1], given)
