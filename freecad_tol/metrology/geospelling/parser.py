"""A recursive-descent parser for GeoSpelling."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache

from ...gps.notation.scanner import NotationError
from . import limits
from . import syntax as tree
from .syntax import Block, Node, SyntaxTree
from .tokens import Token, tokens

# From the loosest to the tightest. `not` binds between "and" and "compare".
_LEVELS = {
    "or": ("or",),
    "and": ("and",),
    "compare": ("=", "==", "!=", "<", "<=", ">", ">="),
    "range": (":",),
    "sum": ("+", "-"),
    "product": ("*", "/"),
}
_KINDS = tuple(_LEVELS)
_RANK = {sign: rank for rank, signs in enumerate(_LEVELS.values()) for sign in signs}
_UNITS = ("deg", "rad", "mm", "um", "inch")
_BREAKS = ("newline", ";", ",")
_CLOSERS = ("end", "else", "elseif", "function", "finish")


class _Expressions:
    def __init__(self, text: str) -> None:
        self.tokens = tokens(text)
        self.text = text
        self.at = 0
        self.depth = 0

    @property
    def next(self) -> Token:
        return self.tokens[self.at]

    def take(self, *kinds: str) -> Token | None:
        token = self.next
        if token.kind not in kinds:
            return None
        self.at += 1
        return token

    def expected(self, wanted: str) -> NotationError:
        return self.next.place.error(f"expected {wanted}, found {self.next}.")

    def need(self, kind: str, wanted: str = "") -> Token:
        token = self.take(kind)
        if token is None:
            raise self.expected(wanted or repr(kind))
        return token

    @contextmanager
    def nested(self, levels: int = 1) -> Iterator[None]:
        self.depth += levels
        if self.depth > limits.NESTING:
            raise self.next.place.error(
                f"this passes the limit of {limits.NESTING} brackets and blocks inside one another."
            )
        yield
        self.depth -= levels

    def expression(self, loosest: int = 0) -> Node:
        while self.take("newline"):
            pass
        node: Node
        if token := self.take("not"):
            with self.nested():
                node = tree.Unary(token.place, "not", self.expression(_RANK["="]))
        else:
            node = self.signed()
        while (rank := _RANK.get(self.next.kind, -1)) >= loosest:
            operands, operators = [node], []
            while token := self.take(*_LEVELS[_KINDS[rank]]):
                operators.append(("=" if token.kind == "==" else token.kind, token.place))
                operands.append(self.expression(rank + 1))
            node = tree.Chain(node.place, _KINDS[rank], tuple(operands), tuple(operators))
        return node

    def signed(self) -> Node:
        with self.nested():
            if token := self.take("-", "+"):
                return tree.Unary(token.place, token.kind, self.signed())
            node, indices = self.primary(), 0
            while bracket := self.take("["):
                indices += 1
                with self.nested(indices):
                    node = tree.Index(bracket.place, node, self.expression())
                self.need("]")
            if self.next.kind == "name" and self.next.text in _UNITS:
                unit = self.need("name")
                operands = (node, tree.Name(unit.place, unit.text))
                node = tree.Chain(node.place, "product", operands, (("*", unit.place),))
            if token := self.take("^"):
                return tree.Chain(node.place, "power", (node, self.signed()), (("^", token.place),))
            return node

    def primary(self) -> Node:
        if token := self.take("number"):
            return tree.Literal(token.place, float(token.text))
        if token := self.take("text"):
            return tree.Literal(token.place, token.text[1:-1])
        if token := self.take("["):
            return tree.Listing(token.place, self.items("]"))
        if self.take("("):
            node = self.expression()
            self.need(")")
            return node
        name = self.need("name", "a number, a name or a bracket")
        if bracket := self.take("("):
            arguments = self.items(")")
            source = self.text[bracket.offset + 1 : self.tokens[self.at - 1].offset]
            return tree.Call(name.place, name.text, arguments, " ".join(source.split()))
        return tree.Name(name.place, name.text)

    def items(self, closer: str) -> tuple[Node, ...]:
        if self.take(closer):
            return ()
        found: list[Node] = []
        while True:
            empty = closer == ")" and self.next.kind in (",", ")")
            found.append(tree.Literal(self.next.place, None) if empty else self.expression())
            if self.take(closer):
                return tuple(found)
            self.need(",", f"',' or {closer!r}")


def _indented(opener: Token, body: Block) -> int:
    """How many statements at the start of ``body`` are indented under ``opener``."""
    outside = (i for i, each in enumerate(body) if each.place.column <= opener.place.column)
    return next(outside, len(body))


def _loop_length(opener: Token, body: Block) -> int:
    """A ``foreach`` with no ``end`` stops with its indentation, or else after it has collected."""
    collects = [isinstance(each, tree.Collect) for each in body] + [False]
    after = (i + 1 for i in range(len(body)) if collects[i] and not collects[i + 1])
    return _indented(opener, body) or next(after, len(body))


def _function_length(opener: Token, body: Block, results: tuple[str, ...]) -> int:
    """A function with no ``end`` stops with its indentation, or once a loop collects its result."""
    after = (
        i + 1
        for i, loop in enumerate(body)
        if isinstance(loop, tree.For)
        and any(isinstance(each, tree.Collect) and (each.name,) == results for each in loop.body)
    )
    return _indented(opener, body) or next(after, len(body))


class _Parser(_Expressions):
    def program(self) -> SyntaxTree:
        body: list[Node] = []
        functions: dict[str, tree.Function] = {}
        while True:
            body += self.block()
            if self.next.kind == "finish":
                break
            opener = self.take("function")
            if opener is None:
                raise self.next.place.error(f"this {self.next} belongs to no open block.")
            function, rest = self.function(opener)
            if functions.setdefault(function.name.lower(), function) is not function:
                raise opener.place.error(f"the function {function.name} is defined twice.")
            body += rest
        for block in (tuple(body), *(function.body for function in functions.values())):
            _check_jumps(block)
        return SyntaxTree(self.text, tuple(body), tuple(functions.values()))

    def block(self) -> Block:
        found: list[Node] = []
        with self.nested():
            while True:
                while self.take(*_BREAKS):
                    pass
                if self.next.kind in _CLOSERS:
                    return tuple(found)
                found += self.statement()
                if self.next.kind == "," and self.tokens[self.at + 1].kind == "number":
                    raise self.next.place.error("write decimals with a point, as in 0.05.")
                if self.next.kind not in _BREAKS + _CLOSERS:
                    raise self.expected("';' or a new line")

    def closed(self, opener: Token) -> None:
        if not self.take("end"):
            raise self.expected(f"'end' for the {opener} of line {opener.place.line}")

    def names(self, closer: str) -> tuple[str, ...]:
        found: list[str] = []
        while not self.take(closer):
            if found:
                self.need(",", f"',' or {closer!r}")
            name = self.need("name", "a name")
            if name.text in found:
                raise name.place.error(f"{name.text} is named twice.")
            found.append(name.text)
        return tuple(found)

    def function(self, opener: Token) -> tuple[tree.Function, Block]:
        results = self.names("]") if self.take("[") else (self.need("name", "a name").text,)
        self.need("=", "'=', as in Function RESULT = Name(ARGUMENT)")
        name = self.need("name", "the function's name").text
        parameters = self.names(")") if self.take("(") else ()
        body = self.block()
        length = len(body) if self.take("end") else _function_length(opener, body, results)
        return tree.Function(opener.place, name, parameters, results, body[:length]), body[length:]

    def statement(self) -> Block:
        """One statement, and those that follow it if it is a loop with no ``end``."""
        first = self.next
        if self.take("for", "foreach"):
            return self.loop(first)
        if self.take("if"):
            return (self.choice(first),)
        if self.take("while"):
            loop = tree.While(first.place, self.expression(), self.block())
            self.closed(first)
            return (loop,)
        if self.take("break", "continue", "return"):
            return (tree.Jump(first.place, first.kind),)
        if first.kind == "name" and first.text.lower() == "collect":
            self.at += 1
            value = self.expression()
            self.need("in", "'in', as in Collect X in LIST")
            return (tree.Collect(first.place, value, self.need("name", "a name").text),)
        return (self.assignment(),)

    def assignment(self) -> Node:
        place = self.next.place
        if self.take("["):
            names = self.names("]")
            self.need("=")
            return tree.Assign(place, names, self.expression(), unpacks=True)
        if self.next.kind != "name":
            raise self.expected("a statement, such as NAME = ...")
        target = self.signed()
        if isinstance(target, tree.Call) and self.next.kind != "=":
            return target
        self.need("=")
        if isinstance(target, tree.Name):
            return tree.Assign(place, (target.name,), self.expression())
        if isinstance(target, tree.Index) and isinstance(target.items, tree.Name):
            return tree.Assign(place, (target.items.name,), self.expression(), index=target.index)
        raise place.error("only NAME, NAME[i] or [A,B] can be given a value.")

    def loop(self, opener: Token) -> Block:
        name = self.need("name", "the loop's name for each item").text
        if not self.take("in", "="):
            raise self.expected("'in'")
        loop = tree.For(opener.place, name, self.expression(), self.block())
        if opener.kind == "foreach" and self.next.kind in ("function", "finish"):
            length = _loop_length(opener, loop.body)
            return (replace(loop, body=loop.body[:length]), *loop.body[length:])
        self.closed(opener)
        return (loop,)

    def choice(self, opener: Token) -> tree.If:
        branches: list[tuple[Node, Block]] = []
        while not branches or self.take("elseif"):
            condition = self.expression()
            self.take("then")
            branches.append((condition, self.block()))
        otherwise = self.block() if self.take("else") else ()
        self.closed(opener)
        return tree.If(opener.place, tuple(branches), otherwise)


def _check_jumps(block: Block) -> None:
    for statement in block:
        if isinstance(statement, tree.Jump) and statement.word != "return":
            raise statement.place.error(f"'{statement.word}' belongs inside a loop.")
        if isinstance(statement, tree.If):
            for inner in (*(body for _, body in statement.branches), statement.otherwise):
                _check_jumps(inner)


@lru_cache(maxsize=64)
def _parsed(text: str) -> SyntaxTree:
    return _Parser(text).program()


def parse(text: str) -> SyntaxTree:
    """Read a program, or raise a ``NotationError`` with the line and column of its first fault."""
    return _parsed(text) if isinstance(text, str) else _Parser(text).program()
