"""Objectives and constraints: linear combinations of maxima and sums over terms."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...geometry.arrays import Floats, dot

Unknowns = Mapping[str, Any]
Term = Callable[[Any], Any]
"""A smooth function from the dict of unknowns to a number or to an array of a fixed shape."""


@dataclass(frozen=True, eq=False)
class Piece:
    """``weight`` times the ``kind`` ("max", "norm", "squares", "sum") of ``sign`` times a term."""

    kind: str
    term: Term
    weight: float = 1.0
    sign: float = 1.0

    def reduce(self, values: Floats) -> float:
        """Return the piece's unweighted value, given its term's values."""
        if self.kind == "max":
            return float(values.max() if self.sign > 0 else -values.min())
        if self.kind == "norm":
            return float(np.sqrt(dot(values, values).max()))
        return float(np.vdot(values, values) if self.kind == "squares" else values.sum())


@dataclass(frozen=True, eq=False)
class Expression:
    """A number that depends on the unknowns. Supports ``+ - * /``, ``<=``, ``>=``, ``equals``."""

    pieces: tuple[Piece, ...] = ()
    constant: float = 0.0
    __array_ufunc__ = None  # So that numpy's numbers leave the arithmetic to this class.

    def value(self, unknowns: Unknowns) -> float:
        return self.total({p.term: evaluate(p.term, unknowns) for p in self.pieces})

    def total(self, values: Mapping[Term, Floats]) -> float:
        """The value, given those of the terms."""
        return self.constant + sum(p.weight * p.reduce(values[p.term]) for p in self.pieces)

    def equals(self, other: Expression | float) -> Constraint:
        return Constraint(self - other, equal=True)

    def __add__(self, other: Expression | float) -> Expression:
        if isinstance(other, Expression):
            return Expression(self.pieces + other.pieces, self.constant + other.constant)
        return Expression(self.pieces, self.constant + float(other))

    def __mul__(self, factor: float) -> Expression:
        pieces = tuple(replace(p, weight=p.weight * float(factor)) for p in self.pieces if factor)
        return Expression(pieces, self.constant * float(factor))

    __radd__ = __add__
    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> Expression:
        return self * (1 / divisor)

    def __neg__(self) -> Expression:
        return self * -1.0

    def __sub__(self, other: Expression | float) -> Expression:
        return self + -other

    def __rsub__(self, other: float) -> Expression:
        return -self + other

    def __le__(self, other: Expression | float) -> Constraint:
        return Constraint(self - other)

    def __ge__(self, other: Expression | float) -> Constraint:
        return Constraint(other - self)


@dataclass(frozen=True, eq=False)
class Constraint:
    """``subject`` is at most zero, or is zero if ``equal``. A term is zero in every entry."""

    subject: Expression | Term
    equal: bool = False


def evaluate(term: Term, unknowns: Unknowns) -> Floats:
    return np.atleast_1d(np.asarray(term(unknowns), dtype=float))


def scalar(term: Term) -> Expression:
    """The term's one number; of an array, the sum."""
    return Expression((Piece("sum", term),))


def max_of(term: Term) -> Expression:
    """The largest entry of the term."""
    return Expression((Piece("max", term),))


def min_of(term: Term) -> Expression:
    """The smallest entry of the term."""
    return Expression((Piece("max", term, weight=-1.0, sign=-1.0),))


def max_abs(term: Term) -> Expression:
    """The largest absolute value."""

    def both_signs(unknowns: Unknowns) -> Floats:
        values = evaluate(term, unknowns)
        return np.concatenate([values, -values])

    return max_of(both_signs)


def max_norm(term: Term) -> Expression:
    """The length of the longest of the term's vectors ``(n, k)``, or of its one vector ``(k,)``."""
    return Expression((Piece("norm", term),))


def sum_of_squares(term: Term) -> Expression:
    return Expression((Piece("squares", term),))


def zero(term: Term) -> Constraint:
    """Every entry of the term is zero. Entries may repeat what others say."""
    return Constraint(term, equal=True)
