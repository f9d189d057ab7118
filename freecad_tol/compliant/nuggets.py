"""Spots where two sheets are pinched together, and the relative motions that a weld locks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..errors import TolError
from ..geometry.arrays import Floats, across, dot
from .definition import GUNS, Weld
from .gauges import Sheets, Sites, checked, rigid_motions, written
from .overlaps import facing

_ANGLES = np.arange(16) * np.pi / 8
_RIM = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
_DISC = np.vstack([_RIM * radius for radius in np.sqrt([1 / 6, 3 / 6, 5 / 6])])
"""Points that stand for equal areas of the unit disc."""
_RESOLVED = 3.0
"""In nugget radii, the largest triangles under a gun that give its force."""


@dataclass(frozen=True, eq=False)
class Nugget:
    """The disc over which a weld, or a pair of fixtures, pinches two sheets together."""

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
    """Return ``2.5 sqrt(t)`` in mm, half the usual diameter; t is the thinner sheet's thickness."""
    return float(2.5 * np.sqrt(sheets.thicknesses[[first, second]].min()))


def coarse_notes(sheets: Sheets, labels: Sequence[str], nuggets: Sequence[Nugget]) -> list[str]:
    """Names the guns and pinching fixtures whose forces the mesh is too coarse to give."""
    coarse: dict[str, tuple[float, float]] = {}
    for label, spot in zip(labels, nuggets, strict=True):
        disc = spot.centre + spot.radius * _DISC @ np.array(across(spot.axis))
        for sheet in spot.sheets:
            a, b, c = sheets.points[sheets.drop(sheet, disc).nodes.T]
            size = np.sqrt(np.linalg.norm(np.cross(b - a, c - a), axis=1).mean())
            if size > max(_RESOLVED * spot.radius, coarse.get(label, (0, 0))[0]):
                coarse[label] = size, spot.radius
    if not coarse:
        return []
    sizes, radii = np.array(list(coarse.values())).T
    note = (
        f"The mesh is too coarse for the force at {', '.join(coarse)}, which may be wrong by half "
        f"or more: its triangles are up to {sizes.max():.3g} mm there. For forces, use a mesh size "
        f"of {np.floor(1.9 * _RESOLVED * radii.min()) / 2:g} mm or less. Spring-back depends on it "
        "far less."
    )
    return [note]


def weld_nugget(sheets: Sheets, weld: Weld) -> Nugget:
    """Build a weld's nugget. Raises TolError unless its sheets touch face to face there."""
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
    return sheets.moving(np.tile(nodes, (6, 1)), weights) + _incoming(sheets, site, axis, radius)


def _incoming(sheets: Sheets, site: Sites, axis: Floats, radius: float) -> sparse.csr_matrix:
    """The deviation's rise, and its slopes from a quadratic: a triangle's are only its middle's."""
    normal = site.normals[0]
    sign = np.sign(normal @ axis)
    turn = sign * np.array(across(axis)) @ np.array(across(normal)).T
    slopes = (
        sparse.csr_matrix(turn) @ sheets.fitted(site.sheet, site.feet[0], normal, radius, 2)[1:]
    )
    # Sliding a curved sheet changes its slope at a fixed place too.
    curvature = slopes[:, 6 * sheets.count :] @ sheets.normals
    sliding = np.zeros((2, 3, 6))
    sliding[..., :3] = site.shares[0, :, None] * curvature[:, None]
    slopes += sheets.moving(np.tile(site.nodes, (2, 1)), sliding)
    nothing = sparse.csr_matrix((3, 7 * sheets.count))
    return sparse.vstack([sign * sheets.deviations(site), slopes, nothing], format="csr")
