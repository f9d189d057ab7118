"""The values of an ISO 10303-21 file, from text and to text."""

from __future__ import annotations

import math
import re
from typing import Any, NamedTuple

DEEPEST = 32
"""Nested lists. No STEP schema needs more than four."""

# Both always match once begun, so nothing is scanned twice. After \S\ one apostrophe may be a §.
STRING = r"'[^']*(?:(?:(?<=\\S\\)'(?='\s*[,)]|[^',)])|'')[^']*)*(?:'|\Z)"
COMMENT = r"/\*.*?(?:\*/|\Z)"
_ITEM = r"(?:#[0-9]{1,18}|[*$]|\.[TFU]\.|-?[0-9]{1,99}(?:\.[0-9]*(?:E[-+]?[0-9]{1,2})?)?)"
_RUN = rf"{_ITEM}(?: ?, ?{_ITEM})+(?= ?[,)])"
"""Plain values in a row, such as a spline's poles, are one token."""
_TOKEN = re.compile(rf"[(),]|{_RUN}|[^\s(),'/<]+|{STRING}|{COMMENT}|<[^<>]*>|\S", re.DOTALL)
_PLAIN = re.compile(
    rf"([A-Za-z_][A-Za-z0-9_]*) ?\( ?'([^'\\]*)' ?, ?"
    rf"(?:\( ?({_ITEM}(?: ?, ?{_ITEM})*) ?\)|({_ITEM}))"
    rf"((?: ?, ?{_ITEM})*) ?\) ?"
)
_NUMBER = re.compile(r"[-+]?[0-9]*(\.[0-9]*)?([Ee][-+]?[0-9]+)?")
_KEYWORD = re.compile(r"!?[A-Za-z_][A-Za-z0-9_]*")
_ESCAPE = re.compile(
    r"''|\\(?:\\|S\\(?P<high>''|[ -~])|P(?P<page>[A-I])\\|X\\(?P<byte>[0-9A-F]{2})"
    r"|X2\\(?P<two>(?:[0-9A-F]{4})*)\\X0\\|X4\\(?P<four>(?:[0-9A-F]{8})*)\\X0\\)",
    re.IGNORECASE | re.ASCII,
)
_UNPRINTABLE = re.compile(r"[^ -~\U00010000-\U0010ffff]+|[\U00010000-\U0010ffff]+")


class Ref(int):
    """The number of another instance."""

    __slots__ = ()

    def __repr__(self) -> str:
        return f"Ref({int(self)})"

    __str__ = int.__repr__


class Enum(str):
    """An enumeration's item or a truth value (``T``, ``F``, ``U``), without its dots."""

    __slots__ = ()


class Verbatim(str):
    """A binary value, a constant's name or an address, exactly as the file has it."""

    __slots__ = ()


class Typed(NamedTuple):
    """A value that says its type, as in ``LENGTH_MEASURE(2.5)``."""

    name: str
    value: Any


class _Derived:
    def __repr__(self) -> str:
        return "DERIVED"

    def __reduce__(self) -> str:
        return "DERIVED"


DERIVED = _Derived()
_FIXED = {"$": None, "*": DERIVED, **{f".{letter}.": Enum(letter) for letter in "TFU"}}


def _decoded(raw: str) -> str:
    """A string's text. A backslash that starts no escape, as in a Windows path, stays."""
    page = 1

    def replace(found: re.Match[str]) -> str:
        nonlocal page
        kind = found.lastgroup
        if kind is None:
            return found[0][0]
        code = found[kind]
        if kind == "page":
            page = ord(code.upper()) - ord("A") + 1
            return ""
        if kind == "high":
            return bytes([ord(code[0]) + 128]).decode(f"iso8859-{page}", "replace")
        codec = {"byte": "latin-1", "two": "utf-16-be", "four": "utf-32-be"}[kind]
        return bytes.fromhex(code).decode(codec, "replace")

    return _ESCAPE.sub(replace, raw) if "\\" in raw or "'" in raw else raw


def _atom(token: str) -> Any:
    first = token[0]
    try:
        if first == "#" and token[1:].isdigit():
            return Ref(token[1:])
        if found := _NUMBER.fullmatch(token):
            if found.lastindex is None:
                return int(token)
            if math.isfinite(number := float(token)):
                return number
    except ValueError:
        pass
    if first == "'" and len(token) > 1 and token[-1] == "'":
        return _decoded(token[1:-1])
    if first == "." == token[-1] and token[1:-1].isidentifier():
        return Enum(token[1:-1].upper())
    if token in _FIXED:
        return _FIXED[token]
    if len(token) > 1 and (first + token[-1] in ('""', "<>") or first in "@#"):
        return Verbatim(token)
    raise ValueError(f"{token[:30]!r} is not a value")


def _items(text: str) -> list[Any]:
    return [
        Ref(item[1:])
        if item[0] == "#"
        else _FIXED[item]
        if item in _FIXED
        else float(item)
        if "." in item
        else int(item)
        for item in text.replace(",", " ").split()
    ]


def records(text: str) -> dict[str, tuple[Any, ...]]:
    """``A(1, 2)`` or ``(A(1) B(2))`` as each name's parameters. Raises ``ValueError``."""
    if plain := _PLAIN.fullmatch(text):  # Most of a solid's instances, and three times faster.
        kind, label, listed, single, rest = plain.groups()
        if listed:
            return {kind.upper(): (label, tuple(_items(listed)), *_items(rest))}
        return {kind.upper(): (label, *_items(single + rest))}
    tokens = [token for token in _TOKEN.findall(text) if not token.startswith("/*")]
    if tokens[:1] == ["("] and tokens[-1] == ")":
        tokens = tokens[1:-1]
    found: dict[str, tuple[Any, ...]] = {}
    around: list[tuple[str, list[Any]]] = []
    items: list[Any] = []
    name, last = "", ")"
    for token in tokens:
        if token == "(" and (name or (around and last in "(,")):
            if len(around) > DEEPEST:
                raise ValueError(f"its lists are nested more than {DEEPEST} deep")
            around.append((name, items))
            name, items = "", []
        elif name:
            raise ValueError(f"{name[:30]!r} is not a value")
        elif token == ")" and around and last != ",":
            value = tuple(items)
            kind, items = around.pop()
            if not around:
                found[kind] = value
            else:
                items.append(Typed(kind, value[0] if len(value) == 1 else value) if kind else value)
        elif token == "," and around and last not in "(,":
            pass
        elif token in "(,)" or (around and last not in "(,"):
            raise ValueError(f"{token[:30]!r} is out of place")
        elif token[0] > "@" or token[0] == "!" or not around:
            if not _KEYWORD.fullmatch(token):
                raise ValueError(f"{token[:30]!r} is not a name")
            name = token.upper()
        elif "," in token and token[0] not in "'<":
            items += _items(token)
        else:
            items.append(_atom(token))
        last = token
    if around or name or not found:
        raise ValueError("its brackets do not match")
    return found


def _escaped(found: re.Match[str]) -> str:
    size, codec = (4, "utf-32-be") if found[0][0] > "\uffff" else (2, "utf-16-be")
    return f"\\X{size}\\{found[0].encode(codec, 'replace').hex().upper()}\\X0\\"


def dump(value: Any) -> str:
    """One value as a file has it, in ASCII. Lists may stand for tuples, and bools for T and F."""
    if value is None or value is DERIVED:
        return "$" if value is None else "*"
    if isinstance(value, bool):
        return ".T." if value else ".F."
    if isinstance(value, Enum | Verbatim):
        return f".{value}." if isinstance(value, Enum) else str(value)
    if isinstance(value, str):
        # A backslash after an S is spelt out, or the string could be taken to end in a \S\ escape.
        plain = value.replace("\\", "\\\\").replace("S\\\\", "S\\X\\5C").replace("'", "''")
        return f"'{_UNPRINTABLE.sub(_escaped, plain)}'"
    if isinstance(value, int):
        return f"#{int(value)}" if isinstance(value, Ref) else str(value)
    if isinstance(value, Typed):
        return f"{value.name}({dump(value.value)})"
    if isinstance(value, tuple | list):
        return f"({','.join(map(dump, value))})"
    if not isinstance(value, float) or not math.isfinite(value):
        raise ValueError(f"A STEP file cannot hold {value!r}.")
    digits, mark, power = repr(float(value)).upper().partition("E")
    return (digits if "." in digits else digits + ".") + mark + power
