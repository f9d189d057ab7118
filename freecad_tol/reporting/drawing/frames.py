"""What a tolerance frame, a datum flag or a size says, wherever it is drawn."""

from __future__ import annotations

from dataclasses import dataclass

from ...gps.notation.callouts import Callout


@dataclass(frozen=True)
class ToleranceFrame:
    """Rows of compartments. A frame that is not ``boxed`` is plain text, as a size is.

    A row that starts with an empty compartment shares the symbol above, as in a composite frame.
    """

    rows: tuple[tuple[str, ...], ...]
    boxed: bool = True
    count: int = 1
    """How many features it applies to. More than one is written above it, as "4×"."""
    target: bool = False
    """A datum target's circle. Its two rows are the size of the area, and the name."""

    def states_count(self, count: int) -> bool:
        """Whether it says "4×" already, so that the frames under it need not."""
        return self.count == count or self.rows[0][0].startswith(f"{count}×")


def callout_frame(callout: Callout, count: int = 1) -> ToleranceFrame:
    segments = (callout, *callout.lower)
    rows = tuple(("", *s.cells[1:]) if s.composite else s.cells for s in segments)
    return ToleranceFrame(rows, count=count)
