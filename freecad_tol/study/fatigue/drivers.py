"""What drives a fatigue requirement, from its design point."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...errors import Cancelled, TolError
from ...geometry.arrays import Floats
from ...reliability.design_points import DesignPoint, design_point
from ...reliability.estimate import Estimate
from ...reliability.limit_state import LimitState
from .cautions import cautions
from .compiling import SolvedModel
from .model import FatigueModel
from .spec import Fatigue

_TOLERANCE = {False: 1e-3, True: 2e-2}
_ITERATIONS = {False: 60, True: 12}
"""Both without solves, and with."""
_UNFELT = 1e-10
_BEYOND = 0.1
"""The share of the damage that may come from outside the tests' range without a note."""


@dataclass(frozen=True)
class Drivers:
    fields: dict[str, Any] = field(default_factory=dict)
    """Those of the requirement's result."""
    notes: list[str] = field(default_factory=list)


def _search(state: LimitState, limit: int, estimate: Estimate, solves: bool) -> DesignPoint:
    """From the estimator's likeliest failure if it can only be this limit's, else the medians."""
    known: Any = estimate.design_points
    known = estimate.extras.get("centres") if known is None else known
    starts: list[Floats | None] = [None]
    if known is not None and len(known) and state.count == 1:
        starts.insert(0, min(np.asarray(known), key=lambda z: float(z @ z)))
    for start in starts:
        try:
            return design_point(state, limit, start, _TOLERANCE[solves], _ITERATIONS[solves])
        except Cancelled:
            raise
        except TolError:
            if start is None:
                raise
    raise AssertionError


def drivers(model: FatigueModel, state: LimitState, item: Fatigue, estimate: Estimate) -> Drivers:
    """``state`` counts the evaluations of ``model`` that this takes."""
    column = model.columns(item)[0]
    limit = int(np.flatnonzero(state.responses == column)[0])
    spot = model.spots[column - model.first]
    try:
        if item.load.has_choice:
            raise TolError("A life draws one of several records, so there is no one design point.")
        point = _search(state, limit, estimate, isinstance(model, SolvedModel))
    except Cancelled:
        raise
    except TolError as error:
        why = str(error).removesuffix(' Use method="auto".')
        note = f"{item.label} has no beta, importance factors or elasticities. {why}"
        z = np.zeros(model.dimension)
        return Drivers({}, [note, *cautions(model, spot, z), *_extrapolated(model, column, z)])
    beta, direction = point.beta, point.direction
    mixing = model.mix(np.eye(model.dimension))
    pulls = np.linalg.lstsq(mixing, direction, rcond=None)[0]
    normals = model.mix(beta * direction[None])[0]
    importance: dict[str, float] = {}
    elasticities: dict[str, float] = {}
    bounds = []
    for index, (label, scatter) in enumerate(zip(model.labels, model.scatters(), strict=True)):
        if direction[index] ** 2 > _UNFELT:
            importance[label] = importance.get(label, 0.0) + float(direction[index] ** 2)
            move = -pulls[index] * scatter.shift(normals[index]) / beta if beta else np.nan
            elasticities[label] = elasticities.get(label, 0.0) + float(move)
            bounds += [label] * scatter.is_bound
    total = sum(importance.values())
    finite = [pair for pair in elasticities.items() if np.isfinite(pair[1])]
    fields = {
        "beta": beta,
        "importance": {k: v / total for k, v in sorted(importance.items(), key=lambda p: -p[1])},
        "elasticities": dict(sorted(finite, key=lambda pair: -abs(pair[1]))),
    }
    notes = [
        f"The elasticity of {label} is to its uniform distribution's upper bound."
        for label in bounds
    ]
    notes += cautions(model, spot, np.zeros(model.dimension))
    return Drivers(fields, notes + _extrapolated(model, column, point.z))


def _extrapolated(model: FatigueModel, column: int, z: Floats) -> list[str]:
    """A note if the curve is read, at ``z``, where it has no tests."""
    spot = model.spots[column - model.first]
    item, tested = spot.item, spot.item.curve.tested
    if tested is None:
        return []
    if item.form != "damage":
        warning = item.curve.extrapolation(item.cycles)
        return [f"{item.label}: {warning}"] if warning else []
    amplitude, _, count = model.stresses(spot, z)
    damages = count / item.curve.life(amplitude, z[model.base.dimension + spot.curve])
    outside = (amplitude < tested.lowest_stress) | (amplitude > tested.highest_stress)
    if damages[outside].sum() <= _BEYOND * damages.sum():
        return []
    note = (
        f"{item.label}: {damages[outside].sum() / damages.sum():.0%} of the damage comes from "
        f"amplitudes outside the {tested.lowest_stress:.4g} to {tested.highest_stress:.4g} MPa "
        "that were tested. The S-N curve is extrapolated there."
    )
    return [note]
