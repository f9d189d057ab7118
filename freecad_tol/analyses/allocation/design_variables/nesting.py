"""Callouts whose zones another annotation already limits."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from ....gps.annotations import Part
from ....gps.controls import Control, has_envelope
from ....gps.size_features import size_features


def enclosing(
    part: Part, inner: Control, controls: Mapping[str, Sequence[Control]]
) -> Iterator[tuple[str, float]]:
    """Each annotation that holds this zone anyway, and to how many times its own t."""
    for label, (outer, *_) in controls.items():
        if inner.faces <= outer.faces and _holds(outer, inner):
            yield label, 1.0
    if inner.family == "form" and not inner.is_derived(inner.features[0]):
        for size in part.sizes:
            held = [f for f in size_features(part, size) if has_envelope(part, size, f)]
            if all(
                any(all(set(own.faces) <= set(f.faces) for own in group) for f in held)
                for group in inner.groups
            ):
                yield size.label, 2.0


def _rank(control: Control) -> tuple[int, bool]:
    return {"form": 0, "orientation": 1}.get(control.family, 2), not control.on_lines


def _holds(outer: Control, inner: Control) -> bool:
    """Only where it is sure: both zones are on the same surface or axis, and the outer is whole."""
    wide, narrow = outer.callout, inner.callout
    if _rank(inner) >= _rank(outer) or _rank(inner)[0] == 2 or outer.on_lines:
        return False
    if wide.per_unit or wide.tangent or wide.projected or narrow.projected:
        return False
    if wide.modifier not in (None, narrow.modifier) or wide.shape != narrow.shape:
        return False
    if inner.family == "form" and outer.straight and outer.is_derived(outer.features[0]):
        return False
    if len(inner.groups[0]) > 1 and not outer.combined:
        return False
    is_alike = all(outer.is_derived(each) == inner.is_derived(each) for each in inner.features)
    return is_alike and narrow.datums == wide.datums[: len(narrow.datums)]
