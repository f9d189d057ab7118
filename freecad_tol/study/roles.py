"""What each part is to a study. This is plain data, so that reading it loads no mathematics."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

MADE, BOUGHT, FASTENER, IGNORED = ROLES = ("made", "bought", "fastener", "ignored")


@dataclass(frozen=True)
class Role:
    """Only a made part gets general tolerances."""

    role: str = MADE
    unit: str = ""
    """The name that the solids of one bought unit share."""
    reason: str = ""
    """Why it was guessed. Empty if the user chose it."""


def roles_in(entries: Iterable[Any]) -> dict[Any, Role]:
    """By solid, from a study's entries."""
    return {e.all_picks[0].solid: Role(**e.settings) for e in entries if e.kind == "role"}


class Cover:
    """Which pairs of solids a study's roles and connections account for, so that no joint need."""

    def __init__(self, entries: Iterable[Any]) -> None:
        entries = list(entries)
        self._roles = roles_in(entries)
        picks = (entry.all_picks for entry in entries if entry.kind == "connection")
        self._pairs = {self.pair(a.solid, b.solid) for a, b in picks}

    def role(self, solid: Any) -> str:
        return self._roles.get(solid, Role()).role

    def pair(self, first: Any, second: Any) -> frozenset[Any]:
        """The same for any two solids of the same two parts."""
        roles = ((solid, self._roles.get(solid, Role())) for solid in (first, second))
        return frozenset(r.unit if r.role == BOUGHT and r.unit else solid for solid, r in roles)

    def __call__(self, first: Any, second: Any) -> bool:
        pair, roles = self.pair(first, second), {self.role(first), self.role(second)}
        return pair in self._pairs or len(pair) == 1 or bool(roles & {FASTENER, IGNORED})
