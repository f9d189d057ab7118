"""Limits on finite element solves, rubber sections, and conditions along a free variable."""

from .base import ENTRY, INTERNAL, REPORTED, Property, Switched, TolObject
from .parameters import LIMITS

_SIGNATURES = Property("Signatures", "String", "What the paths pointed at", flags=INTERNAL)


class Response(Switched):
    kind = "response"
    switches = (("Lower", "HasLower"), ("Upper", "HasUpper"))
    properties = (
        *ENTRY,
        *LIMITS,
        _SIGNATURES,
        Property("Source", "LinkGlobal", "A FEM analysis or a section"),
        Property("Quantity", "String", "stress, strain, displacement or angle"),
        Property("Where", "StringList", "Faces, edges or vertices; none is everywhere"),
        Property("Direction", "Vector", "Of a displacement, or an angle's zero; zero is none"),
        Property("TimeLimit", "Float", "The most seconds for one solve"),
    )


class Section(TolObject):
    kind = "section"
    properties = (
        *ENTRY,
        _SIGNATURES,
        Property("Face", "String", "A planar face in the XY plane, such as Profile.Face1"),
        Property("Held", "StringList", "The edges that are held"),
        Property("C10", "String", "Mooney-Rivlin's first constant in MPa, or an expression"),
        Property("C01", "String", "Mooney-Rivlin's second constant in MPa, or an expression"),
        Property("Force", "String", "The force on the glass in N/mm, or an expression"),
        Property("Friction", "String", "The coefficient of friction, or an expression"),
        Property("MeshSize", "Float", "The size of an element in mm; zero is automatic"),
    )


class Conditions(TolObject):
    kind = "conditions"
    properties = (
        *ENTRY,
        Property("Table", "String", 'Values along the free variable: {"Sheet.force": [1, 2]}'),
        Property("Units", "String", "The unit of each path's values", flags=REPORTED),
    )
