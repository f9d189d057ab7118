"""The faces that a GeoSpelling program's names, or a callout's datums, stand for."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from ..errors import TolError
from . import values
from .protocols import Layout, Pick

Bindings = dict[str, list[Pick]]
TOLERANCED = "faces"
"""The name of a callout's own faces, which no datum can have."""


def find_bindings(layout: Layout, given: Any, who: str) -> Bindings:
    """``given`` maps each name to a face or a list of faces."""
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise TolError(
            f'{who}: faces must map names to faces, as in {{"NPL1": "Base.Face5"}}, not {given!r}.'
        )
    found = {}
    for name, faces in given.items():
        try:
            found[values.text(name, "A name")] = layout.faces(faces)
        except TolError as error:
            raise TolError(f"{who}: {name}: {error}") from None
    return found


@lru_cache(maxsize=256)
def _free_names(text: str) -> tuple[str, ...]:
    from ..metrology.geospelling import free_names, parse

    return tuple(free_names(parse(text)))


def check_bindings(text: str, bindings: Bindings, who: str) -> None:
    """Raise unless the program can be read, and each of its names has sound faces."""
    try:
        wanted = _free_names(text)
    except TolError as error:
        raise TolError(f"{who}: {error}") from None
    if missing := [name for name in wanted if name not in bindings]:
        raise TolError(
            f"{who}: the program uses {', '.join(missing)} without defining it. Give it faces, "
            f'as in faces={{"{missing[0]}": "Base.Face5"}}, or correct the name.'
        )
    for name, picks in bindings.items():
        for pick in picks:
            pick.solid.require_sound()
        if len({pick.solid for pick in picks}) > 1:
            raise TolError(
                f"{who}: the faces of {name} are on different parts. Use a name for each."
            )
        if len(set(picks)) < len(picks):
            raise TolError(f"{who}: a face is given twice for {name}. Give each once.")


def find_datums(layout: Layout, given: Any, who: str) -> Bindings:
    """``given`` maps each of a callout's letters to a face or a list of faces."""
    if given is not None and not isinstance(given, Mapping):
        raise TolError(
            f'{who}: datums must map letters to faces, as in {{"A": "Base.Face5"}}, not {given!r}.'
        )
    for letter in given or ():
        if not isinstance(letter, str) or not re.fullmatch("[A-Z]{1,3}", letter):
            raise TolError(f"{who}: name a datum with capitals, not {letter!r}.")
    return find_bindings(layout, given, who)


def check_callout(bindings: Bindings, who: str) -> None:
    for picks in bindings.values():
        for pick in picks:
            pick.solid.require_sound()
            if picks.count(pick) > 1:
                raise TolError(f"{who}: {pick.name} is given twice. Give each face once.")
