"""How locators hold a sheet that nothing else touches yet."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.linalg import null_space

from ...compliant.definition import Fixture, Panel
from ...compliant.midsurface.surface import MidSurface
from ...geometry.arrays import Floats, unit


def along(directions: Floats) -> sparse.csr_matrix:
    """``(n, 6n)``: each node's translation along its own of ``directions`` ``(n, 3)``."""
    count = len(directions)
    columns = (6 * np.arange(count)[:, None] + np.arange(3)).ravel()
    return sparse.csr_matrix(
        (directions.flatten(), columns, np.arange(0, 3 * count + 1, 3)), (count, 6 * count)
    )


def locator_rows(panel: Panel, fixtures: Sequence[Fixture]) -> sparse.csr_matrix:
    """``(r, 6n)``: the translations that the sheet's locators forbid."""
    surface = panel.surface
    rows = [sparse.csr_matrix((0, 6 * len(surface.points)))]
    for fixture in fixtures:
        if fixture.body == panel.name and not fixture.is_clamp:
            weights = surface.locate(np.array([fixture.point], float))[0]
            for direction in unit(fixture.directions or weights @ surface.normals):
                rows.append(weights @ along(np.tile(direction, (len(surface.points), 1))))
    return sparse.vstack(rows, format="csr")


def _motions(surface: MidSurface) -> Floats:
    """``(6n, 6)``, the translations of the nodes in rigid motions of about unit size."""
    arms = surface.points - surface.points.mean(axis=0)
    rigid = np.zeros((len(arms), 6, 6))
    rigid[:, :3, :3] = np.eye(3)
    rigid[:, :3, 3:] = np.cross(np.eye(3), arms[:, None] / np.abs(arms).max()).transpose(0, 2, 1)
    return rigid.reshape(-1, 6)


def can_rock(surface: MidSurface, locators: sparse.csr_matrix) -> bool:
    """Whether the locators leave a rigid motion that has a part along the normals."""
    motions = _motions(surface)
    free = null_space(np.vstack([locators @ motions, np.zeros(6)]), 1e-6)
    return bool(np.abs(along(surface.normals) @ motions @ free).max(initial=0) > 1e-3)


def seated(surface: MidSurface, locators: sparse.csr_matrix, offsets: Floats) -> Floats:
    """Normal ``offsets`` ``(n, k)`` less the rigid motion that the locators take out of them."""
    if not locators.shape[0]:
        return offsets
    motions, normal = _motions(surface), along(surface.normals)
    taken = np.linalg.lstsq(locators @ motions, locators @ normal.T @ offsets, rcond=1e-9)[0]
    return offsets - normal @ motions @ taken


def area_shares(surface: MidSurface) -> Floats:
    """``(n,)``, each node's share of the sheet's area."""
    a, b, c = surface.points[surface.triangles].transpose(1, 0, 2)
    areas = np.repeat(np.linalg.norm(np.cross(b - a, c - a), axis=1), 3)
    return np.bincount(surface.triangles.ravel(), areas / areas.sum(), len(surface.points))
