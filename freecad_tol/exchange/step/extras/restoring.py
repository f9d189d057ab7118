"""Put back what an export kept beside its semantic PMI, wherever the two still agree."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import astuple, replace

from ....errors import TolError
from ....gps.annotations import Datum, Form, Size, Tolerance
from ....gps.standards.general.scheme import parse_general
from ..part21 import StepFile
from ..records import Annotations, FaceOf, Imported, Skipped
from .meaning import counterparts
from .records import ANNOTATION, GENERAL, Annotation, Reader, Record, attributes

_DAMAGED = "this attribute is damaged, so what it held is not restored."


def restore(
    file: StepFile, imported: Imported, faces: Mapping[int, tuple[FaceOf, ...]]
) -> Imported:
    """``imported`` with the labels, texts, processes, forms and general tolerances of an export."""
    general, skipped = _general(file, imported.general)
    if found := list(attributes(file, ANNOTATION)):
        reader = Reader(file)
        solids = [_Solid(index, own, faces) for index, own in enumerate(imported.parts)]
        for definition, text in found:
            try:
                record = reader.record(definition, text)
            except ValueError:
                skipped.append(Skipped(ANNOTATION, _DAMAGED, definition.number))
                continue
            taken = [solid.take(record, imported.standard) for solid in solids]
            if not any(taken) and (reason := _lost(record.annotation)):
                skipped.append(Skipped(record.annotation.label, reason, definition.number))
        imported = _merged(imported, solids)
    return replace(imported, skipped=(*imported.skipped, *skipped), general=general)


def _general(file: StepFile, stated: str | None) -> tuple[str | None, list[Skipped]]:
    """The note as typed, unless the file's own class, ``stated``, has changed or gone."""
    for definition, text in attributes(file, GENERAL):
        try:
            typed = parse_general(text)
        except TolError:
            return stated, [Skipped(GENERAL, _DAMAGED, definition.number)]
        # The reader gives no class for a file that has no other PMI.
        items = file.of_type("DESCRIPTIVE_REPRESENTATION_ITEM")
        classes = {each.args[1:] for each in items if each.args[:1] == ("tolerance class",)}
        if classes == ({(str(typed),)} if typed.linear else set()):
            return text, []
    return stated, []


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
        self.restored: list[tuple[Annotation, list[str]]] = []
        """Each with the labels of those that it replaces."""
        self.plain: list[Annotation] = [*own.datums, *own.sizes, *own.tolerances, *own.forms]
        self._faces: dict[int, list[int]] = defaultdict(list)
        self._entities: dict[int, set[int]] = defaultdict(set)
        for entity, found in faces.items():
            for face in (face for solid, face in found if solid == index):
                self._faces[entity].append(face)
                self._entities[face].add(entity)

    def take(self, record: Record, standard: str | None) -> bool:
        """Put ``record`` in the place of the annotations that say the same, if there are such."""
        own = record.annotation
        if not all(self._faces.get(entity) for entity in own.faces):
            return False
        faces = tuple(dict.fromkeys(face for entity in own.faces for face in self._faces[entity]))
        near = [
            (each, {entity for face in each.faces for entity in self._entities[face]})
            for each in self.plain
            if type(each) is type(own) and not set(faces).isdisjoint(each.faces)
        ]
        try:
            same = counterparts(record, near, standard)
        except TolError:
            return False
        if same is None:
            return False
        self.plain = [each for each in self.plain if each not in same]
        self.restored.append((replace(own, faces=faces), [each.label for each in same]))
        return True


def _merged(imported: Imported, solids: Sequence[_Solid]) -> Imported:
    """Restored labels stay as they are where they can, and the others give way."""
    parts: list[list[Annotation]] = [[] for _ in solids]
    sources: dict[str, tuple[int, ...]] = {}
    entries = [(i, *entry) for i, solid in enumerate(solids) for entry in solid.restored]
    replaced = {label for _, _, labels in entries for label in labels}
    entries += [(i, each, [each.label]) for i, solid in enumerate(solids) for each in solid.plain]
    renamed: dict[str, str] = {}
    for index, each, was in entries:
        label, count = each.label, 1
        while label in sources:
            count += 1
            label = f"{each.label} ({count})"
        sources[label] = tuple(entity for old in was for entity in imported.sources.get(old, ()))
        renamed |= dict.fromkeys(was, label)
        parts[index].append(replace(each, label=label))
    # What was restored is as it was typed, with no difference to tell of.
    skipped = tuple(
        replace(each, what=renamed.get(each.what, each.what)) if each.used else each
        for each in imported.skipped
        if not (each.used and each.what in replaced)
    )
    return replace(imported, parts=tuple(map(_by_kind, parts)), skipped=skipped, sources=sources)


def _by_kind(annotations: Sequence[Annotation]) -> Annotations:
    return Annotations(
        tuple(each for each in annotations if isinstance(each, Datum)),
        tuple(each for each in annotations if isinstance(each, Size)),
        tuple(each for each in annotations if isinstance(each, Tolerance)),
        tuple(each for each in annotations if isinstance(each, Form)),
    )
