"""Recipes: weighted sums of generators and presets, as text."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from difflib import get_close_matches

from ...errors import TolError
from .catalogue import GENERATORS, LIMITS, PRESETS

_NUMBER = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[-+]?[0-9]+)?"
_TERM = re.compile(rf"(?:({_NUMBER}) ?\*? ?)?([a-z][a-z0-9_]*) ?(?:\(([^()]*)\))? ?(\+ ?|$)")
_SETTING = re.compile(rf" ?([a-z]+) ?= ?([-+]?{_NUMBER}) ?")
_EXAMPLE = 'Write it like "milled" or "0.7 barrel + 0.3 field(length=20)".'
# The most terms in a recipe.
_MOST_TERMS = 12
# The least positive value of a parameter whose range starts at zero.
_SHORTEST = 1e-6


def _written(number: float) -> str:
    return repr(number).removesuffix(".0")


@dataclass(frozen=True)
class Term:
    """One generator or preset of a recipe. Its ``weight`` is a relative root mean square."""

    name: str
    weight: float = 1.0
    settings: tuple[tuple[str, float], ...] = ()
    """The parameters that were given."""

    def __str__(self) -> str:
        weight = "" if self.weight == 1 else f"{_written(self.weight)} "
        settings = ", ".join(f"{name}={_written(value)}" for name, value in self.settings)
        return weight + self.name + (f"({settings})" if settings else "")


@dataclass(frozen=True)
class Recipe:
    """A weighted sum of generators and presets, as ``parse_recipe`` reads it."""

    terms: tuple[Term, ...]

    def __str__(self) -> str:
        return " + ".join(map(str, self.terms))

    @property
    def learned(self) -> bool:
        """Whether it needs scans."""
        return any(term.name == "learned" for term in self.terms)


def _settings(name: str, text: str) -> tuple[tuple[str, float], ...]:
    defaults = GENERATORS[name].parameters if name in GENERATORS else {}
    settings: dict[str, float] = {}
    for piece in text.split(",") if text.strip() else ():
        found = _SETTING.fullmatch(piece)
        if not found or found[1] not in defaults or found[1] in settings:
            usual = ", ".join(f"{key}={_written(value)}" for key, value in defaults.items())
            cure = f"Give each at most once, as in {name}({usual})." if usual else "It has none."
            raise TolError(f"{piece.strip()!r} is not a parameter of {name}. {cure}")
        key, value = found[1], float(found[2])
        (low, high), whole = LIMITS[key], isinstance(defaults[key], int)
        if not low <= value <= high or (whole and not value.is_integer()):
            kind = "a whole number" if whole else "a number"
            raise TolError(f"The {key} of {name} must be {kind} from {low:g} to {high:g}.")
        if low == 0 < value < _SHORTEST:
            raise TolError(f"The {key} of {name} is too small. Give 0, or {_SHORTEST:g} or more.")
        settings[key] = int(value) if whole else value
    return tuple(settings.items())


def parse_recipe(text: str) -> Recipe:
    """Read a recipe such as ``"0.7 barrel + 0.3 noise"``. Its ``str`` reads back the same."""
    if not isinstance(text, str):
        raise TolError(f"A recipe is text. {_EXAMPLE}")
    rest, more = " ".join(text.lower().split()), True
    terms: list[Term] = []
    while more:
        found = _TERM.match(rest)
        if not found:
            raise TolError(f"{text!r} is not a recipe. {_EXAMPLE}")
        name, weight = found[2].replace("molded", "moulded"), float(found[1] or 1)
        known = [*PRESETS, *GENERATORS]
        if name not in known:
            choices = get_close_matches(name, known, 1) or known
            raise TolError(f"{name!r} is no form generator or preset. Use {', '.join(choices)}.")
        if not (math.isfinite(weight) and weight > 0):
            raise TolError(f"The weight of {name} must be above zero. Leave it out if unwanted.")
        terms.append(Term(name, weight, _settings(name, found[3] or "")))
        rest, more = rest[found.end() :], bool(found[4])
        if len(terms) > _MOST_TERMS:
            raise TolError(f"A recipe has at most {_MOST_TERMS} terms. Leave some out.")
    return Recipe(tuple(terms))
