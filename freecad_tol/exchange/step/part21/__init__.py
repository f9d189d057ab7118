"""Read an ISO 10303-21 file: index its instances, and parse each only when it is asked for."""

from __future__ import annotations

import codecs
import os
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ....errors import TolError
from ....limits import FILE_BYTES
from .values import COMMENT, DERIVED, STRING, Enum, Ref, Typed, dump, records

__all__ = ["DERIVED", "Entity", "Enum", "Ref", "StepFile", "Typed", "dump", "parse", "read"]

MAX_BYTES = FILE_BYTES

_AGAIN = "Export or copy the file again."
_OPAQUE = re.compile(rf"({STRING}|{COMMENT}|<[^<>]*>)", re.DOTALL)
_START = re.compile(r"\s*ISO-10303-21\s*;", re.IGNORECASE)
_INSTANCE = re.compile(r"\s*#([0-9]{1,18})\s*=\s*(?:(!?\w+)\s*)?\(")
_WORD = re.compile(r"\s*([\w-]*)")
_PART = re.compile(r"[()]|!?\w+")
_REFERENCE = re.compile(r"#([0-9]{1,18})")
_REAL = r"\s*(-?[0-9]+\.[0-9]*(?:E[-+]?[0-9]+)?)\s*"
_TRIPLE = re.compile(rf"\w+\s*\(\s*'[^']*'\s*,\s*\({_REAL},{_REAL},{_REAL}\)\s*\)\s*")
_PACKED = (b"\x1f\x8b", b"PK\x03\x04")


class Entity:
    """One instance. A damaged one raises ``TolError`` when its parameters are first used."""

    __slots__ = ("_end", "_parts", "_source", "_start", "name", "number")

    def __init__(self, source: _Source, number: int, name: str, start: int, end: int) -> None:
        self.number = number
        self.name = name
        """Empty for a complex instance."""
        self._source, self._start, self._end = source, start, end
        self._parts: dict[str, tuple[Any, ...]] | None = None

    @property
    def parts(self) -> dict[str, tuple[Any, ...]]:
        """The parameters under each name: one name for a simple instance."""
        if self._parts is None:
            self._parts = self._source.records(self._start, self._end, f"#{self.number}")
            if self.name and len(self._parts) > 1:
                self._parts = None
                raise self._source.error(self._start, f"#{self.number} lacks its semicolon")
        return self._parts

    @property
    def args(self) -> tuple[Any, ...]:
        """All parameters, in order."""
        parts = self._parts or self.parts
        return parts.get(self.name) or tuple(value for part in parts.values() for value in part)

    def triple(self) -> tuple[float, float, float]:
        """The three numbers of a point or a direction. Faster than ``args``, and not kept."""
        source = self._source
        found = _TRIPLE.fullmatch(source.flat, self._start, self._end)
        x, y, z = found.groups() if found else self.args[-1]
        return float(x), float(y), float(z)

    def __repr__(self) -> str:
        return f"#{self.number}={self._source.flat[self._start : self._end][:200].strip()}"


class _Source:
    """A file's text without its line breaks, which mean nothing wherever they stand."""

    def __init__(self, text: str, name: str) -> None:
        self.name, self.text = name, text
        self.flat = text.replace("\r", "").replace("\n", "")

    def error(self, offset: int, fault: str) -> TolError:
        """``offset`` is into ``flat``."""
        number = 0
        for line in re.finditer(r"([^\r\n]*)(?:\r*\n|\r+|\Z)", self.text):
            number += 1
            offset -= len(line[1])
            if offset < 0 or line.end() == len(self.text):
                break
        return TolError(f"{self.name}, line {number}: {fault}. {_AGAIN}")

    def records(self, start: int, end: int, what: str) -> dict[str, tuple[Any, ...]]:
        try:
            return records(self.flat[start:end])
        except ValueError as error:
            raise self.error(start, f"{what} is damaged: {error}") from None


class StepFile:
    """The header and instances of a file. ``file[number]`` is an instance."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.header: dict[str, tuple[Any, ...]] = {}
        self.schemas: tuple[str, ...] = ()
        self.largest = 0
        self._entities: dict[int, Entity] = {}
        self._types: dict[str, list[Entity]] = defaultdict(list)
        self._outside: set[int] = set()

    def __getitem__(self, number: int) -> Entity:
        if (found := self._entities.get(number)) is not None:
            return found
        if not isinstance(number, int):
            raise TolError(f"{self.name} has {number!r:.40} where an instance belongs. {_AGAIN}")
        if number in self._outside:
            raise TolError(f"{self.name} keeps #{number} in another file. Export it as one file.")
        raise TolError(f"{self.name} has no instance #{number}. {_AGAIN}")

    def __contains__(self, number: object) -> bool:
        return number in self._entities

    def __iter__(self) -> Iterator[Entity]:
        return iter(self._entities.values())

    def of_type(self, *names: str) -> list[Entity]:
        """Instances of these names, and complex ones that hold one, in the file's order."""
        found = {entity for name in names for entity in self._types.get(name.upper(), ())}
        return sorted(found, key=lambda entity: entity._start)


def _blanked(text: str) -> str:
    pieces = _OPAQUE.split(text)
    pieces[1::2] = [(" " if each[0] == "/" else "'") * len(each) for each in pieces[1::2]]
    return "".join(pieces)


def _part_names(code: str) -> Iterator[str]:
    depth = 0
    for token in _PART.findall(code):
        if token in "()":
            depth += 1 if token == "(" else -1
        elif depth == 1:
            yield token.upper()


def _add(file: StepFile, source: _Source, code: str, found: re.Match[str], end: int) -> None:
    number, name = int(found[1]), (found[2] or "").upper()
    start = found.start(2) if name else found.end() - 1
    if number in file._entities:
        raise source.error(start, f"#{number} is defined twice")
    if code.find("=", start, end) >= 0:
        raise source.error(start, f"#{number} lacks its end")
    entity = file._entities[number] = Entity(source, number, name, start, end)
    if name:
        file._types[name].append(entity)
    else:
        for kind in _part_names(code[start:end]):
            file._types[kind].append(entity)


def _index(file: StepFile, source: _Source, code: str, start: int) -> int:
    """Note every statement of ``code``, whose strings and comments are blanked. Returns its end."""
    section = ""
    while (end := code.find(";", start)) >= 0:
        if section == "DATA" and (found := _INSTANCE.match(code, start, end)):
            _add(file, source, code, found, end)
            start = end + 1
            continue
        statement = code[start:end].lstrip()
        start, word = end - len(statement), _WORD.findall(statement[:40])[0].upper()
        if word == "END-ISO-10303-21" and not section:
            return end
        if word == "ENDSEC" and section:
            section = ""
        elif (
            word in ("HEADER", "ANCHOR", "REFERENCE", "DATA")
            and not section
            and "=" not in statement
        ):
            section = word
        elif section == "HEADER":
            _header(file, source, start, end)
        elif section == "REFERENCE":
            file._outside.update(map(int, _REFERENCE.findall(statement)))
        elif section != "ANCHOR" and statement:
            raise source.error(start, f"{source.flat[start : start + 30]!r} is out of place")
        start = end + 1
    if not section and code[start:].strip().upper() == "END-ISO-10303-21":
        return start
    if "END-ISO-10303-21" in source.flat[start:].upper():
        start = len(code) - len(code[start:].lstrip())
        raise source.error(start, "a string or a comment, here or above, is never closed")
    raise source.error(len(code), "the file is cut short (truncated) before END-ISO-10303-21")


def _header(file: StepFile, source: _Source, start: int, end: int) -> None:
    """Headers are often edited by hand, and only the schema's name matters."""
    try:
        file.header.update(records(source.flat[start:end]))
    except ValueError:
        if source.flat[start : start + 11].upper() == "FILE_SCHEMA":
            source.records(start, end, "FILE_SCHEMA")


def _check_references(file: StepFile, source: _Source, code: str, end: int) -> None:
    # Some systems write #0 for "none".
    known = file._entities.keys() | file._outside | {0}
    first = next((entity._start for entity in file), end)
    if known.issuperset(map(int, _REFERENCE.findall(code, first, end))):
        return
    for found in _REFERENCE.finditer(code, first, end):
        if int(found[1]) not in known:
            raise source.error(found.start(), f"{found[0]} is used but is not in the file")


def parse(text: str, name: str = "The STEP file") -> StepFile:
    """Index the text of a file. ``name`` stands for it in messages."""
    source = _Source(text.lstrip("\ufeff"), name)
    code = _blanked(source.flat)
    begun = _START.match(code)
    if not begun:
        fault = "does not begin with ISO-10303-21" if source.flat.strip() else "is empty"
        raise TolError(f"{name} is not a STEP file: it {fault}. Export the part as STEP AP242.")
    file = StepFile(name)
    _check_references(file, source, code, _index(file, source, code, begun.end()))
    file.largest = max(file._entities.keys() | file._outside, default=0)
    listed = next(iter(file.header.get("FILE_SCHEMA", ())), ())
    names = listed if isinstance(listed, tuple) else (listed,)
    file.schemas = tuple(schema for schema in names if isinstance(schema, str))
    return file


def decoded(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace")
    if b"\0" in data[:2]:
        return data.decode("utf-16-le" if data[0] else "utf-16-be", "replace")
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode("latin-1")


def read(path: str | os.PathLike[str]) -> StepFile:
    """Index a file of at most ``MAX_BYTES``, in UTF-8, UTF-16 or Latin-1."""
    path = Path(path)
    try:
        size = path.stat().st_size
        if not path.is_file():
            raise TolError(f"{path} is not a file. Choose a STEP file.")
        if size > MAX_BYTES:
            raise TolError(
                f"{path.name} is too large: {size / 1e6:.0f} MB, and the limit is "
                f"{MAX_BYTES / 1e6:.0f} MB. Export fewer parts, without tessellation."
            )
        data = path.read_bytes()
    except OSError as error:
        raise TolError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if data.startswith(_PACKED):
        raise TolError(
            f"{path.name} is compressed (zip or gzip). Unpack it, and use the STEP file."
        )
    return parse(decoded(data), path.name)
