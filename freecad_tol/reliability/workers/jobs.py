"""What a run asks of its workers, and what they answer.

Pickles pass only between a run and its own workers. They are never stored.
"""

from __future__ import annotations

import pickle
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ...geometry.arrays import Floats
from ..limit_state import ModelError
from ..model import Model

POLL = 0.1
"""Seconds between looks at whether a waiting run was cancelled."""


@dataclass(frozen=True)
class Batch:
    z: Floats
    method: str = "__call__"


@dataclass(frozen=True)
class Answer:
    value: Any = None
    remarks: tuple[str, ...] = ()
    error: Exception | None = None


class Pool(Protocol):
    def run(self, jobs: list[Batch], check: Callable[[], object]) -> Iterator[tuple[int, Answer]]:
        """Each job's number and answer, as they finish. Jobs after one that fails may be left."""

    def close(self) -> None: ...


def pack(item: object) -> bytes:
    return pickle.dumps(item, pickle.HIGHEST_PROTOCOL)


def unpack(data: bytes) -> Any:
    return pickle.loads(data)


def named(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"


def shown(model: Model, z: Floats) -> str:
    """One input ``(dimension,)``, in the model's words if it has any."""
    describe = getattr(model, "describe", None)
    return describe(z) if describe else f"z = {np.round(z, 4)}"


def remarks_of(model: Model) -> tuple[str, ...]:
    return tuple(getattr(model, "remarks", tuple)())


def answer(model: Model, job: Batch) -> Answer:
    try:
        return Answer(getattr(model, job.method)(job.z), remarks_of(model))
    except Exception as error:
        return Answer(error=error)


def packed_answer(model: Model, job: Batch) -> bytes:
    """An exception that would not survive the journey goes as a ModelError that names it."""
    result = answer(model, job)
    if result.error is None:
        return pack(result)
    try:
        data = pack(result)
        if named(unpack(data).error) == named(result.error):
            return data
    except Exception:
        pass
    return pack(Answer(error=ModelError(f"The model raised {named(result.error)}")))
