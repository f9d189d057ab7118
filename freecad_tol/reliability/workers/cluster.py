"""Workers on a Dask cluster, which itself redoes the jobs of a worker that dies."""

from __future__ import annotations

import logging
import threading
import time
import warnings
from asyncio import CancelledError
from collections.abc import Callable, Iterator
from queue import Empty, SimpleQueue
from typing import Any

from ...dependencies import require
from ...errors import TolError
from ..limit_state import ModelError
from ..model import Model
from .jobs import POLL, Answer, Batch, named, pack, packed_answer, shown, unpack
from .signals import shielded

# The time limit for connecting to a Dask scheduler, in seconds.
CONNECT_WITHIN = 5.0
WORKERS_WITHIN = 60.0
"""Seconds for which a cluster may have no workers, as when it is starting or replacing them."""
_ONE_AT_A_TIME = threading.Lock()


class _Held:
    """The model on a worker. It is loaded at first use, and used by one thread at a time."""

    def __init__(self, payload: bytes, isolated: bool) -> None:
        self._payload, self._isolated = payload, isolated
        self._threads = threading.local()
        self._shared: Model | None = None

    def __reduce__(self) -> tuple[type, tuple[bytes, bool]]:
        return _Held, (self._payload, self._isolated)

    def evaluate(self, job: Batch) -> bytes:
        if self._isolated:  # FreeCAD's documents cannot be used from two threads at once.
            with _ONE_AT_A_TIME:
                if self._shared is None:
                    self._shared = unpack(self._payload)
                return packed_answer(self._shared, job)
        if not hasattr(self._threads, "model"):
            self._threads.model = unpack(self._payload)
        return packed_answer(self._threads.model, job)


def _evaluate(held: _Held, job: bytes) -> bytes:
    return held.evaluate(unpack(job))


def _is_news(record: logging.LogRecord) -> bool:
    """Dask logs a traceback when it is closed while it looks for a lost scheduler."""
    return not (record.exc_info and isinstance(record.exc_info[1], CancelledError))


class ClusterPool:
    def __init__(self, model: Model, address: str, isolated: bool) -> None:
        require("distributed")
        import distributed

        try:
            payload = pack(model)
        except Exception as error:
            raise TolError(
                f"The model cannot be sent to the cluster at {address} ({named(error)}). "
                "Define it at the top of a module that the workers can import."
            ) from error
        try:
            with shielded():  # The client starts the thread that writes to all its sockets.
                self._client: Any = distributed.Client(
                    address, timeout=CONNECT_WITHIN, set_as_default=False
                )
        except Exception as error:
            raise TolError(
                f"No Dask scheduler answers at {address} ({named(error)}). "
                "Check the address, or give a number of local workers."
            ) from error
        self._model, self._address, self._killed = model, address, distributed.KilledWorker
        # A task, unlike scattered data, can be made again when the worker that held it dies.
        self._held = self._submit(_Held, payload, isolated)

    def _submit(self, function: Callable[..., object], *arguments: object) -> Any:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            try:
                return self._client.submit(function, *arguments, pure=False)
            except Exception as error:
                raise self._lost(error) from error

    def run(self, jobs: list[Batch], check: Callable[[], object]) -> Iterator[tuple[int, Answer]]:
        done: SimpleQueue[Any] = SimpleQueue()
        self._watch(time.monotonic(), ask=False)
        owed = {self._submit(_evaluate, self._held, pack(job)): i for i, job in enumerate(jobs)}
        for future in owed:
            future.add_done_callback(done.put)
        staffed = time.monotonic()
        while owed:
            try:
                future = done.get(timeout=POLL)
            except Empty:
                staffed = self._watch(staffed, ask=time.monotonic() - staffed > 1.0)
            else:
                if not future.done():  # Its worker died with the answer, which is being redone.
                    time.sleep(POLL)
                    done.put(future)
                    staffed = self._watch(staffed, ask=True)
                    check()
                    continue
                index, staffed = owed.pop(future), time.monotonic()
                yield index, self._answer(future, jobs[index])
            check()

    def _watch(self, staffed: float, ask: bool) -> float:
        """When the cluster last had a worker. Raises rather than wait for ever."""
        try:
            if self._client.status != "running":
                raise OSError("the connection has closed")
            if ask and self._client.nthreads():
                return time.monotonic()
        except Exception as error:
            raise self._lost(error) from error
        if time.monotonic() - staffed > WORKERS_WITHIN:
            raise TolError(f"The cluster at {self._address} has no workers. Start some.")
        return staffed

    def _lost(self, error: BaseException) -> TolError:
        return TolError(
            f"The cluster at {self._address} could not run the model ({named(error)}). Check that "
            "it is up, and that its workers can import the model and this version of freecad_tol."
        )

    def _answer(self, future: Any, job: Batch) -> Answer:
        try:
            return unpack(future.result())
        except self._killed:
            among = f"one of the {len(job.z)} inputs that begin with " * (len(job.z) > 1)
            message = (
                f"The model crashed its workers for {among}{shown(self._model, job.z[0])}, so "
                "there is no probability. Make it answer there, or narrow the variables."
            )
            raise ModelError(message, job.z[0]) from None
        except Exception as error:
            raise self._lost(error) from error

    @shielded()
    def close(self) -> None:
        log = logging.getLogger("distributed.client")
        log.addFilter(_is_news)
        try:
            self._client.close()
        finally:
            log.removeFilter(_is_news)
