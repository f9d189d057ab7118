"""Gets a study ready for a slow call while the window goes on answering."""

from __future__ import annotations

import importlib
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from ..errors import TolError
from .worker import Worker

_SLICE_SECONDS = 0.025
_MODULES = ("host.api", "host.tracking.prefetch", "study.run")


class Preparation:
    """Imports and meshes on a thread, and reads the document in slices between."""

    def __init__(self, doc: Any, mode: str = "assembled") -> None:
        self._steps = _steps(doc, mode)
        self._worker: Worker | None = None

    def advance(self) -> bool:
        """Do a little more. True once all is done. To cancel it, stop calling this."""
        if self._worker is not None:
            if not self._worker.finished:
                return False
            worker, self._worker = self._worker, None
            with suppress(TolError):  # The call itself will say so.
                worker.value()
        end = time.monotonic() + _SLICE_SECONDS
        for step in self._steps:
            if step is not None:
                self._worker = Worker(lambda *_, work=step: work())
            if step is not None or time.monotonic() > end:
                return False
        return True


def _import() -> None:
    for name in _MODULES:
        importlib.import_module(f"freecad_tol.{name}")


def _steps(doc: Any, mode: str) -> Iterator[Callable[[], object] | None]:
    yield _import
    from ..host.tracking.prefetch import read_ahead

    yield from read_ahead(doc, mode)
