"""Reads and writes the geometry of STEP files with CadQuery's kernel."""

from __future__ import annotations

import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import TolError
from ..study.labels import unique
from .library import occ
from .solids import CadQuerySolid, Holder, place

StepSolid = CadQuerySolid


@contextmanager
def _quiet() -> Iterator[None]:
    """The kernel prints on standard output, which may be carrying JSON."""
    messenger = occ.Message.DefaultMessenger_s()
    printers = list(messenger.Printers())
    for printer in printers:
        messenger.RemovePrinter(printer)
    try:
        yield
    finally:
        for printer in printers:
            messenger.AddPrinter(printer)


def _document() -> Any:
    """An empty one, in mm."""
    document = occ.TDocStd_Document(occ.TCollection_ExtendedString("XmlXCAF"))
    occ.XCAFDoc_DocumentTool.SetLengthUnit_s(document, 0.001)
    return document


def _name(label: Any) -> str:
    name = occ.TDataStd_Name()
    if not label.IsAttribute(name.GetID_s()):
        return ""
    label.FindAttribute(name.GetID_s(), name)
    text = " ".join(name.Get().ToExtString().split())
    is_made_up = text.isdigit() or text.startswith(("=>", "NAUO", "Open CASCADE STEP"))
    is_made_up = is_made_up or text in ("SOLID", "COMPOUND", "SHELL")
    return "" if is_made_up or not text.isprintable() else re.sub("[?@]", "_", text)


def _leaves(
    label: Any, location: Any, above: tuple[str, ...]
) -> Iterator[tuple[tuple[str, ...], Any, Any]]:
    """The names from the top down, the shape and the location of each placed product."""
    tool, product = occ.XCAFDoc_ShapeTool, label
    if tool.IsReference_s(label):
        product, location = occ.TDF_Label(), location * tool.GetLocation_s(label)
        tool.GetReferredShape_s(label, product)
    names = (*above, _name(label) or _name(product))
    if not tool.IsAssembly_s(product):
        yield names, tool.GetShape_s(product), location
        return
    components = occ.TDF_LabelSequence()
    tool.GetComponents_s(product, components)
    for number in range(components.Length()):
        yield from _leaves(components.Value(number + 1), location, names)


def read_holders(path: str | os.PathLike[str], taken: tuple[str, ...] = ()) -> list[Holder]:
    """Each placed product of a STEP file, in mm, under a name that is not ``taken``."""
    path = Path(path)
    if not path.is_file():
        raise TolError(f"{path} is not a file. Check its path.")
    document = _document()
    with _quiet():
        reader = occ.STEPCAFControl_Reader()
        for mode in ("GDT", "Color", "Layer", "View", "Props", "Mat"):
            getattr(reader, f"Set{mode}Mode")(False)
        if reader.ReadFile(str(path)) != occ.IFSelect_ReturnStatus.IFSelect_RetDone:
            raise TolError(f"{path.name} cannot be read as a STEP file. Export it again.")
        reader.Transfer(document)
    roots = occ.TDF_LabelSequence()
    occ.XCAFDoc_DocumentTool.ShapeTool_s(document.Main()).GetFreeShapes(roots)
    holders, used = [], set(taken)
    for number in range(roots.Length()):
        for names, shape, location in _leaves(roots.Value(number + 1), occ.TopLoc_Location(), ()):
            own = "/".join(filter(None, names[1:])) or names[0] or path.stem
            name = unique(own, used)
            used.add(name)
            holders.append(Holder(name, shape, location))
    if not place(holders):
        raise TolError(f"{path.name} has no solids. Export it again with solid bodies.")
    return holders


def read_step(path: str | os.PathLike[str]) -> list[StepSolid]:
    """One for each placed solid. Repeats of a solid share their ``brep`` and their meshes."""
    return place(read_holders(path))


def step_text(solids: list[CadQuerySolid], name: str) -> str:
    """Plain STEP: a part if there is one solid and it lies as modelled, and else an assembly."""
    document = _document()
    tool = occ.XCAFDoc_DocumentTool.ShapeTool_s(document.Main())

    def named(label: Any, text: str) -> Any:
        occ.TDataStd_Name.Set_s(label, occ.TCollection_ExtendedString(text, True))
        return label

    parts = dict.fromkeys(solid.part for solid in solids)
    products = {part: named(tool.AddShape(part.solid, False), part.name) for part in parts}
    if len(solids) > 1 or not np.array_equal(solids[0].placement, np.eye(4)):
        top = named(tool.NewShape(), name)
        for solid in solids:
            move = occ.gp_Trsf()
            move.SetValues(*solid.placement[:3].ravel().tolist())
            named(
                tool.AddComponent(top, products[solid.part], occ.TopLoc_Location(move)), solid.name
            )
        tool.UpdateAssemblies()
    with _quiet(), tempfile.TemporaryDirectory() as folder:
        path, writer = Path(folder, "solids.step"), occ.STEPCAFControl_Writer()
        if not writer.Perform(document, str(path)):
            raise TolError(
                f"OpenCascade cannot write {name} as STEP. Check its parts with isValid()."
            )
        return path.read_bytes().decode("utf-8", "replace")
