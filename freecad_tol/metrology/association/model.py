"""An association, linearised about the present features.

Its variables are the steps that keep the equalities and that something feels, and then one bound
for each maximum: how far that maximum rises.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...geometry.arrays import Floats, dot
from .derivatives import Derivatives, Values
from .expressions import Expression, Piece, Term
from .quadratic import Cut, Optimum, minimise


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise ``objective``, with every limit at most zero and every term in ``zeros`` zero."""

    objective: Expression
    limits: Sequence[Expression]
    """Each is at most zero."""
    zeros: Sequence[Term]

    @cached_property
    def terms(self) -> list[Term]:
        pieces = [piece for each in (self.objective, *self.limits) for piece in each.pieces]
        return list(dict.fromkeys([*(piece.term for piece in pieces), *self.zeros]))


@dataclass(frozen=True, eq=False)
class _Form:
    """An expression to first order: ``value + slope @ step + bounds' weights @ their rises``."""

    value: float
    slope: Floats
    weights: list[tuple[Term, Floats]]
    """The derivative by the entries of terms, which gives ``slope``."""
    bounds: dict[int, float]
    gain: float
    """About how fast it can change."""


def _gradient(piece: Piece, values: Floats) -> Floats:
    """The derivative of a piece by its term's entries. A maximum follows its present leader."""
    if piece.kind in ("squares", "sum"):
        return 2 * values.ravel() if piece.kind == "squares" else np.ones(values.size)
    vectors = values.reshape(-1, values.shape[-1] if piece.kind == "norm" else 1)
    gradient = np.zeros(vectors.shape)
    if piece.kind == "max":
        gradient[np.argmax(piece.sign * vectors)] = piece.sign
    else:
        row = np.argmax(dot(vectors, vectors))
        length = np.linalg.norm(vectors[row])
        gradient[row] = vectors[row] / length if length else 0.0
    return gradient.ravel()


class LinearisedProblem:
    """The quadratic program of one step, in ``count`` variables.

    The first ``free`` variables are the step, in the null space of the equalities. Each of the
    others bounds one maximum or norm from above.
    """

    def __init__(self, problem: Problem, derivatives: Derivatives, restoring: bool = False) -> None:
        """When ``restoring``, steps also close the equalities; otherwise they are taken as met."""
        self._problem, self._local = problem, derivatives
        self._chart, self._restoring = derivatives.chart, restoring
        self._bounded: list[Piece] = []
        self._objective = self._form(problem.objective)
        self._limits = [self._form(limit) for limit in problem.limits]
        self.gain = self._objective.gain
        self._squares = self._gauss_newton()
        self._closing, tangents = self._equalities()
        self._basis = tangents @ self._felt(tangents)
        self.free = self._basis.shape[1]
        self.count = self.free + len(self._bounded)
        self._tops = [piece.reduce(derivatives.values[piece.term]) for piece in self._bounded]
        self._limit_cuts = [self._limit_cut(form) for form in self._limits]

    @property
    def is_polyhedral(self) -> bool:
        return not self._squares.any() and all(piece.kind == "max" for piece in self._bounded)

    def violation(self) -> float:
        """About how far, as a length, the features are from meeting the constraints."""
        gains, values = self._local.gains, self._local.values
        misses = [form.value / (form.gain or 1.0) for form in self._limits]
        misses += [
            np.abs(values[term]).max() / (gains[term] or 1.0) for term in self._problem.zeros
        ]
        return float(max([0.0, *misses]))

    def step(self, x: Floats) -> Floats:
        """The step in the chart for values ``x`` of the variables."""
        return self._closing + self._basis @ x[: self.free]

    def solve(self, damping: float, curvature: Floats | None = None) -> Optimum | None:
        """The best step, where a step of length ``s`` also costs ``damping * s**2 / 2``."""
        bending = self._squares if curvature is None else self._squares + curvature
        bending = self._basis.T @ bending @ self._basis
        if curvature is not None and self.free:
            values, vectors = np.linalg.eigh(bending)
            bending = vectors * np.maximum(values, 0.0) @ vectors.T
        hessian = (damping + 1e-15 * np.trace(bending)) * np.eye(self.count)
        hessian[: self.free, : self.free] += bending
        return minimise(hessian, self._row(self._objective), self._worst, self._chart.rounding)

    def curvature(self, optimum: Optimum) -> Floats:
        """The Hessian of the Lagrangian, less what the model holds already."""
        local = self._local
        weights: Values = {term: np.zeros(local.values[term].size) for term in self._problem.terms}
        forms = [(self._objective, 1.0)]
        for cut, multiplier in zip(optimum.cuts, optimum.multipliers, strict=True):
            if isinstance(cut.source, _Form):
                forms.append((cut.source, multiplier / (cut.source.gain or 1.0)))
            else:
                term, entries, slope = cut.source
                weights[term][entries] += multiplier * slope
        for form, multiplier in forms:
            for term, weight in form.weights:
                weights[term] += multiplier * weight
        if zeros := [term for term in self._problem.zeros if local.gains[term]]:
            pull = sum(local.slopes[term] @ weight for term, weight in weights.items())
            slopes = np.hstack([local.slopes[term] / local.gains[term] for term in zeros])
            reactions = np.linalg.lstsq(slopes, -np.asarray(pull), rcond=self._chart.blur)[0]
            for term in zeros:
                own, reactions = np.split(reactions, [weights[term].size])
                weights[term] += own / local.gains[term]
        return local.curvature(weights)

    def rows(self) -> tuple[Floats, Floats]:
        """All rows of a polyhedral model, as ``normals @ x + offsets <= 0``."""
        normals = [np.array([cut.normal for cut in self._limit_cuts]).reshape(-1, self.count)]
        offsets = [np.array([cut.offset for cut in self._limit_cuts])]
        for k, piece in enumerate(self._bounded):
            gain = self._local.gains[piece.term]
            values = self._local.values[piece.term].ravel()
            block = np.zeros((len(values), self.count))
            block[:, : self.free] = self._local.slopes[piece.term].T @ self._basis
            block *= piece.sign / gain
            block[:, self.free + k] = -1.0
            normals.append(block)
            offsets.append((piece.sign * values - self._tops[k]) / gain)
        return np.vstack(normals), np.concatenate(offsets)

    def _form(self, expression: Expression) -> _Form:
        local = self._local
        slope, weights, bounds, gain = np.zeros(len(self._chart.units)), [], {}, 0.0
        for piece in expression.pieces:
            values, own_gain = local.values[piece.term], local.gains[piece.term]
            kinked = piece.kind == "norm" or (piece.kind == "max" and values.size > 1)
            if kinked and piece.weight > 0 and own_gain:
                bounds[len(self._bounded)] = piece.weight * own_gain
                self._bounded.append(piece)
                gain += piece.weight * own_gain
            else:
                weight = piece.weight * _gradient(piece, values)
                weights.append((piece.term, weight))
                slope += local.slopes[piece.term] @ weight
                gain += float(np.abs(weight).sum()) * own_gain
        return _Form(expression.total(local.values), slope, weights, bounds, gain)

    def _gauss_newton(self) -> Floats:
        hessian = np.zeros((len(self._chart.units),) * 2)
        for piece in self._problem.objective.pieces:
            if piece.kind == "squares" and piece.weight > 0:
                slopes = self._local.slopes[piece.term]
                hessian += 2 * piece.weight * slopes @ slopes.T
        return hessian

    def _equalities(self) -> tuple[Floats, Floats]:
        """The shortest step that closes the equalities, and the directions that keep them."""
        local, count = self._local, len(self._chart.units)
        zeros = [term for term in self._problem.zeros if local.gains[term]]
        if not zeros:
            return np.zeros(count), np.eye(count)
        slopes = np.hstack([local.slopes[term] / local.gains[term] for term in zeros])
        misses = np.concatenate([local.values[term].ravel() / local.gains[term] for term in zeros])
        left, sizes, right = np.linalg.svd(slopes, full_matrices=len(misses) < count)
        # Redundant equalities look independent until they are met, by as much as they are missed.
        doubt = min(1e-3, 10 * float(np.abs(misses).max()) / self._chart.size)
        rank = int((sizes > max(self._chart.blur, doubt * self._restoring) * sizes[0]).sum())
        closing = -left[:, :rank] @ (right[:rank] @ misses / sizes[:rank])
        return closing * self._restoring, left[:, rank:]

    def _felt(self, tangents: Floats) -> Floats:
        """A basis, within ``tangents``, of the steps that change some expression."""
        columns = [np.zeros((len(tangents), 1))]
        for form in (self._objective, *self._limits):
            common = form.slope.copy()
            for k, weight in form.bounds.items():
                piece = self._bounded[k]
                slopes = self._local.slopes[piece.term] / self._local.gains[piece.term]
                if piece.kind == "max":  # A rise of all entries may cancel, as in a zone's width.
                    common += weight * piece.sign * slopes[:, 0]
                    slopes = slopes - slopes[:, :1]
                columns.append(slopes)
            columns.append(common[:, None] / (form.gain or 1.0))
        for piece in self._problem.objective.pieces:
            if piece.kind == "squares" and self._local.gains[piece.term]:
                columns.append(self._local.slopes[piece.term] / self._local.gains[piece.term])
        if not tangents.size:
            return np.zeros((0, 0))
        # Every block counts alike, however many points it has.
        blocks = [_condensed(block) / np.sqrt(block.shape[1]) for block in columns]
        left, sizes, _ = np.linalg.svd(tangents.T @ np.hstack(blocks), full_matrices=False)
        return left[:, sizes > self._chart.blur]

    def _row(self, form: _Form) -> Floats:
        row = np.zeros(self.count)
        row[: self.free] = form.slope @ self._basis
        for k, weight in form.bounds.items():
            row[self.free + k] = weight
        return row

    def _limit_cut(self, form: _Form) -> Cut:
        gain = form.gain or 1.0
        offset = float(form.value + form.slope @ self._closing) / gain
        return Cut(self._row(form) / gain, offset if self._restoring else min(offset, 0.0), form)

    def _worst(self, x: Floats) -> Cut | None:
        step = self.step(x)
        cuts = [self._leading_cut(k, step) for k in range(len(self._bounded))] + self._limit_cuts
        if len(cuts) == 1:
            return cuts[0]
        return max(cuts, key=lambda cut: cut.normal @ x + cut.offset, default=None)

    def _leading_cut(self, k: int, step: Floats) -> Cut:
        """The row that keeps the entry which leads after ``step`` below bound ``k``."""
        piece = self._bounded[k]
        values, slopes = self._local.values[piece.term], self._local.slopes[piece.term]
        gain, after = self._local.gains[piece.term], step @ slopes
        after += values.ravel()
        if piece.kind == "max":
            row = int(after.argmax() if piece.sign > 0 else after.argmin())
            width, direction = 1, np.array([piece.sign])
        else:
            width = values.shape[-1]
            vectors = after.reshape(-1, width)
            squares = np.einsum("ij,ij->i", vectors, vectors)
            row = int(squares.argmax())
            direction = vectors[row] / (np.sqrt(squares[row]) or 1.0)
        entries = slice(row * width, (row + 1) * width)
        slope = slopes[:, entries] @ direction
        normal = np.zeros(self.count)
        normal[: self.free] = slope @ self._basis / gain
        normal[self.free + k] = -1.0
        offset = values.ravel()[entries] @ direction + slope @ self._closing - self._tops[k]
        return Cut(normal, offset / gain, (piece.term, entries, direction / gain))


def _condensed(block: Floats) -> Floats:
    """A matrix with few columns that has the same left singular vectors and values."""
    return np.transpose(np.linalg.qr(block.T, mode="r")) if block.shape[1] > len(block) else block
