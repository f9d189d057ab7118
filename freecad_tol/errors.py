"""The exceptions that users see, and how their messages list names."""

from collections.abc import Sequence


class TolError(ValueError):
    """Bad input or an unsupported case. The message names the object and the cure."""


class Cancelled(Exception):
    """The user stopped a run before it finished."""


def listed(names: Sequence[str], most: int) -> str:
    """The first ``most`` names, and how many more there are."""
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")
