"""Distributions that fit nearly as well as the best, and their shares beyond a size's limits."""

from __future__ import annotations

from collections.abc import Iterable

from ..distribution import Distribution
from .column import Candidate

# A fit is a rival if its AIC exceeds the best by less than this.
_CLOSE = 4.0
_CLOSE_NORMAL = 10.0  # Of so many rivals, one often beats the normal on normal values by chance.
# A rival is reported if it puts at least this many times as much beyond the limits...
_MUCH_LARGER = 3.0
# ...and at least this share.
_NEGLIGIBLE = 1e-9


def rivals(candidates: Iterable[Candidate]) -> list[Distribution]:
    """Return the distributions whose AIC is close to the smallest, best first."""
    ranked = sorted(candidates, key=lambda each: each.aic)
    return [
        each.law
        for each in ranked
        if each.aic - ranked[0].aic < (_CLOSE_NORMAL if each.family == "normal" else _CLOSE)
    ]


def share_beyond(law: Distribution, lower: float, upper: float) -> float:
    frozen = law.frozen()
    return float(frozen.cdf(lower) + frozen.sf(upper))


def graver(
    law: Distribution, others: Iterable[Distribution], lower: float, upper: float
) -> list[tuple[Distribution, float]]:
    """Return the rivals that put much more beyond the limits than ``law``, with their shares.

    Of ``others``, only a normal distribution and the one with the largest share are returned.
    """
    least = max(_MUCH_LARGER * share_beyond(law, lower, upper), _NEGLIGIBLE)
    shares = {other: share_beyond(other, lower, upper) for other in others}
    found = sorted((item for item in shares.items() if item[1] >= least), key=lambda item: item[1])
    return [item for item in found if item[0].name == "normal" or item is found[-1]]
