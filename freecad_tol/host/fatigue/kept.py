"""What curves, spectra and fatigue requirements share as document objects."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ...errors import Cancelled, TolError
from ..corrupt_data import CORRUPT_DATA_ERRORS
from ..labels import label_of


@contextmanager
def about(label: str) -> Iterator[None]:
    """Name the item in any error."""
    try:
        yield
    except Cancelled:
        raise
    except TolError as error:
        text = str(error)
        raise TolError(text if text.startswith(f"{label}: ") else f"{label}: {text}") from None


@contextmanager
def stored_in(obj: Any) -> Iterator[None]:
    """``about``, while reading what the object keeps."""
    with about(label_of(obj)):
        try:
            yield
        except TolError:
            raise
        except CORRUPT_DATA_ERRORS:
            raise TolError("what it keeps is unreadable. Edit it, giving its data again.") from None


def show(obj: Any, properties: dict[str, Any]) -> None:
    """Set those that differ."""
    for name, value in properties.items():
        if getattr(obj, name) != value:
            setattr(obj, name, value)


def number_or_text(text: str) -> float | str | None:
    """What a text property holds. None if it is empty."""
    try:
        return float(text)
    except ValueError:
        return text.strip() or None
