"""Operators and mathematical functions, on numbers and on lazy characteristics alike."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from ...errors import TolError
from .lazy import Atom, Characteristic, State, as_number, as_quantity, linear
from .registry import builtin
from .values import Group, Measured, check_length, finite, flatten, mismatch

Quantity = float | Characteristic
_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


def _checked(function: Callable[..., float], numbers: list[Any]) -> float:
    try:
        return finite(float(function(*map(float, numbers))))
    except ZeroDivisionError:
        raise TolError("division by zero.") from None
    except OverflowError:
        raise TolError("the result is too large.") from None
    except TolError:
        raise
    except ValueError:
        shown = " and ".join(f"{number:.6g}" for number in numbers)
        raise TolError(f"the result is not defined for {shown}.") from None


def _at(quantity: Quantity, state: State) -> float:
    return quantity.at(state) if isinstance(quantity, Characteristic) else quantity


def apply(function: Callable[..., float], *arguments: Any) -> Quantity:
    """``function`` of numbers. It is lazy if an argument is."""
    given = [as_quantity(each) for each in arguments]
    lazy = [each for each in given if isinstance(each, Characteristic)]
    if lazy:
        return Characteristic.of(
            "scalar", lambda state: _checked(function, [_at(q, state) for q in given]), lazy
        )
    result = _checked(function, given)
    return Measured(result) if any(isinstance(each, Measured) for each in given) else result


def operate(left: Any, sign: str, right: Any) -> Quantity:
    """Sums and multiples of characteristics stay linear, so that association sees their terms."""
    left, right = as_quantity(left), as_quantity(right)
    if isinstance(left, Characteristic) or isinstance(right, Characteristic):
        if sign in "+-":
            return linear([(1.0, left), (1.0 if sign == "+" else -1.0, right)])
        if sign in "*/" and isinstance(right, float):
            return linear([(_checked(_OPERATORS[sign], [1.0, right]), left)])
        if sign == "*" and isinstance(left, float):
            return linear([(left, right)])
        if sign == "^" and right == 2 and isinstance(left, Characteristic):
            factor, atom = left.single or (0.0, None)
            if atom and atom.form == "rms" and not left.constant:
                squares = Characteristic.of("squares", atom.function, [left], atom.relations)
                return linear([(factor * factor, squares)])
    return apply(_OPERATORS.get(sign, math.pow), left, right)


def span(numbers: list[float]) -> Group:
    """``first:last`` or ``first:step:last``, with both ends."""
    if len(numbers) > 3:
        raise TolError("a range is FIRST:LAST or FIRST:STEP:LAST.")
    first, last, step = numbers[0], numbers[-1], numbers[1] if len(numbers) == 3 else 1.0
    steps = _checked(operator.truediv, [last - first, step]) + 1e-9
    check_length(steps + 1 - 2e-9)
    return Group.of(finite(first + index * step) for index in range(math.floor(steps) + 1))


def position(items: Any, index: Any) -> int:
    """The place in the list ``items``, from 0, of the program's ``index``, from 1."""
    if not isinstance(items, tuple):
        raise mismatch("a list to take an item from", items)
    number = as_number(index)
    if number != int(number) or not 1 <= number <= len(items):
        raise TolError(f"there is no item {number:g} in a list of {len(items)}. Count from 1.")
    return int(number) - 1


def _rows(quantity: Quantity) -> Callable[[State], Any]:
    """A function to numbers whose largest is ``quantity``, as smooth as can be had."""
    if isinstance(quantity, Characteristic) and quantity.single:
        (factor, atom), constant = quantity.single, quantity.constant
        if factor > 0 and atom.form in ("max", "norm"):
            return lambda state: factor * atom.rows(state) + constant
    return lambda state: [_at(quantity, state)]


def _largest(quantities: list[Quantity]) -> Quantity:
    if not quantities:
        raise TolError("the list is empty.")
    if not any(isinstance(each, Characteristic) for each in quantities):
        return apply(lambda *numbers: max(numbers), *quantities)
    parts: list[Quantity] = []
    for each in quantities:
        single = each.single if isinstance(each, Characteristic) and not each.constant else None
        parts += single[1].parts if single and single[0] == 1 and single[1].parts else [each]
    rows = [_rows(each) for each in parts]
    atom = Atom.of(
        "max",
        lambda state: np.concatenate([each(state) for each in rows]),
        [each for each in parts if isinstance(each, Characteristic)],
        parts=tuple(parts),
    )
    return Characteristic({atom: 1.0})


def negated(value: Any) -> Quantity:
    return operate(-1.0, "*", value)


@builtin("Max(X, ...)", "The largest of numbers, characteristics or lists of them.")
def maximum(first: Any, *others: Any) -> Quantity:
    return _largest([as_quantity(each) for each in flatten((first, others))])


@builtin("Min(X, ...)", "The smallest of numbers, characteristics or lists of them.")
def minimum(first: Any, *others: Any) -> Quantity:
    return negated(_largest([negated(each) for each in flatten((first, others))]))


@builtin("Abs(X)", "The absolute value.")
def absolute(value: Any) -> Quantity:
    return _largest([as_quantity(value), negated(value)])


@builtin("Sum(X, ...)", "The sum of numbers, characteristics or lists of them.")
def total(first: Any, *others: Any) -> Quantity:
    given = [as_quantity(each) for each in flatten((first, others))]
    if any(isinstance(each, Characteristic) for each in given):
        return linear([(1.0, each) for each in given])
    return apply(lambda *numbers: math.fsum(numbers), *given)


@builtin("Mean(X, ...)", "The mean of numbers, characteristics or lists of them.")
def mean(first: Any, *others: Any) -> Quantity:
    return operate(total(first, *others), "/", float(len(list(flatten((first, others))))))


def _register(signature: str, summary: str, function: Callable[..., float]) -> None:
    if "," in signature:
        builtin(signature, summary)(lambda first, second: apply(function, first, second))
    else:
        builtin(signature, summary)(lambda value: apply(function, value))


_register("Sqrt(X)", "The square root.", math.sqrt)
_register("Exp(X)", "The exponential.", math.exp)
_register("Log(X)", "The natural logarithm.", math.log)
_register("Sin(A)", "The sine of an angle in radians.", math.sin)
_register("Cos(A)", "The cosine of an angle in radians.", math.cos)
_register("Tan(A)", "The tangent of an angle in radians.", math.tan)
_register("Asin(X)", "The arc sine, in radians.", math.asin)
_register("Acos(X)", "The arc cosine, in radians.", math.acos)
_register("Atan(X)", "The arc tangent, in radians.", math.atan)
_register("Atan2(Y, X)", "The angle of the point (X, Y), in radians.", math.atan2)
_register("Degrees(A)", "An angle in radians, as degrees.", math.degrees)
_register("Radians(A)", "An angle in degrees, as radians.", math.radians)
_register("Floor(X)", "The whole number at or below X.", math.floor)
_register("Ceil(X)", "The whole number at or above X.", math.ceil)
_register("Round(X)", "The nearest whole number, halves upwards.", lambda x: math.floor(x + 0.5))
_register("Mod(X, Y)", "The remainder of X over Y, with the sign of Y.", operator.mod)
