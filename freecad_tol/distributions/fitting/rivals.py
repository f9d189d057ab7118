"""Laws that the data cannot tell from the best, and what they put beyond a size's limits."""

from __future__ import annotations

from collections.abc import Iterable

from ..distribution import Distribution
from .column import Candidate

_CLOSE = 4.0
_CLOSE_NORMAL = 10.0  # Of so many rivals, one often beats the normal on normal values by chance.
_MUCH_LARGER = 3.0
_NEGLIGIBLE = 1e-9


def rivals(candidates: Iterable[Candidate]) -> list[Distribution]:
    """The laws whose AIC is close to the smallest, best first."""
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
    """The normal and the worst of ``others`` with their shares, if much above that of ``law``."""
    least = max(_MUCH_LARGER * share_beyond(law, lower, upper), _NEGLIGIBLE)
    shares = {other: share_beyond(other, lower, upper) for other in others}
    found = sorted((item for item in shares.items() if item[1] >= least), key=lambda item: item[1])
    return [item for item in found if item[0].name == "normal" or item is found[-1]]
