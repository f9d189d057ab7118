"""Comparisons and their combinations. They stay lazy, so that they can be constraints."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ...errors import TolError
from . import limits
from .lazy import Characteristic, as_number, as_quantity
from .values import Measured, finite, mismatch

SLACK = 1e-9
"""Measured numbers this close are equal: a plane that touches a surface is not inside it."""
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}


@dataclass(frozen=True, eq=False)
class Comparison:
    noun = "a condition"
    left: float | Characteristic
    operator: str
    right: float | Characteristic
    size = depth = 1


@dataclass(frozen=True, eq=False)
class Logic:
    """``and``, ``or`` or ``not``."""

    noun = "a condition"
    operator: str
    operands: tuple[Condition, ...]
    size: int
    depth: int


Condition = bool | Comparison | Logic


def compare(left: Any, operator: str, right: Any) -> Condition:
    if operator in ("=", "!=") and isinstance(left, str) and isinstance(right, str):
        return (left == right) == (operator == "=")
    return Comparison(as_quantity(left), operator, as_quantity(right))


def as_condition(value: Any) -> Condition:
    """A list of conditions means all of them."""
    if isinstance(value, tuple):
        return combine("and", list(value))
    if not isinstance(value, Condition):
        raise mismatch("a condition, such as D<=0.1", value)
    return value


def combine(operator: str, operands: list[Any]) -> Logic:
    parts: list[Condition] = []
    for each in map(as_condition, operands):
        same = isinstance(each, Logic) and each.operator == operator != "not"
        parts += each.operands if same and isinstance(each, Logic) else [each]
    limits.spend(limits.ITEM * len(parts))
    size = 1 + sum(getattr(each, "size", 1) for each in parts)
    depth = 1 + max((getattr(each, "depth", 0) for each in parts), default=0)
    if size > limits.TERMS or depth > limits.NESTING:
        raise TolError(
            f"a condition has a limit of {limits.TERMS:,} parts and {limits.NESTING} levels. "
            "Settle parts of it with Eval."
        )
    return Logic(operator, tuple(parts), size, depth)


def truth(value: Any) -> bool:
    """Whether a condition holds for the features as they now are."""
    condition = as_condition(value)
    if isinstance(condition, bool):
        return condition
    limits.spend(100)
    if isinstance(condition, Logic):
        found = [truth(each) for each in condition.operands]
        return {"and": all(found), "or": any(found), "not": not any(found)}[condition.operator]
    left, right = as_number(condition.left), as_number(condition.right)
    slack = SLACK if isinstance(left, Measured) or isinstance(right, Measured) else 0.0
    order = "=" if abs(left - right) <= slack else "<" if left < right else ">"
    return order != "=" if condition.operator == "!=" else order in condition.operator


def bounds(condition: Condition) -> tuple[float | None, float | None, float | None]:
    """The value that a condition judges, and its lower and upper limits.

    If both sides of a comparison vary, their difference is judged against zero. A condition that
    is not a range of one value gives three times None.
    """
    nothing = None, None, None
    if isinstance(condition, bool):
        return nothing
    parts: tuple[Condition, ...] = (condition,)
    if isinstance(condition, Logic) and condition.operator == "and":
        parts = condition.operands
    subjects, lowers, uppers, judged = set(), [], [], None
    for part in parts:
        if not isinstance(part, Comparison) or part.operator == "!=":
            return nothing
        left, right, operator = as_number(part.left), as_number(part.right), part.operator
        subject: object = part.left
        if isinstance(right, Measured) and isinstance(left, Measured):
            left, right, subject = finite(left - right), 0.0, part
        elif isinstance(right, Measured):
            left, right, subject = right, left, part.right
            operator = _MIRRORED.get(operator, operator)
        # By identity: two different values may well be equal on a perfect part.
        subjects.add(id(subject))
        judged = float(left)
        lowers += [float(right)] if "<" not in operator else []
        uppers += [float(right)] if ">" not in operator else []
    if len(subjects) != 1:
        return nothing
    return judged, max(lowers, default=None), min(uppers, default=None)
