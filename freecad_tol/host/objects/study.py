"""The study, which holds the settings, and the folders inside it."""

from typing import Any

from ...study.options import METHODS, SHEET_METHODS
from .base import INTERNAL, Property, Switched, TolObject, is_newer


class Study(Switched):
    kind = "study"
    type_id = "App::DocumentObjectGroupPython"
    properties = (
        Property("MeshSize", "Length", "The edge length of the meshes; zero is automatic"),
        Property("Standard", "Enumeration", "Whose defaults apply to callouts", ["ISO", "ASME"]),
        Property("General", "String", "For what annotations leave open, such as ISO 2768-mK"),
        Property("Inspected", "Bool", "Whether every part conforms to its tolerances", False),
        Property("Samples", "Integer", "How many assemblies a run builds; zero is automatic", 0),
        Property("Seed", "Integer", "The same seed gives the same result", 0),
        Property("Method", "Enumeration", "How the defect probability is found", [*METHODS]),
        Property("Precision", "Float", "The coefficient of variation sought; zero is automatic"),
        Property("Target", "Float", "Stop once this probability is met or missed; zero is none"),
        Property("SheetMethod", "Enumeration", "Linear lets sheets penetrate", [*SHEET_METHODS]),
        Property("HoldFreeMotions", "Bool", "Whether what nothing stops stays as drawn", False),
        Property("StandardChosen", "Bool", "Whether the user has set Standard", False, INTERNAL),
    )
    switches = (("Standard", "StandardChosen"),)

    def onDocumentRestored(self, obj: Any) -> None:
        """A study that was saved without a method ran by plain Monte Carlo, and still does."""
        had_none = not hasattr(obj, "Method") and not is_newer(obj)
        super().onDocumentRestored(obj)
        if had_none:
            obj.Method = "mc"


class Group(TolObject):
    kind = "group"
    type_id = "App::DocumentObjectGroupPython"
    properties = (Property("Role", "String", "What this folder collects", flags=INTERNAL),)
