"""The stiffness of a thin shell of flat triangles, with six freedoms at each node.

Bending is the discrete Kirchhoff triangle (Batoz, Bathe and Ho, 1980). Stretching is the optimal
membrane triangle (Felippa, 2003), whose drilling rotations are true freedoms, so folds need no
artificial springs and only the six rigid motions are free of energy.

Batoz, Bathe and Ho (1980), "A study of three-node triangular plate bending elements", International
Journal for Numerical Methods in Engineering 15.
Felippa (2003), "A study of optimal membrane triangles with drilling freedoms", Computer Methods in
Applied Mechanics and Engineering 192.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..errors import TolError
from ..geometry.arrays import Floats, Ints, dot, unit

_NEXT, _LAST = [1, 2, 0], [2, 0, 1]
_MIDSIDES = (np.eye(3) + np.eye(3)[_NEXT]) / 2
"""Barycentric. Side ``i`` runs from corner ``i`` to the next."""
# The weight of the drilling rotations in the mean strain: Felippa's alpha_b.
_DRILLING = 1.5
_WARP = 0.2  # in thicknesses, the warp that halves the membrane's higher-order energy
_HIGHER_ORDER = np.array([[1.0, 2, 1], [0, 1, -1], [-1, -1, -2]])
"""The strain along each side at the first corner, for each corner's own drilling rotation."""
_STRETCHING = (6 * np.arange(3)[:, None] + [0, 1, 5]).ravel()
_BENDING = (6 * np.arange(3)[:, None] + [2, 3, 4]).ravel()


def stiffness(
    points: Floats, triangles: Ints, thickness: float, young: float, poisson: float
) -> sparse.csr_matrix:
    """Assemble the stiffness matrix ``(6n, 6n)``, in N and mm.

    ``points`` is ``(n, 3)``, ``triangles`` is ``(t, 3)`` and ``young`` is in MPa. The freedoms are
    ux uy uz rx ry rz, node by node.
    """
    if not (0 < thickness < np.inf and 0 < young < np.inf and -1 < poisson <= 0.5):
        raise TolError(
            "A sheet needs a thickness and a Young's modulus above zero, and a Poisson's ratio "
            f"above -1 and up to 0.5, not {thickness:g} mm, {young:g} MPa and {poisson:g}."
        )
    points, triangles = np.asarray(points, dtype=float), np.asarray(triangles, dtype=np.int64)
    frames, xy, area = _flatten(points[triangles])
    # On a curved sheet bending leaks into the drilling rotations, whose higher-order energy would
    # lock the mesh. That energy plays no part in the patch test, so it fades as the facets warp.
    warp = _warp(points, triangles, frames[:, 2] * area[:, None]) / (_WARP * thickness)
    higher = np.maximum((1 - 4 * poisson**2) / 2 / (1 + warp**2), 0.01)
    law = np.array([[1, poisson, 0], [poisson, 1, 0], [0, 0, (1 - poisson) / 2]])
    law *= young / (1 - poisson**2)
    count = len(triangles)
    elements = np.zeros((count, 18, 18))
    for freedoms, local in (
        (_STRETCHING, _membrane(xy, area, thickness * law, higher)),
        (_BENDING, _plate(xy, area, thickness**3 / 12 * law)),
    ):
        turn = np.zeros((count, 9, 6, 3))
        turn[:, np.arange(9), freedoms // 3] = frames[:, freedoms % 3]
        elements += _energy(turn.reshape(count, 9, 18), local)
    ids = (6 * triangles[:, :, None] + np.arange(6)).reshape(count, 18)
    rows, columns = np.repeat(ids, 18, axis=1).ravel(), np.tile(ids, 18).ravel()
    return sparse.csr_matrix((elements.ravel(), (rows, columns)), shape=(6 * len(points),) * 2)


def bending_stresses(
    points: Floats, triangles: Ints, thickness: float, poisson: float, rotations: Floats
) -> Floats:
    """Return the von Mises bending stress at the surface over Young's modulus, ``(s, t)``.

    ``rotations`` ``(s, n, 3)`` are the nodes', in radians. Each value is a triangle's mean, so the
    peak under a point load is smoothed.
    """
    frames, xy, area = _flatten(points[triangles])
    # A fibre half a thickness up moves along x by the turn about y, and against y by that about x.
    moved = np.einsum("stci,tai->stca", rotations[:, triangles], frames[:, [1, 0]]) * [1, -1]
    xx, yy, shear = np.einsum("tkca,stca->kst", _symmetric(_gradients(xy, area)), moved)
    a, b, c = xx + poisson * yy, yy + poisson * xx, (1 - poisson) / 2 * shear
    return thickness / 2 * np.sqrt(a * a + b * b - a * b + 3 * c * c) / (1 - poisson**2)


def _flatten(corners: Floats) -> tuple[Floats, Floats, Floats]:
    """Each triangle's axes as rows ``(t, 3, 3)``, its corners in them ``(t, 3, 2)``, its area."""
    arms = corners - corners[:, :1]
    normals = np.cross(arms[:, 1], arms[:, 2])
    area = np.linalg.norm(normals, axis=1) / 2
    if not (area > 1e-12 * dot(arms, arms).max(axis=1)).all():
        raise TolError("A sheet's mesh has a triangle with no area. Try another mesh size.")
    first, normals = unit(arms[:, 1]), unit(normals)
    frames = np.stack([first, np.cross(normals, first), normals], axis=1)
    return frames, arms @ frames[:, :2].transpose(0, 2, 1), area


def _warp(points: Floats, triangles: Ints, area_vectors: Floats) -> Floats:
    """``(t,)``, how far each triangle's centre is from the mesh's tangent planes at its corners."""
    normals = np.zeros_like(points)
    np.add.at(normals, triangles, area_vectors[:, None])
    arms = points[triangles] - points[triangles].mean(axis=1, keepdims=True)
    return np.abs(dot(arms, unit(normals)[triangles])).max(axis=1)


def _energy(strain: Floats, law: Floats) -> Floats:
    return strain.transpose(0, 2, 1) @ law @ strain


def _gradients(xy: Floats, area: Floats) -> Floats:
    """``(t, 3, 2)``, of the barycentric coordinates."""
    opposite = xy[:, _LAST] - xy[:, _NEXT]
    return opposite[..., ::-1] * [-1, 1] / (2 * area[:, None, None])


def _symmetric(gradients: Floats) -> Floats:
    """``(t, 3, k, 2)``, the strains of a plane field whose ``k`` shapes have these gradients."""
    strain = np.zeros((len(gradients), 3, gradients.shape[1], 2))
    strain[:, 0, :, 0] = strain[:, 2, :, 1] = gradients[..., 0]
    strain[:, 1, :, 1] = strain[:, 2, :, 0] = gradients[..., 1]
    return strain


def _membrane(xy: Floats, area: Floats, law: Floats, higher: Floats) -> Floats:
    """``(t, 9, 9)`` for u, v and drilling at each corner. ``higher`` weighs the varying strain."""
    count, gradients = len(xy), _gradients(xy, area)
    sides = xy[:, _NEXT] - xy
    x, y = sides[..., 0], sides[..., 1]

    # The mean strain. A side bulges outwards by the difference of the rotations at its ends.
    bulge = np.stack([y * y, x * x, -2 * x * y], axis=1) * (_DRILLING / 12 / area)[:, None, None]
    drilled = (bulge[..., _LAST] - bulge)[..., None]
    mean = np.concatenate([_symmetric(gradients), drilled], axis=3).reshape(count, 3, 9)
    matrix = _energy(mean, law)

    # The strain that varies comes from each corner's rotation less the triangle's own.
    own = np.zeros((count, 3, 3, 3))
    own[..., :2] = (gradients[..., ::-1] * [0.5, -0.5])[:, None]
    own[..., 2] = np.eye(3)
    from_sides = np.linalg.inv(np.stack([x * x, y * y, x * y], axis=2))
    from_sides *= (2 / 3 * area)[:, None, None]
    at_corners = np.array([np.roll(_HIGHER_ORDER, (i, i), axis=(0, 1)) for i in range(3)])
    varying = sum(_energy(from_sides @ q, law) for q in np.tensordot(_MIDSIDES, at_corners, 1))
    matrix += 0.75 * higher[:, None, None] * _energy(own.reshape(count, 3, 9), np.asarray(varying))
    return matrix * area[:, None, None]


def _plate(xy: Floats, area: Floats, law: Floats) -> Floats:
    """``(t, 9, 9)`` for w and the rotations about x and y at each corner."""
    count, gradients = len(xy), _gradients(xy, area)

    # The slope is quadratic. Along a side w is cubic, and the slope across it is linear.
    slopes = np.zeros((count, 6, 2, 9))
    for i in range(3):
        slopes[:, i, 0, 3 * i + 2], slopes[:, i, 1, 3 * i + 1] = -1, 1
    for i, j in enumerate(_NEXT):
        side = xy[:, j] - xy[:, i]
        reach = side / dot(side, side)[:, None]
        blend = 0.5 * np.eye(2) - 0.75 * side[:, :, None] * reach[:, None]
        slopes[:, 3 + i] = blend @ (slopes[:, i] + slopes[:, j])
        slopes[:, 3 + i, :, 3 * j], slopes[:, 3 + i, :, 3 * i] = 1.5 * reach, -1.5 * reach

    matrix = np.zeros((count, 9, 9))
    for at in _MIDSIDES[:, :, None]:
        corners = (4 * at - 1) * gradients
        middles = 4 * (at * gradients[:, _NEXT] + at[_NEXT] * gradients)
        shapes = _symmetric(np.concatenate([corners, middles], axis=1))
        matrix += _energy(shapes.reshape(count, 3, 12) @ slopes.reshape(count, 12, 9), law)
    return matrix * (area / 3)[:, None, None]
