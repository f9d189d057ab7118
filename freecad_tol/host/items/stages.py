"""Finds the stations of a document that an item is in."""

from __future__ import annotations

from typing import Any

from ..objects import objects_of


def stations_of(obj: Any) -> set[Any]:
    """The stations that an item is in. None stands for the last step."""
    if obj is None:
        return {None}
    return {each for each in objects_of(obj.Document, "station") if obj in each.Items} or {None}
