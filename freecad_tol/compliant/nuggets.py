"""Spots where two sheets are pinched together, and the relative motions that a weld locks."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..errors import TolError
from ..geometry.arrays import Floats, across, dot, unit
from .definition import GUNS, Weld
from .gauges import Sheets, Sites, checked, rigid_motions, written
from .overlaps import facing

_ANGLES = np.arange(8) * np.pi / 4
_RIM = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
_DISC = np.vstack([_RIM * radius for radius in np.sqrt([1 / 6, 3 / 6, 5 / 6])])
"""Points that stand for equal areas of the unit disc."""


@dataclass(frozen=True, eq=False)
class Nugget:
    sites: tuple[Sites, Sites]
    centre: Floats
    axis: Floats
    """From the first sheet to the second."""
    radius: float
    motions: sparse.csr_matrix
    """The second sheet's less the first's: the gap, its two slopes, two slides and the twist."""
    rim: sparse.csr_matrix
    """The gap around the edge, where that is on both sheets."""

    @property
    def sheets(self) -> tuple[int, int]:
        return self.sites[0].sheet, self.sites[1].sheet


def nugget_radius(sheets: Sheets, first: int, second: int) -> float:
    """Half the usual diameter, which is five times the root of the thinner sheet, in mm."""
    return float(2.5 * np.sqrt(sheets.thicknesses[[first, second]].min()))


def weld_nugget(sheets: Sheets, weld: Weld) -> Nugget:
    label, point = weld.label, checked(weld.label, "point", weld.point)
    if weld.gun not in GUNS:
        raise TolError(f"{label}: the gun must be {' or '.join(GUNS)}, not {weld.gun!r}.")
    first, second = sheets.index(label, weld.first), sheets.index(label, weld.second)
    if first == second:
        raise TolError(f"{label} joins {weld.first} to itself. Name two different sheets.")
    sites = [sheets.drop(sheet, point[None]) for sheet in (first, second)]
    heights = [np.linalg.norm(point - site.feet[0]) for site in sites]
    away = [site.outside[0] for site in sites]
    if min(heights) > sheets.thicknesses.sum():
        away = list(np.hypot(away, heights))
    for site, distance in zip(sites, away, strict=True):
        if distance > sheets.margin(site.sheet):
            raise TolError(
                f"{label} at {written(point)} is off the overlap of {weld.first} and "
                f"{weld.second}: it is {distance:.3g} mm from {sheets.names[site.sheet]}. "
                "Move it to where one sheet lies on the other."
            )
    other, _, gaps, parallel = facing(sheets, sites[0], second)
    if gaps[0] or not parallel[0]:
        state = f"are drawn {abs(gaps[0]):.3g} mm {'apart' if gaps[0] > 0 else 'into each other'}"
        raise TolError(
            f"{label}: {weld.first} and {weld.second} do not touch face to face at "
            f"{written(point)}: they {state if parallel[0] else 'meet at an angle'}. Draw one "
            "lying on the other. In a stack, weld each sheet to the next at the same point."
        )
    return nugget(sheets, sites[0], other)


def nugget(sheets: Sheets, first: Sites, second: Sites) -> Nugget:
    """The nugget between two sites that face each other."""
    axis = first.normals[0] * np.sign(dot(second.feet - first.feet, first.normals)[0])
    centre = first.feet[0] + axis * sheets.thicknesses[first.sheet] / 2
    radius, plane = nugget_radius(sheets, first.sheet, second.sheet), np.array(across(axis))
    lower, upper = (_motions(sheets, site, centre, axis, radius) for site in (first, second))
    motions = upper - lower
    edge = centre + radius * _RIM @ plane
    on_both = np.all(
        [sheets.drop(site.sheet, edge).outside < 0.25 * radius for site in (first, second)], axis=0
    )
    rim = np.column_stack([np.ones(len(_RIM)), radius * _RIM])[on_both]
    return Nugget(
        (first, second), centre, axis, radius, motions, sparse.csr_matrix(rim) @ motions[:3]
    )


def _motions(
    sheets: Sheets, site: Sites, centre: Floats, axis: Floats, radius: float
) -> sparse.csr_matrix:
    """One sheet's rise at the centre, and its mean slopes, slides and twist over the disc."""
    u, v = across(axis)
    disc = sheets.drop(site.sheet, site.feet + radius * _DISC @ np.array([u, v]))
    arms = np.einsum("pc,pci->pi", disc.shares, sheets.points[disc.nodes])
    mean = disc.shares.ravel() / len(arms)
    swirl = np.cross(axis, arms - arms.mean(axis=0))

    nodes = np.concatenate([site.nodes[0], disc.nodes.ravel()])
    weights = np.zeros((6, len(nodes), 6))
    weights[0, :3, :3] = site.shares.T * axis
    weights[1:3, 3:, 3:] = mean[:, None] * np.array([-v, u])[:, None]
    weights[3:5, 3:, :3] = mean[:, None] * np.array([u, v])[:, None]
    weights[5, 3:, :3] = mean[:, None] * swirl.repeat(3, axis=0)
    # Mixed so that each reads a rigid motion exactly, as it is at the centre between the sheets.
    read = np.einsum("gnf,nfm->gm", weights, rigid_motions(sheets.points[nodes] - centre))
    wanted = np.zeros((6, 6))
    wanted[[0, 3, 4], :3], wanted[[1, 2, 5], 3:] = [axis, u, v], [-v, u, axis]
    weights = np.einsum("hg,gnf->hnf", wanted @ np.linalg.inv(read), weights)
    offset = np.zeros((6, len(nodes)))
    offset[0, :3] = site.shares[0] * (sheets.normals[site.nodes[0]] @ axis)
    rows = sheets.rows(np.tile(nodes, (6, 1)), weights, offset)
    return rows + _incoming_slopes(sheets, site, axis, radius)


def _incoming_slopes(sheets: Sheets, site: Sites, axis: Floats, radius: float) -> sparse.csr_matrix:
    """The deviation's slopes, from a quadratic: one triangle's would be those of its middle."""
    span, plane = sheets.span(site.sheet), np.array(across(axis))
    arms, cosines = sheets.points[span] - site.feet, sheets.normals[span] @ site.normals[0]
    distances = np.linalg.norm(arms, axis=1)
    near = np.argsort(distances + 1e9 * (cosines < 0.8), kind="stable")
    near = near[: max(16, np.count_nonzero(distances < radius))]
    reach = max(radius, np.sort(distances[near])[:6].max())
    x, y = plane @ arms[near].T / reach
    weight = 1 / (1 + (x**2 + y**2) ** 2)
    terms = np.column_stack([np.ones(len(near)), x, y, x * x, x * y, y * y]) * weight[:, None]
    # Curvature is damped a little, for a flange with too few nodes across it to show any.
    fit = np.linalg.pinv(np.vstack([terms, 1e-4 * np.eye(6)[3:]]))[1:3, : len(near)] * weight
    offset = np.zeros((6, len(near)))
    offset[1:3] = fit / reach * np.sign(site.normals[0] @ axis)
    nodes = np.tile(near + span.start, (6, 1))
    rows = sheets.rows(nodes, np.zeros((*nodes.shape, 6)), offset)
    # Sliding a curved sheet changes its slope at a fixed place too.
    bend = np.zeros((6, 3, 6))
    bend[..., :3] = site.shares[0, :, None] * (offset @ unit(sheets.normals[nodes[0]]))[:, None]
    return rows + sheets.rows(np.tile(site.nodes, (6, 1)), bend, np.zeros((6, 3)))
