"""Put back what an export kept beside its semantic PMI, wherever the two still agree."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import astuple, fields, replace
from typing import Any

from ...errors import TolError
from ...gps.annotations import Datum, Form, Size, Tolerance
from ...gps.callouts import Callout, parse_callout
from ...gps.general import parse_general
from ...gps.sizes import parse_size
from .extras_records import ANNOTATION, GENERAL, Annotation, Reader, Record, attributes
from .part21 import StepFile
from .records import Annotations, FaceOf, Imported, Skipped

_DAMAGED = "this attribute is damaged, so the label and the settings in it are not restored."


def restore(
    file: StepFile, imported: Imported, faces: Mapping[int, tuple[FaceOf, ...]]
) -> Imported:
    """``imported`` with the labels, texts, processes, forms and general tolerances of an export."""
    general, skipped = _general(file)
    parts = imported.parts
    if found := list(attributes(file, ANNOTATION)):
        reader = Reader(file)
        solids = [_Solid(index, own, faces) for index, own in enumerate(parts)]
        for definition, text in found:
            try:
                record = reader.record(definition, text)
            except ValueError:
                skipped.append(Skipped(ANNOTATION, _DAMAGED, definition.number))
                continue
            taken = [solid.take(record) for solid in solids]
            if not any(taken) and (reason := _lost(record.annotation)):
                skipped.append(Skipped(record.annotation.label, reason, definition.number))
        parts = _labelled_apart(solids)
    skipped = [*imported.skipped, *skipped]
    return replace(
        imported, parts=parts, skipped=tuple(skipped), general=imported.general or general
    )


def _general(file: StepFile) -> tuple[str | None, list[Skipped]]:
    for definition, text in attributes(file, GENERAL):
        try:
            parse_general(text)
        except TolError as error:
            return None, [Skipped("general tolerances", str(error), definition.number)]
        return text, []
    return None, []


def _lost(annotation: Annotation) -> str:
    """What to tell of a record that is not used. A label and a spelling go without a word."""
    if isinstance(annotation, Form):
        return "the faces of this form were not found."
    if isinstance(annotation, Size) and annotation != Size(*astuple(annotation)[:3]):
        return (
            "the file no longer has the size that was exported, so its process (distribution, "
            "Cp, shift and drift) is not restored. Set it again."
        )
    return ""


class _Solid:
    """The annotations of one solid: those restored, and those still as the file has them."""

    def __init__(
        self, index: int, own: Annotations, faces: Mapping[int, tuple[FaceOf, ...]]
    ) -> None:
        self.restored: list[Annotation] = []
        self.plain: list[Annotation] = [*own.datums, *own.sizes, *own.tolerances, *own.forms]
        self._faces: dict[int, list[int]] = defaultdict(list)
        self._entities: dict[int, set[int]] = defaultdict(set)
        for entity, found in faces.items():
            for face in (face for solid, face in found if solid == index):
                self._faces[entity].append(face)
                self._entities[face].add(entity)

    def take(self, record: Record) -> bool:
        """Put ``record`` in the place of the annotations that say the same, if there are such."""
        own = record.annotation
        if not all(self._faces.get(entity) for entity in own.faces):
            return False
        faces = tuple(dict.fromkeys(face for entity in own.faces for face in self._faces[entity]))
        near = [a for a in self.plain if type(a) is type(own) and self._covers(a, record)]
        try:
            same = [] if isinstance(own, Form) else _same(record, near)
        except TolError:
            return False
        if same is None:
            return False
        self.plain = [each for each in self.plain if not any(each is other for other in same)]
        self.restored.append(replace(own, faces=faces))
        return True

    def _covers(self, annotation: Annotation, record: Record) -> bool:
        entities = {entity for face in annotation.faces for entity in self._entities[face]}
        return entities >= set(record.annotation.faces) and len(entities) == record.spread


def _same(record: Record, others: Sequence[Any]) -> list[Annotation] | None:
    """Those of ``others`` that together say what the record does."""
    own = record.annotation
    if isinstance(own, Tolerance):
        wanted, used = _frames(own), []
        for other in others:
            count = len(frames := _frames(other))
            places = [i for i in range(len(wanted)) if _close(wanted[i : i + count], frames)]
            if places:
                del wanted[places[0] : places[0] + count]
                used.append(other)
        return None if wanted else used
    meant = _meaning(own, record.nominal)
    return next(([o] for o in others if _close(_meaning(o, record.nominal), meant)), None)


def _frames(tolerance: Tolerance) -> list[list[tuple[Any, ...]]]:
    """The frames of a stack, each with its segments."""
    callout = parse_callout(tolerance.text)
    frames: list[list[tuple[Any, ...]]] = []
    names = [each.name for each in fields(Callout) if each.compare and each.name != "lower"]
    for segment in (callout, *callout.lower):
        if not segment.composite:
            frames.append([])
        frames[-1].append(tuple(getattr(segment, name) for name in names))
    return frames


def _meaning(annotation: Any, nominal: float | None) -> tuple[Any, ...]:
    if isinstance(annotation, Datum):
        places = [(t.point, t.end, t.diameter * (t.end is None)) for t in annotation.targets]
        return annotation.letter, places
    size = parse_size(annotation.text)
    return size.limits(nominal or math.nan), size.fit, size.angular, size.envelope


def _close(first: Any, second: Any) -> bool:
    """Equal, but for the round-off of a change of unit."""
    if isinstance(first, list | tuple) and isinstance(second, list | tuple):
        return len(first) == len(second) and all(map(_close, first, second))
    if isinstance(first, float) and isinstance(second, float):
        return math.isclose(first, second, rel_tol=1e-9, abs_tol=1e-8)
    return bool(first == second)


def _labelled_apart(solids: Sequence[_Solid]) -> tuple[Annotations, ...]:
    """Restored labels stay as they are where they can, and the others give way."""
    taken: set[str] = set()
    for group in [solid.restored for solid in solids] + [solid.plain for solid in solids]:
        for index, each in enumerate(group):
            label, count = each.label, 1
            while label in taken:
                count += 1
                label = f"{each.label} ({count})"
            taken.add(label)
            group[index] = replace(each, label=label)
    return tuple(_by_kind(solid.restored + solid.plain) for solid in solids)


def _by_kind(annotations: Sequence[Annotation]) -> Annotations:
    return Annotations(
        tuple(each for each in annotations if isinstance(each, Datum)),
        tuple(each for each in annotations if isinstance(each, Size)),
        tuple(each for each in annotations if isinstance(each, Tolerance)),
        tuple(each for each in annotations if isinstance(each, Form)),
    )
