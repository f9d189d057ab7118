"""Writes parts as STEP AP242, with their annotations as semantic PMI."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from ...api.pmi import annotations_of, require_step_path
from ...api.skins import named_solids
from ...exchange.files import write_safely
from ...exchange.step.records import Skipped
from ...items.entries import ANNOTATIONS
from ...items.model import distinct
from ..labels import label_of
from ..model import DocumentModel
from ..shapes.instances import PlacedSolid, require_solids
from ..shapes.kernel import describe
from . import records, translator


def _left_behind(model: DocumentModel, solids: list[PlacedSolid]) -> list[Skipped]:
    """Broken annotations, and what an earlier import left out."""
    own = [obj for solid in solids for obj in model.annotations.get(solid.part, ())]
    broken = {obj: text for obj, text in model.problems.items() if obj.TolKind in ANNOTATIONS}
    broken |= {obj: obj.Problem for obj in own if obj.Problem}
    return [Skipped(label_of(obj), text) for obj, text in broken.items()] + [
        Skipped(row.What, f"On import from {record.File}: {row.Reason}", used=row.InUse)
        for record, rows in records.rows_for(model, solids).items()
        for row in rows
    ]


def exporting(model: DocumentModel, path: Any, parts: Any = None) -> Callable[[], list[Skipped]]:
    """Reads the document now. What it returns writes the file, and is safe on any thread."""
    from ...exchange.step.write.pmi import with_pmi

    require_step_path(path)
    if parts is None:
        placed = require_solids(model.doc, model.instances("mesh"))
        present = {solid.part for solid in placed}
        placed += [solid for solid in model.instances("skin") if solid.part not in present]
    else:
        placed = list(dict.fromkeys(named_solids(model, parts)))
    for solid in placed:
        solid.require_sound()
    solids, settings = distinct(placed), model.settings
    text = translator.step_text(placed, model.doc.Label)
    shapes = [(solid.solid.shape.copy(), annotations_of(model, solid)) for solid in solids]
    left = _left_behind(model, solids)
    names = [solid.part_name for solid in solids]

    def work() -> list[Skipped]:
        described = [(describe(shape), own) for shape, own in shapes]
        rules = settings.standard, settings.general
        whole, skipped = with_pmi(text, Path(path).name, described, *rules, names)
        write_safely(path, whole.encode())
        return [*skipped, *left]

    return work
