"""A model whose calls are cut into pieces, shared out and remembered."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from numbers import Integral
from typing import Any

import numpy as np

from ...errors import TolError
from ...geometry.arrays import Floats, Ints
from ..limit_state import ModelError
from ..model import Model
from .cache import Cache
from .cluster import ClusterPool
from .jobs import Answer, Batch, Pool, remarks_of
from .local import LocalPool
from .process import usable_cores

# The most worker processes that may be asked for.
MOST_WORKERS = 256
# The range of how many of the model's batches make one parallel call.
_FEWEST_PIECES, _MOST_PIECES = 4, 64
# Within that range, a call holds about this many input or response values.
_NUMBERS_IN_A_CALL = 2**23


class SpreadModel:
    """Has the inner model's answers, and any attribute of it that is not defined here.

    Neither ``batch`` nor the places of the cuts depend on the workers, so no result does.
    """

    def __init__(
        self,
        model: Model,
        pool: Pool,
        cache: Cache | None,
        isolated: bool,
        notes: list[str],
        check: Callable[[], object],
    ) -> None:
        self._model, self._pool, self._cache = model, pool, cache
        self._isolated, self._check = isolated, check
        self._remarks: set[str] = set()
        self._open = True
        self.dimension, self.lower, self.upper = model.dimension, model.lower, model.upper
        pieces = _NUMBERS_IN_A_CALL // (model.batch * max(model.dimension, len(model.lower), 1))
        self.batch = model.batch * min(max(pieces, _FEWEST_PIECES), _MOST_PIECES)
        self.notes = notes
        """What kept the run from using its workers or its cache."""
        self.reused = 0
        """How many inputs were answered from the cache."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        found = getattr(self._model, name)
        return self._isolated_gradients if name == "gradients" and self._isolated else found

    @property
    def pids(self) -> list[int]:
        """The process ids of the local workers that are ready."""
        return getattr(self._pool, "pids", [])

    def remarks(self) -> list[str]:
        """What the model remarked on anywhere; sorted, since workers finish in any order."""
        return sorted(self._remarks.union(remarks_of(self._model)))

    def __call__(self, z: Floats) -> Floats:
        z = np.ascontiguousarray(z, float)
        responses = np.empty((len(z), len(self.lower)))
        jobs: list[Batch] = []
        places: list[slice | Ints] = []
        for start in range(0, len(z), self._model.batch):
            piece = slice(start, start + self._model.batch)
            rows: slice | Ints = piece
            if self._cache is not None:
                rows = start + self._recall(self._cache, z[piece], responses[piece])
            if len(wanted := z[rows]):
                jobs.append(Batch(wanted))
                places.append(rows)
        for index, result in self._answers(jobs):
            shape = (len(jobs[index].z), len(self.lower))
            if np.shape(result.value) != shape:
                raise ModelError(
                    f"The model gave responses of shape {np.shape(result.value)}. "
                    f"It must give {shape}: a row for each input, a column for each limit."
                )
            responses[places[index]] = result.value
            if self._cache is not None:
                self._cache.keep(jobs[index].z, result.value, result.remarks)
        return responses

    def _recall(self, cache: Cache, z: Floats, responses: Floats) -> Ints:
        """Fill in the responses that are known, and return the other rows' numbers."""
        entries = cache.find(z)
        for row, entry in enumerate(entries):
            if entry is not None:
                responses[row] = entry[0]
                self._remarks.update(entry[1])
                self.reused += 1
        return np.flatnonzero([entry is None for entry in entries])

    def _isolated_gradients(self, z: Floats) -> tuple[Floats, Floats]:
        ((_, result),) = self._answers([Batch(z, "gradients")])
        return result.value

    def _answers(self, jobs: list[Batch]) -> Iterator[tuple[int, Answer]]:
        """The good answers as they come; then the error that one process would have met first."""
        if not self._open:
            raise TolError("The model's workers have ended. Use it inside its `with` block.")
        errors: dict[int, Exception] = {}
        for index, result in self._pool.run(jobs, self._check):
            if result.error is not None:
                errors[index] = result.error
            else:
                self._remarks.update(result.remarks)
                yield index, result
        if errors:
            raise errors[min(errors)]


def _count(workers: object) -> int:
    if workers is None:
        return usable_cores()
    whole = isinstance(workers, Integral) and not isinstance(workers, bool)
    if not whole or workers not in range(1, MOST_WORKERS + 1):
        raise TolError(
            f"Workers cannot be {workers!r}. Give a whole number from 1 to {MOST_WORKERS}, "
            'None for all cores, or a Dask scheduler\'s address as "tcp://host:port".'
        )
    return int(str(workers))


@contextmanager
def parallel(
    model: Model,
    workers: int | str | None = None,
    cache: str | os.PathLike[str] | None = None,
    isolated: bool = False,
    check: Callable[[], object] = lambda: None,
) -> Iterator[SpreadModel]:
    """The same model, evaluated by workers that end with the context.

    ``workers`` is how many processes evaluate at once, None for all cores, or a Dask scheduler's
    address. ``cache`` is a folder that keeps the answers of a model with a ``fingerprint``.
    An ``isolated`` model is never evaluated in this process. ``check`` is called between pieces
    and while waiting, and may raise to stop a call.
    """
    notes: list[str] = []
    with ExitStack() as stack:
        store = None
        if cache is not None:
            store = Cache(cache, model, notes)
            stack.callback(store.close)
        pool: Pool
        if isinstance(workers, str) and "://" in workers:
            pool = ClusterPool(model, workers, isolated)
        else:
            pool = LocalPool(model, _count(workers), isolated, notes, compare=store is None)
        stack.callback(pool.close)
        fast = SpreadModel(model, pool, store, isolated, notes, check)
        stack.callback(setattr, fast, "_open", False)
        yield fast
