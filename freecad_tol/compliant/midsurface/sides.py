"""Which faces of a solid are the two sides of a sheet, and how far apart they are."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...errors import TolError
from ...geometry.arrays import Bools, Floats, Ints, dot
from ...geometry.mesh import FaceMesh, PartMesh
from ...geometry.surfaces import Plane

_PROBES = 300  # on a face, at most
_REACH = 4.0  # how deep to look for the far side, in mean thicknesses
# The cosine of the largest angle between normals that count as parallel.
_PARALLEL = np.cos(np.radians(10))
_EVEN = 0.03  # how far the thickness may stray, which is a tenth of the bending stiffness
_UNEVEN = 0.02  # how much places that stray further, as a counterbore does, may change it overall
_SLENDER = 8.0  # the least square root of a side's area, in thicknesses
_BEND_WIDTH = 8.0  # in thicknesses, of a bend whose two radii have different centres
BEND_CURE = "Draw each bend sharp, or with an outer radius of the inner one plus the thickness."


@dataclass(frozen=True, eq=False)
class _Probes:
    """Points all over the solid, each with the area that it stands for and what is behind it."""

    points: Floats
    face: Ints
    area: Floats
    depth: Floats
    """To a parallel face, or infinite if none is near."""
    behind: Ints


def no_sheet(name: str, why: str, cure: str = "Draw it with one thickness throughout.") -> TolError:
    return TolError(f"{name} cannot be a sheet: {why}. {cure}")


def near(face: FaceMesh, points: Floats, margin: float) -> Bools:
    """Which points are within a margin of the face's bounding box."""
    low, high = face.points.min(axis=0) - margin, face.points.max(axis=0) + margin
    return np.asarray(((points >= low) & (points <= high)).all(axis=1))


def find_sides(mesh: PartMesh, name: str) -> tuple[float, tuple[int, ...], tuple[int, ...]]:
    """Return a sheet's thickness in mm, and the indices of the faces on each of its two sides.

    The thickness is the area-weighted median depth from a face to the parallel face behind it.
    Raises TolError, with the reason, if the solid is not a sheet.
    """
    areas = np.array([face.area for face in mesh.faces])
    probes = _probe(mesh, 2 * mesh.volume / areas.sum())
    found = np.isfinite(probes.depth)
    cure = "A sheet has two parallel sides that are much wider than it is thick."
    if probes.area[found].sum() < 0.5 * areas.sum():
        raise no_sheet(name, "most of its surface has no parallel face close behind it", cure)
    order = np.argsort(probes.depth[found])
    below = np.cumsum(probes.area[found][order])
    thickness = float(f"{probes.depth[found][order][np.searchsorted(below, below[-1] / 2)]:.9g}")
    even = np.abs(probes.depth / thickness - 1) <= _EVEN
    even_area = np.bincount(probes.face, probes.area * even, len(areas))
    if (
        even_area.sum() / 2 < (_SLENDER * thickness) ** 2
        and areas.sum() < 4 * (_SLENDER * thickness) ** 2
    ):
        raise no_sheet(name, f"at {thickness:.4g} mm it is too thick for its width", cure)

    is_side = even_area > 0.25 * areas
    # The edges of a narrow tab or a short lip have a face behind them too, but are not wide.
    wide = is_side | (_widths(mesh) > 1.5 * thickness)
    thinner = (probes.depth < thickness) & (is_side[probes.face] | is_side[probes.behind])
    uneven = found & ~even & (thinner | (wide[probes.face] & wide[probes.behind]))
    ratio = probes.depth[uneven] / thickness
    change = np.maximum(ratio, 1 / ratio) ** 3 - 1
    if probes.area[uneven] @ change > _UNEVEN * areas.sum():
        worst = np.flatnonzero(uneven)[change.argmax()]
        raise no_sheet(
            name,
            f"its thickness varies, from {thickness:.4g} mm to {probes.depth[worst]:.4g} mm "
            f"between Face{probes.face[worst] + 1} and Face{probes.behind[worst] + 1}",
        )
    facing = np.column_stack([probes.face, probes.behind])[even]
    borders = _borders(mesh)
    facing = facing[is_side[facing].all(axis=1)]
    _check_reliefs(mesh, is_side, borders[0], facing, thickness, name)
    side = _colour(is_side, borders[0], facing, name)
    _add_bends(mesh, side, borders, thickness)
    _check_whole(side, borders[0], name)
    _check_bends(mesh, probes, even_area < 0.5 * areas, side, thickness, name)
    first, second = (tuple(np.flatnonzero(side == sign).tolist()) for sign in (1, -1))
    return thickness, first, second


def _probe(mesh: PartMesh, guess: float) -> _Probes:
    """Depths are between true surfaces, since a facet's chord error can exceed the thickness."""
    rows = []
    for index, face in enumerate(mesh.faces):
        corners = face.points[face.triangles]
        a, b, c = corners.transpose(1, 0, 2)
        below = np.cumsum(np.linalg.norm(np.cross(b - a, c - a), axis=1))
        steps = (np.arange(_PROBES) + 0.5) / _PROBES * below[-1]
        picked, repeats = np.unique(np.searchsorted(below, steps), return_counts=True)
        on = face.locate(corners[picked].mean(axis=1))
        rows.append((on.foot, on.normals, np.full(len(picked), index), repeats * face.area))
    points, normals, owner, area = (np.concatenate(column) for column in zip(*rows, strict=True))
    depth, behind = np.full(len(points), np.inf), np.zeros(len(points), int)
    for index, face in enumerate(mesh.faces):
        ids = np.flatnonzero(near(face, points, _REACH * guess + 0.05 * mesh.size))
        some = face.normals[:: 1 + len(face.normals) // 200]
        ids = ids[(normals[ids] @ some.T).min(axis=1) < -0.7]
        on = face.locate(points[ids] - guess * normals[ids])
        deep = dot(points[ids] - on.foot, normals[ids])
        hit = (dot(on.normals, normals[ids]) < -_PARALLEL) & (on.outside < 0.1 * guess)
        hit &= (deep > 0.01 * guess) & (deep < np.minimum(depth[ids], _REACH * guess))
        depth[ids[hit]], behind[ids[hit]] = deep[hit], index
    return _Probes(points, owner, area / _PROBES, depth, behind)


def _outline(face: FaceMesh) -> Floats:
    """The length of each segment of a face's boundary."""
    start, end = face.points[face.boundary.T]
    return np.linalg.norm(end - start, axis=1)


def _widths(mesh: PartMesh) -> Floats:
    """How wide each face would be as a long strip."""
    return np.array([2 * face.area / max(_outline(face).sum(), 1e-9) for face in mesh.faces])


def _borders(mesh: PartMesh) -> tuple[Ints, Floats, Bools]:
    """Each segment between faces, both ways: the two faces, its length, and if they are tangent."""
    faces, count = mesh.faces, len(mesh.vertices)
    ends = np.concatenate([face.vertex_ids[face.boundary] for face in faces]).astype(np.int64)
    normals = np.concatenate([face.normals[face.boundary] for face in faces])
    owner = np.repeat(np.arange(len(faces)), [len(face.boundary) for face in faces])
    keys = ends @ [count, 1]
    order = np.argsort(keys)
    twin = order[np.searchsorted(keys[order], ends @ [1, count]).clip(max=len(keys) - 1)]
    tangent = dot(normals[:, 0], normals[twin, 1]) > _PARALLEL
    lengths = np.concatenate([_outline(face) for face in faces])
    return np.column_stack([owner, owner[twin]]), lengths, tangent


def _check_reliefs(
    mesh: PartMesh, is_side: Bools, touching: Ints, facing: Ints, thickness: float, name: str
) -> None:
    """Refuse a side that is also the edge of another wall: it touches both of that wall's sides.

    At a T-junction it does so too, but there the wall stands in front of it and not behind.
    """
    touching = touching[is_side[touching].all(axis=1)]
    beside: dict[int, set[int]] = {}
    for face, other in np.unique(touching, axis=0).tolist():
        beside.setdefault(face, set()).add(other)
    wide = _widths(mesh) > 1.5 * thickness
    for pair in np.unique(facing[wide[facing].all(axis=1)], axis=0).tolist():
        for index in sorted(beside.get(pair[0], set()) & beside.get(pair[1], set())):
            if all(_lies_behind(mesh.faces[each], mesh.faces[index]) for each in pair):
                raise no_sheet(
                    name,
                    f"Face{index + 1} is both the side of a flange and the edge of the wall "
                    "from which it is bent",
                    "Cut a relief slot at each end of the bend, or move the flange outside that "
                    "edge.",
                )


def _lies_behind(wall: FaceMesh, face: FaceMesh) -> bool:
    on = face.locate(wall.points)
    return bool(dot(wall.points - on.foot, on.normals).mean() < 0)


def _colour(is_side: Bools, touching: Ints, facing: Ints, name: str) -> Ints:
    """+1 or -1 for the faces of each side, and 0 for the rest.

    Faces that touch are on one side, and faces behind each other are not. So the graph has a node
    for each face and one for its reverse, and a sheet falls into two pieces.
    """
    count = len(is_side)
    touching = touching[is_side[touching].all(axis=1)]
    links = np.concatenate([touching, facing + np.array([0, count])])
    links = np.concatenate([links, (links + count) % (2 * count)])
    graph = sparse.csr_matrix((np.ones(len(links)), tuple(links.T)), (2 * count, 2 * count))
    front, back = connected_components(graph, directed=False)[1].reshape(2, count)
    if (front == back).any():
        raise no_sheet(
            name,
            "its two sides run into each other, as at a T-junction or a rib, or round a bar",
            "Draw each wall as a sheet of its own, with a flange, and weld them.",
        )
    first = int(np.argmax(is_side))
    side = (front == front[first]).astype(int) - (front == back[first])
    apart = np.flatnonzero(is_side & (side == 0))
    if len(apart) or not (side < 0).any():
        other = f"Face{apart[0] + 1}" if len(apart) else "the face behind it"
        raise no_sheet(
            name,
            f"no wall of even thickness joins Face{first + 1} to {other}",
            f"Draw it with one thickness throughout. {BEND_CURE}",
        )
    return side


def _add_bends(
    mesh: PartMesh, side: Ints, borders: tuple[Ints, Floats, Bools], thickness: float
) -> None:
    """Give a side its narrow faces with no parallel face behind: fillets, and strips at a heel."""
    pairs, lengths, tangent = borders
    count, narrow = len(side), _widths(mesh) < _BEND_WIDTH * thickness
    whole = np.bincount(pairs[:, 0], lengths, count)
    enough = whole * [0.2 if isinstance(face.surface, Plane) else 0.6 for face in mesh.faces]
    while True:
        before = side.copy()
        for sign in (1, -1):
            beside = before[pairs[:, 1]] * sign
            along = np.bincount(pairs[:, 0], lengths * tangent * (beside > 0), count)
            crosses = np.bincount(pairs[:, 0], beside < 0, count) > 0
            side[(before == 0) & narrow & ~crosses & (along > enough)] = sign
        if np.array_equal(side, before):
            return


def _check_bends(
    mesh: PartMesh, probes: _Probes, doubted: Bools, side: Ints, thickness: float, name: str
) -> None:
    """Refuse a bend that is thinner or thicker: however small, it sets how its flange turns."""
    for index in np.flatnonzero(doubted & (side != 0)):
        if isinstance(mesh.faces[index].surface, Plane):
            continue
        points = probes.points[probes.face == index]
        depths = np.full(len(points), np.inf)
        for face in (mesh.faces[other] for other in np.flatnonzero(side == -side[index])):
            ids = np.flatnonzero(near(face, points, _REACH * thickness + 0.05 * mesh.size))
            on = face.locate(points[ids])
            away = np.hypot(np.linalg.norm(points[ids] - on.foot, axis=1), on.outside)
            depths[ids] = np.minimum(depths[ids], away)
        depth = np.median(depths)
        if abs(depth / thickness - 1) > _EVEN:
            amount = f"about {depth:.2g} mm" if np.isfinite(depth) else "far more"
            raise no_sheet(
                name,
                f"it is {thickness:.4g} mm thick, but {amount} in the bend at Face{index + 1}",
                BEND_CURE,
            )


def _check_whole(side: Ints, touching: Ints, name: str) -> None:
    """Refuse a side in pieces: what parts them is a hinge or a stiffener that no shell has."""
    touching = touching[side[touching[:, 0]] == side[touching[:, 1]]]
    graph = sparse.csr_matrix((np.ones(len(touching)), tuple(touching.T)), (len(side),) * 2)
    piece = connected_components(graph, directed=False)[1]
    for sign in (1, -1):
        faces = np.flatnonzero(side == sign)
        apart = faces[piece[faces] != piece[faces[0]]]
        if len(apart):
            raise no_sheet(
                name,
                f"its thickness varies between Face{faces[0] + 1} and Face{apart[0] + 1}, "
                "as at a groove, a rib or a chamfered bend",
            )
