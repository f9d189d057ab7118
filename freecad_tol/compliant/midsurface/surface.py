"""The surface half way between the two sides of a sheet, as a mesh for shell elements."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse

from ...errors import TolError
from ...geometry.arrays import Bools, Floats, Ints, dot, move_points, move_vectors, unit
from ...geometry.mesh import PartMesh
from ...geometry.proximity import TriangleSearch
from ...geometry.surfaces import Plane
from .offset import area_vectors, offset_side
from .sides import BEND_CURE, find_sides, near, no_sheet

_VOLUME = 0.03  # how far area times thickness may be from the solid's volume
_STRAY = 1.5  # in thicknesses, how far from the mid-surface any of the solid may be
# A node is on a sharp fold if its normal and a face's have a cosine below this.
_FOLD = np.cos(np.radians(5))


@dataclass(frozen=True, eq=False)
class MidSurface:
    """A sheet's mid-surface as a triangle mesh, in mm.

    ``points`` ``(n, 3)`` lie on the true mid-surface. ``normals`` ``(n, 3)`` point to the + side,
    and bisect a sharp fold.
    """

    points: Floats
    normals: Floats
    triangles: Ints
    """``(t, 3)``, anticlockwise seen from the + side."""
    thickness: float
    """The thickness used for stiffness: the user's, or else the solid's."""
    sides: tuple[tuple[int, ...], tuple[int, ...]] = ((), ())
    """The indices of the solid's faces on the + side and on the - side."""
    from_faces: dict[int, sparse.csr_matrix] = field(default_factory=dict)
    """``(n, k)``, from a face's outward deviations to offsets of its side along ``normals``."""
    drawn_thickness: float = 0.0
    """The solid's thickness, which keeps the mid-surfaces of touching sheets apart."""
    corner_normals: Floats | None = None
    """``(t, 3, 3)``, which differ from ``normals`` at a sharp fold."""

    def __post_init__(self) -> None:
        if not self.drawn_thickness:
            object.__setattr__(self, "drawn_thickness", self.thickness)

    def placed(self, placement: Floats) -> MidSurface:
        """Moved by a rigid placement ``(4, 4)``."""
        corners = self.corner_normals
        return replace(
            self,
            points=move_points(placement, self.points),
            normals=move_vectors(placement, self.normals),
            corner_normals=None if corners is None else move_vectors(placement, corners),
        )

    def locate(self, points: Floats) -> tuple[sparse.csr_matrix, Floats, Floats]:
        """Drop points ``(p, 3)`` from either side onto the surface.

        Gives weights ``(p, n)`` that interpolate nodal values, the feet ``(p, 3)`` on the true
        surface, continued where need be, and how far each foot is beyond the sheet's edge.
        """
        points = np.asarray(points, dtype=float).reshape(-1, 3)
        count = len(points)
        if count == 0:
            return sparse.csr_matrix((0, len(self.points))), points, np.zeros(0)
        for _ in range(2):  # the second time from the true normal's foot, and not the facet's
            nearest, shares = self._search.nearest(points)
            ids, corners = self.triangles[nearest], self.corner_normals
            tips = self.normals[ids] if corners is None else corners[nearest]
            normals = unit(np.einsum("pc,pci->pi", shares, tips))
            on_facet = np.einsum("pc,pci->pi", shares, self.points[ids])
            points = points - dot(points - on_facet, normals)[:, None] * normals
        weights = sparse.csr_matrix(
            (shares.flatten(), ids.flatten(), np.arange(0, 3 * count + 1, 3)),
            (count, len(self.points)),
        )
        # Half the mean height of the corners' tangent planes is the chord error, nearly.
        rise = 0.5 * dot(dot(self.points[ids] - on_facet[:, None], tips), shares)
        sideways = points - on_facet

        # Only a point whose nearest is on the sheet's edge can be beyond it.
        touched = shares > 1e-9
        rim_sides, rim_nodes = self._rim
        on_side = (rim_sides[nearest] & ~touched[:, [2, 0, 1]]).any(axis=1)
        on_node = (touched.sum(axis=1) == 1) & (touched & rim_nodes[ids]).any(axis=1)
        sideways[~(on_side | on_node)] = 0
        foot = on_facet + rise[:, None] * normals + sideways
        return weights, foot, np.linalg.norm(sideways, axis=1)

    @cached_property
    def _search(self) -> TriangleSearch:
        return TriangleSearch(self.points[self.triangles])

    @cached_property
    def _rim(self) -> tuple[Bools, Bools]:
        """Whether each triangle's sides ``(t, 3)``, and each node, are on the sheet's edge."""
        start, count = self.triangles.astype(np.int64), len(self.points)
        end = start[:, [1, 2, 0]]
        sides = ~np.isin(start * count + end, end * count + start)
        return sides, np.bincount(start[sides], minlength=count) > 0


@lru_cache(maxsize=32)
def midsurface(mesh: PartMesh, name: str, thickness: float | None = None) -> MidSurface:
    """The mid-surface of a solid of even thickness, or a TolError that says why it has none.

    The + side is the one that faces most along +X, +Y or +Z of the solid, or the outside of a tube.
    A typed ``thickness`` changes the stiffness and nothing else.
    """
    if thickness is not None and not 0 < thickness < np.inf:
        raise TolError(f"{name}: a sheet's thickness must be above zero, not {thickness:g} mm.")
    drawn, first, second = find_sides(mesh, name)
    sides = (first, second) if _is_plus(mesh, first, second) else (second, first)
    # The larger side has the fewer chamfers and countersinks, but a tight bend may fold it over.
    areas = [float(f"{sum(mesh.faces[i].area for i in side):.6g}") for side in sides]
    for which in (0, 1) if areas[0] >= areas[1] else (1, 0):
        middle = offset_side(mesh, sides[which], drawn, 1 - 2 * which)
        if middle is not None:
            break
    else:
        raise no_sheet(name, "a bend is too tight for its thickness", BEND_CURE)
    surface = MidSurface(*middle[:3], drawn, corner_normals=middle[3])
    _check_fills(mesh, surface, sides[0] + sides[1], name)
    return replace(
        surface,
        thickness=drawn if thickness is None else float(thickness),
        sides=sides,
        from_faces=_transfer(mesh, surface, sides[0], 1) | _transfer(mesh, surface, sides[1], -1),
    )


def _is_plus(mesh: PartMesh, first: tuple[int, ...], second: tuple[int, ...]) -> bool:
    faces = [mesh.faces[i] for i in first]
    area = sum(face.area for face in faces)
    facing = np.round(np.sum([f.vertex_areas @ f.normals for f in faces], axis=0) / area, 3)
    if np.abs(facing).max() < 0.01:
        return area > sum(mesh.faces[i].area for i in second)
    return bool(facing[2 - np.abs(facing)[::-1].argmax()] > 0)


def _check_fills(mesh: PartMesh, surface: MidSurface, sides: tuple[int, ...], name: str) -> None:
    """Refuse a solid with material that the shell would leave out, such as a boss or a rib."""
    thickness = surface.thickness
    others = [index for index in range(len(mesh.faces)) if index not in sides]
    if others:
        # A plane's inner vertices fill its chords, which may leave a thin curved wall.
        blocks = [
            face.points[face.boundary[:, 0]] if isinstance(face.surface, Plane) else face.points
            for face in (mesh.faces[index] for index in others)
        ]
        points, owner = np.concatenate(blocks), np.repeat(others, [len(b) for b in blocks])
        _, foot, outside = surface.locate(points)
        # The chords of a round edge cut it by a share of their length.
        stray = np.maximum(np.linalg.norm(points - foot, axis=1), outside - 0.02 * mesh.size)
        if stray.max() > _STRAY * thickness:
            raise no_sheet(
                name,
                f"Face{owner[stray.argmax()] + 1} reaches {stray.max():.3g} mm from the middle of "
                f"its {thickness:.4g} mm wall, as a boss, a rib or a thicker part does",
            )
    area = np.linalg.norm(area_vectors(surface.points, surface.triangles), axis=1).sum()
    if abs(area * thickness / mesh.volume - 1) > _VOLUME:
        raise no_sheet(
            name,
            f"its thickness varies, since a {thickness:.4g} mm wall would hold "
            f"{area * thickness:.5g} mm³ and it holds {mesh.volume:.5g} mm³",
        )


def _transfer(
    mesh: PartMesh, surface: MidSurface, side: tuple[int, ...], sign: int
) -> dict[int, sparse.csr_matrix]:
    """Each node follows the face of this side that is over it, or all that meet there."""
    count, thickness = len(surface.points), surface.thickness
    outward, mitre = sign * surface.normals, np.ones(count)
    if surface.corner_normals is not None:
        mitre[surface.triangles] = dot(surface.corner_normals, surface.normals[surface.triangles])
    over = surface.points + (thickness / 2 / mitre)[:, None] * outward

    best, found = np.full(count, np.inf), []
    for margin in (2 * thickness + 0.05 * mesh.size, np.inf):
        lost = best > thickness
        for index in side if lost.any() else ():
            ids = np.flatnonzero(lost & near(mesh.faces[index], over, margin))
            on = mesh.faces[index].locate(over[ids])
            away = on.outside + np.linalg.norm(over[ids] - on.foot, axis=1)
            away[dot(on.normals, outward[ids]) < 0.05] = np.inf
            best[ids] = np.minimum(best[ids], away)
            found.append((index, on.weights, ids, on.normals, away))

    ids, normals, away = (np.concatenate([row[at] for row in found]) for at in (2, 3, 4))
    shares = sign * _shares(outward, ids, normals, away / thickness, mitre < _FOLD)
    matrices = {index: sparse.csr_matrix((count, len(mesh.faces[index].points))) for index in side}
    for index, weights, ids, *_ in found:
        own, shares = np.split(shares, [len(ids)])
        spread = sparse.csr_matrix((own, (ids, np.arange(len(ids)))), (count, len(ids)))
        matrices[index] += spread @ weights
    return matrices


def _shares(outward: Floats, ids: Ints, normals: Floats, away: Floats, on_fold: Bools) -> Floats:
    """What nodes ``ids`` take of faces that have ``normals`` and are some thicknesses ``away``.

    It is the outward part of the shift that best gives the nearest faces' deviations, so a wall
    that is drawn as two faces counts once. Where a flange butts into a wall, one of a fold's faces
    stops short of it, and is reached for.
    """
    taken, wanted = np.zeros(len(ids), dtype=bool), np.isfinite(away)
    squares = np.zeros((len(outward), 3, 3))
    for _ in range(3):
        nearest = np.full(len(outward), np.inf)
        np.minimum.at(nearest, ids[wanted], away[wanted])
        new = wanted & (away <= nearest[ids] + 1e-3)
        np.add.at(squares, ids[new], normals[new, :, None] * normals[new, None])
        taken |= new
        inverse = np.linalg.pinv(squares, 1e-2, hermitian=True)
        spanned = inverse @ squares
        seen = np.einsum("ni,nij,nj->n", outward, spanned, outward)
        adds = np.einsum("ni,nij,nj->n", normals, spanned[ids], normals) < _FOLD**2
        wanted = (on_fold & (seen < _FOLD**2))[ids] & adds & ~taken & (away < _STRAY)
        if not wanted.any():
            break
    shares = taken * np.einsum("ni,nij,nj->n", outward[ids], inverse[ids], normals)
    return shares / np.maximum(seen[ids], 1e-12)
