"""Gauges: numbers that are linear in the sheets' displacements and incoming deviations.

A gauge is a sparse row of ``7 N`` entries: six freedoms for each node, then each node's deviation.
The force that works on a gauge loads the sheets by the same row.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..errors import TolError
from ..geometry.arrays import Floats, Ints, across, dot, unit
from .definition import Panel, Vector

# A node is on a fold if its normal and a triangle's corner normal have a cosine below this.
_SMOOTH = np.cos(np.radians(0.5))


@dataclass(frozen=True, eq=False)
class Sites:
    """Points dropped on one sheet, each with the three nodes around it and their shares."""

    sheet: int
    nodes: Ints
    shares: Floats
    feet: Floats
    normals: Floats
    outside: Floats

    def __getitem__(self, which: Ints) -> Sites:
        parts = self.nodes, self.shares, self.feet, self.normals, self.outside
        return Sites(self.sheet, *(part[which] for part in parts))


class Sheets:
    """The panels' meshes, with their ``count`` nodes numbered in one sequence."""

    def __init__(self, panels: Sequence[Panel]) -> None:
        self.panels = tuple(panels)
        self.names = [panel.name for panel in panels]
        if not panels:
            raise TolError("There is no sheet to weld. Mark a part as sheet.")
        for name in self.names:
            if self.names.count(name) > 1:
                raise TolError(f"{name} is marked as sheet twice. Delete one of the two.")
        surfaces = [panel.surface for panel in panels]
        self.starts = np.cumsum([0] + [len(surface.points) for surface in surfaces])
        self.points = np.concatenate([surface.points for surface in surfaces])
        self.normals = np.concatenate([surface.normals for surface in surfaces])
        self.count = len(self.points)
        self.thicknesses = np.array([surface.drawn_thickness for surface in surfaces])
        self.sizes = np.array([np.linalg.norm(np.ptp(s.points, axis=0)) for s in surfaces])
        corners = [surface.points[surface.triangles] for surface in surfaces]
        self.spacings = np.array(
            [np.median(np.linalg.norm(c - c[:, [1, 2, 0]], axis=2)) for c in corners]
        )
        self._incidence = [_incidence(s.triangles, len(s.points)) for s in surfaces]
        self.on_fold = np.zeros(self.count, dtype=bool)
        for start, surface in zip(self.starts, surfaces, strict=False):
            if surface.corner_normals is not None:
                cosines = dot(surface.corner_normals, surface.normals[surface.triangles])
                self.on_fold[start + surface.triangles[cosines < _SMOOTH]] = True

    def span(self, sheet: int) -> slice:
        return slice(self.starts[sheet], self.starts[sheet + 1])

    def index(self, label: str, name: str) -> int:
        if name not in self.names:
            raise TolError(f"{label} is on {name}, which is not a sheet. Mark {name} as sheet.")
        return self.names.index(name)

    def drop(self, sheet: int, points: Floats) -> Sites:
        """Project points ``(p, 3)`` onto a sheet's mid-surface."""
        surface = self.panels[sheet].surface
        weights, feet, outside = surface.locate(points)
        # The triangle is the one whose corners have all the weight.
        totals = (weights @ self._incidence[sheet]).tocoo()
        order = np.lexsort((-totals.data, totals.row))
        held = totals.col[order[np.searchsorted(totals.row[order], np.arange(len(feet)))]]
        nodes, entries = surface.triangles[held], weights.tocoo()
        shares = np.zeros(nodes.shape)
        np.add.at(
            shares,
            entries.row,
            entries.data[:, None] * (nodes[entries.row] == entries.col[:, None]),
        )
        corners = surface.corner_normals
        tips = surface.normals[nodes] if corners is None else corners[held]
        normals = unit(np.einsum("pc,pci->pi", shares, tips))
        return Sites(sheet, nodes + self.starts[sheet], shares, feet, normals, outside)

    def margin(self, sheet: int) -> float:
        """How far a point on a round edge or face may be from the mesh, which cuts the corner."""
        return float(0.05 * self.spacings[sheet])

    def site(self, label: str, name: str, point: Vector) -> Sites:
        """Project a point onto the named sheet. Raises TolError unless it is in or on the sheet."""
        sheet, where = self.index(label, name), checked(label, "point", point)
        site = self.drop(sheet, where[None])
        above = abs(dot(where - site.feet[0], site.normals[0])) - self.thicknesses[sheet] / 2
        away = np.hypot(max(above, 0), site.outside[0])
        if away > self.margin(sheet):
            raise TolError(
                f"{label} at {written(where)} is {away:.3g} mm off {name}. Move it onto the sheet."
            )
        return site

    def along(
        self, sites: Sites, directions: Floats, at: Floats | None = None
    ) -> sparse.csr_matrix:
        """Return gauges of how far each site is from where it is drawn, along ``directions``.

        ``directions`` is ``(3,)`` or ``(p, 3)``. With ``at`` ``(p, 3)``, the gauges read at those
        points, which the sites carry rigidly.
        """
        count = len(sites.nodes)
        directions = np.broadcast_to(directions, (count, 3))
        on_mesh = np.einsum("pc,pci->pi", sites.shares, self.points[sites.nodes])
        arms = (sites.feet if at is None else at) - on_mesh
        motion = (
            sites.shares[..., None] * np.hstack([directions, np.cross(arms, directions)])[:, None]
        )
        offsets = sparse.diags(dot(sites.normals, directions)) @ self.deviations(sites)
        return self.moving(sites.nodes, motion) + offsets

    def moving(self, nodes: Ints, weights: Floats) -> sparse.csr_matrix:
        """Gauges from ``weights (p, k, 6)`` on the freedoms of ``nodes (p, k)``."""
        return self._rows(6 * nodes[..., None] + np.arange(6), weights)

    def deviating(self, nodes: Ints, weights: Floats) -> sparse.csr_matrix:
        """Gauges from ``weights (p, k)`` on the deviations of ``nodes (p, k)``."""
        return self._rows(6 * self.count + nodes, weights)

    def deviations(self, sites: Sites) -> sparse.csr_matrix:
        """The incoming deviation along each site's normal, which a rigid offset gives exactly.

        A node on a sharp fold has one number for two faces, so each face is continued to it.
        """
        folded = self.on_fold[sites.nodes]
        cosines = dot(self.normals[sites.nodes], sites.normals[:, None])
        rows = self.deviating(sites.nodes, ~folded * sites.shares / np.maximum(cosines, 0.5))
        owners, corners = np.nonzero(folded & (sites.shares > 1e-9))
        continued = [
            self.fitted(sites.sheet, self.points[node], sites.normals[owner], 0, degree=1)[0]
            for owner, node in zip(owners, sites.nodes[owners, corners], strict=True)
        ]
        if not continued:
            return rows
        shares = sites.shares[owners, corners], (owners, np.arange(len(owners)))
        return rows + sparse.csr_matrix(shares, (len(folded), len(owners))) @ sparse.vstack(
            continued
        )

    def fitted(
        self, sheet: int, point: Floats, normal: Floats, radius: float, degree: int
    ) -> sparse.csr_matrix:
        """The deviation at a point and its slopes ``across`` the normal, from its face's nodes."""
        span = self.span(sheet)
        arms, cosines = self.points[span] - point, self.normals[span] @ normal
        distances = np.linalg.norm(arms, axis=1)
        apart = self.on_fold[span] | (cosines < 0.8) | (np.abs(arms @ normal) > distances / 2 + 0.1)
        count = max(8 * degree, np.count_nonzero(distances < radius))
        near = np.argsort(distances + 1e9 * apart, kind="stable")[:count]
        near = near[~apart[near]] if not apart.all() else near[:1]
        reach = max(radius, distances[near[:6]].max(), 1e-6)
        x, y = np.array(across(normal)) @ arms[near].T / reach
        weight = 1 / (1 + (x**2 + y**2) ** 2)
        terms = np.column_stack([x**0, x, y, x * x, x * y, y * y])[:, : 3 * degree]
        # Slopes and curvatures are damped a little, for a flange too narrow to show them.
        damping = np.diag([0, 1e-7, 1e-7, 1e-3, 1e-3, 1e-3][: 3 * degree])
        fit = np.linalg.pinv(np.vstack([terms * weight[:, None], damping]))[:3, : len(near)]
        fit *= weight / np.maximum(cosines[near], 0.5) / np.array([[1], [reach], [reach]])
        return self.deviating(np.tile(near + span.start, (3, 1)), fit)

    def _rows(self, columns: Ints, values: Floats) -> sparse.csr_matrix:
        owners, kept = np.indices(values.shape)[0], np.abs(values) > 1e-12
        shape = len(values), 7 * self.count
        return sparse.csr_matrix((values[kept], (owners[kept], columns[kept])), shape)


def _incidence(triangles: Ints, nodes: int) -> sparse.csr_matrix:
    places = triangles.ravel(), np.repeat(np.arange(len(triangles)), 3)
    return sparse.csr_matrix((np.ones(triangles.size), places), (nodes, len(triangles)))


def rigid_motions(arms: Floats) -> Floats:
    """``(n, 6, 6)``: the freedoms of nodes at ``arms`` from a centre that slides and turns."""
    motions = np.tile(np.eye(6), (len(arms), 1, 1))
    motions[:, :3, 3:] = np.cross(np.eye(3), arms[:, None]).transpose(0, 2, 1)
    return motions


def checked(label: str, what: str, vector: Vector) -> Floats:
    """Return a vector as an array ``(3,)``. Raises TolError unless it is three finite numbers."""
    numbers = np.asarray(vector, dtype=float)
    if numbers.shape != (3,) or not np.isfinite(numbers).all():
        raise TolError(f"{label}: a {what} must be three finite numbers, not {vector}.")
    return numbers


def direction(label: str, vector: Vector) -> Floats:
    numbers = checked(label, "direction", vector)
    if not numbers.any():
        raise TolError(f"{label}: a direction cannot be zero. Give one, or leave it out.")
    return unit(numbers)


def written(vector: Floats, digits: int = 2) -> str:
    """Format a vector for a message."""
    return "(" + ", ".join(f"{value + 0.0:g}" for value in np.round(vector, digits)) + ")"
