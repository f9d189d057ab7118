"""Values that are affine in a few of the assembly's many coefficients."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Affine:
    """``r`` values that are affine in a sample: ``constant + matrix @ coefficients[columns]``.

    ``constant`` is ``(r,)``, ``columns`` is ``(c,)`` and ``matrix`` is ``(r, c)``.
    """

    constant: Floats
    columns: Ints
    matrix: Floats

    @staticmethod
    def fixed(constant: Floats) -> Affine:
        return Affine(constant, np.zeros(0, int), np.zeros((len(constant), 0)))

    @staticmethod
    def linear(matrix: Floats, first_column: int) -> Affine:
        """Wrap a matrix that acts on the coefficients from ``first_column``; drop zero columns."""
        used = np.flatnonzero(np.any(matrix != 0, axis=0))
        return Affine(np.zeros(len(matrix)), used + first_column, matrix[:, used])

    @staticmethod
    def stack(parts: Sequence[Affine]) -> Affine:
        """The values of all the parts, one after another."""
        constant = np.concatenate([np.zeros(0), *(part.constant for part in parts)])
        columns = np.unique(np.concatenate([np.zeros(0, int), *(part.columns for part in parts)]))
        matrix, start = np.zeros((len(constant), len(columns))), 0
        for part in parts:
            rows = slice(start, start + len(part.constant))
            matrix[rows, np.searchsorted(columns, part.columns)], start = part.matrix, rows.stop
        return Affine(constant, columns, matrix)

    def __add__(self, other: Affine) -> Affine:
        columns = np.union1d(self.columns, other.columns)
        matrix = np.zeros((len(self.constant), len(columns)))
        for term in (self, other):
            matrix[:, np.searchsorted(columns, term.columns)] += term.matrix
        return Affine(self.constant + other.constant, columns, matrix)

    def __neg__(self) -> Affine:
        return Affine(-self.constant, self.columns, -self.matrix)

    def __sub__(self, other: Affine) -> Affine:
        return self + -other

    def __getitem__(self, rows: Ints) -> Affine:
        return Affine(self.constant[rows], self.columns, self.matrix[rows])

    def through(self, matrix: Floats) -> Affine:
        """Return ``matrix @ self``, for a matrix ``(q, r)``."""
        product = matrix @ self.matrix
        used = np.any(np.abs(product) > 1e-14, axis=0)
        return Affine(matrix @ self.constant, self.columns[used], product[:, used])

    def __call__(self, coefficients: Floats, out: Floats | None = None) -> Floats:
        """The values ``(n, r)`` for coefficients ``(n, width)``."""
        # Carrying the constant through the product saves a pass over a large result.
        used = np.ones((len(coefficients), len(self.columns) + 1))
        used[:, :-1] = coefficients[:, self.columns]
        return np.matmul(used, np.vstack([self.matrix.T, self.constant]), out=out)

    def add_gradient(self, weights: Floats, gradient: Floats) -> None:
        """Add the gradient of ``sum(weights * values)`` to ``gradient`` ``(n, width)`` in place.

        ``weights`` is ``(n, r)``.
        """
        gradient[:, self.columns] += weights @ self.matrix
