"""Completes a document whose study was made without a window."""

from __future__ import annotations

import zipfile
from typing import Any
from xml.etree import ElementTree

import FreeCADGui

from ..dependencies import core_lacks
from ..host import objects

_VISIBILITY = "Properties/Property[@name='Visibility']/Bool"


def adopt(doc: Any) -> None:
    """Give view providers to our objects that have lost theirs, or never had any."""
    bare = [obj for obj in objects.objects_of(doc) if _lacks_provider(obj)]
    if not bare or objects.view_provider_hook is None:
        return
    for obj in bare:
        objects.view_provider_hook(obj)
    if not core_lacks():  # Reading joints needs numpy and scipy.
        _provide_joints(doc)
    # FreeCAD opens a file with no view settings with every object hidden, whatever was saved.
    saved = _saved_visibility(doc.FileName)
    # Showing a folder shows all that is in it, so folders go first.
    for obj in sorted(doc.Objects, key=lambda obj: -len(obj.OutListRecursive) * _is_folder(obj)):
        if obj.Name in saved:
            obj.ViewObject.Visibility = saved[obj.Name]
    view = FreeCADGui.getDocument(doc.Name).ActiveView
    if saved and hasattr(view, "fitAll"):
        view.setCameraOrientation((0.4247, 0.1759, 0.3399, 0.8205))  # Isometric.
        view.fitAll()


def _provide_joints(doc: Any) -> None:
    """The Assembly workbench fails in each recompute while its joints have no view providers."""
    from ..host.joints.reading import has_workbench, joints_of

    for joint in joints_of(doc) if has_workbench() else ():
        view = joint.ViewObject
        if not hasattr(view.Proxy, "attach"):
            from JointObject import ViewProviderGroundedJoint, ViewProviderJoint

            is_ground = hasattr(joint, "ObjectToGround")
            provider = object.__new__(ViewProviderGroundedJoint if is_ground else ViewProviderJoint)
            if view.Proxy is not None:  # FreeCAD has attached a stand-in, and attaches only once.
                provider.attach(view)
            provider.__init__(view)


def _lacks_provider(obj: Any) -> bool:
    """An earlier version gives the plain provider to kinds that it does not know."""
    proxy = obj.ViewObject.Proxy
    is_plain = type(proxy).__name__ == "Provider" and obj.FormatVersion != 1
    return (is_plain or not hasattr(proxy, "attach")) and not objects.is_newer(obj)


def _is_folder(obj: Any) -> bool:
    return bool(obj.hasExtension("App::GroupExtension"))


def _saved_visibility(path: str) -> dict[str, bool]:
    """By object name. Empty if the file has view settings, which FreeCAD has then applied."""
    try:
        with zipfile.ZipFile(path) as archive:
            if "GuiDocument.xml" in archive.namelist():
                return {}
            root = ElementTree.fromstring(archive.read("Document.xml"))
    except (OSError, KeyError, zipfile.BadZipFile, ElementTree.ParseError):
        return {}
    return {
        obj.attrib["name"]: flag.get("value") == "true"
        for obj in root.iterfind("ObjectData/Object")
        if (flag := obj.find(_VISIBILITY)) is not None
    }
