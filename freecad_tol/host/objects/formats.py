"""The stored formats. Each object carries the oldest one that has its kind.

A version that met a kind it did not know, and left it out of a run, would give a wrong number. The
number makes it refuse the document instead, and only a document that has such a kind.
"""

FORMAT_VERSION = 3

_FORMAT_1 = frozenset(
    (
        *("study", "group", "datum", "size", "tolerance", "form", "ground", "contact", "load"),
        *("gravity", "support", "station", "requirement", "geospelling", "callout", "joint"),
        *("result", "result_row", "display", "inspection", "inspection_row", "instrument"),
        *("stack_up", "stack_row", "sweep", "pmi_import", "pmi_row", "variable", "expression"),
        *("correlation", "response", "section", "conditions", "sheet", "sheet_row", "locator"),
        *("clamp", "weld", "characteristic", "deviation", "moments"),
    )
)


_FORMAT_3 = frozenset(("role", "connection"))


def format_of(kind: str) -> int:
    return 1 if kind in _FORMAT_1 else 3 if kind in _FORMAT_3 else 2
