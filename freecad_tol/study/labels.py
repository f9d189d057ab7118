"""The rules that keep labels apart."""

from __future__ import annotations

from collections.abc import Container


def unique(label: str, taken: Container[str]) -> str:
    """``label``, or the first of ``label (2)``, ``label (3)``... that is free."""
    candidate, count = label, 1
    while candidate in taken:
        count += 1
        candidate = f"{label} ({count})"
    return candidate


def name_space(kind: str) -> str:
    """Labels must differ among requirements, which key the result, and among all the rest."""
    requirements = ("requirement", "geospelling", "callout", "expression", "fatigue")
    return "requirement" if kind in (*requirements, "characteristic", "response") else "item"


def is_numbered(label: str, stem: str) -> bool:
    """Whether ``unique`` could have made ``label`` from ``stem``."""
    start, _, count = label.rpartition(" (")
    return label == stem or (start == stem and count[:-1].isdigit())


def pair_label(a: str, b: str) -> str:
    """The default label of a correlation."""
    return f"{a} varies with {b}"


def connection_label(first: str, second: str) -> str:
    """The default label of a connection."""
    return f"{first} with {second}"
