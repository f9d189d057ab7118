"""Which faces move so that radii, rims and distances to axes take their drawn values."""

from __future__ import annotations

import numpy as np

from ...geometry.arrays import Floats
from ...gps.annotations import Part
from ...gps.features import Feature
from ...gps.standards.general.scheme import is_general
from ..layout import CoefficientLayout
from ..sources import Source
from .chains import Chains, Offset, reach_of
from .draws import SizeDraw
from .readings import growth_in_place

# The cosine below which a zone's direction does not hold a distance.
_SQUARE = 1e-3


class FittedSizes:
    """Adds to ``Chains`` the steps that give radii, rims and distances their drawn values.

    ``readings`` holds each draw's ``size_change`` row ``(width,)``.
    """

    def __init__(
        self,
        part: Part,
        layout: CoefficientLayout,
        draws: list[SizeDraw],
        readings: dict[SizeDraw, Floats],
        sources: list[Source],
    ) -> None:
        self._part, self._layout, self._draws = part, layout, draws
        self._readings, self._sources = readings, sources

    def solve(self, chains: Chains) -> None:
        for draw in self._draws:
            if draw.feature.kind in ("radius", "rim"):
                self._grow(draw, chains)
        self._space([draw for draw in self._draws if draw.feature.kind == "distance"], chains)

    def _offset(self, draw: SizeDraw, pattern: Floats) -> Offset:
        """Applies as much of ``pattern`` as gives a draw its value."""
        reading, columns = self._readings[draw], np.flatnonzero(np.abs(pattern) > 1e-12)
        by_size = np.eye(1, len(self._draws), draw.variable)[0]
        faces = self._layout.faces_of(columns)
        return Offset(faces, columns, by_size, -reading, pattern[columns] / (reading @ pattern))

    def _grow(self, draw: SizeDraw, chains: Chains) -> None:
        """Under a profile an arc stays in its place. Otherwise its centre does."""
        layout, feature = self._layout, draw.feature.members[0]
        pattern = np.zeros(layout.width)
        pattern[[layout.offset_column(face) for face in feature.faces]] = 1.0
        profiles = [
            s for s in self._sources if s.control.fixes_size and feature.faces[0] in s.control.faces
        ]
        if profiles and draw.feature.kind == "radius":
            pattern = growth_in_place(layout, feature)
        moves = np.abs(layout.fields(feature) @ pattern).max() / abs(self._readings[draw] @ pattern)
        if any(2 * moves * reach_of(draw) >= each.control.callout.value for each in profiles):
            chains.overruled.append(draw)
            return
        if draw.feature.kind == "radius":
            chains.released += [(source, feature) for source in profiles]
        chains.offsets.append(self._offset(draw, pattern))

    def _movers(self, draw: SizeDraw) -> list[Feature]:
        """The members that no tighter callout holds, the readiest to move first."""
        way = draw.feature.gap / draw.feature.size
        held = {
            face
            for source in self._sources
            if source.control.callout.value / 2 <= reach_of(draw)
            for feature in source.located
            if abs(source.control.directions.get(feature, way) @ way) > _SQUARE
            for face in feature.faces
        }
        held.update(
            f for d in self._draws if d.feature.kind in ("width", "step") for f in d.feature.faces
        )
        datums = [datum for datum in self._part.datums if not is_general(datum.label)]
        letters = {face: datum.letter for datum in datums for face in datum.faces}
        first, second = draw.feature.members
        ranks = {each: letters.get(each.faces[0], "~") for each in (second, first)}
        ordered = sorted(ranks, key=lambda each: ranks[each], reverse=True)
        # Moving a datum would carry along the member that is located from it.
        kept = [each for each in ordered if each is ordered[0] or ranks[each] == "~"]
        return [each for each in kept if each.faces[0] not in held]

    def _space(self, draws: list[SizeDraw], chains: Chains) -> None:
        """Each distance gets a shift of its own, and then one that leaves the others unchanged."""
        layout = self._layout
        driven: list[SizeDraw] = []
        shifts = np.zeros((0, layout.width))
        for draw in sorted(draws, key=reach_of):
            readings = np.array([self._readings[each] for each in (*driven, draw)])
            for member in self._movers(draw):
                shift = np.zeros(layout.width)
                for face in member.faces:
                    shift[layout.torsor_columns(face)[:3]] = draw.feature.gap / draw.feature.size
                tried = np.vstack([shifts, shift])
                if np.linalg.matrix_rank(tried @ readings.T, tol=1e-3) == len(tried):
                    driven, shifts = [*driven, draw], tried
                    break
            else:
                chains.overruled.append(draw)
        if driven:
            readings = np.array([self._readings[draw] for draw in driven])
            patterns = np.linalg.solve(shifts @ readings.T, shifts)
            chains.offsets += map(self._offset, driven, patterns)
