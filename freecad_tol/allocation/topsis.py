"""TOPSIS with Shannon's entropy for weights (Deng, Yeh and Willis 2000)."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..errors import TolError
from ..geometry.arrays import Floats


def topsis(values: ArrayLike) -> Floats:
    """Each design's closeness to the ideal, from 0 to 1, for minimised ``values`` ``(m, k)``.

    An objective weighs more the more its shares differ between the designs.
    """
    table = np.asarray(values, float)
    if table.ndim != 2 or not table.size or not np.all(np.isfinite(table) & (table >= 0)):
        raise TolError("TOPSIS needs a row of finite values, none negative, for each design.")
    table = table[:, np.ptp(table, axis=0) > 1e-6 * table.max(axis=0)]
    if not table.size:
        return np.ones(len(table))
    shares = table / table.sum(axis=0)
    entropy = -(shares * np.log(np.where(shares > 0, shares, 1))).sum(axis=0) / np.log(len(table))
    diversity = np.maximum(1 - entropy, np.finfo(float).eps)
    weights = diversity / diversity.sum()
    to_best = np.sqrt((shares - shares.min(axis=0)) ** 2 @ weights)
    to_worst = np.sqrt((shares - shares.max(axis=0)) ** 2 @ weights)
    return to_worst / (to_best + to_worst)
