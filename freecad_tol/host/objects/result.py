"""The stored result, and the rows under it that make it readable in the tree."""

from .base import DERIVED, INTERNAL, REPORTED, Property, TolObject

_INPUTS = Property("Inputs", "String", "The items and settings that were run", flags=INTERNAL)


class Result(TolObject):
    kind = "result"
    type_id = "App::DocumentObjectGroupPython"
    properties = (
        *DERIVED,
        Property("DefectProbability", "String", "With its 95 % interval", flags=REPORTED),
        Property("WillNotAssemble", "String", "Samples whose parts jam", flags=REPORTED),
        Property("Method", "String", "The estimator", flags=REPORTED),
        Property("Reason", "String", "Why it was chosen, if automatically", flags=REPORTED),
        Property("Evaluations", "String", "How often the model was called", flags=REPORTED),
        Property("FailureModes", "StringList", "The defects at each limit", flags=REPORTED),
        Property("Samples", "Integer", "How many assemblies were built", flags=REPORTED),
        Property("Seed", "Integer", "The seed of the run", flags=REPORTED),
        Property("WorstSample", "Integer", "The number of the worst assembly", flags=REPORTED),
        Property("Notes", "StringList", "What the model check found", flags=REPORTED),
        _INPUTS,
        Property("Basis", "String", "The samples that estimates are made from", flags=INTERNAL),
        Property("Previous", "String", "The run before this one", flags=INTERNAL),
    )


class KeptRun(TolObject):
    """A result under a name. Later runs leave it alone, and it is never out of date."""

    kind = "kept_run"
    properties = (
        Property("DefectProbability", "String", "With its 95 % interval", flags=REPORTED),
        Property("Data", "String", "The stored content", flags=INTERNAL),
        _INPUTS,
    )


class ResultRow(TolObject):
    """A requirement or a contributor. Its figures are added as read-only properties."""

    kind = "result_row"
    type_id = "App::DocumentObjectGroupPython"
    properties = (
        Property("Requirement", "String", "The requirement that this row is on", flags=INTERNAL),
    )
