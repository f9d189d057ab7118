"""Elasticities of the reliability index to the parameters of each distribution."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..distributions.distribution import Distribution, parse_distribution
from ..distributions.joint import JointDistribution
from ..distributions.nataf import nataf_matrix
from ..errors import TolError
from ..geometry.arrays import Floats


def elasticities(
    z: ArrayLike,
    laws: Sequence[Any],
    correlation: ArrayLike | None = None,
    keep: float = 1.0,
) -> list[dict[str, float]]:
    """Return, for each variable, ``(p / beta) d beta / d p`` for each of its parameters ``p``.

    ``z`` ``(d,)`` is the design point in standard normal space, as in ``Estimate.design_points``.
    ``laws`` are the ``variables`` of ``failure_probability``, as are the other arguments. No model
    is called.

    Each dictionary has "mean" and "std", the parameters that the distribution was written with, a
    uniform's "lower" and "upper", and "scatter", which is a uniform's "upper" and otherwise "std".
    A value is NaN if beta is zero, or if the variable is in a group that ``keep`` truncated.
    """
    joint = JointDistribution(laws, correlation, keep)
    point = np.asarray(z, dtype=float).reshape(1, -1)
    normals, beta = joint.normals(point)[0], float(np.linalg.norm(point))
    moments = joint.elasticities(point, beta)
    # The mean of a unit normal moves its score by -1, which gives ln(beta)'s slope by each score.
    units = joint.stretched([Distribution("normal", mean=1, std=1)] * len(normals))
    slopes = -units.elasticities(point, beta).mean
    pearson = np.eye(len(normals)) if correlation is None else np.asarray(correlation, dtype=float)
    result = []
    for k, given in enumerate(laws):
        found = {"mean": float(moments.mean[k]), "std": float(moments.std[k])}
        forms = _forms(given, joint.variables[k])
        for law, key in [(form, name) for form in forms for name, _ in form.parameters]:
            if pair := _nudged(law, key):
                move = slopes[k] * _score_move(law, pair, normals[k])
                for other in np.flatnonzero(pearson[k]):
                    if other != k:  # Pearson's correlation is held, so that of the scores moves.
                        turn = _correlation_move(pair, joint.variables[other], pearson[k, other])
                        move -= beta**2 * slopes[k] * slopes[other] * turn
                found[key] = float(move / pair[2]) + 0.0
            elif key not in found:
                value = dict(law.parameters)[key]
                found[key] = 0.0 if value == 0 or math.isinf(value) else math.nan
        is_uniform = bool(forms) and forms[-1].name == "uniform"
        result.append(found | {"scatter": found["upper" if is_uniform else "std"]})
    return result


Pair = tuple[Distribution, Distribution, float]
"""A distribution with one parameter raised, the same with it lowered, and the relative change."""


def _forms(given: Any, frozen: Any) -> list[Distribution]:
    forms = [parse_distribution(given)] if isinstance(given, str | Distribution) else []
    if getattr(getattr(frozen, "dist", None), "name", "") == "uniform":
        lower, upper = frozen.support()
        forms.append(Distribution("uniform", lower=lower, upper=upper))
    elif forms and forms[0].name == "uniform":  # With drift, it has no bounds.
        return []
    return forms


def _nudged(law: Distribution, key: str) -> Pair | None:
    given = dict(law.parameters)
    value = given[key]
    if value == 0 or math.isinf(value):
        return None
    is_place = key in ("mean", "mu", "loc", "lower", "mode", "upper")
    step = 1e-4 * (min(1, law.std / abs(value)) if is_place and law.std > 0 else 1)
    for up, down in ((step, -step), (step, 0), (0, -step)):
        try:
            raised, lowered = (
                Distribution(law.name, given | {key: value * (1 + k)}) for k in (up, down)
            )
        except TolError:
            continue
        return raised, lowered, up - down
    return None


def _score_move(law: Distribution, pair: Pair, score: float) -> float:
    """How the normal score of the design point's value differs between the pair."""

    def value(of: Distribution, offset: float = 0.0) -> Floats:
        return of.plain().quantiles().physical(np.array([score + offset]))

    with np.errstate(all="ignore"):
        move = (value(pair[1]) - value(pair[0])) * 2e-3 / (value(law, 1e-3) - value(law, -1e-3))
    return float(move[0])


def _correlation_move(pair: Pair, other: Any, pearson: float) -> float:
    matrix = [[1, pearson], [pearson, 1]]
    raised, lowered = (nataf_matrix([law.frozen(), other], matrix)[0, 1] for law in pair[:2])
    return float(raised - lowered)
