"""Sizes beyond which a job is refused at once. docs/limits.md lists these and the narrower ones."""

from __future__ import annotations

import os
import stat

from .errors import TolError

FILE_BYTES = 500_000_000
LINES = 20_000_000
WORKBOOK_BYTES = 300_000_000
"""Unpacked."""
CELLS = 20_000_000
DOCUMENT_BYTES = 8_000_000_000
"""Unpacked."""
INSTANCES = 100_000
"""Of one link array, times those of the arrays that hold it."""
SHEET_NODES = 300_000
SAMPLES = 100_000_000_000
"""Of an estimator that keeps none of them."""
HELD_VALUES = 200_000_000
"""Samples times variables, where all are in memory at once."""
BINS = 10_000
POPULATION = 20_000
CHARACTERS = 20_000
"""Of a callout, a size or a formula."""


def check(count: float, most: int, subject: str, things: str, cure: str) -> None:
    """Refuses in the words "<subject> <count> <things>, and the limit is <most>. <cure>"."""
    if count > most:
        shown = f"{round(count):,}" if count < 1e15 else "over 10^15"
        raise TolError(f"{subject} {shown} {things}, and the limit is {most:,}. {cure}")


def check_bytes(size: int, most: int, subject: str, cure: str) -> None:
    if size > most:
        raise TolError(
            f"{subject} is too large: {-(-size // 10**6):,} MB, and the limit is "
            f"{most / 1e6:,.0f} MB. {cure}"
        )


def read_file(path: str | os.PathLike[str], cure: str) -> bytes:
    """A file of at most ``FILE_BYTES``. One that cannot be read raises ``OSError``."""
    with open(path, "rb") as file:
        status = os.fstat(file.fileno())
        check_bytes(status.st_size, FILE_BYTES, os.fspath(path), cure)
        # A pipe does not say how long it is.
        data = file.read(-1 if stat.S_ISREG(status.st_mode) else FILE_BYTES + 1)
    check_bytes(len(data), FILE_BYTES, os.fspath(path), cure)
    return data
