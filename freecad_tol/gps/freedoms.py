"""Spaces of small rigid motions, and the ones that leave features unchanged (Yan 5.5.2).

A motion is a small-displacement torsor ``(6,)``: three translations, then three rotations. A space
of motions is a matrix ``(6, f)`` whose columns span it. "Yan" is the thesis cited in ``skin``.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from ..geometry.arrays import Floats
from ..geometry.mesh import PartMesh
from ..geometry.torsor import normal_rows
from .features import Feature

ALL = np.eye(6)
TRANSLATIONS = ALL[:, :3]
NEGLIGIBLE = 1e-4
"""A motion of 1 mm that moves a surface by less than this, in root mean square, is no motion."""


@dataclass(frozen=True, eq=False)
class Reference:
    """The point and length in which a part's torsors are stated.

    Rotations are multiplied by ``length``, so that all six components are comparable millimetres.
    """

    about: Floats
    length: float

    @classmethod
    def of(cls, mesh: PartMesh) -> Reference:
        """Return a part's reference: the mean of its vertices, and the furthest one's distance."""
        if mesh not in _references:
            about = mesh.vertices.mean(axis=0)
            reach = np.linalg.norm(mesh.vertices - about, axis=1).max()
            _references[mesh] = cls(about, float(reach))
        return _references[mesh]

    @classmethod
    def around(cls, feature: Feature) -> Reference:
        """Return a reference at a feature's own centre, with the feature's own extent."""
        reach = np.linalg.norm(feature.points - feature.centre, axis=1).max()
        return cls(feature.centre, float(reach))

    @property
    def scale(self) -> Floats:
        """``(6,)``, turns these components into millimetres and radians."""
        return np.repeat([1.0, 1.0 / self.length], 3)

    def rows(self, points: Floats, normals: Floats) -> Floats:
        """Return the map ``(n, 6)`` from a torsor to the points' shifts along their normals.

        ``points`` and ``normals`` are ``(n, 3)``.
        """
        return normal_rows(points, normals, self.about) * self.scale

    def feature_rows(self, features: Sequence[Feature]) -> Floats:
        """Return ``rows`` at all the vertices of ``features``, one feature after another."""
        return np.vstack([self.rows(feature.points, feature.normals) for feature in features])


_references: WeakKeyDictionary[PartMesh, Reference] = WeakKeyDictionary()


def split(rows: Floats, space: Floats) -> tuple[Floats, Floats]:
    """Split ``space`` ``(6, f)`` into the motions that move a surface and those that do not.

    ``rows`` ``(n, 6)`` is the surface's ``Reference.rows``. A motion counts if the root mean square
    of ``rows @ motion`` exceeds ``NEGLIGIBLE``. Returns ``(6, k)`` and ``(6, f - k)``.
    """
    if space.shape[1] == 0:
        return space, space
    moved = rows @ space
    squares, directions = np.linalg.eigh(moved.T @ moved / len(rows))
    felt = squares > NEGLIGIBLE**2
    return space @ directions[:, felt], space @ directions[:, ~felt]


def observable_motions(feature: Feature) -> Floats:
    """``(6, 6)``, the map to the part of a torsor about its centre that a feature feels."""
    own = Reference.around(feature)
    felt = split(own.rows(feature.points, feature.normals), ALL)[0]
    return own.scale[:, None] * (felt @ felt.T) / own.scale


def common(first: Floats, second: Floats) -> Floats:
    """Return a basis ``(6, k)`` of the intersection of two spaces with orthonormal columns."""
    if not first.size or not second.size:
        return first[:, :0]
    left, cosines, _ = np.linalg.svd(first.T @ second)
    return first @ left[:, : int(np.sum(cosines > 1 - NEGLIGIBLE**2))]


def span(*spaces: Floats) -> Floats:
    """An orthonormal basis of all the given columns."""
    left, values, _ = np.linalg.svd(np.hstack([*spaces, np.zeros((len(spaces[0]), 1))]))
    return left[:, : int(np.sum(values > NEGLIGIBLE))]


def least_squares(columns: Floats, areas: Floats) -> Floats:
    """Return the matrix ``(f, n)`` that fits ``columns`` ``(n, f)`` to values at ``n`` points.

    ``x = matrix @ values`` minimises ``sum(areas * (values - columns @ x)**2)``. If the columns are
    dependent, it is the solution of least norm.
    """
    if columns.shape[1] == 0:
        return np.zeros((0, len(columns)))
    root = np.sqrt(areas)
    return np.linalg.pinv(columns * root[:, None], rcond=1e-6) * root


def without(fields: Floats, columns: Floats, areas: Floats) -> Floats:
    """Return the residuals of ``fields`` ``(n, k)`` after fitting ``columns`` ``(n, f)``."""
    return fields - columns @ (least_squares(columns, areas) @ fields)
