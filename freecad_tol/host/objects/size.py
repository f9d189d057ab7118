"""Limits on a diameter or a width."""

from .base import COST, INTERNAL, REPORTED, Property, TolObject, annotation


class Size(TolObject):
    kind = "size"
    properties = (
        *annotation("The limits, such as ±0.1, +0.06/0 or H7"),
        Property("Caption", "String", "The size as a drawing shows it", flags=REPORTED),
        Property(
            "Distribution", "Enumeration", "How sizes scatter", ["normal", "uniform", "triangular"]
        ),
        Property("Cp", "Float", "The capability of the process", 1.0),
        Property("Shift", "Float", "From the middle of the limits to the mean, in mm", 0.0),
        Property("Law", "String", "Of whole sizes; if given, it replaces Distribution"),
        Property("MeanDrift", "Float", "The sigma of the mean from batch to batch, in mm", 0.0),
        Property("SigmaDrift", "Float", "How sigma varies from batch to batch, relatively", 0.0),
        COST,
        Property("Source", "String", "The measurements that Law was fitted to", flags=REPORTED),
        Property("FitWarnings", "StringList", "What to know about that fit", flags=REPORTED),
        Property("FittedLaw", "String", "The distribution that Source gave", flags=INTERNAL),
        Property("RivalLaws", "StringList", "Other fits that suit Source", flags=INTERNAL),
    )
