"""Brings a STEP file's solids and semantic PMI into a document."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import Part

from ..errors import TolError
from ..exchange.step import importing
from ..exchange.step.part21 import StepFile
from ..exchange.step.records import Annotations, Imported, Pmi, Skipped
from ..geometry.drift import ScipyLaw, scipy_family
from ..reliability.variables import Law
from ..study.authoring.entries import ANNOTATIONS, FORMS, Entry, Learned, checked
from ..study.authoring.labels import unique
from . import editing, pmi_records, pmi_solids, values
from .instances import PlacedSolid
from .model import Model, Settings
from .objects import objects_of
from .paths import Pick
from .pmi_records import PmiReport, one_line
from .review import review
from .shapes import SourceShape
from .tessellation import mesh_solid
from .tessellation_kernel import describe


@dataclass(frozen=True)
class Opened:
    path: Path
    file: StepFile
    pmi: Pmi


def opened(path: Any) -> Opened:
    """Needs no kernel, so a damaged file is refused before FreeCAD sees it."""
    if not isinstance(path, str | os.PathLike):
        raise TolError(f"The path must name a STEP file, not {path!r}.")
    return Opened(Path(path).absolute(), *importing.open_pmi(Path(path)))


def rehearsal(model: Model, path: Any, part: Any) -> Callable[[], Opened]:
    """Opens the file and meshes its annotated solids, on any thread: the import then finds them."""
    own = None if part is None else model.layout.part(part).solid.solid.shape.copy()

    def work() -> Opened:
        source = opened(path)
        if not importing.absence(source.file, source.pmi):
            with suppress(TolError, OSError, RuntimeError, Part.OCCError):  # The import says why.
                with importing.plain_copy(source.path) as plain:
                    solids = SourceShape(Part.read(str(plain)) if own is None else own).solids
                shapes = [solid.shape for n, solid in enumerate(solids) if solid.original == n]
                found = importing.placed(source.file, source.pmi, [*map(describe, shapes)])
                for shape, marked in zip(shapes, found.parts, strict=True):
                    if marked != Annotations():
                        mesh_solid(shape, model.settings.mesh_size)
        return source

    return work


def _settings_from(doc: Any, settings: Settings, found: Imported) -> Settings:
    """A study with no annotations yet takes the file's rules."""
    if objects_of(doc, *ANNOTATIONS):
        return settings
    general = settings.general or values.general(found.general)
    return replace(settings, standard=found.standard or settings.standard, general=general)


def _usable(found: Imported, solids: list[PlacedSolid], settings: Settings) -> Imported:
    meshes = [
        None if own == Annotations() else solid.mesh(settings.mesh_size)
        for solid, own in zip(solids, found.parts, strict=True)
    ]
    return importing.usable(replace(found, standard=settings.standard), meshes)


def _law_text(law: ScipyLaw) -> str:
    shapes = (scipy_family(law.name).shapes or "").replace(",", " ").split()
    given = zip((*shapes, "loc", "scale"), law.parameters, strict=True)
    return str(Law(law.name, given, mean_drift=law.mean_drift, sigma_drift=law.sigma_drift))


def _entry(method: str, item: Any, solid: PlacedSolid) -> Entry:
    given = {key: getattr(item, key) for key in FORMS[method].settings}
    if method == "size" and item.law is not None:
        given["distribution"] = _law_text(item.law)
    picks = {"faces": [Pick(solid, face) for face in item.faces]}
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


def _fitting(model: Model, solid: PlacedSolid, entries: list[Entry]) -> dict[str, str]:
    """Why some of a part's new entries cannot join those it has. Raises if they spoil those."""
    present = list(model.annotations.get(solid.part, {}).values())
    letters = {e.settings["letter"].upper(): e for e in present if e.kind == "datum"}
    for entry in entries:
        if entry.kind == "datum" and (rival := letters.get(entry.settings["letter"].upper())):
            raise TolError(
                f"{rival.label} is not the file's datum {entry.settings['letter']}, so the file's "
                "callouts would be measured from the wrong place. Rename or delete it first."
            )
    problems = review([*present, *entries], model.settings).problems if entries else {}
    before = review(present, model.settings).problems if present and problems else {}
    for entry in present:
        if entry.label in problems and entry.label not in before:
            raise TolError(
                f"The file's annotations do not go with {entry.label}. {problems[entry.label]}"
            )
    return problems


def _entries(
    model: Model, solids: list[PlacedSolid], found: Imported
) -> tuple[list[Entry], list[Skipped], int]:
    """The checked entries, what is left out, and how many the parts have already."""
    taken = editing.labels_in_use(model.doc, "datum") | {obj.Label for obj in model.doc.Objects}
    kept, skipped, repeats = [], list(found.skipped), 0
    for solid, own in zip(solids, found.parts, strict=True):
        present = [*map(_meaning, model.annotations.get(solid.part, {}).values())]
        entries = []
        for method, item in _items(own):
            try:
                entry = _entry(method, item, solid)
            except TolError as error:
                skipped.append(Skipped(item.label, str(error)))
                continue
            if _meaning(entry) in present:
                repeats += 1
                continue
            entries.append(replace(entry, label=unique(entry.label, taken)))
            taken.add(entries[-1].label)
        problems = _fitting(model, solid, entries)
        skipped += [Skipped(e.label, problems[e.label]) for e in entries if e.label in problems]
        kept += [entry for entry in entries if entry.label not in problems]
    return kept, skipped, repeats


def _solids(doc: Any, settings: Settings, source: Opened, part: Any) -> list[PlacedSolid]:
    """The instances that the import is about. Adds the file's to the document, if they are."""
    absence = importing.absence(source.file, source.pmi)
    if part is not None:
        if absence:
            raise TolError(absence)
        solid = Model(doc, settings).layout.part(part).solid
        solid.require_sound()
        return [solid]
    before = set(doc.Objects)
    with importing.plain_copy(source.path) as plain:
        pmi_solids.insert(doc, plain)
    solids = [solid for solid in Model.recomputed(doc).layout.solids if solid.source not in before]
    if not solids:
        raise TolError(
            f"{source.file.name} holds no solid, only facets, surfaces or curves. Export it again "
            f"with exact solids. {absence}".strip()
        )
    return solids


def bring_in(doc: Any, settings: Settings, source: Opened, part: Any) -> tuple[PmiReport, Settings]:
    """Add the solids and their annotations. Also gives the settings that the study must take."""
    name = source.path.name
    placed = _solids(doc, settings, source, part)
    solids = pmi_solids.distinct(placed)
    found = importing.placed(source.file, source.pmi, [describe(s.solid.shape) for s in solids])
    if part is not None and found.parts == (Annotations(),):
        why = f" {found.skipped[0].what}: {found.skipped[0].reason}" if found.skipped else ""
        raise TolError(
            f"No annotation of {name} fits {solids[0].name}. Choose the solid that the file "
            f"describes, or import the file's own.{why}"
        )
    settings = _settings_from(doc, settings, found)
    model = Model(doc, settings)
    # Entries must name the solids of the model that they are checked in.
    by_path = {solid.path: solid for solid in model.layout.solids}
    solids = [by_path[solid.path] for solid in solids]
    entries, skipped, repeats = _entries(model, solids, _usable(found, solids, settings))
    if found.general and found.general != settings.general:
        reason = f"The study has {settings.general or 'none'}. Set its general tolerances."
        skipped.append(Skipped(f"general tolerances {found.general}", reason))
    notes = [*filter(None, [importing.absence(source.file, source.pmi)])]
    notes += pmi_records.standard_note(name, found.standard, settings.standard)
    if repeats:
        notes.append(f"Annotations that the part had already, and keeps as they are: {repeats}.")
    added = [editing.commit(doc, e, e.label == e.default_label) for e in entries]
    record = pmi_records.store(doc, name, found.standard, solids, added, skipped, notes)
    paths = [solid.path for solid in placed if part is not None or not solid.is_spare]
    return PmiReport(paths, added, skipped, notes, record), settings
