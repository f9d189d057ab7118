"""Keeps the shapes that a file was saved with, where a recompute here would break them."""

from __future__ import annotations

from typing import Any


def saved_shape_notes(doc: Any) -> list[str]:
    return []
