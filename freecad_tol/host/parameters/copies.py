"""Documents as they are in memory, packed so that another process can open them."""

from __future__ import annotations

import html
import importlib
import io
import os
import re
import tempfile
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import FreeCAD

from ...errors import TolError
from ..objects import kind_of, observer
from .units import reason

_FEM = ("femobjects.", "femsolver.")
_LINKED_FILE = re.compile(r'(<XLink\w* file=")([^"]+)"')


@dataclass(frozen=True)
class Copy:
    name: str
    label: str
    file: str
    """Its place among the copies, by which their links name it."""
    data: bytes = field(repr=False)
    scripted: tuple[str, ...]
    """The objects that Python code recomputes."""
    fem_modules: tuple[str, ...]
    """The modules of FreeCAD's own FEM workbench that its objects are made from."""


def _relinked(path: Path, doc: Any, places: dict[str, str]) -> bytes:
    """The file, with its links turned to the other copies."""

    def turned(link: re.Match[str]) -> str:
        original = os.path.join(os.path.dirname(doc.FileName), html.unescape(link[2]))
        return f'{link[1]}{html.escape(places.get(os.path.realpath(original), original))}"'

    packed = io.BytesIO()
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            data = old.read(name)
            if name == "Document.xml":
                data = _LINKED_FILE.sub(turned, data.decode()).encode()
            new.writestr(name, data)
    return packed.getvalue()


def take(documents: Sequence[Any]) -> tuple[Copy, ...]:
    """Copies with any unsaved changes. The documents and their files stay as they are."""
    files = {doc.Name: f"{doc.Name}.FCStd" for doc in documents}
    places = {os.path.realpath(doc.FileName): files[doc.Name] for doc in documents if doc.FileName}
    copies = []
    with tempfile.TemporaryDirectory(prefix="freecad_tol") as folder:
        for doc in documents:
            # FreeCAD saves no document that it has loaded in part, so its file is all of it.
            path = Path(doc.FileName) if doc.Partial else Path(folder, files[doc.Name])
            try:
                if not doc.Partial:
                    doc.saveCopy(str(path))
                data = _relinked(path, doc, places)
            except Exception as error:
                raise TolError(
                    f"{doc.Label} could not be copied ({reason(error)}). Check that it can be "
                    "saved, and that the temporary folder has room."
                ) from error
            own = (obj for obj in doc.Objects if "Proxy" in obj.PropertiesList and not kind_of(obj))
            scripted = tuple(obj.Name for obj in own if obj.Proxy is not None)
            modules = {type(doc.getObject(name).Proxy).__module__ for name in scripted}
            fem = tuple(sorted(name for name in modules if name.startswith(_FEM)))
            copies.append(Copy(doc.Name, doc.Label, files[doc.Name], data, scripted, fem))
    return tuple(copies)


def open_all(copies: Sequence[Copy]) -> dict[str, Any]:
    """The documents by their originals' names, without their studies. The first links the rest."""
    opened = {}
    with tempfile.TemporaryDirectory(prefix="freecad_tol") as folder:
        for copy in copies:
            Path(folder, copy.file).write_bytes(copy.data)
            # As a library, FreeCAD may not know its own workbenches, and would not load them.
            for module in copy.fem_modules:
                importlib.import_module(module)
        paths = {copy.name: os.path.realpath(Path(folder, copy.file)) for copy in copies}
        for path in reversed(paths.values()):
            with observer.paused():
                FreeCAD.openDocument(path)
        by_file = {os.path.realpath(d.FileName): d for d in FreeCAD.listDocuments().values()}
    for copy in copies:
        doc = opened[copy.name] = by_file[paths[copy.name]]
        doc.UndoMode, doc.Label = 0, copy.label
        for name in [obj.Name for obj in doc.Objects if kind_of(obj)]:
            doc.removeObject(name)
    return opened


def close_all(documents: Sequence[Any]) -> None:
    """Each open document has a scratch folder, which closing removes."""
    for name, doc in FreeCAD.listDocuments().items():
        if any(doc is each for each in documents):
            FreeCAD.closeDocument(name)
