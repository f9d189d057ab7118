"""Saves a document that was made with no window, so that it opens with its parts in view."""

from __future__ import annotations

import zipfile
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import FreeCAD
import Part
from FreeCAD import Vector


def save_visible(doc: Any, path: str | Path, see_through: tuple[Any, ...] = ()) -> None:
    doc.recompute()
    doc.saveAs(str(path))
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("GuiDocument.xml", _view_settings(doc, see_through))


def _view_settings(doc: Any, see_through: tuple[Any, ...]) -> bytes:
    """FreeCAD saves no view settings without a window, and then opens every object hidden."""
    add = ElementTree.SubElement
    root = ElementTree.Element("Document", SchemaVersion="1")
    views = add(root, "ViewProviderData", Count=str(len(doc.Objects)))
    for obj in doc.Objects:
        settings = [("Visibility", "App::PropertyBool", "Bool", str(obj.Visibility).lower())]
        if obj in see_through:
            settings.append(("Transparency", "App::PropertyPercent", "Integer", "70"))
        view = add(views, "ViewProvider", name=obj.Name, expanded="0")
        properties = add(view, "Properties", Count=str(len(settings)))
        for name, kind, tag, value in settings:
            add(add(properties, "Property", name=name, type=kind), tag, value=value)
    add(root, "Camera", settings=_isometric_camera(doc))
    return ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)


def _isometric_camera(doc: Any) -> str:
    box = FreeCAD.BoundBox()
    for part in doc.findObjects("Part::Feature") + doc.findObjects("App::Link"):
        box.add(Part.getShape(part).BoundBox)
    turn = FreeCAD.Rotation(Vector(0, 0, 1), 45) * FreeCAD.Rotation(Vector(1, 0, 0), 60)
    distance = 2 * box.DiagonalLength
    eye = box.Center + turn.multVec(Vector(0, 0, distance))
    return (
        f"OrthographicCamera {{ position {eye.x} {eye.y} {eye.z} "
        f"orientation {turn.Axis.x} {turn.Axis.y} {turn.Axis.z} {turn.Angle} "
        f"nearDistance 0 farDistance {2 * distance} focalDistance {distance} "
        f"height {1.4 * box.DiagonalLength} }}"
    )
