"""Worst case, root sum of squares and sensitivities.

Each annotation is moved alone to its limits, from the part in the middle of all its limits, and
the true model is measured there. The effects are then added as if they did not interact. The sum
is checked against the true model with everything at its worst at once.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..errors import TolError
from ..geometry.arrays import Floats
from ..reliability.progress import SILENT, Progress
from .criteria import ROUND_OFF, Criterion
from .levers import SIDES, Bench, Lever
from .rigid_model import RigidModel

_OFF = 0.05
"""The share of the worst-case range by which the true model may differ without a warning."""


@dataclass(frozen=True)
class Linear:
    """One requirement. Its levers are keyed by label, with the instance where that is needed."""

    worst_case: tuple[float, float] | None = None
    rss: tuple[float, float] | None = None
    warning: str | None = None
    side: int = 0
    """The end of the play, 0 for the lowest value, to which the sensitivities refer."""
    levers: dict[str, Lever] = field(default_factory=dict)


def _named(levers: list[Lever]) -> dict[str, Lever]:
    named: dict[str, Lever] = {}
    by_label: dict[str, list[Lever]] = {}
    for lever in levers:
        by_label.setdefault(lever.label, []).append(lever)
    for lever in levers:
        alike = by_label[lever.label]
        twins = [other for other in alike if other.draw is lever.draw]
        details = [lever.draw.instance.name] if len(twins) < len(alike) else []
        details += [str(twins.index(lever) + 1)] if len(twins) > 1 else []
        named[lever.label + (f" ({', '.join(details)})" if details else "")] = lever
    return named


def _warning(criterion: Criterion, worst: Floats, true: Floats, jams: bool) -> str | None:
    if jams or np.isnan(true).any():
        return (
            "The parts do not go together at some of their limits, so worst case and RSS cover "
            "only part of the tolerances. Trust the simulation."
        )
    if np.abs(true - worst).max() <= _OFF * np.ptp(worst) + 1e-7:
        return None
    return (
        f"The effects do not add up linearly: the sum gives {worst[0]:.6g} to {worst[1]:.6g}, but "
        f"all at their worst together give {true[0]:.6g} to {true[1]:.6g} {criterion.unit}".rstrip()
        + ". Trust the simulation."
    )


def _recipe_warning(levers: list[Lever]) -> str | None:
    if not any(lever.size is None and lever.draw.skin.part.forms for lever in levers):
        return None
    return (
        "Worst case and RSS cover only the shapes of the form recipes. The drawing allows others, "
        "which may be worse."
    )


def _summed(bench: Bench, every: list[Lever], index: int) -> Linear:
    criterion, centre = bench.model.criteria[index], bench.centre[index]
    levers = [lever for lever in every if np.any(np.abs(lever.changes[:, index]) > ROUND_OFF)]
    effects = np.reshape([[each.effect(index, s) for s in (0, 1)] for each in levers], (-1, 2, 2))
    worst = centre + effects[:, [0, 1], [0, 1]].sum(axis=0)
    halves = np.ptp(effects, axis=2) / 2 if levers else np.zeros((0, 2))
    rss = centre + SIDES * np.linalg.norm(effects[:, [0, 1], [0, 1]], axis=0)
    true = bench.corners(levers, index)
    worst, rss, true = (np.round(ends, 12) + 0.0 for ends in (worst, rss, true))
    jams = any(np.isnan(lever.changes[:, index]).any() for lever in every)
    side = int(criterion.high_is_worse(worst[0], worst[1]))
    order = np.argsort(-halves[:, side], kind="stable")
    named = list(_named(levers).items())
    return Linear(
        (float(worst[0]), float(worst[1])),
        (float(rss[0]), float(rss[1])),
        _warning(criterion, worst, true, jams) or _recipe_warning(levers),
        side,
        dict(named[position] for position in order),
    )


def linear_analysis(model: RigidModel, progress: Progress = SILENT) -> list[Linear]:
    """One for each of the model's criteria."""
    if not model.criteria:
        return []
    bench = Bench(model)
    if np.isnan(bench.centre).any():
        warning = (
            "There is no worst case or RSS: parts in the middle of their limits do not go together."
        )
        return [Linear(warning=warning) for _ in model.criteria]
    try:
        levers = bench.levers(progress)
    except TolError as error:  # The samples stand without it.
        return [Linear(warning=f"There is no worst case or RSS. {error}") for _ in model.criteria]
    return [_summed(bench, levers, index) for index in range(len(model.criteria))]
