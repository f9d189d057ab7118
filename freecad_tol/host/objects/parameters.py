"""Parameters of the document that vary, expressions that are limited, and correlations."""

from .base import COST, ENTRY, INTERNAL, REPORTED, Property, Switched, TolObject

LIMITS = (
    Property("Lower", "Float", "The lower limit, in Unit"),
    Property("HasLower", "Bool", "Whether the lower limit applies", False),
    Property("Upper", "Float", "The upper limit, in Unit"),
    Property("HasUpper", "Bool", "Whether the upper limit applies", False),
    Property("Unit", "String", "The unit of the limits", flags=REPORTED),
)


class Variable(TolObject):
    kind = "variable"
    properties = (
        *ENTRY,
        Property("Path", "String", "A cell, a constraint or a property, such as Sheet.width"),
        Property("Distribution", "String", "In Unit, such as normal(mean=10, std=0.02)"),
        Property("Unit", "String", "The unit of the distribution", flags=REPORTED),
        Property("Nominal", "String", "The value in the document", flags=REPORTED),
        COST,
        Property("Source", "String", "The measurements that it was fitted to", flags=REPORTED),
        Property("FitWarnings", "StringList", "What to know about that fit", flags=REPORTED),
        Property(
            "Fitted", "StringList", "The table, path and distribution of that fit", flags=INTERNAL
        ),
    )


class Expression(Switched):
    kind = "expression"
    switches = (("Lower", "HasLower"), ("Upper", "HasUpper"))
    properties = (
        *ENTRY,
        Property("Text", "String", "A FreeCAD expression, such as Body.Shape.Volume"),
        *LIMITS,
        Property("Nominal", "String", "The value in the document", flags=REPORTED),
    )


class Correlation(TolObject):
    kind = "correlation"
    properties = (
        *ENTRY,
        Property("First", "Link", "A size or a variable"),
        Property("Second", "Link", "Another of the same kind"),
        Property("Rho", "Float", "Pearson's coefficient, between -1 and 1"),
    )
