"""Turns a STEP file's annotations into entries of a study, and a study's into a file's."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

from ..distributions.distribution import Distribution
from ..distributions.drift import ScipyLaw, scipy_family
from ..errors import TolError
from ..exchange.step import importing
from ..exchange.step.part21 import StepFile
from ..exchange.step.records import Annotations, Imported, Pmi, Skipped
from ..items import values
from ..items.entries import ANNOTATIONS, FORMS, Entry, Learned, checked
from ..items.model import StudyModel
from ..items.protocols import Solid
from ..study.labels import unique
from ..study.options import Options
from .pmi_report import assumption, one_line, standard_note

_S = TypeVar("_S", bound=Options)


@dataclass(frozen=True)
class Opened:
    path: Path
    file: StepFile
    pmi: Pmi


def opened(path: Any) -> Opened:
    """Needs no kernel, so a damaged file is refused before one sees it."""
    if not isinstance(path, str | os.PathLike):
        raise TolError(f"The path must name a STEP file, not {path!r}.")
    return Opened(Path(path).absolute(), *importing.open_pmi(Path(path)))


def settings_from(settings: _S, found: Imported, is_annotated: bool) -> _S:
    """A study with no annotations yet takes the file's rules."""
    if is_annotated:
        return settings
    general = settings.general or values.general(found.general)
    return replace(settings, standard=found.standard or settings.standard, general=general)


def _usable(found: Imported, solids: list[Solid], settings: Options) -> Imported:
    meshes = [
        None if own == Annotations() else solid.mesh(settings.mesh_size)
        for solid, own in zip(solids, found.parts, strict=True)
    ]
    return importing.usable(replace(found, standard=settings.standard), meshes)


def _law_text(law: ScipyLaw) -> str:
    shapes = (scipy_family(law.name).shapes or "").replace(",", " ").split()
    given = zip((*shapes, "loc", "scale"), law.parameters, strict=True)
    return str(
        Distribution(law.name, given, mean_drift=law.mean_drift, sigma_drift=law.sigma_drift)
    )


def _entry(model: StudyModel, method: str, item: Any, solid: Solid) -> Entry:
    given = {key: getattr(item, key) for key in FORMS[method].settings}
    if method == "size" and item.law is not None:
        given["distribution"] = _law_text(item.law)
    picks = {"faces": [model.pick(solid, face) for face in item.faces]}
    entry = checked(method, one_line(item.label), picks, given)
    learned = Learned(item.learned) if method == "form" else entry.learned
    return replace(entry, targets=getattr(item, "targets", ()), learned=learned)


def _items(own: Annotations) -> Iterator[tuple[str, Any]]:
    groups = own.datums, own.sizes, own.tolerances, own.forms
    for method, items in zip(ANNOTATIONS, groups, strict=True):
        yield from ((method, item) for item in items)


def _meaning(entry: Entry) -> tuple[Any, ...]:
    text = next(iter(entry.settings.values()))
    return entry.method, sorted(pick.face for pick in entry.all_picks), text, entry.targets


def _fitting(model: StudyModel, solid: Solid, entries: list[Entry]) -> dict[str, str]:
    """Why some of a part's new entries cannot join those it has. Raises if they spoil those."""
    present = list(model.annotations.get(solid.part, {}).values())
    letters = {e.settings["letter"].upper(): e for e in present if e.kind == "datum"}
    for entry in entries:
        if entry.kind == "datum" and (rival := letters.get(entry.settings["letter"].upper())):
            raise TolError(
                f"{rival.label} is not the file's datum {entry.settings['letter']}, so the file's "
                "callouts would be measured from the wrong place. Rename or delete it first."
            )
    problems = model.problems_of([*present, *entries]) if entries else {}
    before = model.problems_of(present) if present and problems else {}
    for entry in present:
        if entry.label in problems and entry.label not in before:
            raise TolError(
                f"The file's annotations do not go with {entry.label}. {problems[entry.label]}"
            )
    return problems


def _entries(
    model: StudyModel, solids: list[Solid], found: Imported, taken: set[str]
) -> tuple[list[Entry], list[Skipped], int]:
    """The checked entries, what is left out, and how many the parts have already."""
    kept, skipped, repeats = [], list(found.skipped), 0
    for number, (solid, own) in enumerate(zip(solids, found.parts, strict=True)):
        present = [*map(_meaning, model.annotations.get(solid.part, {}).values())]
        entries = []
        for method, item in _items(own):
            try:
                entry = _entry(model, method, item, solid)
            except TolError as error:
                skipped.append(Skipped(item.label, str(error), solid=number))
                continue
            if _meaning(entry) in present:
                repeats += 1
                continue
            entries.append(replace(entry, label=unique(entry.label, taken)))
            taken.add(entries[-1].label)
        problems = _fitting(model, solid, entries)
        skipped += [
            Skipped(e.label, problems[e.label], solid=number)
            for e in entries
            if e.label in problems
        ]
        kept += [entry for entry in entries if entry.label not in problems]
    return kept, skipped, repeats


def require_fit(name: str, found: Imported, solids: list[Solid]) -> None:
    """Raise if the part that the user chose gets nothing from the file."""
    if found.parts == (Annotations(),):
        why = f" {found.skipped[0].what}: {found.skipped[0].reason}" if found.skipped else ""
        raise TolError(
            f"No annotation of {name} fits {solids[0].name}. Choose the solid that the file "
            f"describes, or import the file's own.{why}"
        )


def settled(
    model: StudyModel, source: Opened, solids: list[Solid], found: Imported, taken: set[str]
) -> tuple[list[Entry], list[Skipped], list[str]]:
    """The entries to add, with labels that are not ``taken``, what is left out, and notes."""
    name, settings = source.path.name, model.settings
    entries, skipped, repeats = _entries(model, solids, _usable(found, solids, settings), taken)
    if found.general and found.general != settings.general:
        reason = f"The study has {settings.general or 'none'}. Set its general tolerances."
        skipped.append(Skipped(f"general tolerances {found.general}", reason))
    notes = [*filter(None, [importing.absence(source.file, source.pmi)])]
    notes += standard_note(name, found.standard, settings.standard)
    if entries and not found.standard:
        notes.append(assumption(name, settings.standard))
    if repeats:
        notes.append(f"Annotations that the part had already, and keeps as they are: {repeats}.")
    return entries, skipped, notes


def annotations_of(model: StudyModel, solid: Solid) -> Annotations:
    if solid.part not in model.annotations:
        return Annotations()
    part = model.sound_part(solid)
    return Annotations(part.datums, part.sizes, part.tolerances, part.forms)


def require_step_path(path: Any) -> None:
    is_path = isinstance(path, str | os.PathLike)
    if not is_path or Path(path).suffix.lower() not in (".step", ".stp"):
        raise TolError(f"PMI needs the path of a .step or .stp file, not {path!r}.")
