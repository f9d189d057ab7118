"""The protocol of the models that every estimator takes."""

from __future__ import annotations

from typing import Protocol

import numpy as np

from ..geometry.arrays import Bools, Floats


class Model(Protocol):
    """A deterministic, picklable function from standard normal vectors to limited responses."""

    @property
    def dimension(self) -> int: ...

    @property
    def lower(self) -> Floats:
        """``(k,)``, minus infinity where a response has no lower limit."""

    @property
    def upper(self) -> Floats: ...

    @property
    def batch(self) -> int:
        """How many vectors make a call that is efficient and still takes well under a second."""

    def __call__(self, z: Floats) -> Floats:
        """Responses ``(n, k)`` for ``z`` ``(n, dimension)``."""


def failed(model: Model, responses: Floats) -> Bools:
    """Return ``(n,)``, true where a row of ``responses`` ``(n, k)`` breaks a limit or has NaN."""
    return ~np.all((responses >= model.lower) & (responses <= model.upper), axis=1)
