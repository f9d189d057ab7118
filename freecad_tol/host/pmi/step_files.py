"""Reads a STEP file's solids into a document, by FreeCAD's importer or else its plain reader."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import Any

import FreeCAD
import Part

from ...errors import TolError


def remove_new(doc: Any, before: set[str]) -> None:
    """Remove the objects whose names are not among those ``before``."""
    for name in reversed([obj.Name for obj in doc.Objects if obj.Name not in before]):
        if doc.getObject(name) is not None:
            doc.removeObject(name)


def insert(doc: Any, path: str | Path) -> None:
    """Add the file's parts. From the plain reader they are one object, named as the file."""
    import Import

    before = {obj.Name for obj in doc.Objects}
    try:
        # Merging would join parts into compounds, and crashes FreeCAD 0.20 on nested assemblies.
        coloured = Import.insert(str(path), doc.Name, merge=False, useLinkGroup=False, mode=0)
    except Exception as error:  # The importer raises many unrelated types.
        remove_new(doc, before)
        _insert_plainly(doc, Path(path), error)
        return
    for obj, colours in coloured or ():
        if colours and hasattr(obj.ViewObject, "DiffuseColor"):
            obj.ViewObject.DiffuseColor = [(*colour[:3],) for colour in colours]


def _insert_plainly(doc: Any, path: Path, error: Exception) -> None:
    solids = []
    with suppress(Exception):  # As the importer does, whose reason is the one to give.
        solids = Part.read(str(path)).Solids
    if not solids:
        raise TolError(f"FreeCAD cannot read {path}: {error}. Save or export it again.") from error
    obj = doc.addObject("Part::Feature", "Solids")
    obj.Shape, obj.Label = Part.Compound(solids), path.stem
    FreeCAD.Console.PrintWarning(
        f"FreeCAD's importer failed on {path.name} ({error}), so its solids were read without "
        "their names and colours.\n"
    )
