"""A margin that is smooth at the limit when the stress form compares at the S-N curve's knee."""

from __future__ import annotations

import numpy as np

from ...fatigue.life import MOST
from ...geometry.arrays import Floats
from .spec import Fatigue

_NEAR = 0.05


def has_kink(item: Fatigue) -> bool:
    """Whether the stress form changes slope where it is 1, which would stop a design point.

    With one amplitude that lasts to the knee, it is the damage that has the kink instead.
    """
    knee = item.curve.knee
    if knee is None or item.limit != 1 or abs(item.cycles / knee - 1) > _NEAR:
        return False
    load = item.load.spectrum()
    return bool(np.ptp(load.amplitude) or abs(np.sum(load.count) / knee - 1) > _NEAR)


def on_one_slope(item: Fatigue, damage: Floats) -> Floats:
    """The stress form of this damage, as if the first slope went on."""
    found = np.minimum(damage**-item.curve.slope_before, MOST["stress"])
    return np.where(damage >= MOST["damage"], MOST["stress"], found)
