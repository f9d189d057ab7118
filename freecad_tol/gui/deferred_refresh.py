"""Brings the tree's marks up to date after edits that no recompute follows."""

from __future__ import annotations

from ..host.objects import observer
from .timers import Later

_PAUSE_MILLISECONDS = 250


def install() -> None:
    def catch_up() -> None:
        if not observer.catch_up():
            later.restart()

    later = Later(catch_up, _PAUSE_MILLISECONDS)
    observer.hooks.edited = later.restart
