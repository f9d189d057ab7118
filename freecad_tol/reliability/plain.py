"""Monte Carlo as an estimator: to a count, a precision or a target, and under monotony."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..errors import TolError
from ..geometry.arrays import Floats
from .estimate import Estimate
from .limit_state import LimitState
from .monte_carlo import normals
from .sampling import FailureSums, NotConverged, fails, target_note

# The default number of samples, with no precision or target.
_SAMPLES = 100_000
# The default limit on samples, with a precision or a target.
_MOST = 20_000_000


def count_failures(
    state: LimitState,
    seed: int,
    tally: FailureSums,
    limit: int,
    precision: float | None,
    target: float | None,
) -> Estimate:
    """Add the seed's next samples to ``tally`` until it is precise, decided or holds ``limit``."""
    notes: tuple[str, ...] = ()
    while size := tally.next_block(precision, limit, state.dimension):
        if target is not None and tally.settles(target):
            notes = (target_note(target, tally.pf < target),)
            break
        state.done = max(state.done, tally.samples / limit)
        margins = state(normals(seed, tally.samples, tally.samples + size, state.dimension))
        tally.add(margins, state.calls)
    return tally.estimate("mc", state.calls, notes)


def plain(
    state: LimitState,
    seed: int = 0,
    samples: int | None = None,
    precision: float | None = None,
    target: float | None = None,
    monotony: Sequence[float] | None = None,
) -> Estimate:
    """Estimate the failure probability by crude Monte Carlo: ``pf = failures / samples``.

    The interval is Clopper and Pearson's. ``monotony`` ``(d,)`` is +1 where raising a variable is
    safer, -1 where it is less safe and 0 where it has no effect. With it, the model is not called
    for samples whose outcome follows from earlier calls. See ``methods.estimate`` for the other
    arguments.
    """
    if monotony is not None:
        if precision is not None or target is not None:
            raise TolError("Monte Carlo under monotony takes samples, not a precision or target.")
        return _under_monotony(state, seed, samples or _SAMPLES, np.asarray(monotony, float))
    tally = FailureSums()
    limit = samples or (_SAMPLES if precision is None and target is None else _MOST)
    found = count_failures(state, seed, tally, limit, precision, target)
    if precision and tally.failures and tally.cov > precision and not tally.settles(target):
        raise NotConverged(
            f"Monte Carlo reached a precision of {tally.cov:.2g}, not {precision:g}, in "
            f'{tally.samples:,} samples. Allow more samples, or use method="auto".'
        )
    return found


def _under_monotony(state: LimitState, seed: int, samples: int, signs: Floats) -> Estimate:
    """Classify the plain samples, skipping any that is beyond a known failure or a safe one."""
    if signs.shape != (state.dimension,) or not np.isin(signs, (-1, 0, 1)).all():
        raise TolError(f"monotony needs {state.dimension} signs, each +1, -1 or 0.")
    z = normals(seed, 0, samples, state.dimension)
    safety = z * signs
    pending = np.argsort(safety.sum(axis=1))
    failed = np.zeros(samples, bool)
    seen = np.zeros(samples, bool)
    least, is_contradicted = np.zeros(samples), False
    place = 0.5
    while len(pending):
        state.done = 1 - len(pending) / samples
        index = pending[int(place * len(pending))]
        margins = state(z[index : index + 1])
        failure, least[index] = bool(fails(margins)[0]), margins.min(initial=np.inf)
        is_contradicted = is_contradicted or _contradicts(
            safety[seen] - safety[index], least[seen], least[index]
        )
        side = -1 if failure else 1
        opposite = safety[seen & (failed != failure)]
        if (side * (opposite - safety[index]) >= 0).all(axis=1).any():
            raise TolError("The model is not monotonic with the signs given. Leave monotony out.")
        known = (side * (safety[pending] - safety[index]) >= 0).all(axis=1)
        failed[pending[known]], seen[index] = failure, True
        pending = pending[~known]
        place = (place + 0.618034) % 1
    tally = FailureSums()
    tally.add(np.where(failed, -1.0, 1.0)[:, None], state.calls)
    tally.by_limit = tally.by_limit[: int(state.count == 1)]
    doubt = (
        "Do not rely on it: the margin fell between two calls where the signs of monotony say "
        "that it rises. Correct the signs, or leave monotony out."
    )
    notes = ["It holds only if the model is monotonic as given.", *[doubt] * is_contradicted]
    return tally.estimate("mc", state.calls, tuple(notes))


def _contradicts(steps: Floats, margins: Floats, margin: float) -> bool:
    """Whether a step that is safer in every variable lowers the margin, or the reverse."""
    slack = 1e-9 * np.abs(margins[np.isfinite(margins)]).max(initial=0)
    fell = (steps >= 0).all(axis=1) & (margins < margin - slack)
    return bool(np.any(fell | ((steps <= 0).all(axis=1) & (margins > margin + slack))))
