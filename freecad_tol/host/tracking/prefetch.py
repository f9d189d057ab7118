"""Does the slow parts of reading a study beforehand, so that the call that follows is quick.

It only fills caches. Whatever is wrong with the study, that call meets again and reports.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

from ...errors import TolError
from ...gps.standards.general.adoption import scheme_of
from ...items import values
from ...items.making import make_part
from ...study.roles import MADE
from ..model import DocumentModel
from ..objects.changes import until_change
from ..shapes.instances import PlacedSolid
from ..shapes.tessellation import mesh_solid
from .status import model_to_add_to

Step = Callable[[], object] | None
"""Work that is safe on any thread, and must be done before the next step. None is a breather."""


def read_ahead(doc: Any, mode: str = "assembled") -> Iterator[Step]:
    """Short steps towards a run or, with "mesh", Quick start. They end if a document changes."""
    with suppress(TolError):
        model = model_to_add_to(doc) or DocumentModel.recomputed(doc)
        unchanged = object()
        until_change()[unchanged] = True
        for solid in {solid.part: solid for solid in model.instances(mode)}.values():
            for step in _read_part(model, solid):
                yield step
                if unchanged not in until_change():
                    return


def _read_part(model: DocumentModel, solid: PlacedSolid) -> Iterator[Step]:
    yield None
    _ = solid.holder.face_elements.geometry
    settings = model.settings
    size = values.mesh_size(settings.mesh_size)
    if not solid.is_meshed(size):
        shape = _detached(solid.holder.solids[solid.solid.original].shape)
        yield partial(mesh_solid, shape, size, solid.part_name)
    entries = model.annotations.get(solid.part, {}).values()
    part = make_part(solid, entries, settings)
    if settings.general and model.role_of(solid).role == MADE:
        adopted = [entry.label for entry in entries if entry.is_adopted]
        yield partial(scheme_of, part, settings.general, adopted)


def _detached(shape: Any) -> Any:
    """A copy that shares nothing with the document, not even FreeCAD 1.x's table of names."""
    copy = shape.copy()
    if hasattr(copy, "ElementMap"):
        copy.Hasher, copy.ElementMap = None, {}
    return copy
