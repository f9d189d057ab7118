"""A scan's deviations from a feature, and their values between its points."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...errors import TolError
from ...geometry.arrays import Floats, dot, invert, move_points, unit
from ...metrology.specimen import Specimen

# The places that are resampled at once, which bounds the memory.
_BLOCK = 4096
# The usual and the largest number of scan points in one local fit.
_NEIGHBOURS, _MOST_NEIGHBOURS = 20, 100
_GAPS = 0.1, 0.25
"""How far a place may be from a dense and from a sparse scan, as shares of the face's diagonal."""
# A local fit drops to a lower degree if its absolute weights add up to more than this.
_MOST_GAIN = 4.0
# A scan with fewer points on a face does not cover it.
FEWEST_POINTS = 10


def deviations(specimen: Specimen, face: int) -> tuple[Floats, Floats, Floats]:
    """The feet ``(n, 3)`` of a face's points, the normals there, and the deviations ``(n,)``."""
    measured = np.asarray(specimen.points.get(face, np.zeros((0, 3))), dtype=float)
    if not np.isfinite(measured).all():
        raise TolError(f"A point on Face{face + 1} is not a number. Remove it from the scan.")
    points = move_points(invert(specimen.placement), measured)
    mesh = specimen.part.mesh.faces[face]
    if specimen.on_vertices and len(points):
        return mesh.points, mesh.normals, dot(points - mesh.points, mesh.normals)
    found = mesh.locate(points)
    return found.foot, found.normals, dot(points - found.foot, found.normals)


def covers(points: Floats, places: Floats) -> bool:
    """Whether scanned ``points`` leave no large part of a face's ``places`` unseen."""
    if len(points) < FEWEST_POINTS:
        return False
    diagonal = np.linalg.norm(np.ptp(places, axis=0))
    tree = cKDTree(points)
    spacing = np.median(tree.query(points[:: 1 + len(points) // 1000], 5)[0][:, -1])
    return bool(tree.query(places)[0].max() <= diagonal * np.clip(3 * spacing / diagonal, *_GAPS))


def resample(points: Floats, values: Floats, places: Floats, normals: Floats, pool: int) -> Floats:
    """Interpolate ``values`` ``(n, k)`` from ``points`` ``(n, 3)`` to ``places`` ``(m, 3)``.

    It fits a distance-weighted quadratic in the tangent plane of each place (moving least squares),
    given the ``normals`` ``(m, 3)``. ``pool`` is the number of points for each place. At one the
    fit all but passes through the values; above one it averages out the scanner's noise.
    """
    tree = cKDTree(points)
    count = min(len(points), _MOST_NEIGHBOURS, max(_NEIGHBOURS, 4 * pool))
    ridge = np.diag([0, 1e-9, 1e-9, 1e-4, 1e-4, 1e-4])
    blocks = []
    for start in range(0, len(places), _BLOCK):
        here, up = places[start : start + _BLOCK], normals[start : start + _BLOCK]
        distances, near = tree.query(here, count)
        reach = np.maximum(distances[:, -1:], 1e-12)
        first = unit(np.cross(up, np.eye(3)[np.abs(up).argmin(axis=1)]))
        offsets = (points[near] - here[:, None]) / reach[..., None]
        u, v = dot(offsets, first[:, None]), dot(offsets, np.cross(up, first)[:, None])
        terms = np.stack([np.ones_like(u), u, v, u * u, 2**0.5 * u * v, v * v], axis=1)
        weights = 1 / ((distances / reach) ** 2 + (1e-4 if pool == 1 else 0.5)) ** 2
        weighted = terms * weights[:, None]
        squares = weighted @ terms.transpose(0, 2, 1) + ridge
        shares = np.linalg.solve(squares, weighted)[:, 0]
        for fewer in (3, 1):
            # Beyond the last points a quadratic magnifies their noise: take a plane, or the mean.
            wild = np.abs(shares).sum(axis=1) > _MOST_GAIN
            fitted = np.linalg.solve(squares[wild, :fewer, :fewer], weighted[wild, :fewer])
            shares[wild] = fitted[:, 0]
        blocks.append(np.einsum("mc,mck->mk", shares, values[near]))
    return np.vstack(blocks)
