"""How much of the way from the middle parts to a worst case each tolerance allows."""

from __future__ import annotations

import numpy as np

from ....geometry.arrays import Floats
from .ascent import Ascent
from .landscape import FIT, Landscape
from .region import Prices

# The points at which the slope is averaged, if the prices explain less than this share of a gain.
_ON_THE_WAY, _SLOWER = 16, 0.98
# The relative difference within which a price equals its linear estimate.
_SAME = 1e-3


def prices_of(ascent: Ascent, middle: float) -> Prices:
    """Return each tolerance's part of an ascent's gain over ``middle``, the middle parts' gain.

    The prices come from the slope at the maximum. If those explain too little of the gain, they
    come from the mean slope along the straight line from the middle parts to the maximum.
    """
    score, best, region = ascent.score, ascent.best, ascent.region
    if score == FIT or sum(ascent.prices.values()) >= _SLOWER * (best.gain - middle):
        return ascent.prices
    count = _ON_THE_WAY if score < region.land.with_slopes else 2
    way = np.outer((np.arange(count) + 0.5) / count, best.amounts)
    spots = region.land.spots(way, [[score]] * count, np.flatnonzero(region.free))
    slope = np.mean([spot.slope * np.isfinite(spot.gain) for (spot,) in spots], axis=0)
    return region.corners(slope[None], ascent.frozen[None])[0].prices


def adding_up(
    land: Landscape, prices: Prices, amounts: Floats, gain: float, slopes: Floats
) -> Prices:
    """The ``prices``, scaled to the ``gain`` of the witness with these ``amounts``.

    They are along one slope, and overstate a gain that is slower near the middle. An annotation
    that has the same slope in all the probed ``slopes`` is spared the correction.
    """
    rises = np.where(np.ptp(slopes, axis=0) < 1e-6, slopes[0], 0) * amounts
    steady = set()
    for (index, owner), price in prices.items():
        _, part, own = land.parts[index]
        rise = rises[own][[each is owner for each in part.owners]].sum()
        if abs(rise - price) < _SAME * price:
            steady.add((index, owner))
    total, spared = sum(prices.values()), sum(prices[key] for key in steady)
    if not spared < min(gain, total) - 1e-9:
        steady, spared = set(), 0.0
    factor = (gain - spared) / max(total - spared, 1e-12)
    return {key: price * (1 if key in steady else factor) for key, price in prices.items()}
