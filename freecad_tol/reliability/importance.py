"""Importance sampling: from any mixture, and round the design points of every limit."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from ..geometry.arrays import Floats
from .design_points import distinct, scattered_starts, search_from
from .estimate import Estimate
from .limit_state import LimitState
from .mixture import Mixture, blend, centred_on
from .sampling import FailureSums, NotConverged, fails, stopped_early, target_note

# The default number of samples, with no precision or target.
_SAMPLES = 10_000
# The default limit on samples, with a precision or a target.
_MOST = 5_000_000
WORST_COV = 0.25
"""Above this coefficient of variation, too few weights carry the estimate to trust its interval."""


@dataclass(frozen=True, eq=False)
class Proposal:
    """An importance density: a Gaussian mixture, optionally in rotated coordinates."""

    mixture: Mixture
    axes: Floats | None = None
    """``(d, d)``, orthonormal rows: the mixture's coordinates, if not the variables."""

    def along_axes(self, z: Floats) -> Floats:
        return z if self.axes is None else z @ self.axes.T

    def sample(
        self, state: LimitState, rng: np.random.Generator, size: int, tally: FailureSums
    ) -> tuple[Floats, Floats]:
        """Add ``size`` samples to ``tally``. Return the failures ``(n, d)`` and their weights."""
        drawn = self.mixture.draw(rng, size)
        z = drawn if self.axes is None else drawn @ self.axes
        margins = state(z)
        failed = fails(margins)
        weights = np.exp(self.mixture.log_weights(drawn[failed]))
        tally.add(margins, state.calls, weights)
        return z[failed], weights


def weigh_failures(
    state: LimitState,
    rng: np.random.Generator,
    proposal: Proposal,
    limit: int,
    precision: float | None,
    target: float | None,
    least: int = 2000,
) -> Estimate:
    """Sample ``proposal`` until the precision is reached or the target is decided.

    At least ``least`` samples are drawn, but never more than ``limit``. Raises ``NotConverged`` if
    the coefficient of variation ends above ``WORST_COV``.
    """
    tally, begun = FailureSums(), state.done
    notes: tuple[str, ...] = ()
    while size := tally.next_block(
        precision if tally.samples >= least else None, limit, state.dimension
    ):
        if target is not None and tally.samples >= least and tally.settles(target):
            notes = (target_note(target, tally.pf < target),)
            break
        proposal.sample(state, rng, size, tally)
        share = max(tally.samples / limit, ((precision or 0) / max(tally.cov, 1e-9)) ** 2)
        state.done = max(state.done, begun + (1 - begun) * min(share, 1.0))
    if tally.cov > WORST_COV:
        raise NotConverged(
            f"Importance sampling did not converge: {tally.failures:,} of {tally.samples:,} "
            'samples failed, and too few carry the weight. Allow more, or use method="subset".'
        )
    return tally.estimate("is", state.calls, notes)


def check_precision(found: Estimate, precision: float | None, cure: str) -> None:
    """Refuse an estimate that ran out of calls short of the precision asked for."""
    if precision is not None and found.cov > precision and not stopped_early(found):
        raise NotConverged(
            f"The precision reached in {found.calls:,} evaluations is {found.cov:.2g}, not "
            f"{precision:g}. Ask for less, or {cure}."
        )


def importance(
    state: LimitState,
    seed: int = 0,
    samples: int | None = None,
    precision: float | None = None,
    target: float | None = None,
    starts: int = 4,
) -> Estimate:
    """Estimate the failure probability by importance sampling round the design points.

    ``pf = mean(fails(z) * phi(z) / q(z))``, with ``z`` drawn from ``q``. The density ``q`` is a
    mixture of unit normals at the design points, weighted by ``sqrt(Phi(-|z|))``, with a share for
    wider copies and for the origin. Each limit is searched from the origin and from ``starts``
    pairs of other points. See ``methods.estimate`` for the other arguments.
    """
    rng = np.random.default_rng([seed, 3, 1])
    origin, limits = np.zeros((1, state.dimension)), range(state.count)
    from_origin = [(limit, origin[0]) for limit in limits]
    points = distinct(
        search_from(state, from_origin + scattered_starts(state, limits, starts, rng))
    )
    origin_fails = bool(fails(state(origin))[0])
    if not points and not origin_fails:
        raise NotConverged(
            "Importance sampling found no design point: FORM's search met a zero gradient or did "
            'not converge. Use method="auto".'
        )
    centres = np.array([point.z for point in points]).reshape(-1, state.dimension)
    mixture = centred_on(origin)
    if points:
        near = centred_on(centres, np.sqrt(ndtr(-np.linalg.norm(centres, axis=1))))
        mixture = blend((0.85, near), (0.1, near.widened()), (9 if origin_fails else 0.05, mixture))
    limit = samples or (_SAMPLES if precision is None and target is None else _MOST)
    found = weigh_failures(state, rng, Proposal(mixture), limit, precision, target)
    check_precision(found, precision, "allow more samples")
    note = f"The interval assumes that failures lie round the {len(points)} design point(s) found."
    return replace(found, notes=(*found.notes, note), design_points=centres if points else None)
