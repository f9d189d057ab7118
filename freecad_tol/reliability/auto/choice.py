"""``method="auto"``: choose by the model's cost, dimension and rarity, then cross-check."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ...errors import TolError
from ...geometry.arrays import Floats
from ..estimate import Estimate
from ..exploration import adapt, probe, survey
from ..importance import check_precision, weigh_failures
from ..limit_state import LimitState, ModelError
from ..monte_carlo import normals
from ..plain import count_failures
from ..sampling import FailureSums, NotConverged, stopped_early
from ..subset import Descent, descend
from .kriging_check import MissedRegion, checked_kriging

# The time, in seconds, that sets the usual budget of calls from the model's cost.
_SECONDS = 90.0
# The range of that budget. It is 20 times as large if a precision is asked for.
_CALLS = (10_000, 1_000_000)
# The range of the number of samples in a level; see ``_Effort.level``.
_LEVELS = (300, 5000)
# A loose precision does not shrink a level below this many samples.
_LEAST_SEARCH = 1000
# The default coefficient of variation, for a model that can afford the largest budget.
_FINE = 0.01
# Kriging is tried first if a call takes at least this many seconds...
_KRIGING_COST = 0.02
# ...and the model has at most this many variables.
_KRIGING_DIMENSION = 20


@dataclass(frozen=True)
class _Effort:
    calls: int
    """The most evaluations in all."""
    level: int
    """The size of the pilot, of a subset level and of a round of adaptation."""
    precision: float
    target: float | None


def auto(
    state: LimitState,
    seed: int = 0,
    samples: int | None = None,
    precision: float | None = None,
    target: float | None = None,
    max_calls: int | None = None,
    _failures: Floats | None = None,
) -> Estimate:
    """Choose an estimator for the model, and record the choice in ``Estimate.reason``.

    A costly model with few variables gets AK-SS, checked by calls of the true model. Otherwise, or
    if that fails, a pilot run decides whether crude Monte Carlo is affordable. If it is not, subset
    simulation and a wide probe locate the failure regions for adaptive importance sampling, whose
    result is checked against subset simulation's.

    ``samples`` is the fewest plain samples to begin with, and ``max_calls`` caps the sampling.
    ``_failures`` ``(n, d)`` are plain samples known to fail, whose regions must not be missed.
    """
    if max_calls is not None and not max_calls >= 5000:
        raise TolError(f"max_calls must be at least 5,000, not {max_calls!r}.")
    preface = ""
    known = np.zeros((0, state.dimension)) if _failures is None else _failures
    if state.cost >= _KRIGING_COST and state.dimension <= _KRIGING_DIMENSION:
        try:
            found = checked_kriging(state, seed, precision, target, known)
            if target is None:
                check_precision(found, precision, "use sampling")
            return found
        except ModelError:
            raise
        except TolError as error:
            preface = f"Kriging was tried first and given up. {error} "
            if isinstance(error, MissedRegion):
                known = np.vstack([error.failures, known])
    usual = int(np.clip(_SECONDS / max(state.cost, 1e-9), *_CALLS))
    calls = int(max_calls or (usual if precision is None else 20 * usual))
    level = _level(min(usual, calls), precision or _FINE, state.dimension)
    sought = precision or (_FINE if usual == _CALLS[1] else 0.025)
    effort = _Effort(state.calls + calls, level, sought, target)
    found = _by_sampling(state, seed, effort, max(level, min(samples or 0, calls // 4)), known)
    check_precision(found, precision, "raise max_calls")
    if found.cov > sought and not stopped_early(found):
        note = f"The {calls:,} evaluations allowed gave a precision of only {found.cov:.1%}."
        found = replace(found, notes=(*found.notes, note))
    return replace(found, reason=preface + found.reason)


def _level(calls: int, precision: float, dimension: int) -> int:
    """Return the size of a level: smaller for a loose precision, but enough to find the regions."""
    enough = max(_LEVELS[1] * _FINE / precision, _LEAST_SEARCH, 5 * dimension)
    return int(np.clip(min(calls // 40, enough), *_LEVELS))


def _by_sampling(
    state: LimitState, seed: int, effort: _Effort, pilot_size: int, known: Floats
) -> Estimate:
    z: Floats = normals(seed, 0, effort.level, state.dimension)
    margins = state(z)
    pilot = FailureSums()
    pilot.add(margins, state.calls)
    count_failures(state, seed, pilot, pilot_size, None, None)

    def count_on(why: str) -> Estimate:
        limit = pilot.samples + effort.calls - state.calls
        found = count_failures(state, seed, pilot, limit, effort.precision, effort.target)
        return replace(found, reason=why)

    needed = (1 / pilot.pf - 1) / effort.precision**2
    affordable = min(20 * effort.level, (effort.calls - state.calls) // 2)
    if pilot.settles(effort.target) or (pilot.failures >= 10 and needed <= affordable):
        return count_on("A pilot run showed that plain Monte Carlo is enough.")

    rng = np.random.default_rng([seed, 4, 1])
    descent = descend(state, rng, z, margins, max_calls=(state.calls + effort.calls) / 2)
    rough = descent.estimate
    probed = probe(state, rng, min(4 * effort.level, (effort.calls - state.calls) // 8), rough.pf)
    probed = np.vstack([known, probed])
    if not len(descent.failures) and not len(probed):
        if descent.stalled and rough.pf > 3 / effort.calls:
            return count_on("The margins lead to no failure, so plain Monte Carlo went on.")
        reason = "Neither subset simulation nor a wide probe found a failure."
        return replace(rough, calls=state.calls, reason=reason)
    try:
        found = _by_importance(state, rng, effort, descent, probed)
    except NotConverged:
        if pilot.pf * (effort.calls - state.calls) < 100 or not pilot.failures:
            raise
        return count_on("Importance sampling was not borne out, so plain Monte Carlo went on.")
    return replace(found, reason=f"Plain Monte Carlo would take too long. {found.reason}")


def _by_importance(
    state: LimitState, rng: np.random.Generator, effort: _Effort, descent: Descent, probed: Floats
) -> Estimate:
    """Importance sampling, which stands only if subset simulation finds no more than it does."""
    rough = descent.estimate
    regions = survey(state, rng, descent.failures, probed, (effort.calls - state.calls) // 6)
    size = min(2 * effort.level, (effort.calls - state.calls) // 12)
    proposal = adapt(state, rng, regions, descent.failures, rough.pf, size, rounds=5)
    # Should the check below fail, a second descent is needed: it gets its calls now or never.
    reserve = min(rough.calls, (effort.calls - state.calls) // 4)
    limit = effort.calls - state.calls - reserve
    found = weigh_failures(
        state, rng, proposal, limit, effort.precision, effort.target, 4 * effort.level
    )
    if _excess(rough, found) > 3:
        z = rng.standard_normal((effort.level, state.dimension))
        second = descend(state, rng, z, state(z), max_calls=effort.calls).estimate
        if second.is_upper_bound or _excess(second, found) > 2:
            raise NotConverged(
                f"Subset simulation ({rough.pf:.2g}) and importance sampling ({found.pf:.2g}) "
                'disagree, so neither is given. Raise max_calls, or use method="subset" or "mc".'
            )
        rough = second
    if rough.is_upper_bound or _excess(rough, found) < -3:
        check = "Subset simulation alone found less: a wider search added to its failure regions."
    else:
        check = f"Subset simulation agrees, at {rough.pf:.2g}."
    reason = f"Importance sampling was adapted to the failure regions found. {check}"
    return replace(found, calls=state.calls, reason=reason, extras={"subset_pf": rough.pf})


def _excess(rough: Estimate, found: Estimate) -> float:
    """By how many standard errors the rough estimate is the larger."""
    if rough.is_upper_bound:
        return 0.0
    return math.log(rough.pf / found.pf) / math.hypot(rough.cov, found.cov, 0.02)
