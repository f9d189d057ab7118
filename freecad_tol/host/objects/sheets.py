"""Sheets that bend, the items on them, and their stored moments."""

from ...compliant.definition import GUNS
from .base import DERIVED, ENTRY, REPORTED, Property, Switched, TolObject, reference

_POINT = Property("Point", "Vector", "Where it is, in the part's own coordinates")
_DIRECTION = Property("Direction", "Vector", "Along the part's own axes; zero is out of the face")


class Sheet(Switched):
    kind = "sheet"
    type_id = "App::DocumentObjectGroupPython"
    switches = tuple((name, f"Has{name}") for name in ("Young", "Poisson", "Thickness"))
    properties = (
        *ENTRY,
        *reference("Part", "The part that bends"),
        Property("Young", "Float", "Young's modulus, in MPa"),
        Property("HasYoung", "Bool", "Whether Young applies, not the material's", False),
        Property("Poisson", "Float", "Poisson's ratio"),
        Property("HasPoisson", "Bool", "Whether Poisson applies, not the material's", False),
        Property("Thickness", "Float", "In mm"),
        Property("HasThickness", "Bool", "Whether Thickness applies, not the solid's", False),
        Property("InUse", "String", "The thickness and the material of a run", flags=REPORTED),
    )


class Locator(TolObject):
    kind = "locator"
    properties = (
        *ENTRY,
        *reference("Face", "The held face"),
        _POINT,
        Property("Directions", "VectorList", "Along the part's own axes; none is the normal"),
    )


class Clamp(TolObject):
    kind = "clamp"
    properties = (
        *ENTRY,
        *reference("Face", "The clamped face"),
        _POINT,
        Property("Kept", "Bool", "Whether it stays shut after welding", False),
    )


class Weld(TolObject):
    kind = "weld"
    properties = (
        *ENTRY,
        *reference("Part", "The first sheet, which the point follows"),
        *reference("PartTwo", "The second sheet"),
        _POINT,
        Property("Order", "Integer", "Welds of one number are made together", 1),
        Property("Gun", "Enumeration", "A balanced gun only closes the gap", [*GUNS]),
    )


class Characteristic(Switched):
    kind = "characteristic"
    switches = (("Lower", "HasLower"), ("Upper", "HasUpper"))
    properties = (
        *ENTRY,
        *reference("Face", "The measured face"),
        _POINT,
        _DIRECTION,
        Property("Lower", "Float", "The lower limit, in mm from where it is drawn"),
        Property("HasLower", "Bool", "Whether the lower limit applies", False),
        Property("Upper", "Float", "The upper limit, in mm from where it is drawn"),
        Property("HasUpper", "Bool", "Whether the upper limit applies", False),
    )


class Deviation(TolObject):
    kind = "deviation"
    properties = (
        *ENTRY,
        *reference("Face", "The measured face"),
        Property("Points", "VectorList", "In the part's own coordinates"),
        _DIRECTION,
        Property("Mean", "FloatList", "At each point, in mm; none is zero"),
        Property("Covariance", "FloatList", "Row by row, in mm²"),
        Property("Source", "String", "The table that they were taken from", flags=REPORTED),
    )


class Moments(TolObject):
    kind = "moments"
    type_id = "App::DocumentObjectGroupPython"
    properties = (
        *DERIVED,
        Property("Method", "String", "How they were found", flags=REPORTED),
        Property("Runs", "String", "How many assemblies for M patterns", flags=REPORTED),
        Property("Covariance", "Bool", "Whether the measured covariance was used", flags=REPORTED),
        Property("Keep", "Float", "The share of variance kept; zero is automatic", flags=REPORTED),
        Property("Notes", "StringList", "What to know about these figures", flags=REPORTED),
    )


class SheetRow(TolObject):
    """A line under a sheet, or under the moments."""

    kind = "sheet_row"
    type_id = "App::DocumentObjectGroupPython"
