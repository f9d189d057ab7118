"""The usual criteria for several features at once."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...errors import TolError
from ...geometry.arrays import Floats
from .axes import widening
from .engine import associate
from .expressions import max_abs, max_norm, max_of, min_of, sum_of_squares
from .fitting import Fit, check_criterion, faces_outwards, grown, measured, settled
from .ideals import Plane, Rigid, Scalar
from .starts import checked_normals, checked_points, start

# The kinds of feature that can stand in each relation.
RELATIONS = {
    "coplanar": ("plane",),
    "coaxial": ("line", "cylinder", "cone"),
    "parallel": ("line", "plane", "cylinder", "cone"),
    "pattern": ("point", "line", "plane", "cylinder", "sphere", "cone"),
}
_Build = Callable[[Any], list[Any]]


def fit_group(
    kind: str,
    point_sets: Sequence[ArrayLike],
    relation: str,
    criterion: str = "least_squares",
    normals: Sequence[ArrayLike] | None = None,
    *,
    nominal: Sequence[Any] = (),
    centred: bool = True,
) -> list[Fit]:
    """Fit one feature to each of ``point_sets``, each ``(n, 3)``, under a common ``relation``.

    The relation is "coplanar", "coaxial", "parallel" or "pattern". A pattern keeps the relative
    positions of its ``nominal`` features, which may lie anywhere. ``normals`` has one entry for
    each set; it, ``criterion`` and ``centred`` are otherwise as for ``fit``.

    Each member has its own size. Inscribed and circumscribed members grow or shrink together, from
    their least-squares sizes, as far as they can; each then goes on alone until it touches.
    """
    check_criterion(kind, criterion, normals is not None)
    if kind not in RELATIONS.get(relation, ()):
        choices = ", ".join(name for name, kinds in RELATIONS.items() if kind in kinds) or "none"
        raise TolError(f"A group of {kind}s cannot be {relation!r}. Its relations are: {choices}.")
    sets = [checked_points(points) for points in point_sets]
    if not sets or not all(map(len, sets)) or (normals is not None and len(normals) != len(sets)):
        raise TolError("A group needs points for each member, and normals for each or for none.")
    outward = [
        checked_normals(None if normals is None else normals[k], len(points))
        for k, points in enumerate(sets)
    ]
    if relation == "pattern":
        unknowns, build = _pattern(kind, sets, outward, nominal)
    else:
        unknowns, build = _aligned(kind, sets, outward, relation)

    def misses(features: list[Any]) -> Floats:
        pairs = zip(features, sets, strict=True)
        if kind in ("point", "line"):
            return np.vstack([feature.offsets(points) for feature, points in pairs])
        return np.concatenate([feature.distances(points) for feature, points in pairs])

    unknowns = associate(unknowns, sum_of_squares(lambda u: misses(build(u))))
    features = build(unknowns)
    if criterion in ("maximum_inscribed", "minimum_circumscribed"):
        radii = [feature.radius for feature in features]

        def sized(u: Any) -> list[Any]:
            return [replace(f, radius=r) for f, r in zip(build(u), radii, strict=True)]

        def gaps(u: Any) -> Floats:
            return misses(sized(u))

        objective = -min_of(gaps) if criterion == "maximum_inscribed" else max_of(gaps)
        features = sized(associate(unknowns, objective, centred=centred))
    elif criterion != "least_squares":
        if kind == "line" and criterion == "tangent":
            raise TolError("A group of lines has no tangent fit. Use minimum_zone.")
        largest = max_norm if kind in ("point", "line") else max_abs
        features = build(associate(unknowns, largest(lambda u: misses(build(u))), centred=centred))
    if criterion != "least_squares":
        if kind == "plane" and relation != "parallel":
            features = _settled_together(features, sets, criterion, outward)
        else:
            features = list(map(settled, features, sets, [criterion] * len(sets), outward))
    return [measured(widening(f), points) for f, points in zip(features, sets, strict=True)]


def _settled_together(
    planes: list[Plane], sets: list[Floats], criterion: str, normals: list[Any]
) -> list[Plane]:
    """Planes that are tied to each other leave the material by one common distance."""
    if criterion != "tangent":
        return planes
    signs = [1 if side else -1 for side in map(faces_outwards, planes, sets, normals)]
    lift = max((s * f.distances(p)).max() for s, f, p in zip(signs, planes, sets, strict=True))
    return [grown(plane, sign * lift) for plane, sign in zip(planes, signs, strict=True)]


def _aligned(
    kind: str, sets: list[Floats], normals: list[Any], relation: str
) -> tuple[dict[str, Any], _Build]:
    """Unknowns and features that take their direction, and perhaps position, from the first."""
    if relation == "coplanar" or (relation, kind) == ("coaxial", "line"):
        known = None if normals[0] is None else np.vstack(normals)
        return {"0": start(kind, np.vstack(sets), known)}, lambda u: [u["0"]] * len(sets)
    direction = _leading_direction(kind, sets, normals)
    members = [start(kind, p, n, direction) for p, n in zip(sets, normals, strict=True)]
    signs = [np.sign(member.direction @ members[0].direction) for member in members]
    heights = [members[0].heights(member.origin) for member in members]

    def build(u: Any) -> list[Any]:
        axis = u["0"].direction
        features = [replace(u[str(k)], direction=sign * axis) for k, sign in enumerate(signs)]
        if relation == "parallel":
            return features
        pairs = zip(features, heights, strict=True)
        return [replace(f, origin=u["0"].origin + height * axis) for f, height in pairs]

    return {str(k): member for k, member in enumerate(members)}, build


def _leading_direction(kind: str, sets: list[Floats], normals: list[Any]) -> Floats:
    """The direction of the widest member that has one of its own, or else of all the points."""
    for k in np.argsort([-np.var(points, axis=0).sum() for points in sets]):
        try:
            return start(kind, sets[k], normals[k]).direction
        except TolError:
            continue
    if kind in ("cylinder", "cone"):  # Each member is one section.
        return start("circle", sets[0]).direction
    raise TolError(f"No member of the group has enough points to direct a {kind}. Add points.")


def _pattern(
    kind: str, sets: list[Floats], normals: list[Any], nominal: Sequence[Any]
) -> tuple[dict[str, Any], _Build]:
    if len(nominal) != len(sets) or any(feature.kind != kind for feature in nominal):
        raise TolError(f"A pattern needs one nominal {kind} for each set of points.")
    unknowns: dict[str, Any] = {"frame": _laid_on(nominal, sets, normals)}
    unknowns |= {str(k): Scalar(f.radius) for k, f in enumerate(nominal) if hasattr(f, "radius")}

    def build(u: Any) -> list[Any]:
        features = [u["frame"].carry(feature) for feature in nominal]
        if len(u) == 1:
            return features
        return [replace(f, radius=u[str(k)].value) for k, f in enumerate(features)]

    return unknowns, build


def _laid_on(nominal: Sequence[Any], sets: list[Floats], normals: list[Any]) -> Rigid:
    """The placement to start from: none, or one that matches the members' own fits if better."""
    origins = np.array([feature.origin for feature in nominal])
    centres = np.array([points.mean(axis=0) for points in sets])
    pivot, middle = origins.mean(axis=0), centres.mean(axis=0)
    sources, targets = origins - pivot, centres - middle
    turns = [np.eye(3), _turn(sources, targets)]
    if hasattr(nominal[0], "direction"):
        try:
            found = start(nominal[0].kind, sets[0], normals[0]).direction
        except TolError:
            found = nominal[0].direction
        lever = float(np.abs(sources).max()) or 1.0
        sources = np.vstack([sources, lever * nominal[0].direction])
        turns += [_turn(sources, np.vstack([targets, s * lever * found])) for s in (1, -1)]
    frames = [Rigid(pivot=middle)]
    for turn in turns:
        placement = np.eye(4)
        placement[:3, :3], placement[:3, 3] = turn, middle - turn @ pivot
        frames.append(Rigid(placement, pivot))

    def miss(frame: Rigid) -> float:
        pairs = zip(nominal, sets, strict=True)
        return sum(float(np.sum(frame.carry(f).distances(p) ** 2)) for f, p in pairs)

    least = min(map(miss, frames))
    return next(frame for frame in frames if miss(frame) <= 4 * least)


def _turn(sources: Floats, targets: Floats) -> Floats:
    """The rotation that best takes vectors ``(n, 3)`` to others."""
    left, _, right = np.linalg.svd(targets.T @ sources)
    return left * [1, 1, np.linalg.det(left @ right)] @ right
