"""A user's function of physical variables, as a model."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..distributions.joint import JointDistribution
from ..errors import Cancelled, TolError
from ..geometry.arrays import Floats
from .limit_state import ModelError

_SAFE = np.finfo(float).tiny
"""The least safe value, since zero itself is a failure."""


@dataclass(eq=False)
class FunctionModel:
    """``g`` maps ``(n, variables)`` to ``(n,)``, or to ``(n, k)`` for ``k`` ways to fail."""

    g: Callable[[Floats], Any]
    joint: JointDistribution
    cost: float = 0.0

    def __post_init__(self) -> None:
        if not callable(self.g):
            raise TolError(f"g must be a function of an (n, d) array, not {self.g!r}.")
        self.dimension = self.joint.dimension
        self.batch = int(np.clip(0.5 / max(self.cost, 1e-9), 1, max(2e6 // self.dimension, 1)))
        self.batch = min(self.batch, 20_000)
        count = self._values(np.zeros((1, self.dimension))).shape[1]
        self.lower: Floats = np.full(count, _SAFE)
        self.upper: Floats = np.full(count, np.inf)

    def __call__(self, z: Floats) -> Floats:
        values = self._values(z)
        if values.shape[1] != len(self.lower):
            raise TolError("g must give the same number of values for every row.")
        return values

    def describe(self, z: Floats) -> str:
        return f"x = [{', '.join(f'{value:.10g}' for value in self.joint.physical(z[None])[0])}]"

    def elasticities(self, z: Floats, beta: float) -> dict[str, Floats]:
        return self.joint.elasticities(z, beta)._asdict()

    def _values(self, z: Floats) -> Floats:
        x = self.joint.physical(z)
        try:
            answer = self.g(x)
        except Cancelled:
            raise
        except Exception as error:
            culprit = self._culprit(z)
            where = f"{len(z):,} rows at once" if culprit is None else self.describe(culprit)
            raise ModelError(
                f"g raised {error!r} for {where}, so there is no probability. "
                "Make it answer there, or narrow the variables.",
                culprit,
            ) from error
        if np.ma.isMaskedArray(answer):
            answer = answer.astype(float).filled(np.nan)
        values = np.asarray(answer)
        if values.ndim == 0 and len(z) == 1:
            values = values[None]
        if values.dtype.kind not in "fiu" or values.ndim not in (1, 2) or len(values) != len(z):
            raise TolError(
                f"g must give a real number for each row, failing at zero or less: for the shape "
                f"{x.shape} it gave {values.dtype} of shape {values.shape}. Variable k is x[:, k]."
            )
        return values.astype(float).reshape(len(z), -1)

    def _culprit(self, z: Floats) -> Floats | None:
        """A row for which ``g`` raises on its own, found by halving."""
        while len(z) > 1:
            half = len(z) // 2
            z = z[:half] if self._raises(z[:half]) else z[half:]
        return z[0] if self._raises(z) else None

    def _raises(self, z: Floats) -> bool:
        try:
            self.g(self.joint.physical(z))
        except Cancelled:
            raise
        except Exception:
            return True
        return False
