"""Where sheets lie on each other, and the points at which their contact is enforced."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from ..errors import TolError
from ..geometry.arrays import Bools, Floats, Ints, dot
from .gauges import Sheets, Sites, written

if TYPE_CHECKING:
    from .nuggets import Nugget

REACH = 5.0
"""Faces that are drawn further apart than this, in mm, never meet."""
MOST_POINTS = 300
"""The most contact points of a pair of sheets. More are thinned evenly, keeping edges first."""
# A sheet bends between two nodes if the cosine of their normals is below this.
_TURNS = np.cos(np.radians(0.5))
# The fractions of an edge that are tried, to find where it leaves the other sheet.
_CUTS = np.linspace(0, 1, 17)


def facing(sheets: Sheets, sites: Sites, other: int) -> tuple[Sites, Floats, Floats, Bools]:
    """Find what lies opposite ``p`` sites on the sheet ``other``.

    Returns the opposite sites, unit vectors ``(p, 3)`` towards them, the drawn gaps ``(p,)`` in mm,
    and where the sheets are parallel ``(p,)``. A gap within the meshes' error is zero.
    """
    opposite = sheets.drop(other, sites.feet)
    heights = dot(opposite.feet - sites.feet, opposite.normals)
    cosines = dot(sites.normals, opposite.normals)
    axes = opposite.normals * np.where(heights < 0, -1, 1)[:, None]
    apart = sheets.thicknesses[[sites.sheet, other]].mean()
    gaps = np.abs(heights) - apart
    doubt = 0.005 * apart + 0.5 * (_chord_error(sheets, sites) + _chord_error(sheets, opposite))
    # Beyond a fold the nearest point is to the side, and not opposite.
    aside = np.linalg.norm(np.cross(opposite.feet - sites.feet, axes), axis=1)
    parallel = (np.abs(cosines) > 0.9) & (aside < 0.3 * np.abs(heights) + 0.1 * apart)
    return opposite, axes, np.where(np.abs(gaps) > doubt, gaps, 0.0), parallel


def _chord_error(sheets: Sheets, sites: Sites) -> Floats:
    on_mesh = np.einsum("pc,pci->pi", sites.shares, sheets.points[sites.nodes])
    return np.abs(dot(sites.feet - on_mesh, sites.normals))


def contact_pairs(
    sheets: Sheets, first: int, second: int, nuggets: Sequence[Nugget]
) -> tuple[sparse.csr_matrix, Floats]:
    """Gauges of how much each gap between two sheets has opened, and the gaps as drawn."""
    ours = [nugget for nugget in nuggets if set(nugget.sheets) == {first, second}]
    rows, gaps, places, ranks = [], [], [], []
    fine, coarse = sorted((first, second), key=lambda sheet: sheets.spacings[sheet].round(6))
    for sheet, other in ((fine, coarse), (coarse, fine)):
        points, on_edge, nodes = _candidates(sheets, sheet, other)
        if not len(points):
            continue
        sites = sheets.drop(sheet, points)
        opposite, axes, gap, over = _over(sheets, sites, other)
        middles = (sites.feet + opposite.feet) / 2
        over &= ~_shielded(sheets, middles, gap, (first, second))
        _refuse_interference(sheets, (first, second), middles[over], gap[over])
        touching = nodes[(over & (gap == 0))[: len(nodes)]]
        on_edge[: len(nodes)] |= _heels(sheets, sheet, touching)[nodes]
        for nugget in ours:
            over &= ~_pinched(nugget, middles, sites, opposite)
        rows.append(
            (sheets.along(opposite, axes, middles) - sheets.along(sites, axes, middles))[over]
        )
        gaps.append(gap[over])
        places.append(middles[over])
        ranks.append(np.where(on_edge, 0, 1 if sheet == fine else 2)[over])
    if not sum(map(len, gaps)):
        return sparse.csr_matrix((0, 7 * sheets.count)), np.zeros(0)
    place, gap = np.concatenate(places), np.concatenate(gaps)
    outward = -np.linalg.norm(place - place.mean(axis=0), axis=1).round(6)
    order = np.lexsort((outward, np.concatenate(ranks), gap > 0))
    kept = order[_thinned(place[order], 0.6 * sheets.spacings[fine])]
    return sparse.vstack(rows, format="csr")[kept], gap[kept]


def _over(sheets: Sheets, sites: Sites, other: int) -> tuple[Sites, Floats, Floats, Bools]:
    opposite, axes, gaps, parallel = facing(sheets, sites, other)
    within = opposite.outside < 0.4 * sheets.margin(other)
    return opposite, axes, gaps, parallel & within & (gaps < REACH)


def _candidates(sheets: Sheets, sheet: int, other: int) -> tuple[Floats, Bools, Ints]:
    """Points that may touch the other sheet, which are on an edge or a fold, and the nodes that
    the first of them are.
    """
    surface, theirs = sheets.panels[sheet].surface, sheets.points[sheets.span(other)]
    points, count = surface.points, len(surface.points)
    reach = REACH + sheets.thicknesses.max() + 2 * sheets.spacings[[sheet, other]].max()
    near = np.isfinite(cKDTree(theirs).query(points, distance_upper_bound=reach)[0])
    start = surface.triangles.astype(np.int64)
    end = start[:, [1, 2, 0]]
    is_edge = ~np.isin(start * count + end, end * count + start)
    edges = np.column_stack([start[is_edge], end[is_edge]])
    # A node on a fold belongs to two faces, so it is moved a little way into each triangle.
    folded, corners = sheets.on_fold[sheets.span(sheet)], points[start]
    heels = (0.99 * corners + 0.01 * corners.mean(axis=1, keepdims=True))[(folded & near)[start]]
    extra = np.vstack([heels, _crossings(sheets, sheet, other, points[edges[near[edges].any(1)]])])
    nodes = np.flatnonzero(near & ~folded)
    on_edge = np.r_[np.isin(nodes, edges), np.ones(len(extra), bool)]
    return np.vstack([points[nodes], extra]), on_edge, nodes


def _heels(sheets: Sheets, sheet: int, touching: Ints) -> Bools:
    """The nodes at which a round bend lifts off the other sheet. A flange rocks on them."""
    surface = sheets.panels[sheet].surface
    start, end = surface.triangles.ravel(), surface.triangles[:, [1, 2, 0]].ravel()
    turns = dot(surface.normals[start], surface.normals[end]) < _TURNS
    lifts = np.isin(start, touching) & ~np.isin(end, touching)
    return np.bincount(start[lifts & turns], minlength=len(surface.points)) > 0


def _crossings(sheets: Sheets, sheet: int, other: int, ends: Floats) -> Floats:
    """Where the sheet's edges ``(e, 2, 3)`` leave the other sheet."""

    def over(points: Floats) -> Bools:
        sites = sheets.drop(sheet, points.reshape(-1, 3))
        return _over(sheets, sites, other)[3].reshape(points.shape[:2])

    if len(ends):
        inside = over(ends)
        ends = np.where(inside[:, :1, None], ends, ends[:, ::-1])[inside[:, 0] != inside[:, 1]]
    if not len(ends):
        return np.zeros((0, 3))
    cuts = ends[:, :1] + _CUTS[:, None] * (ends[:, 1:] - ends[:, :1])
    return cuts[np.arange(len(ends)), over(cuts).argmin(axis=1) - 1]


def _shielded(sheets: Sheets, middles: Floats, gaps: Floats, pair: tuple[int, int]) -> Bools:
    """Where a third sheet lies between the two."""
    shielded = np.zeros(len(gaps), dtype=bool)
    for third in set(range(len(sheets.names))) - set(pair):
        wide = np.flatnonzero(gaps > 0.9 * sheets.thicknesses[third])
        if len(wide):
            _, feet, outside = sheets.panels[third].surface.locate(middles[wide])
            between = np.linalg.norm(feet - middles[wide], axis=1) < gaps[wide] / 2
            shielded[wide] |= between & (outside < 0.4 * sheets.margin(third))
    return shielded


def _refuse_interference(
    sheets: Sheets, pair: tuple[int, int], middles: Floats, gaps: Floats
) -> None:
    if (gaps < 0).any():
        raise TolError(
            f"{sheets.names[pair[0]]} and {sheets.names[pair[1]]} are drawn {-gaps.min():.3g} mm "
            f"into each other at {written(middles[gaps.argmin()])}. Draw one lying on the other."
        )


def _pinched(nugget: Nugget, middles: Floats, sites: Sites, opposite: Sites) -> Bools:
    """Where the nugget's rim stands in for contact.

    The corners of the triangle under its centre are included: a shut gap inside a flat triangle
    would shut them all, with forces that depend on where in the triangle it is.
    """
    pinched = np.linalg.norm(middles - nugget.centre, axis=1) < 1.5 * nugget.radius
    for centre in nugget.sites:
        under = centre.nodes[centre.shares > 1e-6]
        for side in (sites, opposite):
            pinched |= (side.shares * np.isin(side.nodes, under)).sum(axis=1) > 0.6
    return pinched


def _thinned(points: Floats, spacing: float) -> Ints:
    """The points that are no nearer than a spacing to an earlier one that is kept."""
    tree = cKDTree(points)
    while True:
        kept, covered = [], np.zeros(len(points), dtype=bool)
        for index, point in enumerate(points):
            if not covered[index]:
                kept.append(index)
                covered[tree.query_ball_point(point, spacing)] = True
        if len(kept) <= MOST_POINTS:
            return np.array(kept)
        spacing *= 1.15
