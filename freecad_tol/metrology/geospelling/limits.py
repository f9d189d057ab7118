"""Limits that stop a runaway program. They count work, not time, so any machine agrees."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ...errors import TolError

CHARACTERS = 200_000
NESTING = 40
"""Brackets, blocks, lists or lazy formulas inside one another."""
STEPS = 300_000
"""Statements and expressions carried out."""
CALLS = 32
"""Calls of the program's own functions inside one another."""
DEPTH = 200
"""Open calls, blocks and expressions together, which keeps within Python's own stack."""
ITEMS = 10_000
"""Items in a list, those of its inner lists included."""
TERMS = 2_000
"""Characteristics and features in one lazy formula."""
POINTS = 2_000_000
FEATURES = 50
"""Features associated together."""
WORK = 300_000_000
"""Geometric work, in distances from a point to a feature."""
ITEM = 60
"""The work of handling one item of a list."""
EVALUATION = 2_500
"""The work of looking at a feature at all, however few its points."""

_left: ContextVar[list[float] | None] = ContextVar("work_left", default=None)


@contextmanager
def budget() -> Iterator[None]:
    """Allow ``WORK`` to what runs inside."""
    token = _left.set([WORK])
    try:
        yield
    finally:
        _left.reset(token)


def spend(work: float) -> None:
    """Count geometric work against the running program."""
    left = _left.get()
    if left is not None:
        left[0] -= work
        if left[0] < 0:
            raise TolError(
                f"the program reached the limit of {WORK:,} units of geometric work. Check that "
                "its loops end, or take fewer points with Extract."
            )
