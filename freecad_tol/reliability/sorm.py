"""SORM: FORM corrected for the limit's curvature, by Hohenbichler and Rackwitz's formula."""

from __future__ import annotations

import math

import numpy as np
from scipy.linalg import null_space
from scipy.special import log_ndtr, ndtr, ndtri

from ..geometry.arrays import Floats
from .design_points import DesignPoint
from .estimate import Estimate
from .form import approximation, nearest_points
from .limit_state import LimitState
from .sampling import NotConverged

# The step of the central differences for the curvatures, in standard deviations.
_STEP = 0.02


def sorm(state: LimitState, seed: int = 0, samples: int | None = None, starts: int = 1) -> Estimate:
    """Estimate the failure probability by the second-order reliability method.

    For a design point with the index ``beta > 0`` and the principal curvatures ``kappa_i``::

        pf = Phi(-beta) * prod_i (1 + kappa_i * phi(beta) / Phi(-beta)) ** -0.5

    Each limit is replaced by the plane with that probability, and the planes are combined as in
    ``form``, whose arguments these are. ``extras["curvatures"]`` ``(d - 1,)`` belongs to the
    likeliest design point. Raises ``NotConverged`` if a bracket above is 0.05 or less.

    Hohenbichler and Rackwitz (1988), "Improvement of second-order reliability estimates by
    importance sampling", Journal of Engineering Mechanics 114(12).
    """
    points, rivals = nearest_points(state, seed, starts)
    bends = [_curvatures(state, point) for point in points]
    betas = [_corrected(point.beta, bend) for point, bend in zip(points, bends, strict=True)]
    found = approximation(state, "sorm", points, rivals, np.array(betas))
    found.extras["curvatures"] = bends[0]
    return found


def _curvatures(state: LimitState, point: DesignPoint) -> Floats:
    """Return the principal curvatures ``(d - 1,)`` of the limit surface at a design point.

    They are positive where the failure region is smaller than FORM's half-space.
    """
    if state.dimension == 1:
        return np.zeros(0)
    tangents = null_space(point.direction[None]).T
    rows = []
    for tangent in tangents:
        slopes = state.gradients(point.z + _STEP * np.array([tangent, -tangent]))[1]
        rows.append(tangents @ (slopes[0, point.limit] - slopes[1, point.limit]))
    hessian = np.array(rows) / (2 * _STEP * np.linalg.norm(point.gradient))
    if not np.isfinite(hessian).all():
        raise NotConverged('SORM found no curvature at the design point. Use method="auto".')
    return np.linalg.eigvalsh((hessian + hessian.T) / 2)


def _corrected(beta: float, curvatures: Floats) -> float:
    """Return the generalised index ``-Phi^-1(pf)`` of the second-order probability.

    If the origin fails, the formula is applied to the safe side.
    """
    side = math.copysign(1, beta)
    hazard = math.exp(-(beta**2) / 2 - log_ndtr(-abs(beta))) / math.sqrt(2 * math.pi)
    factors = 1 + side * hazard * curvatures
    if (factors > 0.05).all():
        far_side = ndtr(-abs(beta)) * math.exp(-np.log(factors).sum() / 2)
        if far_side < 1:
            return float(-side * ndtri(far_side))
    raise NotConverged(
        'SORM does not apply: the limit curves too tightly round the origin. Use method="auto".'
    )
