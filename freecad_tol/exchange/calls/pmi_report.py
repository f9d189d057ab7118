"""What an import of PMI tells the user."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ...study.authoring import values

if TYPE_CHECKING:
    from ..step.records import Skipped


@dataclass(frozen=True)
class PmiReport:
    """What ``Study.import_pmi`` did."""

    parts: list[str]
    """The path of each placed solid, as the other calls take it."""
    added: list[Any]
    """The new annotations."""
    skipped: list[Skipped]
    notes: list[str]
    object: Any
    """The import's row in a document's tree."""

    def __str__(self) -> str:
        counts = f"{len(self.added)} annotations added, {sum(not s.used for s in self.skipped)} left out."
        left_out = (f"{'' if s.used else 'Left out: '}{s.what}: {s.reason}" for s in self.skipped)
        return "\n".join([counts, *self.notes, *left_out])


def one_line(text: str) -> str:
    """A file's text, fit to be saved in a document."""
    return values.printable(" ".join(text.split()))


def standard_note(name: str, theirs: str | None, ours: str) -> list[str]:
    if theirs in (None, "", ours):
        return []
    return [f"{name} is drawn to {theirs}, but the study reads its callouts by {ours} rules."]
