"""Two-point and mating sizes of a feature of size, for many parts at once."""

from __future__ import annotations

import numpy as np

from ..geometry.arrays import Floats, Ints
from .features import Feature
from .freedoms import ALL, Reference, least_squares, split, without
from .median import opposed_points
from .minimax import Minimax


class LocalSizes:
    """Reads a feature that deviates by ``fields`` ``(n, w)``, as material gained on its size.

    ``columns`` ``(w,)`` are the coefficients that the fields stand for.
    """

    def __init__(
        self, feature: Feature, fields: Floats, columns: Ints, reference: Reference, envelope: bool
    ) -> None:
        felt = np.any(fields != 0, axis=0)
        self.columns, self._fields = columns[felt], fields[:, felt]
        rows = reference.rows(feature.points, feature.normals)
        motions = rows @ split(rows, ALL)[0]
        shapes = np.column_stack([motions, np.ones(len(rows))])
        self._mean = 2 * least_squares(shapes, feature.areas)[-1] @ self._fields
        near, far, _ = opposed_points(feature)
        self._pairs = np.vstack([(near + far) @ self._fields, self._mean])
        # A feature that only moves and grows is its own envelope.
        formed = np.abs(without(self._fields, shapes, feature.areas)).max(initial=0.0) > 1e-9
        self._envelope = Minimax(motions) if envelope and formed else None
        if self._envelope is not None and not self._envelope.bounded:
            self._envelope = None

    def read(
        self, coefficients: Floats, places: Ints | None = None
    ) -> tuple[Floats, Floats, Floats]:
        """The least two-point size, the least-squares size, and the most: mating, if enveloped.

        ``places`` says where each coefficient is, if only some are given.
        """
        own = coefficients[:, self.columns if places is None else places[self.columns]]
        local = own @ self._pairs.T
        most = local.max(axis=1)
        if self._envelope is not None:
            most = np.maximum(most, 2 * self._envelope.fit(own @ self._fields.T).reach)
        return local.min(axis=1), local[:, -1], most
