"""Workers on this machine. A thread feeds each from one queue, which the caller also draws on."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from queue import Empty, PriorityQueue, SimpleQueue

import numpy as np

from ...errors import TolError
from ..limit_state import ModelError
from ..model import Model
from .jobs import POLL, Answer, Batch, answer, named, pack, shown
from .process import Died, Process, Unavailable
from .signals import shielded

START_AFTER = 1.0
"""Seconds of work that could have been shared before workers start: about what a start costs."""
_STOP = -1

_Task = tuple[int, Batch, "SimpleQueue[tuple[int, Answer]]"]


class LocalPool:
    """``count`` processes evaluate at once. The caller is one of them, unless ``isolated``."""

    def __init__(
        self, model: Model, count: int, isolated: bool, notes: list[str], compare: bool
    ) -> None:
        self._model, self._isolated, self._notes, self._compare = model, isolated, notes, compare
        self._most = count if isolated else count - 1
        self._tasks: PriorityQueue[tuple[int, int, _Task | None]] = PriorityQueue()
        self._serial = 0
        self._feeders: list[_Feeder] = []
        self._shareable = 0.0
        self.payload = b""
        self.known: tuple[Batch, Answer] | None = None
        """One input that the caller has evaluated, to try each new worker on."""
        self.closed = False
        self._refusal = ""

    @property
    def pids(self) -> list[int]:
        return [f.process.pid for f in self._feeders if f.ready and f.process is not None]

    def run(self, jobs: list[Batch], check: Callable[[], object]) -> Iterator[tuple[int, Answer]]:
        done: SimpleQueue[tuple[int, Answer]] = SimpleQueue()
        for index, job in enumerate(jobs):
            self.offer((index, job, done))
        owed, clock = len(jobs), time.perf_counter()
        try:
            while owed:
                if done.empty():
                    check()
                    now = time.perf_counter()
                    self._shareable += (now - clock) * (len(jobs) > 1)
                    clock = now
                    self._grow(owed)
                    self._work()
                try:
                    index, result = done.get(timeout=POLL)
                except Empty:
                    continue
                owed -= 1
                if result.error is not None:
                    owed -= self._withdraw()
                yield index, result
        finally:
            self._withdraw()

    def offer(self, task: _Task) -> None:
        self._serial += 1
        self._tasks.put((task[0], self._serial, task))

    def take(self) -> _Task | None:
        """The next task, waited for; None when the pool has closed."""
        return self._tasks.get()[2]

    def refuse(self, reason: str) -> None:
        """Start no more workers."""
        if self.closed or self._refusal:
            return
        self._refusal = reason
        if not self._isolated:
            used = "fewer cores" if self.pids else "one core"
            self._notes.append(f"The run used {used}, because {reason}.")

    def _withdraw(self) -> int:
        count = 0
        with suppress(Empty):
            while True:
                self._tasks.get_nowait()
                count += 1
        return count

    def _grow(self, owed: int) -> None:
        if self._shareable >= START_AFTER:
            wanted = min(self._most, owed if self._isolated else owed - 1)
        else:
            wanted = int(self._isolated)
        while len(self._feeders) < wanted and not self._refusal:
            try:
                self.payload = self.payload or pack(self._model)
            except Exception as error:
                self.refuse(f"the model cannot be sent to another process ({named(error)})")
            else:
                self._feeders.append(_Feeder(self, self._model))
                self._feeders[-1].start()

    def _work(self) -> None:
        if self._isolated:
            if not any(feeder.is_alive() for feeder in self._feeders):
                raise TolError(
                    f"The model must run in a process of its own, but {self._refusal}. "
                    "Put that right and run again."
                )
            return
        try:
            task = self._tasks.get_nowait()[2]
        except Empty:
            return
        assert task is not None
        index, job, done = task
        result = answer(self._model, job)
        if self._compare and self.known is None and result.error is None:
            self.known = Batch(job.z[:1].copy()), Answer(np.array(result.value[:1]))
        done.put((index, result))

    def close(self) -> None:
        self.closed = True
        for place, feeder in enumerate(self._feeders):
            self._tasks.put((_STOP, place, None))
            if not feeder.idle and (process := feeder.process) is not None:
                process.kill()
        for feeder in self._feeders:
            while feeder.is_alive():
                feeder.join(2.0)
                if (process := feeder.process) is not None:
                    process.kill()


class _Feeder(threading.Thread):
    """Keeps one worker alive and busy."""

    def __init__(self, pool: LocalPool, model: Model) -> None:
        super().__init__(name="freecad_tol worker", daemon=True)
        self._pool, self._model = pool, model
        self.process: Process | None = None
        self.ready = self.idle = False

    @shielded()
    def run(self) -> None:
        task = None
        try:
            self._worker()
            while True:
                self.idle = True
                task = self._pool.take()
                self.idle = False
                if task is None:
                    return
                index, job, done = task
                done.put((index, self._evaluate(job)))
        except Exception as error:
            self.ready = False
            self._pool.refuse(str(error) if isinstance(error, Unavailable) else named(error))
            if task is not None and not self._pool.closed:
                self._pool.offer(task)
        finally:
            self._discard()

    def _worker(self, again: bool = True) -> Process:
        if self.process is not None:
            return self.process
        if self._pool.closed:
            raise Unavailable("the run has ended")
        process = self.process = Process()
        try:
            process.load(self._pool.payload)
            self._try_out(process)
        except Died as death:
            self._discard()
            if again:
                return self._worker(again=False)
            raise Unavailable(f"a worker ended as it started ({death})") from None
        self.ready = True
        return process

    def _try_out(self, process: Process) -> None:
        """A function travels by name, so a worker misses changes made since its file was read."""
        if self._pool.known is None:
            return
        job, expected = self._pool.known
        found = process.ask(job)
        if found.error is not None:
            raise Unavailable(f"the model fails in another process ({named(found.error)})")
        if not np.allclose(found.value, expected.value, rtol=1e-7, atol=1e-9, equal_nan=True):
            raise Unavailable("the model gives other answers in another process")

    def _discard(self) -> None:
        process, self.process, self.ready = self.process, None, False
        if process is not None:
            process.close()

    def _ask(self, job: Batch) -> Answer | Died:
        try:
            return self._worker().ask(job)
        except Died as death:
            self._discard()
            return death

    def _evaluate(self, job: Batch) -> Answer:
        """One death may be chance. After two the model is blamed, and the input is looked for."""
        for _ in range(2):
            outcome = self._ask(job)
            if isinstance(outcome, Answer):
                return outcome
        z, where = job.z[0], ""
        if len(job.z) > 1:
            for row in job.z:
                if isinstance(self._ask(Batch(row[None], job.method)), Died):
                    z = row
                    break
            else:
                where = f"the {len(job.z)} inputs that begin with "
        message = (
            f"The model crashed ({outcome}) for {where}{shown(self._model, z)}, so there is no "
            "probability. Make it answer there, or narrow the variables."
        )
        return Answer(error=ModelError(message, z))
