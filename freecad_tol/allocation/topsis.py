"""TOPSIS with Shannon's entropy for weights (Deng, Yeh and Willis 2000)."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..errors import TolError
from ..geometry.arrays import Floats


def topsis(values: ArrayLike) -> Floats:
    """Return each design's closeness to the ideal ``(m,)``, from 0 to 1, the higher the better.

    ``values`` ``(m, k)`` holds ``k`` minimised objectives, none negative. Constant ones are left
    out. With ``p`` as each column divided by its sum::

        entropy = -sum(p ln p) / ln m,    w = (1 - entropy) / sum(1 - entropy)
        best = sqrt(sum(w (p - min p)²)),    worst = sqrt(sum(w (p - max p)²))
        closeness = worst / (best + worst)

    Deng, Yeh and Willis (2000), "Inter-company comparison using modified TOPSIS with objective
    weights", Computers & Operations Research 27(10).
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
