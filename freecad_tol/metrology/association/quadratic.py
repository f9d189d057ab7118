"""The small convex program of one step, by Goldfarb and Idnani's dual active-set method.

Rows enter one at a time, the most violated first. So a norm needs no list of rows: its cutting
plane is made when it is wanted, and the active rows carry over from cut to cut.

See D. Goldfarb and A. Idnani (1983), "A numerically stable dual method for solving strictly convex
quadratic programs", Mathematical Programming 27.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import lapack

from ...geometry.arrays import Floats

_ROUNDING = 1e-14  # of the length of x
_DEPENDENT = 1e-9  # a row with no more than this share outside the active rows' span is in it


@dataclass(frozen=True, eq=False)
class Cut:
    """The constraint ``normal @ x + offset <= 0``. ``source`` identifies it to the caller."""

    normal: Floats
    offset: float
    source: Any = None


@dataclass(frozen=True, eq=False)
class Optimum:
    x: Floats
    cuts: list[Cut]
    """The active rows."""
    multipliers: Floats


def minimise(
    hessian: Floats, cost: Floats, worst: Callable[[Floats], Cut | None], tolerance: float
) -> Optimum | None:
    """Minimise ``cost @ x + x @ hessian @ x / 2`` under constraints that ``worst`` supplies.

    ``hessian`` ``(n, n)`` is positive definite. ``worst(x)`` returns the constraint that ``x``
    ``(n,)`` violates most, and a violation up to ``tolerance`` is accepted. Returns None if the
    constraints conflict or the method stalls.
    """
    if not len(cost):
        cut = worst(cost)
        return Optimum(cost, [], cost) if cut is None or cut.offset <= tolerance else None
    values, vectors = np.linalg.eigh(hessian)
    root = vectors / np.sqrt(np.maximum(values, 1e-16 * values[-1]))
    x = -root @ (cost @ root)
    active = _ActiveSet(root)
    for _ in range(300 + 150 * len(cost)):
        cut = worst(x)
        allowed = tolerance + _ROUNDING * float(x @ x) ** 0.5
        if cut is None or cut.normal @ x + cut.offset <= allowed:
            return Optimum(x, active.cuts, active.multipliers)
        moved = active.enter(cut, x)
        if moved is None:
            # Rounding can make rows that only just agree seem to conflict.
            close = cut.normal @ x + cut.offset <= 100 * allowed
            return Optimum(x, active.cuts, active.multipliers) if close else None
        x = moved
    return None


class _ActiveSet:
    """The rows that hold as equalities, factored where the Hessian is the identity."""

    def __init__(self, root: Floats) -> None:
        self._root = root
        self.cuts: list[Cut] = []
        self.multipliers = np.zeros(0)
        self._factor()

    def enter(self, cut: Cut, x: Floats) -> Floats | None:
        """Move ``x`` onto the cut, dropping rows that stop pushing. None if it is out of reach."""
        normal, gained = cut.normal @ self._root, 0.0
        cuts, multipliers = list(self.cuts), self.multipliers
        while True:
            count = len(self.cuts)
            parts = normal @ self._basis
            free = parts[count:] @ parts[count:]
            full = np.inf
            if free > _DEPENDENT**2 * (normal @ normal):
                full = (cut.normal @ x + cut.offset) / free
            rates = lapack.dtrtrs(self._triangle, parts[:count])[0] if count else np.zeros(0)
            limits = [
                held / rate if rate > 1e-12 else np.inf
                for held, rate in zip(self.multipliers.tolist(), rates.tolist(), strict=True)
            ]
            length = min([full, *limits])
            if length == np.inf:
                self.cuts, self.multipliers = cuts, multipliers
                return None
            if full < np.inf:
                x = x - length * (self._root @ (self._basis[:, count:] @ parts[count:]))
            left = np.maximum(self.multipliers - length * rates, 0.0).tolist()
            gained += length
            if length == full:
                self.cuts.append(cut)
                self.multipliers = np.array([*left, gained])
                self._factor()
                return self._polished(x)
            leaving = limits.index(length)
            del self.cuts[leaving], left[leaving]
            self.multipliers = np.array(left)
            self._factor()

    def _factor(self) -> None:
        size, count = len(self._root), len(self.cuts)
        columns = np.zeros((size, size), order="F")
        if count:
            self._normals = np.array([cut.normal for cut in self.cuts])
            columns[:, :count] = (self._normals @ self._root).T
        packed, reflectors, _, _ = lapack.dgeqrf(columns)
        self._triangle = packed[:count, :count]
        self._basis = lapack.dorgqr(packed, reflectors)[0]

    def _polished(self, x: Floats) -> Floats:
        """Put ``x`` back on the active rows: it has come from far away, and carries rounding."""
        misses = self._normals @ x + [cut.offset for cut in self.cuts]
        parts = lapack.dtrtrs(self._triangle, misses, trans=1)[0]
        return x - self._root @ (self._basis[:, : len(parts)] @ parts)
