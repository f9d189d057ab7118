"""The ends of a range of features that fit equally well."""

from __future__ import annotations

import numpy as np

from ...geometry.arrays import Floats
from ...lp import OPTIMAL, Program
from .model import LinearisedProblem
from .quadratic import Optimum

_FIRM = 5e-3  # a row with less of the largest reaction may be touching without deciding
_FAINT = 1e-4  # a row that changes more slowly along the range does not end it


def steps_to_ends(model: LinearisedProblem, optimum: Optimum) -> tuple[Floats, Floats] | None:
    """The steps to both ends of the range that the deciding rows leave, if it has them."""
    if not model.is_polyhedral or not len(optimum.cuts):
        return None
    firm = optimum.multipliers > _FIRM * optimum.multipliers.max()
    if firm.sum() >= model.count:
        return None
    deciding = np.array([cut.normal for cut in optimum.cuts])[firm]
    along = np.linalg.svd(deciding)[2][len(deciding) :].T
    normals, offsets = model.rows()
    slopes = normals @ along
    ending = np.abs(slopes).max(axis=1) > _FAINT
    slopes, slack = slopes[ending], np.maximum(-offsets[ending], 0.0)
    if not slack.any():
        return None
    _, sizes, right = np.linalg.svd(slopes, full_matrices=False)
    felt = right[sizes > _FAINT].T
    along, slopes = along @ felt, slopes @ felt
    askew = np.sqrt(np.arange(2, model.free + 2)) @ along[: model.free]
    ends = [_end(slopes, slack, sign * askew) for sign in (1, -1)]
    if ends[0] is None or ends[1] is None:
        return None
    return model.step(along @ ends[0]), model.step(along @ ends[1])


def _end(slopes: Floats, slack: Floats, cost: Floats) -> Floats | None:
    """The minimiser of ``cost @ x`` with ``slopes @ x <= slack``."""
    if len(cost) == 1:
        way = -1.0 if cost[0] > 0 else 1.0
        closing = way * slopes[:, 0] > 0
        reach = slack[closing] / np.abs(slopes[closing, 0])
        return np.array([way * reach.min()]) if closing.any() else None
    scale = slack.max()
    solution = Program(-slopes, cost).solve(slack[None] / scale)
    return scale * solution.x[0] if solution.status[0] == OPTIMAL else None
