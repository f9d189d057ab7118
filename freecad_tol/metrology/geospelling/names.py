"""What the names of a program are, found without running it."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from functools import lru_cache

from . import syntax as tree
from .parser import parse
from .syntax import Node, SyntaxTree, TextPosition

CONSTANTS = {
    "pi": math.pi,
    "deg": math.pi / 180,
    "rad": 1.0,
    "true": True,
    "false": False,
    "mm": 1.0,
    "um": 0.001,
    "inch": 25.4,
}
MODEL = re.compile(r"(?:SMS?|NM)([0-9]{0,6})")
"""The names of whole parts, skin or nominal."""
PREFIXES = {
    "PL": "plane",
    "CY": "cylinder",
    "SL": "line",
    "CE": "circle",
    "SP": "sphere",
    "CO": "cone",
    "PT": "point",
}
"""The kinds of the features that are associated without being declared, by their first letters."""


def _uses(node: Node | tuple | None) -> Iterator[tuple[str, str, TextPosition]]:
    """Each ("read" | "set" | "associated", name, place), in the order in which they run."""
    match node:
        case tree.Name():
            yield "read", node.name, node.place
        case tree.Assign():
            yield from _uses((node.value, node.index))
            for name in node.names:
                yield "read" if node.index else "set", name, node.place
        case tree.Collect():
            yield from _uses(node.value)
            yield "set", node.name, node.place
        case tree.For():
            yield from _uses(node.items)
            yield "set", node.name, node.place
            yield from _uses(node.body)
        case tree.Call():
            yield from _uses(node.arguments)
            if node.name.lower() in ("association", "associate") and node.arguments:
                first = node.arguments[0]
                for each in first.items if isinstance(first, tree.Listing) else (first,):
                    if isinstance(each, tree.Name):
                        yield "associated", each.name, each.place
        case TextPosition():
            pass
        case Node() | tuple():
            for child in node if isinstance(node, tuple) else vars(node).values():
                if isinstance(child, Node | tuple):
                    yield from _uses(child)


def _unset(block: tree.Block, known: tuple[str, ...] = ()) -> tuple[list[str], dict[str, str]]:
    """The names read before they are set: the inputs, and the undeclared features' kinds."""
    first: dict[str, str] = dict.fromkeys(known, "set")
    undeclared = {}
    for use, name, _ in _uses(block):
        if first.setdefault(name, use) == "read" and use == "associated":
            undeclared[name] = PREFIXES.get(name[:2].upper(), "")
    inputs = [name for name, use in first.items() if use == "read" and name not in undeclared]
    return [n for n in inputs if n not in CONSTANTS and not MODEL.fullmatch(n)], undeclared


@lru_cache(maxsize=64)
def undeclared_features(text: str) -> dict[str, dict[str, str]]:
    """Their kinds ("" if the name does not tell), for each function and for the program ("")."""
    program = parse(text)
    found = {each.name: _unset(each.body, each.parameters)[1] for each in program.functions}
    return {"": _unset(program.body)[1], **found}


def free_names(program: SyntaxTree | str) -> list[str]:
    """The names that must be bound to faces, in the order in which they appear."""
    program = program if isinstance(program, SyntaxTree) else parse(program)
    found = _unset(program.body)[0]
    for function in program.functions:
        found += _unset(function.body, function.parameters)[0]
    return list(dict.fromkeys(found))
