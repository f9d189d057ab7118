"""The result type of every estimator."""

from __future__ import annotations

from dataclasses import dataclass, field

from ..geometry.arrays import Floats


@dataclass(frozen=True, eq=False)
class Estimate:
    """A failure probability, with its uncertainty and how it was obtained."""

    pf: float
    """The failure probability. If ``is_upper_bound``, none failed and this is a positive bound."""
    cov: float
    """The coefficient of variation of ``pf``; NaN for an approximation that has none."""
    interval: tuple[float, float]
    """The 95 % confidence interval; NaN for an approximation such as FORM."""
    calls: int
    """The number of inputs at which the model was evaluated."""
    method: str
    """The method that gave the number."""
    reason: str = ""
    """Why that method, if it was chosen automatically."""
    is_upper_bound: bool = False
    notes: tuple[str, ...] = ()
    history: tuple[tuple[int, float, float, float], ...] = ()
    """Rows of calls so far, estimate, lower bound and upper bound, for the convergence plot."""
    modes: tuple[float, ...] = ()
    """For each limit, the share of the failures that break it."""
    design_points: Floats | None = None
    """``(p, d)``, the likeliest failures, in standard normal space."""
    beta: float | None = None
    """The reliability index, from FORM or SORM."""
    importance: Floats | None = None
    """``(d,)``, the importance factors of the standard normal variables, which sum to one."""
    extras: dict[str, object] = field(default_factory=dict)
