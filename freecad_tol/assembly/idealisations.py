"""Where real parts differ from rigid, frictionless ones by enough to move a requirement."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import permutations, product

import numpy as np
from scipy.special import ellipkm1

from ..errors import listed
from ..geometry.arrays import Floats, invert, move_points, unit
from ..geometry.overlap import Hull
from ..geometry.surfaces import Cone, Cylinder, Plane, Sphere
from ..skin.deviations import Detail
from .contacts.clusters import PairedContact
from .contacts.detection import contacts_between
from .contacts.face_table import near_bodies
from .contacts.features import PARALLEL, Feature
from .measuring.cautions import noticed
from .measuring.play import Play
from .measuring.pose import settle
from .solving.stage import Stage

_STEEL = 210_000 / (2 * (1 - 0.3**2))
"""The contact modulus of steel on steel, in MPa."""
# The coefficient of friction assumed when warning that a part may stick.
_FRICTION = 0.2
_TIGHTEST = 0.01
"""An interference above this share of the radius is taken for a thread, drawn at its core."""
# The distance in mm that counts as touching; the most names that a note lists.
_TOUCHING, _LISTED = 1e-3, 3


def _forces(stage: Stage, mean: Floats) -> dict[PairedContact, Floats]:
    """``(k, 3)``, the forces at the points of each loaded contact."""
    found = {}
    for block, resting in stage.structure.resting.items():
        touches = settle(resting, mean).touches if block.load else []
        for joint in block.joints:
            own = [t.force for t in touches if t.faces == (joint.first.ref, joint.second.ref)]
            if own and joint in block.holding:  # What holds it shut is no load of the user's.
                own = [np.sum(own, axis=0)]
            if np.abs(own).sum() > 1e-6 * block.load:
                found[joint] = np.array(own)
    return found


def _on_line(force: float, length: float) -> float:
    """Palmgren's approach of a steel line contact in mm, from a force in N and a length in mm."""
    return float(3.84e-5 * force**0.9 / max(length, 0.1) ** 0.8)


def _approach(joint: PairedContact, forces: Floats) -> float:
    """Estimate the elastic approach of a steel contact in mm, under point forces ``(k, 3)`` in N.

    With F the sum of the forces' magnitudes and E the contact modulus:

        line (Palmgren):  3.84e-5 F^0.9 / length^0.8
        point (Hertz):    (9 F^2 curvature / (16 E^2))^(1/3)
        flat punch:       F K(1 - aspect^2) / (pi E radius), K the complete elliptic integral
    """
    force = float(np.linalg.norm(forces, axis=1).sum())
    surfaces = [feature.surface for feature in joint.features]
    rounds = [each for each in surfaces if isinstance(each, (Cylinder, Sphere))]
    axes = [each.axis for each in rounds if isinstance(each, Cylinder)]
    if rounds and len(axes) == len(rounds) and np.linalg.norm(np.cross(axes[0], axes[-1])) < 0.05:
        return _on_line(force, float(np.ptp(joint.pairs.acting @ axes[0])))
    is_wedged = np.linalg.norm(forces.sum(axis=0)) < 0.99 * force
    if rounds and is_wedged and any(isinstance(each, Cone) for each in surfaces):
        return _on_line(force, 2 * np.pi * joint.radius)
    curvature = sum(
        (1 if each.convex else -1) / each.radius / (2 if isinstance(each, Cylinder) else 1)
        for each in rounds
    )
    if curvature > 0 and joint.pairs.clearance is None:
        return float((9 * force**2 * curvature / (16 * _STEEL**2)) ** (1 / 3))
    aspect = 1.0
    if all(isinstance(each, Plane) for each in surfaces):
        corners = joint.pairs.acting[joint.pairs.core]
        length, width = np.sqrt(np.abs(np.linalg.eigvalsh(np.cov(corners.T, bias=True))))[[2, 1]]
        aspect = max(width, 0.01) / max(length, 0.01)
    # The punch is an ellipse that is as long and as narrow as the overlap.
    return float(force * ellipkm1(aspect**2) / (np.pi * _STEEL * max(joint.radius, 0.1)))


def _is_along(play: Play, forces: Floats) -> bool:
    """Whether a requirement measures partly along the forces of a contact."""
    along = np.abs(play.measure.rows[:, :3] @ forces.T).sum(axis=1).max()
    return bool(along > 0.1 * np.linalg.norm(forces, axis=1).sum())


def _stuck(
    play: Play, forces: dict[PairedContact, Floats]
) -> Iterator[tuple[PairedContact, PairedContact]]:
    """Each stop that is reached with less force than friction on a flat seat could take."""
    shifts = play.measure.rows[:, :3]
    for stop, seat in permutations(forces, 2):
        push, weight = forces[stop].sum(axis=0), forces[seat].sum(axis=0)
        if (
            stop.kind == "clearance"
            and {*stop.bodies} & {*seat.bodies}
            and all(isinstance(feature.surface, Plane) for feature in seat.features)
            and 0 < np.linalg.norm(push) < _FRICTION * np.linalg.norm(weight)
            and abs(unit(push) @ unit(weight)) < 0.5
            and np.abs(shifts @ unit(push)).max() > 0.1
        ):
            yield stop, seat


def _press_fits(stage: Stage, mean: Floats) -> Iterator[tuple[Sequence[Feature], float]]:
    """Yield each press fit's two cylinders, and their radial interference in mm."""
    structure = stage.structure
    fits = [j.features for j in structure.links if getattr(j, "kind", "") == "fixed"]
    for link in structure.network.links if structure.network else ():
        if link.connection.kind == "pressed":
            fits += [[*pair] for pair in permutations(link.features, 2)]
    for pair in fits:
        pin, hole = sorted(pair, key=lambda each: not getattr(each.surface, "convex", False))
        a, b = pin.surface, hole.surface
        if not (isinstance(a, Cylinder) and isinstance(b, Cylinder)) or b.convex or not a.convex:
            continue
        if pin.body_index != hole.body_index and _is_round_about(pin, hole):
            grown = sum(float(each.deviation(each.points)(mean[None]).mean()) for each in pair)
            if 0 < (interference := a.radius - b.radius + grown) < _TIGHTEST * a.radius:
                yield pair, interference


def _is_round_about(one: Feature, other: Feature) -> bool:
    """Whether they are cylinders on one axis, along the same stretch of it."""
    a, b = one.surface, other.surface
    if not (isinstance(a, Cylinder) and isinstance(b, Cylinder)):
        return False
    off = np.linalg.norm(np.cross([b.axis, other.centre - one.centre], a.axis), axis=1)
    ours, theirs = one.points @ a.axis, other.points @ a.axis
    shared = min(ours.max(), theirs.max()) - max(ours.min(), theirs.min())
    return bool(off[0] < PARALLEL and off[1] < _TOUCHING < shared)


def _is_across(play: Play, cylinder: Feature) -> bool:
    """Whether a requirement measures partly across a cylinder's axis."""
    across = np.cross(play.measure.rows[:, :3], np.asarray(cylinder.direction))
    return bool(np.abs(across).max() > 0.1)


def _loose_balls(stage: Stage, play: Play, crossed: Sequence[PairedContact]) -> Iterator[str]:
    """Yield the names of balls that only their spheres hold and that may be out of true."""
    structure = stage.structure
    for ball in (feature for joint in crossed for feature in joint.features):
        if not isinstance(ball.surface, Sphere) or not ball.surface.convex:
            continue
        if structure.clusters.members[structure.clusters.of[ball.body_index]] != [ball.body_index]:
            continue
        used = [f for link in structure.links for f in link.features]
        used += [play.measure.first, play.measure.second]
        own = {f.faces: f for f in used if f.body_index == ball.body_index}.values()
        is_free = all(
            isinstance(f.surface, Sphere) and np.linalg.norm(f.centre - ball.centre) < _TOUCHING
            for f in own
        )
        if is_free and max(f.detail for f in own) > (
            Detail.PERFECT if len(own) > 1 else Detail.RIGID
        ):
            yield ball.body.name


def _edge_contacts(stage: Stage) -> Iterator[tuple[int, int]]:
    """Pairs of bodies of which the first touches the second where no two faces mate."""
    structure = stage.structure
    bodies, nodes = structure.bodies, structure.clusters.of
    hull = cache(lambda index: Hull(bodies[index].mesh))
    for pair in near_bodies([*bodies], _TOUCHING) if structure.network is None else ():
        links = [link for link in structure.links if {*link.bodies} == {*pair}]
        mated = {ref for link in links for feature in link.features for ref in feature.refs}
        for first, second in permutations(pair) if nodes[pair[0]] != nodes[pair[1]] else ():
            a, b = bodies[first], bodies[second]
            points = move_points(invert(b.placement) @ a.placement, a.mesh.vertices)
            rows, faces = hull(second).touched(points, _TOUCHING)
            if not len(rows):
                continue
            mated.update(ref for c in contacts_between(a, b) for ref in (c.first, c.second))
            ours = [a.mesh.faces[ref.face].vertex_ids for ref in mated if ref.body == a.name]
            theirs = [ref.face for ref in mated if ref.body == b.name]
            if np.any(~np.isin(rows, np.concatenate([[-1], *ours])) & ~np.isin(faces, theirs)):
                yield first, second
                break


def idealisation_notes(stage: Stage, mean: Floats) -> Iterator[str]:
    """Yield warnings for the sample ``mean``, each starting with its requirement's label."""
    if not stage.plays:
        return
    structure, forces = stage.structure, _forces(stage, mean)
    pressed, edges = [*_press_fits(stage, mean)], [*_edge_contacts(stage)]
    for play, item in zip(stage.plays, stage.requirements, strict=True):
        blocks = structure.crossed(*play.ends)
        crossed = [joint for block in blocks for joint in block.joints]
        loaded = {joint: forces[joint] for joint in crossed if joint in forces}
        is_felt = item.kind == "angle" or any(_is_along(play, own) for own in loaded.values())
        gives = {joint: _approach(joint, own) for joint, own in loaded.items() if is_felt}
        if soft := [joint.label for joint, give in gives.items() if give > noticed(item)]:
            yield (
                f"{item.label}: parts are taken as rigid, but under these loads steel would give "
                f"by about {max(gives.values()):.2g} mm at {listed(soft, _LISTED)}, and softer "
                "parts by more. Allow for it in the limits, or spread the load."
            )
        for stop, seat in _stuck(play, loaded):
            yield (
                f"{item.label}: the loads press {stop.label} shut with under {_FRICTION:g} of the "
                f"force on {seat.label}, where friction may stop the part short. Push harder, or "
                "remove that push to get the worst value in the play."
            )
        sized = [f for joint in crossed for f in joint.features]
        sized += [play.measure.first, play.measure.second] * (item.kind == "gap")
        for link in (
            structure.network.felt(play.ends, play.measure.rows) if structure.network else ()
        ):
            sized += link.features * (link.connection.kind in ("pivot", "slide"))
        strained = {
            str(face): interference
            for pair, interference in pressed
            for own, face in product(pair, sized)
            if interference > noticed(item)
            and face.body_index == own.body_index
            and face.faces != own.faces
            and _is_round_about(own, face)
            and (item.kind == "angle" or _is_across(play, face))
        }
        if strained:
            yield (
                f"{item.label}: a press fit can change the diameter of "
                f"{listed([*strained], _LISTED)} by up to {2 * max(strained.values()):.2g} mm, "
                "which is left out. Give such a face the size that it has after pressing."
            )
        if balls := [*dict.fromkeys(_loose_balls(stage, play, crossed))]:
            yield (
                f"{item.label}: a ball that is out of true is measured only as it is put in: "
                f"{listed(balls, _LISTED)}. If it spins in use, allow for its form and its "
                "position in the limits."
            )
        for first, second in edges:
            if blocks.keys() & structure.crossed(first, second).keys():
                yield (
                    f"{item.label}: an edge or a corner of {structure.bodies[first].name} touches "
                    f"{structure.bodies[second].name}, but only faces make contacts, so it holds "
                    "nothing. If it bears, draw its radius or a flat, and add that contact."
                )
