"""Formulas work in mm, N, MPa and degrees, whatever unit an item is stated in."""

from __future__ import annotations

import re
from collections.abc import Mapping

from ..parameters.units import in_unit, one, usual_unit

_WORD = re.compile(
    r"<<(?P<label>.+?)>>|[0-9.]+(?:[eE][-+]?[0-9]+)?|(?P<name>[^\W\d²³][^\W²³]*)(?P<call>\s*\()?"
)


def usual(unit: str) -> tuple[float, str]:
    """How many of which usual unit make one ``unit``."""
    if not unit:
        return 1.0, ""
    own = usual_unit(one(unit))
    return in_unit(one(unit), own), own


def rescaled(formula: str, factors: Mapping[str, float]) -> str:
    """The formula with each of these names multiplied by its factor."""

    def scale(word: re.Match[str]) -> str:
        factor = 1.0 if word["call"] else factors.get(word["label"] or word["name"], 1.0)
        return word[0] if factor == 1 else f"({word[0]} * {factor!r})"

    return _WORD.sub(scale, formula)
