"""How far each tolerance may move, and the values that it may stop at."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....allocation.costs import Cost
from ....allocation.snapping import round_values
from ....errors import TolError
from ....geometry.arrays import Floats
from ....gps.notation.rescaling import rounded
from .variable import Bound, DesignVariable

ROUND_OFF = 1e-9
Range = tuple[Bound, Bound]


def own_range(variable: DesignVariable, cost: Cost) -> Range:
    """What the user states comes before a default, and no default excludes the present value."""
    if cost.locked:
        return (variable.t, "it is locked"), (variable.t, "it is locked")
    if variable.stays:
        return (variable.t, f"it is {variable.stays}"), (variable.t, f"it is {variable.stays}")
    lower, upper = cost.bounds or (None, None)
    floors, ceilings = [_no_more(variable.least, variable.t)], [_no_less(variable.most, variable.t)]
    if lower:
        floors.append((lower, "its lower bound"))
    if cost.sigma:
        floors.append((cost.sigma * variable.sigmas, f"its process's sigma of {cost.sigma:g}"))
    if cost.processes:
        name, reach, _ = min(cost.processes, key=lambda row: row[1])
        floors.append((reach, f"the reach of its finest process, {name}"))
    if upper:
        ceilings.append((upper, "its upper bound"))
    low, high = max(floors), min(ceilings)
    if low[0] > high[0] * (1 + ROUND_OFF):
        raise TolError(
            f"{variable.label} must be at least {low[0]:g} ({low[1]}) and at most {high[0]:g} "
            f"({high[1]}). Change its cost so that some value is left."
        )
    if not cost.is_priced:
        if not lower and not cost.sigma:
            floor = _no_more(variable.usual[0], variable.t)
            low = max(low, floor) if floor[0] < high[0] else low
        if not upper:
            ceiling = _no_less(variable.usual[2], variable.t)
            high = min(high, ceiling) if ceiling[0] > low[0] else high
    if variable.capped and low[0] <= variable.t < high[0]:
        high = variable.t, f"it is {variable.capped}"
    least, most = rounded(low[0], variable.step, up=True), rounded(high[0], variable.step)
    if least > most:
        least = most = high[0]
    return (least, low[1]), (most, high[1])


def _no_more(bound: Bound, t: float) -> Bound:
    return bound if bound[0] <= t else (t, f"its present value, already below {bound[1]}")


def _no_less(bound: Bound, t: float) -> Bound:
    return bound if bound[0] >= t else (t, f"its present value, already above {bound[1]}")


def shared_ranges(
    name: str, variables: Sequence[DesignVariable], ranges: Sequence[Range]
) -> list[Range]:
    """The ranges that are left to the members of a group, which keep their ratios."""
    members = list(zip(variables, ranges, strict=True))
    low, first, floor = max(
        (own[0][0] / variable.t, variable.label, own[0][1]) for variable, own in members
    )
    high, last, ceiling = min(
        (own[1][0] / variable.t, variable.label, own[1][1]) for variable, own in members
    )
    if low > high * (1 + ROUND_OFF):
        raise TolError(
            f"The group {name} cannot keep its ratios: {first} must be at least {low:.4g} times "
            f"its present value ({floor}), and {last} at most {high:.4g} times ({ceiling}). "
            "Change a bound, or take one out of the group."
        )

    def bound(variable: DesignVariable, ratio: float, label: str, reason: str) -> Bound:
        why = reason if label == variable.label else f"it moves with {label}: {reason}"
        return float(f"{ratio * variable.t:.12g}"), why

    return [
        (bound(variable, min(low, high), first, floor), bound(variable, high, last, ceiling))
        for variable in variables
    ]


def steps(
    variable: DesignVariable, cost: Cost, snap: str | None, low: float, high: float
) -> Floats | None:
    """The rising values within the range that it may stop at, which may be none at all."""
    if variable.middle or (snap == "it" and variable.grades):
        values = [rounded(value, variable.step) for value in variable.grades]
    elif snap:
        values = [rounded(value, variable.step) for value in round_values(low, high, variable.step)]
    elif cost.processes:
        values = [low, *(rounded(row[1], variable.step, up=True) for row in cost.processes)]
    else:
        return None
    found = np.unique(values + [high] * bool(variable.capped))
    return found[(found >= low * (1 - ROUND_OFF)) & (found <= high * (1 + ROUND_OFF))]
