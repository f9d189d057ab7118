"""What an import of PMI tells the user."""

from __future__ import annotations

from collections.abc import Sequence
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
        count = sum(not item.used for item in self.skipped)
        items = [item for item in self.skipped if item.reason not in self.notes]
        lines = (f"{'' if s.used else 'Left out: '}{s.what}: {s.reason}" for s in items)
        counts = f"{len(self.added)} annotations added, {count} left out."
        return "\n".join([counts, *self.notes, *lines])


def reminders(name: str, items: Sequence[tuple[str, bool]]) -> list[str]:
    """Notes for a run, from what each skipped item is and whether it is used all the same."""
    left_out = "; ".join(
        "all its PMI" if what == name else what for what, used in items if not used
    )
    changed = "; ".join(what for what, used in items if used)
    notes = [f"Left out of {name} on import, and so of these figures: {left_out}."] * bool(left_out)
    return notes + [f"Used with a difference from {name}: {changed}."] * bool(changed)


def one_line(text: str) -> str:
    """A file's text, fit to be saved in a document."""
    return values.printable(" ".join(text.split()))


def standard_note(name: str, theirs: str | None, ours: str) -> list[str]:
    if theirs in (None, "", ours):
        return []
    return [f"{name} is drawn to {theirs}, but the study reads its callouts by {ours} rules."]
