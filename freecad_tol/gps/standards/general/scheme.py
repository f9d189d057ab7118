"""ISO 2768 general tolerances, by the scheme of docs/general-tolerances.md."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

from ....errors import TolError
from ...annotations import Part
from .draft import Draft, General
from .planes import annotate_planes
from .rounds import annotate_rounds

__all__ = ["General", "is_general", "parse_general", "with_general_tolerances"]

_NOTE = re.compile(
    r"(?:(?:din )?(?:en )?(?:iso ?)?2768(?: ?- ?[12])?)?[- ]*([fmcv])?[- ]*([hkl])?", re.IGNORECASE
)
_LABEL = re.compile(r" general .* \(ISO 2768-\w*\), Face\d+\Z")


def is_general(label: str) -> bool:
    """Whether this is the label of an annotation that general tolerances added."""
    return bool(_LABEL.search(label))


def parse_general(text: str) -> General:
    """Read a title block's note, such as "ISO 2768-mK", "ISO 2768-f" or just "mK"."""
    plain = re.sub("[\u2010-\u2014\u2212]", "-", " ".join(str(text).split()))
    match = _NOTE.fullmatch(plain)
    if not match or not any(match.groups()):
        raise TolError(
            f"{text!r} is not a general tolerance. Write 'ISO 2768-' and then f, m, c or v for "
            "sizes, H, K or L for geometry, or both, as in 'ISO 2768-mK'."
        )
    linear, geometric = match.groups()
    return General(linear and linear.lower(), geometric and geometric.upper())


_last: WeakKeyDictionary[Any, dict[str, tuple[Any, ...]]] = WeakKeyDictionary()
"""By mesh and name: what a part was last given, and the annotations that it then got."""


def with_general_tolerances(part: Part, text: str) -> Part:
    """The part with ordinary annotations added, after its own, for what those leave unsaid."""
    given = text, part.standard, part.datums, part.sizes, part.tolerances
    last = _last.setdefault(part.mesh, {})
    if any(size.law for size in part.sizes) or last.get(part.name, [None])[0] != given:
        draft = Draft(part, parse_general(text))
        annotate_rounds(draft, annotate_planes(draft))
        whole = draft.finished()
        last[part.name] = given, whole.datums, whole.sizes, whole.tolerances
    _, datums, sizes, tolerances = last[part.name]
    return replace(part, datums=datums, sizes=sizes, tolerances=tolerances)
