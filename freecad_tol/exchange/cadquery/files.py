"""Reads and writes the geometry of STEP files with CadQuery's kernel."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ...errors import TolError
from .library import occ
from .solids import Holder, PlacedSolid, place

StepSolid = PlacedSolid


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


def _name(label: Any) -> str:
    name = occ.TDataStd_Name()
    if not label.IsAttribute(name.GetID_s()):
        return ""
    label.FindAttribute(name.GetID_s(), name)
    text = " ".join(name.Get().ToExtString().split())
    is_made_up = text.isdigit() or text.startswith(("=>", "NAUO", "Open CASCADE STEP"))
    return "" if is_made_up or not text.isprintable() else text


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
    document = occ.TDocStd_Document(occ.TCollection_ExtendedString("XmlXCAF"))
    occ.XCAFDoc_DocumentTool.SetLengthUnit_s(document, 0.001)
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
            name = stem = "/".join(filter(None, names[1:])) or names[0] or path.stem
            count = 1
            while name in used:
                count += 1
                name = f"{stem} ({count})"
            used.add(name)
            holders.append(Holder(name, shape, location))
    if not place(holders):
        raise TolError(f"{path.name} has no solids. Export it again with solid bodies.")
    return holders


def read_step(path: str | os.PathLike[str]) -> list[StepSolid]:
    """One for each placed solid. Repeats of a solid share their ``brep`` and their meshes."""
    return place(read_holders(path))
