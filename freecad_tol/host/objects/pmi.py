"""What an import of PMI left out, kept for as long as its parts are studied."""

from .base import INTERNAL, REPORTED, Property, TolObject


class PmiImport(TolObject):
    kind = "pmi_import"
    type_id = "App::DocumentObjectGroupPython"
    properties = (
        Property("File", "String", "The name of the STEP file", flags=REPORTED),
        Property("Standard", "String", "The file's standard, if it tells", flags=REPORTED),
        Property("Used", "StringList", "The annotations that it gave", flags=REPORTED),
        Property("Notes", "StringList", "What the import found", flags=REPORTED),
        Property("Subjects", "LinkListHidden", "Its parts and annotations", flags=INTERNAL),
    )


class PmiRow(TolObject):
    kind = "pmi_row"
    properties = (
        Property(
            "What", "String", "The item of the file that was left out or changed", flags=REPORTED
        ),
        Property("Reason", "String", "Why, or how", flags=REPORTED),
        Property("InUse", "Bool", "Whether it is used, with a difference", False, REPORTED),
        Property("Entity", "Integer", "Its number in the file; zero if unknown", 0, REPORTED),
        Property("Part", "LinkHidden", "The part that it belongs to, if known", flags=INTERNAL),
    )
