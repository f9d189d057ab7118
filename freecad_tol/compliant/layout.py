"""A process's fixtures, welds, contacts and characteristics, checked and numbered as gauges."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from scipy import linalg, sparse

from ..errors import TolError
from ..geometry.arrays import Floats, Ints, unit
from .definition import Characteristic, Fixture, Weld
from .gauges import Sheets, Sites, direction
from .nuggets import Nugget, coarse_notes, nugget, nugget_radius, weld_nugget
from .overlaps import contact_pairs, facing

_ALIKE = 0.02
"""A gauge that others give to within this share, about that of a triangle's side, adds nothing."""
# Points spread over each sheet, besides its middle, at which its bending is read.
_PROBES = 12
# A direction whose cosine with the normal is below this counts as in the sheet's plane.
_ACROSS = np.cos(np.radians(50))


class GaugeLayout:
    """All the gauges of a process, as the rows of one sparse matrix ``gauges``.

    ``locks``, ``guns``, ``rims``, ``holds``, ``values``, ``contacts`` and ``probes`` hold row
    numbers of that matrix.
    """

    def __init__(
        self,
        sheets: Sheets,
        fixtures: Sequence[Fixture],
        welds: Sequence[Weld],
        characteristics: Sequence[Characteristic],
    ) -> None:
        self.sheets, self.fixtures, self.welds = sheets, tuple(fixtures), tuple(welds)
        self.characteristics = tuple(characteristics)
        self._rows: list[sparse.csr_matrix] = []
        self._drawn: list[Floats] = []

        self.nuggets = [weld_nugget(sheets, weld) for weld in welds]
        self._refuse_double_welds()
        self.locks = [self._add(spot.motions) for spot in self.nuggets]
        """For each weld, the six relative motions that it locks. The gap is the first."""
        self.guns = [self._add(sheets.along(spot.sites[0], spot.axis))[0] for spot in self.nuggets]
        """For each weld, how far its first sheet is from where it is drawn."""
        self.rims = [self._add(spot.rim) for spot in self.nuggets]

        sites = [sheets.site(item.label, item.body, item.point) for item in fixtures]
        ways = [_ways(item, site) for item, site in zip(fixtures, sites, strict=True)]
        self.holds = [
            self._add(sheets.along(site[np.zeros(len(way), dtype=int)], way))
            for site, way in zip(sites, ways, strict=True)
        ]
        self.in_plane_notes: list[str] = []
        self.values = joined([self._add(self._measure(item)) for item in characteristics])

        self.in_plane = [
            way - np.outer(way @ site.normals[0], site.normals[0])
            for site, way in zip(sites, ways, strict=True)
        ]
        """For each fixture, the part in its sheet's plane of each direction that it holds."""

        pinched = self._pinches(sites, ways)
        pinches = list(pinched.values())
        labels = [*(weld.label for weld in welds), *pinched]
        self.mesh_notes = coarse_notes(sheets, labels, self.nuggets + pinches)
        contacts = [self._add(spot.rim) for spot in pinches]
        for first, second in combinations(range(len(sheets.names)), 2):
            contacts.append(
                self._add(*contact_pairs(sheets, first, second, self.nuggets + pinches))
            )
        self.contacts = joined(contacts)
        self.probes = [self._add(self._probes(sheet)) for sheet in range(len(sheets.names))]
        """Points spread over each sheet, along its normal."""

        self.gauges = sparse.vstack(self._rows, format="csr")
        self.drawn = np.concatenate(self._drawn)
        """What each gauge reads in the drawing."""
        self._refuse_double_holds()

    def independent(self, rows: Ints) -> Ints:
        """The rows that the earlier ones do not already give."""
        vectors, basis, kept = self._vectors(rows), list[Floats](), []
        for row, vector in zip(rows, vectors, strict=True):
            if basis:
                known = np.array(basis)
                vector = vector - (known @ vector) @ known
            if np.linalg.norm(vector) > _ALIKE:
                basis.append(unit(vector))
                kept.append(row)
        return np.array(kept, dtype=int)

    def _vectors(self, rows: Ints) -> Floats:
        """Unit vectors, in which a turn counts as the motion that it gives across a triangle."""
        motion = self.gauges[rows][:, : 6 * self.sheets.count]
        used = np.unique(motion.indices)
        spacing = self.sheets.spacings[np.searchsorted(self.sheets.starts, used // 6, "right") - 1]
        return unit(motion[:, used].toarray() / np.where(used % 6 < 3, 1, spacing))

    def _add(self, rows: sparse.csr_matrix, drawn: Floats | None = None) -> Ints:
        start = sum(map(len, self._drawn))
        self._rows.append(rows)
        self._drawn.append(np.zeros(rows.shape[0]) if drawn is None else drawn)
        return start + np.arange(rows.shape[0])

    def _measure(self, item: Characteristic) -> sparse.csr_matrix:
        site = self.sheets.site(item.label, item.body, item.point)
        way = site.normals if item.direction is None else direction(item.label, item.direction)
        if abs(np.vdot(way, site.normals)) < _ACROSS:
            self.in_plane_notes.append(
                f"{item.label} is measured largely in the plane of {item.body}, where the sheet "
                "comes in with no deviation. It shows only how the process moves that point, and "
                "leaves out the trim of an edge or the place of a hole."
            )
        return self.sheets.along(site, way)

    def _probes(self, sheet: int) -> sparse.csr_matrix:
        points = self.sheets.points[self.sheets.span(sheet)]
        chosen, away = [], np.linalg.norm(points - points.mean(axis=0), axis=1)
        for _ in range(_PROBES):
            chosen.append(points[away.argmax()])
            away = np.minimum(away, np.linalg.norm(points - chosen[-1], axis=1))
        chosen.append(points[np.linalg.norm(points - points.mean(axis=0), axis=1).argmin()])
        sites = self.sheets.drop(sheet, np.array(chosen))
        return self.sheets.along(sites, sites.normals)

    def _pinches(self, sites: list[Sites], ways: list[Floats]) -> dict[str, Nugget]:
        """Where fixtures hold two touching sheets at one place, shutting the gap like a gun."""
        pressing = [
            (fixture.label, site)
            for fixture, site, way in zip(self.fixtures, sites, ways, strict=True)
            if np.linalg.norm(way @ site.normals[0]) > 0.9
        ]
        found: dict[str, Nugget] = {}
        for (first, one), (second, other) in combinations(pressing, 2):
            pair = one.sheet, other.sheet
            reach = nugget_radius(self.sheets, *pair) + self.sheets.thicknesses[list(pair)].mean()
            if one.sheet == other.sheet or np.linalg.norm(one.feet - other.feet) > reach:
                continue
            opposite, _, gaps, parallel = facing(self.sheets, one, other.sheet)
            if (
                parallel[0]
                and not gaps[0]
                and opposite.outside[0] < self.sheets.margin(other.sheet)
            ):
                found[f"{first} with {second}"] = nugget(self.sheets, one, opposite)
        return found

    def _refuse_double_welds(self) -> None:
        for (one, a), (other, b) in combinations(zip(self.welds, self.nuggets, strict=True), 2):
            apart = np.linalg.norm(a.centre - b.centre)
            if set(a.sheets) == set(b.sheets) and apart < 2 * a.radius:
                raise TolError(
                    f"{one.label} and {other.label} are {apart:.3g} mm apart, so their "
                    f"{2 * a.radius:.3g} mm nuggets run together. Move or delete one."
                )

    def _refuse_double_holds(self) -> None:
        rows = joined(self.holds)
        spare = np.flatnonzero(~np.isin(rows, self.independent(rows)))
        if not len(spare):
            return
        owners = np.repeat(np.arange(len(self.holds)), [len(hold) for hold in self.holds])
        vectors, at = self._vectors(rows), spare[0]
        shares = np.abs(np.linalg.lstsq(vectors[:at].T, vectors[at], rcond=None)[0])
        others = np.unique(owners[:at][shares > 0.1 * shares.max()])
        fixture = self.fixtures[owners[at]]
        raise TolError(
            f"{fixture.label} holds {fixture.body} where and as "
            f"{' and '.join(self.fixtures[other].label for other in others)} already "
            f"{'does' if len(others) == 1 else 'do'}, so the force on each is undefined. Delete or "
            "move one, or use a finer mesh if they are meant to be this close."
        )


def _ways(fixture: Fixture, site: Sites) -> Floats:
    """Unit vectors at right angles that span what a fixture holds."""
    if not len(fixture.directions):
        return site.normals
    given = np.array([direction(fixture.label, way) for way in fixture.directions])
    return linalg.orth(given.T, 1e-6).T


def joined(rows: Sequence[Ints | Sequence[int]]) -> Ints:
    """Concatenate lists of row numbers; there may be none."""
    return np.concatenate([np.zeros(0), *rows]).astype(int)
