"""Brings a STEP file's solids and semantic PMI into a document."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import Part

from ...api.pmi import Opened, opened, require_fit, settings_from, settled
from ...api.pmi_report import PmiReport
from ...errors import TolError
from ...exchange.step import importing
from ...exchange.step.records import Annotations
from ...items.entries import ANNOTATIONS
from ...items.model import distinct
from ..items import editing
from ..model import DocumentModel, Settings
from ..objects import objects_of
from ..shapes.instances import PlacedSolid
from ..shapes.kernel import describe
from ..shapes.own_shapes import SourceShape
from ..shapes.tessellation import mesh_solid
from . import records, translator


def rehearsal(model: DocumentModel, path: Any, part: Any) -> Callable[[], Opened]:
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


def _solids(doc: Any, settings: Settings, source: Opened, part: Any) -> list[PlacedSolid]:
    """The instances that the import is about. Adds the file's to the document, if they are."""
    absence = importing.absence(source.file, source.pmi)
    if part is not None:
        if absence:
            raise TolError(absence)
        solid = DocumentModel(doc, settings).layout.part(part).solid
        solid.require_sound()
        return [solid]
    before = set(doc.Objects)
    with importing.plain_copy(source.path) as plain:
        translator.insert(doc, plain)
    solids = [
        solid for solid in DocumentModel.recomputed(doc).layout.solids if solid.source not in before
    ]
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
    solids = distinct(placed)
    breps, names = [describe(s.solid.shape) for s in solids], [s.part_name for s in solids]
    found = importing.placed(source.file, source.pmi, breps, names=names)
    if part is not None:
        require_fit(name, found, solids)
    settings = settings_from(settings, found, bool(objects_of(doc, *ANNOTATIONS)))
    model = DocumentModel(doc, settings)
    # Entries must name the solids of the model that they are checked in.
    by_path = {solid.path: solid for solid in model.layout.solids}
    solids = [by_path[solid.path] for solid in solids]
    taken = editing.labels_in_use(doc, "datum") | {obj.Label for obj in doc.Objects}
    entries, skipped, notes = settled(model, source, solids, found, taken)
    added = [editing.commit(doc, e, e.label == e.default_label) for e in entries]
    record = records.store(doc, name, found.standard, solids, added, skipped, notes)
    paths = [solid.path for solid in placed if part is not None or not solid.is_spare]
    return PmiReport(paths, added, skipped, notes, record), settings
