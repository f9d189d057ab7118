"""What an import of PMI tells the user."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..items import values

if TYPE_CHECKING:
    from ..exchange.step.records import Skipped
    from ..study.options import Options

_UNSTATED = "does not say whether it is drawn to ISO or ASME"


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


def assumption(name: str, ours: str) -> str:
    return (
        f"{name} {_UNSTATED}. The study reads it by {ours} rules. Set Standard to the drawing's "
        "in the study's settings, or study.standard in a script."
    )


def standard_reminder(
    name: str, theirs: str | None, told: Sequence[str], ours: Options
) -> list[str]:
    """For a run. ``told`` are the import's notes: its assumption stands until the user chooses."""
    if not ours.is_standard_chosen and any(_UNSTATED in note for note in told):
        return [assumption(name, ours.standard)]
    return standard_note(name, theirs, ours.standard)
