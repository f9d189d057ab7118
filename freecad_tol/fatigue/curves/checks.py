"""What stops an S-N fit, and what gives reason to doubt one."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ...errors import TolError
from ...geometry.arrays import Floats
from .likelihood import Tests, least_on_a_side
from .sn_curve import SNCurve

# The fewest failures that a curve is fitted to.
_FEWEST = 5
# Values within this share of each other count as one level.
_SAME_LEVEL = 0.005
_RIVAL = 4.0  # A model this close in AIC or BIC is not ruled out.
_TAIL = -3.09  # One part in a thousand.


def checked_tests(stress: ArrayLike, cycles: ArrayLike, runout: ArrayLike | None) -> Tests:
    tests = _columns(stress, cycles, runout)
    failed = ~tests.runout
    count = int(failed.sum())
    if len(failed) and not count:
        raise TolError(
            f"All {len(failed)} tests are run-outs, so they bound the strength from below but give "
            "no S-N curve. Add tests at higher stresses, where specimens break."
        )
    if count and count_levels(tests.stress[failed]) == 1:
        which = "tests" if count_levels(tests.stress) == 1 else "failures"
        raise TolError(
            f"All {which} are at one stress level, {tests.stress[failed].mean():.4g} MPa, which "
            "gives no slope. Add failures at another level, or give the curve's strength and slope."
        )
    if count < _FEWEST:
        raise TolError(
            f"Too few tests: {count} broke, and an S-N curve with its scatter needs at least "
            f"{_FEWEST}. Add tests, or give the curve's strength, slope and cov."
        )
    x, y = np.log(tests.stress), np.log(tests.cycles)
    if np.ptp(y[failed]) == 0:
        raise TolError("All failures have the same number of cycles. Check the column of cycles.")
    if np.polyfit(x, y, 1)[0] >= 0:
        raise TolError(
            "The life rises with the stress in these tests, but an S-N curve must fall. Check the "
            "columns, or test over a wider range of stress."
        )
    x, y = x[failed], y[failed]
    if np.std(y - np.polyval(np.polyfit(x, y, 1), x)) < 1e-3:
        raise TolError(
            "The failures lie on one line with no scatter, as points read from a curve do. Give "
            "the single tests, or the curve's strength, slope and cov."
        )
    return tests


def _columns(stress: ArrayLike, cycles: ArrayLike, runout: ArrayLike | None) -> Tests:
    try:
        columns = [np.array(stress, float), np.array(cycles, float)]
        columns.append(np.zeros_like(columns[0]) if runout is None else np.array(runout, float))
    except (TypeError, ValueError):
        raise TolError(
            "Give the tests' stress and cycles as numbers, and runout as True or False for each."
        ) from None
    if columns[0].ndim != 1 or any(column.shape != columns[0].shape for column in columns):
        sizes = ", ".join(str(column.size) for column in columns[: 2 + (runout is not None)])
        raise TolError(f"Give one stress, cycles and runout for each test. The lists have {sizes}.")
    rules = (
        ("stress", columns[0] > 0, "an amplitude in MPa above zero"),
        ("number of cycles", columns[1] > 1, "more than one cycle, and leave static tests out"),
        ("runout", np.isin(columns[2], (0, 1)), "True or False"),
    )
    for column, (name, good, cure) in zip(columns, rules, strict=True):
        for index in np.flatnonzero(~(good & np.isfinite(column)))[:1]:
            raise TolError(f"Test {index + 1}: the {name} is {column[index]:g}. Give {cure}.")
    return Tests(columns[0], columns[1], columns[2].astype(bool))


def count_levels(stress: Floats) -> int:
    """Stresses within half a percent of each other are one level."""
    count, reach = 0, 0.0
    for value in np.unique(stress):
        if value > reach:
            count, reach = count + 1, value * (1 + _SAME_LEVEL)
    return count


def check_knee(tests: Tests, knee: float | None) -> None:
    """Raise unless the tests can carry a knee there, or with None, an estimated one."""
    lives, levels = np.unique(tests.cycles[~tests.runout]), count_levels(tests.stress)
    if knee is None:
        if levels < 4 or len(lives) < 2 * least_on_a_side(tests):
            raise TolError(
                f"Estimating a knee takes 4 stress levels and {2 * least_on_a_side(tests)} "
                f"failures, not {levels} and {len(lives)}. Give the knee, or leave it out."
            )
        return
    before = int((lives <= knee).sum())
    if levels < 3 or min(before, len(lives) - before) < 3:
        raise TolError(
            f"A knee at {knee:g} cycles takes 3 stress levels and 3 failures on each side. There "
            f"are {levels} levels, {before} failures before it and {len(lives) - before} after. "
            "Move the knee, or leave it out."
        )


def doubts(curve: SNCurve, tests: Tests, p_value: float, estimated: bool) -> tuple[str, ...]:
    """About one curve by itself."""
    notes, failed = [], ~tests.runout
    if p_value < 0.05:
        notes.append(f"The tests speak against this curve (p = {p_value:.2g}). Look at its plot.")
    if (count := int(failed.sum())) < 20:
        notes.append(
            f"With {count} failures the scatter is known to about "
            f"{100 / math.sqrt(2 * count - 4):.0f} % only, and tends to come out low. Failure "
            "probabilities do not allow for that."
        )
    (slope, _), spread = np.polyfit(np.log(tests.stress), np.log(tests.cycles), 1, cov=True)
    if (error := math.sqrt(spread[0, 0]) / -slope) > 0.25:
        notes.append(
            f"The slope is known to about {100 * error:.0f} % only. Test over a wider range of "
            "stress."
        )
    if curve.model != "guede":
        at = float(tests.cycles.max())
        zero = 1 / curve.scatter * (float(curve.strength(at)) if curve.model == "esope" else 1)
        if (share := special.ndtr(-zero)) > 1e-7:
            notes.append(
                f"This model gives a share {share:.1g} of parts no strength at all at {at:.3g} "
                "cycles, so no failure probability there can be lower."
            )
    if curve.knee and curve.slope_after:
        below = tests.stress[failed & (tests.stress < curve.median)]
        if curve.slope_after < curve.slope_before:
            notes.append("The curve is steeper after its knee than before, which is unusual.")
        elif estimated and count_levels(below) < 2:
            notes.append(
                "Fewer than two stress levels have failures below the knee, so its place and the "
                "slope after it are poorly known."
            )
    return tuple(notes)


def rivalry(curve: SNCurve, scores: Mapping[SNCurve, float]) -> tuple[str, ...]:
    """About the curves that fit nearly as well or better. ``scores`` are AICs or BICs."""
    best = min(scores, key=scores.__getitem__)
    if scores[curve] > scores[best] + _RIVAL:
        return (f"{best.name} fits clearly better, by {scores[curve] - scores[best]:.1f}.",)
    rivals = [each for each in scores if each != curve and scores[each] <= scores[best] + _RIVAL]
    if not rivals or curve.tested is None:
        return ()
    names = "; ".join(each.name for each in rivals)
    notes = [f"The tests cannot tell this curve from others that fit about as well: {names}."]
    cycles = np.geomspace(curve.tested.fewest_cycles, 10 * curve.tested.most_cycles, 9)
    own = curve.strength(cycles, _TAIL)
    others = np.array([each.strength(cycles, _TAIL) for each in rivals])
    gaps = np.abs(np.log(others / own))
    which, where = np.unravel_index(np.argmax(gaps), gaps.shape)
    if gaps.max() > 0.1:
        notes.append(
            f"They differ in the tail: at {cycles[where]:.2g} cycles one part in a thousand breaks "
            f"at {own[where]:.3g} MPa by this curve, and at {others[which, where]:.3g} MPa by "
            f"{rivals[which].name}. Run the study with both."
        )
    return tuple(notes)
