"""A section in a worker's copy of the document."""

from __future__ import annotations

from typing import Any

import numpy as np
import Part

from ...errors import TolError
from ...exchange.calculix.reading import Solution
from ...geometry.arrays import Ints
from .items import Profile, section_numbers
from .places import Numbering, Place
from .section import Starts, solve_section


class Sliding:
    def __init__(self, doc: Any, owner: Any, profile: Profile, halvings: int) -> None:
        self._doc, self._owner, self._profile = doc, owner, profile
        self._layout = Numbering(doc.getObject(profile.face.name))
        self._held = list(profile.held)
        face = profile.face.shape(doc)
        numbers = section_numbers(owner, profile.numbers)
        self._starts = Starts(face, self._held, numbers, profile.mesh_size, halvings)
        self._rows: dict[Place, Ints] = {}

    def solve(self, time_limit: float) -> Any:
        self._layout.require_kept()
        face = self._profile.face.shape(self._doc)
        numbers = section_numbers(self._owner, self._profile.numbers)
        start = self._starts.near(numbers, time_limit)
        return solve_section(face, self._held, numbers, self._starts.meshes[-1], time_limit, start)

    def rows(self, place: Place, solution: Solution) -> Ints:
        """Every sample has the same nodes, so they are found once."""
        if place.word == "Face":
            return np.arange(len(solution.points))
        if place not in self._rows:
            shape, points = place.shape(self._doc), solution.points
            reach = 1e-6 * np.linalg.norm(np.ptp(points, axis=0))
            box = shape.BoundBox
            box.enlarge(reach + 0.05 * box.DiagonalLength)
            near = (n for n, point in enumerate(points.tolist()) if box.isInside(*point))
            rows = [n for n in near if shape.distToShape(Part.Vertex(*points[n]))[0] <= reach]
            if not rows:
                raise TolError(f"the section's mesh has no node on {place}")
            self._rows[place] = np.array(rows)
        return self._rows[place]
