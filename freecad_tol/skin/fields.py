"""Form defects as modes: columns ``(n, k)`` of deviations at a feature's vertices.

With independent standard normal weights, the modes of a pure form have a root mean square of
one over the feature, and no part that a rigid motion or a change of size could stand for.
"""

from __future__ import annotations

import numpy as np

from ..geometry.arrays import Floats, across
from ..gps.features import Feature, radial
from ..gps.freedoms import Reference, without
from .bases import settling

CORRELATION = 0.35
"""The correlation length, as a share of the feature's extent."""
# The share of a field's variance that its retained modes must hold.
_KEPT_VARIANCE = 0.99
# The largest rank of a factorised covariance.
_MOST_COLUMNS = 150


def field_factor(points: Floats, length: float, error: float = 1e-4) -> Floats:
    """Factorise the covariance ``exp(-distance**2 / length**2)`` of ``points`` ``(n, d)``.

    Returns ``L`` ``(n, r)`` such that ``L @ L.T`` is the covariance within ``error``, unless the
    rank reaches ``_MOST_COLUMNS`` first. The ``n`` by ``n`` matrix is never formed. See H.
    Harbrecht, M. Peters and R. Schneider (2012), "On the low-rank approximation by the pivoted
    Cholesky decomposition", Applied Numerical Mathematics 62(4).
    """
    factor = np.zeros((min(_MOST_COLUMNS, len(points)), len(points)))
    left = np.ones(len(points))
    for rank in range(len(factor)):
        pivot = int(np.argmax(np.round(left, 9)))
        if left[pivot] < error:
            return factor[:rank].T
        column = np.exp(-np.sum((points - points[pivot]) ** 2, axis=1) / length**2)
        factor[rank] = (column - factor[:rank, pivot] @ factor[:rank]) / np.sqrt(left[pivot])
        left -= factor[rank] ** 2
    return factor.T


def form_only(feature: Feature, fields: Floats) -> Floats:
    """``fields`` ``(n, k)`` without the feature's motion and size."""
    rigid = Reference.around(feature).rows(feature.points, feature.normals)
    shares = feature.areas / feature.areas.sum()
    return without(fields, np.column_stack([rigid, np.ones(len(rigid))]), shares)


def pure_form(feature: Feature, fields: Floats, kept_variance: float = _KEPT_VARIANCE) -> Floats:
    """The principal modes of ``fields`` without the feature's motion and size, normalised."""
    shares = feature.areas / feature.areas.sum()
    form = form_only(feature, fields)
    variances, directions = np.linalg.eigh(form.T @ (shares[:, None] * form))
    variances, directions = variances[::-1], directions[:, ::-1]
    if variances.sum() < 1e-12:
        return form[:, :0]
    last = np.searchsorted(np.cumsum(variances), kept_variance * variances.sum())
    # Modes of equal variance stay together, or a symmetric face would favour one direction.
    kept = variances > 0.9 * variances[last]
    modes = form @ directions[:, kept] / np.sqrt(variances[kept].sum())
    return modes @ settling(modes, variances[kept])


def raw_field(feature: Feature) -> Floats:
    """A Gaussian field with a squared-exponential covariance (Yan 2.4.2.3), for ``pure_form``."""
    points = feature.points - feature.points.mean(axis=0)
    if feature.kind in ("cylinder", "cone"):
        # Stretched to equal length and diameter, a rod is lobed and a ring tapers.
        heights, out = radial(feature)
        around = np.linalg.norm(out - out.mean(axis=0), axis=1).max()
        points = np.column_stack([out / around, 2 * heights / np.ptp(heights)])
        points -= points.mean(axis=0)
    extent = 2 * float(np.linalg.norm(points, axis=1).max())
    return field_factor(points, CORRELATION * extent)


def bow(feature: Feature) -> Floats:
    """A parabolic bend of a cylinder's axis or a width's median plane."""
    assert feature.direction is not None
    sideways = np.array(across(feature.direction))
    if feature.kind == "cylinder":
        heights = radial(feature)[0]
        along = (2 * (heights - heights.min()) / np.ptp(heights) - 1) ** 2
        return pure_form(feature, (feature.normals @ sideways.T) * along[:, None])
    flat = (feature.points - feature.centre) @ sideways.T
    u, v = (flat / np.linalg.norm(flat, axis=1).max()).T
    side = feature.normals @ feature.direction
    return pure_form(feature, np.column_stack([u * u, v * v, 2**0.5 * u * v]) * side[:, None])
