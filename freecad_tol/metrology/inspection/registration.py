"""Turns measured points into a specimen: finds their pose, and gives each to its face."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...errors import TolError
from ...geometry.arrays import Bools, Floats, Ints, move_points
from ...geometry.torsor import normal_rows
from ...gps.annotations import Part
from ...gps.controls import read_callout
from ...gps.features import read_size
from ...gps.limits import size_limits
from ...gps.size_features import size_features
from ..specimen import Specimen
from .nearest import Cover, Nearest
from .pose import candidate_poses, settle, spread_sample

MOST_POINTS = 20_000
"""A face with more is thinned."""
_FEWEST_POINTS = 6
_REACH, _MOST_REACH = 0.02, 0.1
_MOST_STRAYS = 0.05
_SMALLEST_CLOUD = 0.15
_TRIAL_POINTS = 2000
_UNITS = {"inches": 25.4, "centimetres": 10.0, "metres": 1000.0, "micrometres": 1e-3}


@dataclass(frozen=True, eq=False)
class Registration:
    specimen: Specimen
    """In the part's coordinates."""
    transform: Floats
    """``(4, 4)``, from the points as given to the part's coordinates."""
    rms: float
    """Of the distances from the nominal part."""
    notes: list[str]


def _extent(points: Floats) -> float:
    return 2 * float(np.linalg.norm(points - points.mean(axis=0), axis=1).max())


def _allowance(part: Part) -> float:
    """How far from nominal the loosest annotation lets a face lie."""
    widths = [0.0]
    for tolerance in part.tolerances:
        callout = read_callout(tolerance)
        widths.append(callout.value + abs(callout.offset))
    for size in part.sizes:
        if not read_size(size).angular:
            feature = size_features(part, size)[0]
            widths += [abs(limit - feature.size) for limit in size_limits(part, size, feature)]
    return max(widths)


def _checked(part: Part, points: ArrayLike) -> Floats:
    try:
        cloud = np.asarray(points, dtype=float)
    except (TypeError, ValueError):
        cloud = np.zeros(0)
    if cloud.ndim != 2 or cloud.shape[1] != 3 or not np.isfinite(cloud).all():
        raise TolError(f"The points of {part.name} must be rows of three finite numbers.")
    if len(cloud) < _FEWEST_POINTS or _extent(cloud) == 0:
        raise TolError(
            f"These points are too few to place {part.name}. Measure at least {_FEWEST_POINTS}."
        )
    return cloud


def _refusal(part: Part, points: Floats, reason: str) -> TolError:
    ratio = _extent(part.mesh.vertices) / _extent(points)
    cure = "Check that they are of this part and in the right unit, and crop any fixture away."
    for name, factor in _UNITS.items():
        if 0.75 < ratio / factor < 1.5:
            cure = f"They would be its size if they were in {name}: give their unit."
    return TolError(f"The points do not fit {part.name}: {reason}. {cure}")


def _misfit(found: Nearest, reach: float) -> float:
    return float(np.sqrt(np.mean(np.minimum(found.distance, 3 * reach) ** 2)))


def _find_pose(part: Part, cover: Cover, points: Floats, reach: float) -> tuple[Floats, list[str]]:
    trial = spread_sample(points, _TRIAL_POINTS)
    given = settle(cover, trial, np.eye(4), reach)
    at_given = cover.nearest(move_points(given, trial), reach)
    stays = np.linalg.norm(move_points(given, trial) - trial, axis=1).max() < reach
    tight = max(_allowance(part), reach / 10)
    if stays and at_given.distance.max() < tight:
        return given, []
    ratio = _extent(trial) / _extent(part.mesh.vertices)
    if not _SMALLEST_CLOUD < ratio < 1 / _SMALLEST_CLOUD:
        raise _refusal(part, points, f"they span {ratio:.3g} times its size")
    poses = [settle(cover, trial, pose, reach) for pose in candidate_poses(cover, trial, reach)]
    fits = [cover.nearest(move_points(pose, trial), reach) for pose in poses]
    misfits = np.array([_misfit(fit, reach) for fit in fits])
    as_good = 1.25 * misfits.min() + 1e-3 * reach
    if stays and _misfit(at_given, reach) <= as_good:
        return given, []
    # Of poses that fit equally well, take the one that turns the points least.
    equal = np.flatnonzero(misfits <= as_good)
    best = max(equal, key=lambda index: np.trace(poses[index]))
    surfaces = cover.surface_of[[fit.face for fit in fits]]
    clear = fits[best].rival_distance > reach
    if any(np.mean((surfaces[other] != surfaces[best]) & clear) > 0.02 for other in equal):
        note = (
            f"The pose is ambiguous: the points fit {part.name} as well when turned, so like faces "
            "may be swapped. Give the points in the part's coordinates to settle it."
        )
        return poses[best], [note]
    return poses[best], []


def _at_edges(found: Nearest, faces: int) -> Bools:
    """The points that the next face could have made, seeing how far both faces stray."""
    strays = np.zeros(faces + 1)
    for face in np.unique(found.face[found.face >= 0]):
        strays[face] = np.quantile(found.distance[found.face == face], 0.99)
    band = 1.5 * np.hypot(strays[found.face], strays[found.rival]) + 1e-6
    return (found.rival >= 0) & (found.rival_distance <= np.maximum(band, found.distance * 1.5))


def _thinned(points: Floats, normals: Floats, heights: Floats, area: float) -> Ints:
    """The highest and the lowest point in each cell of a grid, with the face's tilt taken out."""
    shapes = np.column_stack([normal_rows(points, normals, points.mean(0)), np.ones(len(points))])
    form = heights - shapes @ np.linalg.lstsq(shapes, heights, rcond=1e-6)[0]
    cell = np.sqrt(2 * area / MOST_POINTS)
    index = np.floor((points - points.min(axis=0)) / cell).astype(np.int64)
    cells = np.ravel_multi_index(tuple(index.T), tuple(index.max(axis=0) + 1))
    order = np.lexsort((form, cells))
    ends = np.flatnonzero(np.diff(cells[order]))
    extremes = [heights.argmin(), heights.argmax()]
    return np.union1d(order[np.concatenate([[0, -1], ends, ends + 1])], extremes)


def register(part: Part, points: ArrayLike) -> Registration:
    """Lay points ``(n, 3)``, measured in mm in any coordinates, on a part.

    The pose only decides which face each point is on. Datums are established afterwards, from
    those faces, so its small errors reach no measured value.
    """
    cloud = _checked(part, points)
    extent = min(_extent(cloud), _extent(part.mesh.vertices))
    reach = float(np.clip(2 * _allowance(part), _REACH * extent, _MOST_REACH * extent))
    cover = Cover(part.mesh)
    transform, notes = _find_pose(part, cover, cloud, reach)
    moved = move_points(transform, cloud)
    found = cover.nearest(moved, reach)
    astray = found.face < 0
    lost = f"{astray.sum()} of {len(cloud)} points lie more than {reach:.3g} mm from every face"
    if astray.mean() > _MOST_STRAYS:
        raise _refusal(part, cloud, f"at best, {lost}")
    rms = float(np.sqrt(np.mean(found.distance[~astray] ** 2)))
    if rms > max(reach / 3, _allowance(part)):
        raise _refusal(part, cloud, f"at best, they lie {rms:.3g} mm (rms) from it")
    if astray.any():
        notes.append(f"{lost}, and are left out. If they are on the part, it is out of shape.")
    unsure = _at_edges(found, len(part.mesh.faces))
    if unsure.any():
        notes.append(f"{unsure.sum()} points are too near an edge to tell their face: left out.")
    faces = {}
    for face in np.unique(found.face[~astray & ~unsure]).tolist():
        rows = np.flatnonzero((found.face == face) & ~unsure)
        if len(rows) > MOST_POINTS:
            area = part.mesh.faces[face].area
            kept = _thinned(moved[rows], found.normals[rows], found.height[rows], area)
            notes.append(
                f"Face{face + 1} is thinned from {len(rows)} to {len(kept)} points, keeping the "
                "highest and the lowest of each patch."
            )
            rows = rows[kept]
        faces[face] = moved[rows]
    return Registration(Specimen(part, faces), transform, rms, notes)
