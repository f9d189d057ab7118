"""S-N curves, load spectra, and the requirement that a part lasts."""

from .base import ENTRY, INTERNAL, REPORTED, Property, TolObject

CORRECTIONS = ("goodman", "gerber", "soderberg", "swt", "none")
FORMS = ("stress", "cycles", "damage")
CRITERIA = ("aic", "bic", "p_value")
BEST = "best"
MODELS = (BEST, "esope", "esope2", "guede")

_KEPT = (
    *ENTRY,
    Property("Description", "String", "What this stands for", flags=REPORTED),
    Property("Source", "String", "Where its data came from", flags=REPORTED),
    Property("Warnings", "StringList", "What to know about it", flags=REPORTED),
    Property("Data", "String", "The stored content", flags=INTERNAL),
)


class SNCurve(TolObject):
    kind = "sn_curve"
    type_id = "App::DocumentObjectGroupPython"
    properties = (
        *_KEPT,
        Property("Model", "Enumeration", "The model that is fitted to the tests", [*MODELS]),
        Property("Knee", "String", "Cycles, none or estimate; empty tries both"),
        Property("Criterion", "Enumeration", "What ranks the fits", [*CRITERIA]),
        Property("Strength", "Float", "Without tests: the mean amplitude at Cycles, in MPa"),
        Property("Cycles", "Float", "Without tests: the life at which Strength holds", 1e6),
        Property("Slope", "Float", "Without tests: Basquin's exponent, below zero"),
        Property("Cov", "Float", "Without tests: the strength's coefficient of variation"),
    )


class Spectrum(TolObject):
    kind = "spectrum"
    properties = (
        *_KEPT,
        Property("Settings", "String", "As JSON: the keywords of the call, less the histories"),
    )


class Fatigue(TolObject):
    kind = "fatigue"
    properties = (
        *ENTRY,
        Property("Stress", "String", "A formula for the stress in MPa under the load Reference"),
        Property("Static", "String", "A formula for a steady stress in MPa; empty is none"),
        Property("Curve", "Link", "An S-N curve"),
        Property("Load", "Link", "A load spectrum"),
        Property("Reference", "Float", "The load at which Stress holds", 1.0),
        Property("Correction", "Enumeration", "For the mean stress", [*CORRECTIONS]),
        Property(
            "Strength", "String", "Tensile strength in MPa (yield for soderberg), or a distribution"
        ),
        Property("Ratio", "Float", "Without Strength: tensile over fatigue strength; zero is none"),
        Property("Form", "Enumeration", "What is compared with its limit", [*FORMS]),
        Property("Cycles", "Float", "The cycles of the equivalent stress", 1e6),
        Property(
            "Laws", "StringList", "Names that follow a distribution: Kt = normal(mean=2, std=0.1)"
        ),
        Property("Meanings", "StringList", "What each name stands for", flags=REPORTED),
        Property("Sources", "LinkList", "The items that the formulas name", flags=INTERNAL),
        Property("Names", "String", "Each source's name in the formulas", flags=INTERNAL),
    )


class FitRow(TolObject):
    """One of a curve's ranked fits. Its figures are added as read-only properties."""

    kind = "fit_row"
