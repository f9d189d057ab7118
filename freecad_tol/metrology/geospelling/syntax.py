"""The tree of a parsed program."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from ...gps.notation.scanner import NotationError


class TextPosition(NamedTuple):
    """A line and a column, both from 1."""

    line: int
    column: int

    def error(self, reason: str) -> NotationError:
        return NotationError(reason, self.line, self.column, "GeoSpelling")


@dataclass(frozen=True)
class Node:
    place: TextPosition


@dataclass(frozen=True)
class Literal(Node):
    """``value`` is None for an argument left empty."""

    value: float | str | None


@dataclass(frozen=True)
class Name(Node):
    name: str


@dataclass(frozen=True)
class Listing(Node):
    items: tuple[Node, ...]


@dataclass(frozen=True)
class Call(Node):
    """``source`` is the arguments as typed, which names an ``Eval`` that is not assigned."""

    name: str
    arguments: tuple[Node, ...]
    source: str


@dataclass(frozen=True)
class Index(Node):
    items: Node
    index: Node


@dataclass(frozen=True)
class Unary(Node):
    operator: str
    operand: Node


@dataclass(frozen=True)
class Chain(Node):
    """Operands joined by operators of one precedence, which ``kind`` names."""

    kind: str
    operands: tuple[Node, ...]
    operators: tuple[tuple[str, TextPosition], ...]


Block = tuple[Node, ...]


@dataclass(frozen=True)
class Assign(Node):
    """``unpacks`` is set for ``[A,B]=``, and ``index`` for ``A[i]=``."""

    names: tuple[str, ...]
    value: Node
    unpacks: bool = False
    index: Node | None = None


@dataclass(frozen=True)
class Collect(Node):
    value: Node
    name: str


@dataclass(frozen=True)
class If(Node):
    branches: tuple[tuple[Node, Block], ...]
    otherwise: Block


@dataclass(frozen=True)
class For(Node):
    name: str
    items: Node
    body: Block


@dataclass(frozen=True)
class While(Node):
    condition: Node
    body: Block


@dataclass(frozen=True)
class Jump(Node):
    """``break``, ``continue`` or ``return``."""

    word: str


@dataclass(frozen=True)
class Function(Node):
    name: str
    parameters: tuple[str, ...]
    results: tuple[str, ...]
    body: Block


@dataclass(frozen=True)
class SyntaxTree:
    """A parsed text. It holds no state, so one program can run on any number of specimens."""

    text: str
    body: Block
    functions: tuple[Function, ...]
