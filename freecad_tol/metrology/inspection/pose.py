"""Finds the rigid placement that lays a cloud of points on a part: iterated closest points."""

from __future__ import annotations

import numpy as np
from scipy.spatial.transform import Rotation

from ...geometry.arrays import Floats, dot, move_points
from ...geometry.torsor import normal_rows, to_placement
from .nearest import Cover

_COARSE_POINTS, _FINE_POINTS = 120, 1500
_KEPT = 8


def spread_sample(points: Floats, count: int) -> Floats:
    return points[np.random.default_rng(0).permutation(len(points))[:count]]


def _principal(points: Floats, weights: Floats | None = None) -> tuple[Floats, Floats]:
    """The centre, and the principal axes as the columns of a rotation."""
    centre = np.average(points, axis=0, weights=weights)
    axes = np.linalg.eigh(np.cov((points - centre).T, aweights=weights))[1]
    return centre, axes * [1, 1, np.linalg.det(axes)]


def _placements(turns: Floats, source: Floats, target: Floats) -> Floats:
    """``(s, 4, 4)``: each of ``turns`` about ``source``, which then goes to ``target``."""
    poses = np.tile(np.eye(4), (len(turns), 1, 1))
    poses[:, :3, :3], poses[:, :3, 3] = turns, target - turns @ source
    return poses


def _descend(cover: Cover, points: Floats, poses: Floats, rounds: int, reach: float) -> Floats:
    """Improve ``poses`` ``(s, 4, 4)`` in place, all at once. Returns each one's misfit."""
    length = float(np.linalg.norm(np.ptp(points, axis=0))) / 2
    for round_ in range(rounds + 1):
        moved = points @ poses[:, :3, :3].transpose(0, 2, 1) + poses[:, None, :3, 3]
        gaps, rows = cover.tree.query(moved, eps=0.5 if round_ < rounds - 3 else 0.0)
        misses = cover.points[rows] - moved
        # Past a face's edge the way back is towards the edge, not along the face's normal.
        far = (gaps > 2 * cover.spacing)[..., None]
        normals = np.where(far, misses / np.maximum(gaps, 1e-300)[..., None], cover.normals[rows])
        heights = dot(misses, normals)
        if round_ == rounds:
            break
        scale = np.maximum(3 * np.median(np.abs(heights), axis=1, keepdims=True), reach)
        weights = 1 / (1 + (heights / scale) ** 2)
        centres = moved.mean(axis=1)
        slopes = np.concatenate([normals, np.cross(moved - centres[:, None], normals) / length], 2)
        weighted = (slopes * weights[..., None]).transpose(0, 2, 1)
        damped = weighted @ slopes + 1e-3 * len(points) * np.eye(6)
        steps = np.linalg.solve(damped, weighted @ heights[..., None])[..., 0]
        turns = Rotation.from_rotvec(steps[:, 3:] / length).as_matrix()
        shifts = centres + steps[:, :3] + np.einsum("sij,sj->si", turns, poses[:, :3, 3] - centres)
        poses[:, :3, :3], poses[:, :3, 3] = turns @ poses[:, :3, :3], shifts
    return np.sqrt(np.mean(np.minimum(heights**2, (3 * reach) ** 2), axis=1))


def _best(cover: Cover, points: Floats, poses: Floats, reach: float) -> Floats:
    """The few poses that fit best after descending, the best first."""
    misfits = _descend(cover, spread_sample(points, _COARSE_POINTS), poses, 12, reach)
    poses = poses[np.argsort(misfits)[: 3 * _KEPT]]
    misfits = _descend(cover, spread_sample(points, _FINE_POINTS), poses, 6, reach)
    return poses[np.argsort(misfits)[:_KEPT]]


def candidate_poses(cover: Cover, points: Floats, reach: float) -> Floats:
    """Placements ``(s, 4, 4)`` that may lay the points on the part, wherever they start."""
    centre, axes = _principal(cover.points, cover.areas)
    own_centre, own_axes = _principal(points)
    cube, ball = (Rotation.create_group(name).as_matrix() for name in "OI")
    starts = _placements(axes @ np.vstack([cube, ball]) @ own_axes.T, own_centre, centre)
    best = _best(cover, points, starts, reach)[0]
    # A nearly symmetric part fits nearly as well when turned over or round, so try each such turn.
    spins = Rotation.from_rotvec(np.kron(np.radians(np.arange(15, 360, 15))[:, None], np.eye(3)))
    turns = np.vstack([cube, spins.as_matrix()])
    return _best(cover, points, _placements(axes @ turns @ axes.T, centre, centre) @ best, reach)


def settle(cover: Cover, points: Floats, pose: Floats, reach: float) -> Floats:
    """The least-squares pose near ``pose``, against the true surfaces."""
    length = float(np.linalg.norm(np.ptp(points, axis=0))) / 2
    scale = np.repeat([1.0, 1 / length], 3)
    for _ in range(12):
        moved = move_points(pose, points)
        found = cover.nearest(moved, reach)
        near = found.face >= 0
        if near.sum() < 3:
            break
        centre = moved.mean(axis=0)
        rows = normal_rows(moved[near], found.normals[near], centre) * scale
        step = np.linalg.lstsq(rows, -found.height[near], rcond=1e-2)[0]
        pose = to_placement(step * scale, centre) @ pose
        if np.abs(step).max() < 1e-5 * length:
            break
    return pose
