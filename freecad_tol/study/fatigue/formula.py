"""Arithmetic in named values. The text is read by the grammar below, and never run."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ... import limits
from ...errors import TolError
from ...geometry.arrays import Floats

_TOKEN = re.compile(
    r"\s*(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<name>[^\W\d]\w*)|<<(?P<label>.+?)>>|(?P<sign>\*\*|[-+*/^(),]))"
)
_SPELLINGS = {"−": "-", "×": "*", "·": "*", "²": "^2", "³": "^3", "π": "pi"}
_ONE: dict[str, Any] = {
    "sqrt": np.sqrt,
    "abs": np.abs,
    "exp": np.exp,
    "log": np.log,
    "log10": np.log10,
    "sin": lambda angle: np.sin(np.radians(angle)),
    "cos": lambda angle: np.cos(np.radians(angle)),
    "tan": lambda angle: np.tan(np.radians(angle)),
}
"""Angles are in degrees, as the study's are."""
_MANY: dict[str, Any] = {"min": np.minimum, "max": np.maximum, "hypot": np.hypot}
_SIGNS: dict[str, Any] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
}
_LONGEST = 300

_Node = tuple[Any, ...]


@dataclass(frozen=True)
class Formula:
    text: str
    names: tuple[str, ...]
    """In order of appearance. A label that is not one word is written ``<<Wall thickness>>``."""
    tree: _Node

    def __call__(self, values: Mapping[str, ArrayLike] | None = None, /, **named: Any) -> Floats:
        """NaN or infinite where the arithmetic has no answer."""
        known = {**(values or {}), **named}
        for name in self.names:
            if name not in known:
                raise TolError(f"The formula {self.text!r} has no value for {name}. Give it one.")
        with np.errstate(all="ignore"):
            return np.asarray(_value(self.tree, known), float)


def _value(node: _Node, known: Mapping[str, Any]) -> Any:
    kind, *rest = node
    if kind == "number":
        return np.float64(rest[0])
    if kind == "name":
        return np.asarray(known[rest[0]], float)
    operands = [_value(each, known) for each in rest]
    return _ONE[kind](*operands) if kind in _ONE else reduce((_MANY | _SIGNS)[kind], operands)


class _Reader:
    def __init__(self, text: str) -> None:
        limits.check(len(text), limits.CHARACTERS, "The formula has", "characters", "Shorten it.")
        self._text = text
        self.names: list[str] = []
        self._tokens: list[tuple[str, str]] = []
        rest = text.translate(str.maketrans(_SPELLINGS)).strip()
        while rest:
            token = _TOKEN.match(rest)
            if token is None:
                raise self._error(f"cannot hold {rest.lstrip()[0]!r}")
            self._tokens.append((str(token.lastgroup), token[str(token.lastgroup)]))
            rest = rest[token.end() :]
        if len(self._tokens) > _LONGEST or text.count("(") > _LONGEST // 6:
            raise self._error("is too long")

    def _error(self, fault: str) -> TolError:
        return TolError(
            f"The formula {self._text[:200]!r} {fault}. Write numbers with a decimal point and no "
            f"unit, names, + - * / ^, brackets, pi and {', '.join([*_ONE, *_MANY])}."
        )

    def _takes(self, *signs: str) -> str | None:
        if self._tokens and self._tokens[0][0] == "sign" and self._tokens[0][1] in signs:
            return self._tokens.pop(0)[1]
        return None

    def whole(self) -> _Node:
        tree = self._sum()
        if self._tokens:
            raise self._error(f"has an unexpected {self._tokens[0][1]!r}")
        return tree

    def _chain(self, operand: Callable[[], _Node], *signs: str) -> _Node:
        tree = operand()
        while sign := self._takes(*signs):
            tree = (sign, tree, operand())
        return tree

    def _sum(self) -> _Node:
        return self._chain(lambda: self._chain(self._signed, "*", "/"), "+", "-")

    def _signed(self) -> _Node:
        if sign := self._takes("+", "-"):
            return (sign, ("number", 0.0), self._signed())
        base = self._atom()
        return ("^", base, self._signed()) if self._takes("^", "**") else base

    def _bracketed(self) -> list[_Node]:
        inside = [self._sum()]
        while self._takes(","):
            inside.append(self._sum())
        if not self._takes(")"):
            raise self._error("lacks an operator or a closing bracket")
        return inside

    def _atom(self) -> _Node:
        if not self._tokens:
            raise self._error("ends too soon")
        kind, word = self._tokens.pop(0)
        if kind == "number":
            return ("number", float(word))
        if kind == "sign":
            if word != "(" or len(inside := self._bracketed()) > 1:
                raise self._error(f"has an unexpected {',' if word == '(' else word!r}")
            return inside[0]
        if kind == "name" and self._takes("("):
            if word not in _ONE and word not in _MANY:
                raise self._error(f"calls {word}, which is no function")
            inside = self._bracketed()
            if (len(inside) == 1) != (word in _ONE):
                raise self._error(f"gives {word} the wrong number of values")
            return (word, *inside)
        if (kind, word) == ("name", "pi"):
            return ("number", np.pi)
        self.names.append(word)
        return ("name", word)


def parse(text: str) -> Formula:
    reader = _Reader(str(text))
    tree = reader.whole()
    return Formula(str(text), tuple(dict.fromkeys(reader.names)), tree)
