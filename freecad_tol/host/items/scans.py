"""Keeps the form modes that were learned from scans in a document."""

from __future__ import annotations

import base64
from typing import Any

from ...api.scans import learn_from as learn_from
from ...errors import TolError
from ...items.entries import Learned as Learned
from ..labels import label_of


def stored_learned(obj: Any) -> Learned:
    try:
        return Learned(base64.b64decode(obj.Learned, validate=True), tuple(obj.Scans))
    except ValueError:
        raise TolError(f"{label_of(obj)}: its modes are damaged. Give its scans again.") from None


def write_learned(obj: Any, learned: Learned) -> None:
    obj.Learned, obj.Scans = base64.b64encode(learned.modes).decode(), list(learned.scans)
