"""What a subcommand gives back."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

FAULT = 1
BAD_INPUT = 2
NOT_MET = 1
FAULT_UNDER_LIMIT = 3
"""In place of ``FAULT`` where ``--max-ppm`` has taken its code."""


@dataclass(frozen=True)
class Answer:
    """``data`` is printed with --json, and ``text`` without."""

    data: dict[str, Any]
    text: str = ""
    exit_code: int = 0


class FreeCADError(Exception):
    """FreeCAD is missing or died, or the work inside it failed through no fault of the input."""
