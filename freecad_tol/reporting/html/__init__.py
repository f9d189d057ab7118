"""A study's report as one HTML file, and its tables."""

from __future__ import annotations

from pathlib import Path

from ...errors import TolError
from ...exchange.files import checked_path


def report_path(path: object) -> Path:
    found = checked_path(path, "The report")
    if found.suffix.lower() == ".pdf":
        raise TolError("The report is HTML. End its name in .html, and print that to PDF.")
    return found
