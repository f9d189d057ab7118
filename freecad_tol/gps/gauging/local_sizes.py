"""Two-point and mating sizes of a feature of size, for many parts at once."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...geometry.arrays import Floats, Ints
from ..features import Feature
from ..freedoms import ALL, Reference, least_squares, split, without
from .median import opposed_points
from .minimax import Minimax


class LocalSizes:
    """Measures the sizes of one feature, as material gained over its nominal size, in mm.

    ``fields`` ``(n, w)`` maps the coefficients ``columns`` ``(w,)`` to the deviations at the
    vertices. A two-point size gains the sum of the deviations at two opposed points. With
    ``envelope``, the mating size is measured too (the envelope requirement of ISO 14405-1).
    """

    def __init__(
        self, feature: Feature, fields: Floats, columns: Ints, reference: Reference, envelope: bool
    ) -> None:
        felt = np.any(fields != 0, axis=0)
        self.columns, self._fields = columns[felt], fields[:, felt]
        self._feature, self._reference, self._is_enveloped = feature, reference, envelope

    @cached_property
    def _shapes(self) -> Floats:
        """``(n, f + 1)``, the motions that the feature feels, and its growth."""
        rows = self._reference.rows(self._feature.points, self._feature.normals)
        return np.column_stack([rows @ split(rows, ALL)[0], np.ones(len(rows))])

    @cached_property
    def _pairs(self) -> Floats:
        """Each two-point size, and last the least-squares size."""
        mean = 2 * least_squares(self._shapes, self._feature.areas)[-1] @ self._fields
        near, far, _ = opposed_points(self._feature)
        return np.vstack([(near + far) @ self._fields, mean])

    @cached_property
    def _envelope(self) -> Minimax | None:
        if not self._is_enveloped:
            return None
        # A feature that only moves and grows is its own envelope.
        form = without(self._fields, self._shapes, self._feature.areas)
        if np.abs(form).max(initial=0.0) <= 1e-9:
            return None
        envelope = Minimax(self._shapes[:, :-1])
        return envelope if envelope.bounded else None

    def limits(self, least: float, most: float) -> tuple[Floats, Floats, Floats]:
        """``rows @ coefficients[columns] - freedom @ motion <= room`` for a size within limits.

        Returns ``rows``, ``freedom`` and ``room``. The limits are on the material gained.
        """
        rows, count = np.vstack([self._pairs, -self._pairs]), len(self._pairs)
        room = np.repeat([most, -least], count)
        if self._envelope is None:
            return rows, np.zeros((len(rows), 0)), room
        freedom = np.pad(2 * self._shapes[:, :-1], ((len(rows), 0), (0, 0)))
        return np.vstack([rows, 2 * self._fields]), freedom, np.r_[room, [most] * len(self._fields)]

    def read(
        self, coefficients: Floats, places: Ints | None = None
    ) -> tuple[Floats, Floats, Floats]:
        """Return the least two-point, the least-squares and the greatest size, each ``(N,)``.

        Under the envelope requirement the greatest includes the mating size. If ``coefficients``
        holds only some of the layout's columns, ``places`` says where each one is.
        """
        own = coefficients[:, self.columns if places is None else places[self.columns]]
        local = own @ self._pairs.T
        most = local.max(axis=1)
        if self._envelope is not None:
            most = np.maximum(most, 2 * self._envelope.fit(own @ self._fields.T).reach)
        return local.min(axis=1), local[:, -1], most
