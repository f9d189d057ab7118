"""Turns lazy characteristics and conditions into the expressions of ``gps.association``."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from ...errors import TolError
from .. import association as engine
from ..association import Constraint, Expression
from .conditions import Comparison, Logic, as_condition, truth
from .lazy import Atom, Characteristic, State, linear
from .values import flatten

_FORMS = {"max": engine.max_of, "norm": engine.max_norm, "squares": engine.sum_of_squares}
_ZERO = 1e-12

Demand = tuple[Characteristic, bool]
"""A characteristic that must be at most zero, or exactly zero if the flag is set."""


def demands(constraints: Any) -> list[Demand]:
    """Conditions, alone, in a list or joined by ``and``. Strict inequalities count as loose."""
    found: list[Demand] = []
    for condition in map(as_condition, flatten(constraints)):
        if isinstance(condition, Logic) and condition.operator == "and":
            found += demands(condition.operands)
        elif isinstance(condition, Comparison) and condition.operator != "!=":
            sign = -1.0 if ">" in condition.operator else 1.0
            excess = linear([(sign, condition.left), (-sign, condition.right)])
            found.append((excess, condition.operator == "="))
        elif not isinstance(condition, bool):
            raise TolError("a constraint uses =, <= or >=, and cannot use !=, 'or' or 'not'.")
        elif not truth(condition):
            raise TolError("a constraint is false already. Leave Eval out of constraints.")
    return found


def is_angular(characteristic: Characteristic) -> bool:
    relations = characteristic.relations
    return bool(relations) and all(each.measure == "angle" for each in relations)


class Lowering:
    """Gathers one association. ``unknowns`` grows by a bound for each maximum that needs one."""

    def __init__(self, start: State) -> None:
        self.unknowns: dict[str, Any] = dict(start)
        self.constraints: list[Constraint] = []
        self._keys = set(start)

    def moves(self, lazy: Atom | Characteristic) -> bool:
        return any(variable.key in self._keys for variable in lazy.variables)

    def smooth(self, given: Characteristic, aimed: bool = False) -> Characteristic:
        """With fixed atoms as numbers, and others as they are smooth near the start.

        If ``aimed``, a lone atom is made smooth near the value that makes the whole zero.
        """
        fixed = sum(f * atom.at({}) for atom, f in given.terms.items() if not self.moves(atom))
        moving = {atom: f for atom, f in given.terms.items() if self.moves(atom)}
        constant = given.constant + fixed
        parts: list[tuple[float, float | Characteristic]] = [(1.0, constant)]
        for atom, factor in moving.items():
            target = -constant / factor if aimed and len(moving) == 1 else None
            recast = atom.recast(self.unknowns, target) if atom.recast else None
            parts.append((factor, recast or Characteristic({atom: 1.0})))
        return linear(parts)

    def expression(self, smooth: Characteristic, equal: bool = False) -> Expression:
        total = Expression(constant=smooth.constant)
        for atom, factor in smooth.terms.items():
            if atom.parts and factor > 0 and not equal and not _are_plain(atom.parts):
                piece = self._bound(atom)
            elif atom.form in _FORMS and not (equal and len(atom.array(self.unknowns)) == 1):
                piece = _FORMS[atom.form](atom.array)
            else:
                piece = engine.scalar(atom.at)
            total += factor * piece
        return total

    def _bound(self, atom: Atom) -> Expression:
        key = f"bound {len(self.unknowns)}"
        self.unknowns[key] = engine.Scalar(atom.at(self.unknowns))
        bound = engine.scalar(lambda state: state[key].value)
        for part in atom.parts:
            self.constraints.append(self.expression(self.smooth(linear([(1.0, part)]))) <= bound)
        return bound

    def require(self, all_demands: Iterable[Demand]) -> Lowering:
        for excess, equal in all_demands:
            if not self.moves(excess):
                if not truth(Comparison(excess, "=" if equal else "<=", 0.0)):
                    raise TolError("a constraint is not met, and has no feature that may move.")
                continue
            _check_angle(excess, equal)
            smooth = self.smooth(excess, aimed=True)
            signs = {factor > 0 for factor in smooth.terms.values()}
            lengths = all(atom.form in ("norm", "rms") for atom in smooth.terms)
            vanishes = signs == {True} or (equal and signs == {False})
            if lengths and vanishes and abs(smooth.constant) < _ZERO:
                self.constraints += [engine.zero(atom.array) for atom in smooth.terms]
            else:
                expression = self.expression(smooth, equal)
                self.constraints.append(expression.equals(0.0) if equal else expression <= 0.0)
        return self

    def solve(self, objective: Characteristic | None) -> dict[str, Any]:
        if objective is None:
            return self._features(engine.associate(self.unknowns, None, self.constraints))
        smooth = self.smooth(objective)
        roots = {a: f for a, f in smooth.terms.items() if a.form == "rms" and f > 0}
        others = {a: f for a, f in smooth.terms.items() if a not in roots}
        rest, state = self.expression(Characteristic(others)), self.unknowns
        # A root lies below its tangent, so least squares, reweighted, goes down to its minimum.
        weights = np.ones(len(roots))
        for _ in range(100):
            total = rest
            for (atom, factor), weight in zip(roots.items(), weights, strict=True):
                total += engine.sum_of_squares(atom.array) * (factor * weight / 2)
            before, state = state, engine.associate(state, total, self.constraints)
            if not roots or len(smooth.terms) == 1:
                return self._features(state)
            sizes = np.array([atom.at(state) for atom in roots])
            settled = all(abs(atom.at(state) - atom.at(before)) < 1e-11 for atom in smooth.terms)
            if settled and np.allclose(weights * np.maximum(sizes, 1e-9), 1, rtol=0.1):
                return self._features(state)
            weights = 1 / np.maximum(sizes, 1e-9)
        raise TolError(
            "the sum of Dquad terms did not converge. Add up their squares, Dquad(..)^2."
        )

    def _features(self, state: State) -> dict[str, Any]:
        return {key: ideal for key, ideal in state.items() if key in self._keys}


def _are_plain(parts: Iterable[float | Characteristic]) -> bool:
    """Whether the rows of a maximum of these are smooth as they stand."""
    for part in parts:
        for atom, factor in part.terms.items() if isinstance(part, Characteristic) else ():
            alone = isinstance(part, Characteristic) and part.single and factor > 0
            if atom.recast or atom.parts or atom.form not in ("scalar", "max" if alone else ""):
                return False
    return True


def _check_angle(excess: Characteristic, equal: bool) -> None:
    if equal and excess.single and excess.single[1].recast and is_angular(excess):
        target = -excess.constant / excess.single[0]
        if not -_ZERO <= target <= math.pi / 2 + _ZERO:
            raise TolError(
                f"an Angle lies between 0 and pi/2 radians, and cannot be {target:g}. "
                "Write degrees as in 90 deg."
            )
