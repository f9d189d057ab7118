"""The stored allocation, and the rows that make it readable in the tree."""

from .base import DERIVED, INTERNAL, REPORTED, Property, TolObject


class Allocation(TolObject):
    kind = "allocation"
    type_id = "App::DocumentObjectGroupPython"
    properties = (
        *DERIVED,
        Property("Asked", "String", "The arguments of the allocation", flags=INTERNAL),
        Property("Applied", "Bool", "Whether it was written to the study", False, REPORTED),
        Property("Met", "Bool", "Whether the target is met", False, REPORTED),
        Property("Target", "String", "The most defects allowed", flags=REPORTED),
        Property("DefectsBefore", "String", "With the tolerances as they were", flags=REPORTED),
        Property("DefectsAfter", "String", "From a fresh run of the true model", flags=REPORTED),
        Property("CostBefore", "String", "With the tolerances as they were", flags=REPORTED),
        Property("CostAfter", "String", "With the tolerances of the plan", flags=REPORTED),
        Property("Notes", "StringList", "Bounds, shifts, and what else to know", flags=REPORTED),
    )


class AllocationRow(TolObject):
    """A tolerance or a remark. Its figures are added as read-only properties."""

    kind = "allocation_row"
