"""Runs a parsed program on specimens."""

from __future__ import annotations

import difflib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...errors import TolError
from ...gps.notation.scanner import NotationError
from ..specimen import Specimen
from . import arithmetic, conditions, limits
from . import syntax as tree
from .lazy import Characteristic, Shape, Variable, as_number, as_quantity
from .names import CONSTANTS, MODEL, PREFIXES, undeclared_features
from .parser import parse
from .registry import BUILTINS, builtin
from .syntax import Block, Node, SyntaxTree, TextPosition
from .values import Cloud, Faces, Group, Measured, WholePart, describe, finite, mismatch

Bindings = Mapping[str, tuple[Specimen, tuple[int, ...]]]


@dataclass
class Outcome:
    """What a program evaluated."""

    values: dict[str, float | bool] = field(default_factory=dict)
    """The result of every ``Eval``, under the name that it was given or else its own text."""
    value: float | None = None
    """The last number evaluated."""
    passed: bool | None = None
    """The last condition evaluated."""
    limits: tuple[float | None, float | None] = (None, None)
    """The lower and upper limits that this condition puts on ``judged``."""
    judged: float | None = None
    """Its varying side, or left minus right if both vary. None if it is no range of one value."""
    features: dict[str, Any] = field(default_factory=dict)
    """By name: ideal features of ``gps.association``, and non-ideal ones as points ``(n, 3)``."""


@builtin("Eval(X)", "The present value of a characteristic or a condition, kept as a result.")
def present_value(value: Any) -> Any:
    if isinstance(value, tuple):
        return [present_value(each) for each in value]
    if isinstance(value, conditions.Condition):
        return conditions.truth(value)
    if not isinstance(value, float | Characteristic):
        raise mismatch("a characteristic or a condition", value)
    return Measured(as_number(value))


def _adopted(result: Any) -> Any:
    """What a built-in returned, as a value of the language."""
    if isinstance(result, Group):
        return result
    if isinstance(result, list | tuple):
        return Group.of(map(_adopted, result))
    if isinstance(result, bool | np.bool_):
        return bool(result)
    if isinstance(result, int | np.number):
        return Measured(finite(float(result)))
    if isinstance(result, float):
        return finite(result)
    return Variable(result.kind, result) if hasattr(result, "moved") else result


def _kept(old: Any, new: Any) -> Any:
    """After ``PL=Association(PL,...)``, PL is still the feature that characteristics follow."""
    if isinstance(new, Variable) and isinstance(old, Variable) and new.copied is old:
        return old if old.ideal is new.ideal else new
    if (
        isinstance(old, Group)
        and isinstance(new, Group)
        and old is not new
        and len(old) == len(new)
    ):
        limits.spend(limits.ITEM * len(new))
        return Group.of(map(_kept, old, new))
    return new


def _hint(name: str, known: Sequence[str]) -> str:
    close = difflib.get_close_matches(name[:50], known[:500], 1, 0.7)
    return f" Did you mean {close[0]}?" if close else ""


@dataclass
class _Scope:
    names: dict[str, Any]
    undeclared: dict[str, str]


class _Interpreter:
    def __init__(self, program: SyntaxTree, faces: Bindings, specimens: Sequence[Specimen]) -> None:
        self.functions = {function.name.lower(): function for function in program.functions}
        self.undeclared = undeclared_features(program.text)
        self.inputs = {name: _bound(name, *binding) for name, binding in faces.items()}
        parts = [*specimens, *(each.specimen for each in self.inputs.values())]
        self.specimens = list({id(each): each for each in parts}.values())
        self.scope = _Scope({}, self.undeclared[""])
        self.outcome = Outcome()
        self.steps = self.calls = self.depth = 0

    def step(self) -> None:
        self.steps += 1
        if self.steps > limits.STEPS:
            raise TolError(
                f"the program reached the limit of {limits.STEPS:,} steps. "
                "Check that its loops end."
            )

    def visit(self, node: Node, label: str = "") -> Any:
        """An expression's value, or the word by which a statement jumps. Errors gain a place."""
        self.depth += 1
        try:
            self.step()
            if self.depth > limits.DEPTH:
                raise TolError(
                    f"the program reached the limit of {limits.DEPTH} calls, blocks and brackets "
                    "open at once. Check that its recursion ends."
                )
            if isinstance(node, tree.Call):
                return self.call(node, label)
            return getattr(self, "on_" + type(node).__name__.lower())(node)
        except (TolError, ArithmeticError, np.linalg.LinAlgError, RecursionError) as error:
            raise _placed(error, node.place) from None
        finally:
            self.depth -= 1

    def block(self, statements: Block) -> str | None:
        for statement in statements:
            jump = self.visit(statement)
            if jump is not None and not isinstance(statement, tree.Call):
                return jump
        return None

    def holds(self, node: Node) -> bool:
        """The condition of ``if`` or ``while``, looking no further than it must."""
        if isinstance(node, tree.Chain) and node.kind in ("and", "or"):
            return (all if node.kind == "and" else any)(self.holds(n) for n in node.operands)
        try:
            return conditions.truth(self.visit(node))
        except TolError as error:
            raise _placed(error, node.place) from None

    def on_literal(self, node: tree.Literal) -> Any:
        return node.value

    def on_name(self, node: tree.Name) -> Any:
        name = node.name
        for table in (self.scope.names, self.inputs, CONSTANTS):
            if name in table:
                return table[name]
        if model := MODEL.fullmatch(name):
            return WholePart(name, dict(enumerate(self.specimens, 1)).get(int(model[1] or 1)))
        if name not in self.scope.undeclared:
            hint = _hint(name, [*self.scope.names, *self.inputs])
            raise TolError(f"{name} has no value. Set it first, or bind it to faces.{hint}")
        if not self.scope.undeclared[name]:
            raise TolError(
                f"the kind of {name} is not known. Declare it, as in {name}=Plane(), or start its "
                f"name with one of {', '.join(PREFIXES)}."
            )
        self.scope.names[name] = Variable(self.scope.undeclared[name], name=name)
        return self.scope.names[name]

    def on_listing(self, node: tree.Listing) -> Group:
        return Group.of([self.visit(item) for item in node.items])

    def on_index(self, node: tree.Index) -> Any:
        items = self.visit(node.items)
        return items[arithmetic.position(items, self.visit(node.index))]

    def on_unary(self, node: tree.Unary) -> Any:
        value = self.visit(node.operand)
        if node.operator == "not":
            return conditions.combine("not", [value])
        return arithmetic.negated(value) if node.operator == "-" else as_quantity(value)

    def on_chain(self, node: tree.Chain) -> Any:
        values = [self.visit(operand) for operand in node.operands]
        if node.kind in ("and", "or"):
            return conditions.combine(node.kind, values)
        if node.kind == "range":
            return arithmetic.span([as_number(each) for each in values])
        left, comparisons = values[0], []
        for (sign, place), right in zip(node.operators, values[1:], strict=True):
            try:
                if node.kind == "compare":
                    comparisons.append(conditions.compare(left, sign, right))
                left = right if comparisons else arithmetic.operate(left, sign, right)
            except TolError as error:
                raise _placed(error, place) from None
        if len(comparisons) > 1:
            return conditions.combine("and", comparisons)
        return comparisons[0] if comparisons else left

    def call(self, node: tree.Call, label: str) -> Any:
        arguments = [self.visit(argument) for argument in node.arguments]
        held, key = self.scope.names.get(node.name), node.name.lower()
        if key in self.functions:
            return self.enter(self.functions[key], arguments)
        if key not in BUILTINS:
            if isinstance(held, Group) and len(arguments) == 1:
                return held[arithmetic.position(held, arguments[0])]
            known = [each.name for each in self.functions.values()]
            known += [each.name for each in BUILTINS.values()]
            raise TolError(f"there is no function {node.name}.{_hint(node.name, known)}")
        entry = BUILTINS[key]
        entry.check_count(len(arguments))
        surfaces = sum(isinstance(each, Faces | Cloud | WholePart) for each in arguments)
        limits.spend(limits.EVALUATION * (1 + 10 * surfaces))
        try:
            result = _adopted(entry.function(*arguments))
        except TolError as error:
            reason = error.reason if isinstance(error, NotationError) else error
            raise TolError(f"in {entry.name}, {reason}") from None
        if entry.function is present_value:
            self.record(label or node.source, arguments[0], result)
        return result

    def record(self, label: str, given: Any, result: Any) -> None:
        outcome = self.outcome
        self.step()
        if isinstance(result, Group):
            for index, pair in enumerate(zip(given, result, strict=True), 1):
                self.record(f"{label}[{index}]", *pair)
            if result and all(isinstance(each, bool) for each in result):
                self.judge(conditions.as_condition(given), all(result))
        elif isinstance(result, bool):
            outcome.values[label] = result
            self.judge(given, result)
        else:
            outcome.values[label] = outcome.value = float(result)

    def judge(self, condition: conditions.Condition, passed: bool) -> None:
        self.outcome.judged, lower, upper = conditions.bounds(condition)
        self.outcome.passed, self.outcome.limits = passed, (lower, upper)

    def enter(self, function: tree.Function, arguments: list[Any]) -> Any:
        if len(arguments) != len(function.parameters):
            raise TolError(f"write {function.name}({', '.join(function.parameters)}).")
        if self.calls >= limits.CALLS:
            raise TolError(
                f"the program reached the limit of {limits.CALLS} calls inside one another. "
                "Check that its recursion ends."
            )
        names = dict(zip(function.parameters, arguments, strict=True))
        outer, self.scope = self.scope, _Scope(names, self.undeclared[function.name])
        self.calls += 1
        self.block(function.body)
        self.calls -= 1
        self.scope = outer
        for name in function.results:
            if name not in names:
                raise TolError(f"{function.name} ended without setting its result {name}.")
        results = [names[name] for name in function.results]
        return results[0] if len(results) == 1 else Group.of(results)

    def store(self, name: str, value: Any) -> None:
        value = _kept(self.scope.names.get(name), value)
        if isinstance(value, Variable) and not value.name:
            value.name = name
        self.scope.names[name] = value

    def on_assign(self, node: tree.Assign) -> None:
        plain = not node.unpacks and node.index is None
        value = self.visit(node.value, node.names[0] if plain else "")
        if node.index is not None:
            items = self.on_name(tree.Name(node.place, node.names[0]))
            at = arithmetic.position(items, self.visit(node.index))
            changed = [*items[:at], _kept(items[at], value), *items[at + 1 :]]
            self.scope.names[node.names[0]] = Group.of(changed)
            return
        values = value if node.unpacks and isinstance(value, Group) else (value,)
        if len(values) != len(node.names):
            found = f"a list of {len(value)}" if isinstance(value, Group) else describe(value)
            raise TolError(f"expected a list of {len(node.names)} to share out, found {found}.")
        for name, each in zip(node.names, values, strict=True):
            self.store(name, each)

    def on_collect(self, node: tree.Collect) -> None:
        value, held = self.visit(node.value), self.scope.names.get(node.name)
        if held is not None and not isinstance(held, Group):
            raise mismatch(f"{node.name} to be a list", held)
        self.scope.names[node.name] = Group.of([value], held)

    def on_if(self, node: tree.If) -> str | None:
        chosen = (body for condition, body in node.branches if self.holds(condition))
        return self.block(next(chosen, node.otherwise))

    def on_for(self, node: tree.For) -> str | None:
        items = self.visit(node.items)
        if not isinstance(items, Group):
            raise _placed(mismatch("a list or a range to loop over", items), node.items.place)
        for item in items:
            self.step()
            self.scope.names[node.name] = item
            if (jump := self.block(node.body)) in ("break", "return"):
                return jump if jump == "return" else None
        return None

    def on_while(self, node: tree.While) -> str | None:
        while self.holds(node.condition):
            self.step()
            if (jump := self.block(node.body)) in ("break", "return"):
                return jump if jump == "return" else None
        return None

    def on_jump(self, node: tree.Jump) -> str:
        return node.word


def _placed(error: Exception, place: TextPosition) -> NotationError:
    if isinstance(error, NotationError):
        return error
    if isinstance(error, RecursionError):
        return place.error("the program is nested too deeply for Python. Flatten it.")
    if not isinstance(error, TolError):
        return place.error("the result is too large or is not defined. Check the features.")
    return place.error(str(error))


def _bound(name: str, specimen: Specimen, faces: tuple[int, ...]) -> Faces:
    count = len(specimen.part.mesh.faces)
    if not len(faces) or not all(0 <= face < count for face in faces):
        raise TolError(
            f"{name} must be bound to some of the {count} faces of {specimen.part.name}."
        )
    return Faces(specimen, tuple(dict.fromkeys(faces)))


def _features(names: dict[str, Any]) -> dict[str, Any]:
    found = {}
    for name, value in names.items():
        if isinstance(value, Cloud):
            found[name] = value.points
        elif isinstance(value, Shape):
            try:
                found[name] = value.at({})
            except (TolError, ArithmeticError):
                continue  # Declared or constructed, but never given a place.
    return found


def run(
    program: SyntaxTree | str, faces: Bindings | None = None, specimens: Sequence[Specimen] = ()
) -> Outcome:
    """Run a program, with each of its ``free_names`` bound to a specimen and some of its faces.

    ``SM1``, ``SM2``... are ``specimens``, then the other specimens of ``faces``. Any fault of the
    program raises a ``NotationError``.
    """
    program = program if isinstance(program, SyntaxTree) else parse(program)
    interpreter = _Interpreter(program, faces or {}, specimens)
    with limits.budget(), np.errstate(all="ignore"):
        interpreter.block(program.body)
        interpreter.outcome.features = _features(interpreter.scope.names)
    return interpreter.outcome
