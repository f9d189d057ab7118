"""Opens and saves files, inside FreeCAD."""

from __future__ import annotations

import os
import re
import shutil
import tempfile
import zipfile
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from ..errors import TolError
from .inputs import STEP_SUFFIXES

_VIEW_FILE = "GuiDocument.xml"


def open_model(path: str) -> Any:
    """The document in an FCStd file, or a new one holding the parts of a STEP file."""
    import FreeCAD

    from ..host.pmi import step_files

    if Path(path).suffix.lower() in STEP_SUFFIXES:
        doc = FreeCAD.newDocument("Imported")
        doc.Label = Path(path).stem
        step_files.insert(doc, path)
        doc.recompute()
        return doc
    try:
        return FreeCAD.openDocument(path)
    except Exception as error:  # FreeCAD raises many unrelated types.
        raise TolError(f"FreeCAD cannot read {path}: {error}. Save or export it again.") from error


def check_can_save(doc: Any) -> None:
    """Refuse a document that this FreeCAD read only in part: saving would lose the rest."""
    import FreeCAD

    with zipfile.ZipFile(doc.FileName) as archive:
        root = ElementTree.fromstring(archive.read("Document.xml"))
    written_by = [int(n) for n in re.findall(r"\d+", root.get("ProgramVersion", ""))[:2]]
    if written_by > [int(n) for n in FreeCAD.Version()[:2]]:
        raise TolError(
            f"{doc.FileName} was written by a newer FreeCAD, and saving it here could lose data. "
            "Run without --save, or set FREECADCMD to the newer program."
        )
    stored = {item.get("name", "") for item in root.iterfind("Objects/Object")}
    if missing := stored - {obj.Name for obj in doc.Objects}:
        raise TolError(
            f"FreeCAD could not restore {', '.join(sorted(missing))} in {doc.FileName}, and saving "
            "would drop them. Run without --save, or install the workbench that made them."
        )


def save_document(doc: Any) -> None:
    """Save a document over its file, keeping its colours, visibility and camera.

    With no window FreeCAD leaves those out, and every object would open hidden.
    """
    path = Path(doc.FileName).resolve()
    try:
        if not os.access(path, os.W_OK):
            raise PermissionError("the file is read-only")
        # Beside the file, so that relative links to other files stay as they are.
        with tempfile.NamedTemporaryFile(dir=path.parent, suffix=".FCStd", delete=False) as file:
            draft = Path(file.name)
        draft.unlink()
        try:
            doc.saveCopy(str(draft))
            _copy_view_files(path, draft)
            shutil.copymode(path, draft)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except (OSError, RuntimeError, ValueError) as error:
        raise TolError(f"Cannot save {path}: {error}. The file is as it was.") from error


def _copy_view_files(source: Path, target: Path) -> None:
    """Append GuiDocument.xml and the files after it, which FreeCAD reads in that order."""
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "a", zipfile.ZIP_DEFLATED) as new:
        names, present = old.namelist(), set(new.namelist())
        if _VIEW_FILE in names:
            for name in names[names.index(_VIEW_FILE) :]:
                if name not in present:
                    new.writestr(name, old.read(name))
