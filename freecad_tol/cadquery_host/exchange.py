"""The calls that take a CadQuery study to and from files: STEP with PMI, and FreeCAD."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from ..api import pmi
from ..api.pmi_report import PmiReport
from ..api.skins import named_solids
from ..errors import TolError
from ..exchange.files import write_safely
from ..exchange.step import importing
from ..exchange.step.records import Skipped
from ..items.model import distinct
from . import files, sending
from .base import StudyBase
from .model import CadQueryModel, Import


class Exchange(StudyBase):
    def import_pmi(self, path: Any, part: Any = None) -> PmiReport:
        """Add a STEP file's solids with their semantic PMI, or put that PMI on ``part``."""
        before, source, layout = self._model(), pmi.opened(path), self._layout
        if part is None:
            with importing.plain_copy(source.path) as plain:
                taken = tuple(holder.name for holder in layout.holders)
                layout = layout.extended(files.read_holders(plain, taken))
            placed = layout.solids[len(self._layout.solids) :]
        elif absence := importing.absence(source.file, source.pmi):
            raise TolError(absence)
        else:
            placed = [layout.part(part).solid]
        solids = distinct(placed)
        breps, names = [s.brep for s in solids], [s.part_name for s in solids]
        found = importing.placed(source.file, source.pmi, breps, names=names)
        if part is not None:
            pmi.require_fit(source.path.name, found, solids)
        options = pmi.settings_from(self._options, found, bool(before.annotations))
        model = CadQueryModel(layout, options, self._items, self._imports)
        labels = {item.Label for item in self._items}
        entries, skipped, notes = pmi.settled(model, source, solids, found, labels)
        self._layout, self._options = layout, options
        added = [self._commit(entry, entry.label == entry.default_label) for entry in entries]
        self._imports.append(Import(source.path.name, found.standard, solids, skipped, notes))
        return PmiReport([solid.path for solid in placed], added, list(skipped), list(notes), None)

    def export_pmi(self, path: Any, parts: Any = None) -> list[Skipped]:
        """Write all parts, or some, as STEP AP242 with semantic PMI. Returns what is left out."""
        from ..exchange.step.write.pmi import with_pmi

        pmi.require_step_path(path)
        model = self._model()
        model.layout.require_solids()
        placed = (
            model.layout.solids
            if parts is None
            else list(dict.fromkeys(named_solids(model, parts)))
        )
        for solid in placed:
            solid.require_sound()
        solids, rules = distinct(placed), (self.standard, self.general)
        described = [(solid.brep, pmi.annotations_of(model, solid)) for solid in solids]
        text = files.step_text(placed, Path(path).stem)
        names = [solid.part_name for solid in solids]
        whole, skipped = with_pmi(text, Path(path).name, described, *rules, names)
        write_safely(path, whole.encode())
        own = [item for solid in solids for item in model.annotations.get(solid.part, ())]
        broken = [Skipped(item.Label, item.Problem) for item in own if item.Problem]
        never_in = [
            Skipped(row.what, f"It was left out when {each.file} was imported. {row.reason}")
            for each in model.imports_of(solids)
            for row in each.skipped
        ]
        return [*skipped, *broken, *never_in]

    def to_bundle(self, path: Any) -> Path:
        """Write the model and its study as plain data, which ``open_bundle`` loads in FreeCAD."""
        return sending.write_bundle(self._model(), path)

    def to_freecad(self, path: Any) -> Path:
        """Have FreeCAD save the model and its study as a document."""
        return sending.write_document(self._model(), path)
