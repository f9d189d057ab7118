"""The built-in functions, by name. Any module can add to them with ``@builtin``."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from ...errors import TolError

Implementation = TypeVar("Implementation", bound=Callable[..., Any])


@dataclass(frozen=True)
class Builtin:
    name: str
    signature: str
    summary: str
    function: Callable[..., Any]
    fewest: int
    most: int | None

    def check_count(self, count: int) -> None:
        if count < self.fewest or (self.most is not None and count > self.most):
            given = "1 argument" if count == 1 else f"{count} arguments"
            raise TolError(f"{self.name} cannot take {given}. Write {self.signature}.")


BUILTINS: dict[str, Builtin] = {}
"""By lower-case name: built-ins are called in any letter case."""


def builtin(
    signature: str, summary: str, aliases: tuple[str, ...] = ()
) -> Callable[[Implementation], Implementation]:
    """Register a function under the name that ``signature``, such as ``"Axis(F)"``, starts with.

    It is called with the program's values, None for an empty argument, and checks them with the
    ``as_...`` functions of ``values`` and ``lazy``. A ``TolError`` that it raises gains the line
    and column. It may return Python numbers and sequences, ideal features and those modules'
    types, and counts heavy work with ``limits.spend``.
    """

    def register(function: Implementation) -> Implementation:
        parameters = inspect.signature(function).parameters.values()
        plain = [each for each in parameters if each.kind != each.VAR_POSITIONAL]
        fewest = sum(each.default is each.empty for each in plain)
        most = len(plain) if len(plain) == len(parameters) else None
        entry = Builtin(signature.partition("(")[0], signature, summary, function, fewest, most)
        for name in (entry.name, *aliases):
            if BUILTINS.setdefault(name.lower(), entry) is not entry:
                raise ValueError(f"There is already a built-in called {name}.")
        return function

    return register


def describe_builtins() -> list[tuple[str, str, str]]:
    """The name, the signature and a line about each built-in, in alphabetical order."""
    entries = (entry for key, entry in sorted(BUILTINS.items()) if key == entry.name.lower())
    return [(entry.name, entry.signature, entry.summary) for entry in entries]
