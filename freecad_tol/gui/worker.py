"""Runs a long computation off the GUI thread."""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable
from typing import Any

Work = Callable[[Callable[[float, str], None], Callable[[], bool]], Any]
_SWITCH_SECONDS = 0.0005
"""The window waits this long for the interpreter at each of its many short calls into Python."""


class _SwitchInterval:
    """Shortens Python's switch interval for as long as any worker runs."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._working, self._usual = 0, sys.getswitchinterval()

    def __enter__(self) -> None:
        with self._lock:
            if not self._working:
                self._usual = sys.getswitchinterval()
                sys.setswitchinterval(min(self._usual, _SWITCH_SECONDS))
            self._working += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._working -= 1
            if not self._working:
                sys.setswitchinterval(self._usual)


_switch_interval = _SwitchInterval()


class Worker:
    """Starts ``work(progress, cancelled)``. The GUI polls it, so the thread never touches Qt."""

    def __init__(self, work: Work) -> None:
        self.progress = (0.0, "Starting")
        self._value: Any = None
        self._error: Exception | None = None
        self._stop = threading.Event()
        self._thread = threading.Thread(
            target=self._run, args=(work,), name="freecad_tol worker", daemon=True
        )
        self._thread.start()

    @property
    def finished(self) -> bool:
        return not self._thread.is_alive()

    def cancel(self) -> None:
        self._stop.set()

    def value(self) -> Any:
        """What the finished work returned. Raises what it raised."""
        if self._error is not None:
            raise self._error
        return self._value

    def _report(self, fraction: float, text: str) -> None:
        self.progress = (fraction, text)

    def _run(self, work: Work) -> None:
        try:
            with _switch_interval:
                self._value = work(self._report, self._stop.is_set)
        except Exception as error:
            self._error = error
