"""Measured points made by plain geometry, for the tests of inspection."""

import numpy as np
from scipy.spatial.transform import Rotation

from freecad_tol.geometry.arrays import move_points
from freecad_tol.metrology.specimen import Specimen


def somewhere(seed):
    """A placement far from the origin, turned any way."""
    placement = np.eye(4)
    placement[:3, :3] = Rotation.random(random_state=seed).as_matrix()
    placement[:3, 3] = np.random.default_rng(seed).uniform(-500, 500, 3)
    return placement


def scattered(mesh, density, seed=0):
    """For each face, random points on its true surface, `density` to a square mm."""
    rng, found = np.random.default_rng(seed), {}
    for index, face in enumerate(mesh.faces):
        corners = face.points[face.triangles]
        areas = np.linalg.norm(np.cross(*(corners[:, 1:] - corners[:, :1]).swapaxes(0, 1)), axis=1)
        chosen = rng.choice(len(areas), int(density * face.area), p=areas / areas.sum())
        shares = rng.dirichlet(np.ones(3), len(chosen))
        found[index] = face.surface.project(np.einsum("nc,nci->ni", shares, corners[chosen]))[0]
    return found


def built(part, changes, placement=None, points=None):
    """A specimen whose faces are changed by `changes`, face -> function of its points."""
    placement = np.eye(4) if placement is None else placement
    nominal = points or {index: face.points for index, face in enumerate(part.mesh.faces)}
    real = {face: changes.get(face, lambda p: p)(own.copy()) for face, own in nominal.items()}
    placed = {face: move_points(placement, own) for face, own in real.items()}
    return Specimen(part, placed, points is None, placement)
