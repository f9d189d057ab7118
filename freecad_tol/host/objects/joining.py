"""What a part is to the study, and how two parts are connected."""

from ...study.roles import ROLES
from .base import ENTRY, Property, TolObject, reference

_KINDS = ["bolted", "threaded", "pressed", "glued", "pivot", "slide", "resting"]
_REASON = Property("Reason", "String", "Why Quick start guessed this")


class Role(TolObject):
    kind = "role"
    properties = (
        *ENTRY,
        *reference("Part", "The solid that has the role"),
        Property("Role", "Enumeration", "Only a made part gets general tolerances", [*ROLES]),
        Property("Unit", "String", "Bought solids with the same unit are one rigid whole"),
        _REASON,
    )


class Connection(TolObject):
    kind = "connection"
    properties = (
        *ENTRY,
        *reference("Part", "One of the parts"),
        *reference("PartTwo", "The other part"),
        Property("Kind", "Enumeration", "How the parts hold each other", _KINDS),
        Property("Hard", "Bool", "Whether an interference counts as a defect", False),
        _REASON,
    )
