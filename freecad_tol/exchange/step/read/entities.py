"""Attributes of STEP instances, whether they are written as simple or as complex ones."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

from ....errors import TolError
from ..part21 import Entity, Ref, Typed
from ..records import Skipped

MALFORMED = (TypeError, ValueError, IndexError, KeyError, AttributeError, ArithmeticError)
"""What unpacking raises when an instance has other parameters than the schema gives it."""


def fields(entity: Entity, supertype: str, start: int = 0) -> tuple[Any, ...]:
    """The attributes of ``supertype``. In a simple instance they begin at ``start``."""
    return entity.args[start:] if entity.name else entity.parts.get(supertype, ())


def has(entity: Entity, *words: str) -> bool:
    """Whether any of the instance's type names holds one of ``words``."""
    return _holds(entity.name or " ".join(entity.parts), words)


@lru_cache(maxsize=4096)
def _holds(names: str, words: tuple[str, ...]) -> bool:
    return any(word in names for word in words)


def members(value: Any) -> tuple[Any, ...]:
    """The members of a list, a typed list or a lone value."""
    if isinstance(value, Typed):
        value = value.value
    if isinstance(value, tuple) and not isinstance(value, Typed):
        return value
    return () if value is None else (value,)


def references(value: Any) -> list[int]:
    """Every instance that ``value`` names, at any depth."""
    if isinstance(value, Ref):
        return [int(value)]
    return [n for each in value for n in references(each)] if isinstance(value, tuple) else []


def words(value: Any) -> str:
    """A name or an enumeration in small letters, with single spaces."""
    if isinstance(value, Typed):
        value = value.value
    return " ".join(value.replace("_", " ").lower().split()) if isinstance(value, str) else ""


@contextmanager
def or_skipped(skipped: list[Skipped], what: str, entity: Entity) -> Iterator[None]:
    """List an item that cannot be read, so that the others still are."""
    try:
        yield
    except TolError as error:
        skipped.append(Skipped(f"{what} #{entity.number}", str(error), entity.number))
    except MALFORMED:
        reason = "The file does not write it as AP242 asks. Add it by hand."
        skipped.append(Skipped(f"{what} #{entity.number}", reason, entity.number))
