"""Where the holes of generated parts lie, by a plain fit to their vertices."""

import numpy as np

from freecad_tol.skin.part_skin import part_skin


def axis_shifts(part, faces, count=3000, inspected=False):
    """For each hole along Z, how far its middle has moved in X and Y: ``(count, 2)``."""
    skin = part_skin(part)
    z = np.random.default_rng(1).standard_normal((count, skin.dimension))
    coefficients = skin.coefficients(skin.conforming(z) if inspected else z, inspected)
    shifts = []
    for face in faces:
        mesh = part.mesh.faces[face]
        across, height = mesh.normals[:, :2], mesh.points[:, 2:] - mesh.centre[2]
        terms = np.hstack([across, across * height, np.ones_like(height)])
        shifts.append(coefficients @ (np.linalg.pinv(terms)[:2] @ skin.layout.at_vertices(face)).T)
    return shifts
